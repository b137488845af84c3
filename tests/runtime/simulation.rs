//! Many runs, and that the compiled ones are those of the reference interpreter.

use cqsl::{ErrorKind, Outcome, Random, RoundRobin, Scripted, ratio};
use cqsl_runtime::{Model, Untyped, tree::ItemId};

cqsl::chpgcl! {
    program coin(p: prob) requires p ensures [x == 1] { { x := 1; } [p] { x := 0; } }
    program three_ways() { x := uniform(0..=3); if x == 0 { abort; } if x == 1 { diverge; } }
    program race() { { <1> := 1; } || { <1> := 2; } }
}

#[test]
fn the_interval_holds_the_true_mean() {
    let simulation = coin(ratio(1, 3)).simulate(20_000).unwrap();
    let interval = simulation.interval(0.99).unwrap();
    assert!(interval.contains(&(1.0 / 3.0)) && interval.end() - interval.start() < 0.025, "{simulation}");
    assert_eq!((simulation.scheduler(), simulation.ended(), simulation.steps()), ("random", 20_000, 40_000));
    let other = coin(ratio(1, 3)).simulator().event(|end, _| end.x == 0).simulate(20_000).unwrap();
    assert_eq!(simulation.mean().unwrap().start() + other.mean().unwrap().start(), ratio(1, 1));
}

#[test]
fn unfinished_runs_leave_a_range_and_replay() {
    let model = three_ways().step_limit(20);
    let simulation = model.simulator().seed(u64::MAX - 5).cores(1).simulate(3000).unwrap();
    let (ended, open) = (simulation.ended(), simulation.out_of_steps());
    assert!(open > 600 && simulation.aborted() > 600);
    assert_eq!(simulation.mean().unwrap(), ratio(ended, 3000)..=ratio(ended + open, 3000));
    let replay = |seed: Option<u64>| model.run(Random::seeded(seed.unwrap())).unwrap().outcome().clone();
    assert!(matches!(replay(simulation.first_abort_seed()), Outcome::Aborted(_)));
    assert_eq!(replay(simulation.first_out_of_steps_seed()), Outcome::OutOfSteps);
    for cores in [0, 2, 3, usize::MAX] {
        assert_eq!(model.simulator().seed(u64::MAX - 5).cores(cores).simulate(3000).unwrap(), simulation);
    }
}

#[test]
fn a_scheduler_of_ones_own_is_followed_and_named() {
    let simulator = race().heap([(1, 0)]).simulator().event(|_, heap| heap[&1.into()] == 1.into());
    let simulation = simulator.clone().scheduler("second first", |_| Scripted::new([2, 1])).simulate(9).unwrap();
    assert_eq!((simulation.scheduler(), simulation.mean().unwrap()), ("second first", ratio(1, 1)..=ratio(1, 1)));
    assert_eq!(simulator.clone().round_robin().simulate(9).unwrap().mean().unwrap(), ratio(0, 1)..=ratio(0, 1));
    let error = simulator.seed(4).scheduler("wrong", |_| Scripted::new([7])).simulate(9).unwrap_err();
    assert!(error.kind() == ErrorKind::Scheduler && error.to_string().contains("seed 4 "), "{error}");
}

#[test]
fn bad_input_is_an_error() {
    assert_eq!(coin(1).simulate(0).unwrap_err().kind(), ErrorKind::Argument);
    assert_eq!(coin(2).simulate(1).unwrap_err().kind(), ErrorKind::Argument);
    let simulation = coin(1).simulator().post(|_, _| 2).simulate(5).unwrap();
    assert!(simulation.ended() == 5 && simulation.mean().unwrap_err().to_string().contains("0..=1"));
}

struct Programs(u64);

impl Programs {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % count
    }

    fn block(&mut self, own: &str, depth: u32, atomic: bool) -> String {
        (0..1 + self.below(3)).map(|_| self.statement(own, depth, atomic)).collect()
    }

    fn statement(&mut self, own: &str, depth: u32, atomic: bool) -> String {
        let (x, y) = (format!("{own}{}", self.below(2)), format!("{own}{}", self.below(2)));
        let cell = 1 + self.below(3);
        let kind = self.below(if depth == 0 { 13 } else { 22 });
        let mut block = |atomic| self.block(own, depth - 1, atomic);
        match kind {
            0 => format!("{x} := {y} + 1;"),
            1 => format!("{x} := {y} * 4611686018427387904 - 3;"),
            2 => format!("{x} := uniform(0..={});", cell - 1),
            3 => format!("{x} := uniform(-99999999999999999999..=99999999999999999999);"),
            4 | 5 => format!("{x} := <{cell}>;"),
            6 | 7 => format!("<{cell}> := {y};"),
            8 if !atomic => format!("{x} := new({y}, 1); free({x});"),
            9 if !atomic => format!("{x} := new({y});"),
            10 => format!("{{ free({}); }} [1/2] {{ skip; }}", 3 * cell + 1),
            11 => "{ diverge; } [1/9] { skip; }".into(),
            8 | 9 | 12 => format!("{x} := div({y}, 3);"),
            13 => format!("{{ {} }} [1/3] {{ {} }}", block(atomic), block(atomic)),
            14 => format!("{{ {} }} [1 / ({x} + 2)] {{ skip; }}", block(atomic)),
            15 => format!("if {x} < {y} + 1 {{ {} }} else {{ {} }}", block(atomic), block(atomic)),
            16 => format!("while {x} != 2 {{ {} {x} := uniform(0..=2); }}", block(atomic)),
            17 if !atomic => format!("atomic {{ {} }}", block(true)),
            18 if !atomic => format!("atomic {{ while {x} < 2 {{ {} }} }}", block(true)),
            19..=21 if !atomic => {
                let [left, right] = ["l", "r"].map(|side| self.block(&format!("{own}{side}"), depth - 1, false));
                let start = |side| format!("{own}{side}0, {own}{side}1 := 0;");
                format!("{{ {} {left} }} || {{ {} {right} }}", start("l"), start("r"))
            }
            _ => block(atomic),
        }
    }
}

/// A number in 0..=1 that depends on the whole final state.
fn fingerprint(variables: &Untyped, heap: &cqsl::Heap) -> cqsl::BigRational {
    let text = format!("{variables:?}{heap:?}");
    ratio(text.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())), u32::MAX)
}

#[test]
fn compiled_runs_are_those_of_the_reference_interpreter() {
    let count = std::env::var("CQSL_CASES").map_or(150, |count| count.parse().unwrap());
    let mut seen = [0; 3];
    for case in 0..count {
        let mut programs = Programs(case);
        let (first, second) = (programs.block("a", 3, false), programs.block("a", 2, false));
        let text = format!("program p() {{ a0, a1 := 0; {first} {second} }}");
        let parsed = cqsl_prover::parse_text(&text);
        assert!(parsed.module.program(ItemId(0)).is_some(), "{text}: {:?}", parsed.diagnostics);
        let cells = (1..=[12, 70][case as usize % 2]).chain([1000]).map(|address| (address, 0));
        let model = Model::untyped(parsed.module, ItemId(0)).heap(cells).step_limit(300 + case % 7);
        let simulator = model.simulator().seed(case << 8).cores(1).post(fingerprint);
        let pairs = [
            (simulator.clone(), simulator.clone().scheduler("random", Random::seeded)),
            (simulator.clone().round_robin(), simulator.scheduler("round-robin", |_| RoundRobin)),
        ];
        for (compiled, reference) in pairs {
            let found = compiled.simulate(6);
            assert_eq!(found, reference.simulate(6), "{text}");
            let counts = found.map_or([0; 3], |found| [found.ended(), found.aborted(), found.out_of_steps()]);
            seen = std::array::from_fn(|kind| seen[kind] + counts[kind]);
        }
    }
    assert!(seen.iter().all(|runs| *runs > count / 2), "{seen:?}");
}
