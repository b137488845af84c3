//! No bound below the explorer's greatest mean is proved, and where the annotations are exact, that mean itself is.

use crate::exact::{HEADER, START, greatest_mean, refuse_below, with_bound};
use crate::generate::{Scope, block, with_callees};
use crate::random::Random;
use crate::rounds::Rounds;
use crate::{is_proved, seeds};
use cqsl_runtime::ratio;

const VALUES: [&str; 6] = ["a", "a + 2 * b", "a - b", "3 - a * b", "a / 3 + p", "max(a, b)"];

fn claim(random: &mut Random) -> String {
    let total = if random.one_in(3) { "total" } else { "" };
    format!("#[budget(200000)] {total} {HEADER} where p == 2/5 requires [k == 0] * {START}")
}

/// Whether the mean is finite and above 0, and is proved.
fn is_tight(seed: u64, source: &str) -> bool {
    refuse_below(seed, source).is_some_and(|mean| mean > ratio(0, 1) && is_proved(&with_bound(source, &mean)))
}

#[test]
fn sequential_programs_are_proved_exactly() {
    let (seeds, mut fractions, mut infinite) = (seeds(50), 0, 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let scope = Scope { pointer: Some("m"), may_return: true, ..Scope::of(&["a", "b"], &["r", "s"]) };
        let body: String = (0..=random.below(3)).map(|_| block(random, scope, 2)).collect();
        let (claim, value) = (claim(random), random.pick(&VALUES));
        let source = with_callees(format!("{claim} mean {value} <= BOUND {{ a, b := 0; {body} }}"));
        let Some(mean) = refuse_below(seed, &source) else {
            infinite += 1;
            continue;
        };
        assert!(is_proved(&with_bound(&source, &mean)), "seed {seed}: not proved:\n{}", with_bound(&source, &mean));
        fractions += u64::from(!mean.is_integer());
    }
    let count = seeds.end - seeds.start;
    println!(
        "{count} sequential programs: {infinite} have no finite mean, the others are proved, {fractions} with a fraction"
    );
    assert!(fractions >= count / 4 && infinite >= count / 20);
}

/// The invariant has the explorer's mean from each state, and the first of those is `BOUND`.
#[test]
fn loops_are_proved_exactly() {
    let steps = ["a := (a + 1) % 3;", "a := uniform(0..3);", "a := 2;", "c := c + 1;", "c := c + a;", "c += 2;"];
    let rounds =
        Rounds { steps: &steps, tests: &["a == 0", "a == 1"], jumps: &["break;", "continue;", "return;"], thread: 0 };
    let (seeds, mut tight) = (seeds(10), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let (body, within) = (rounds.body(random, 2), random.pick(&[1, 1, 2]));
        let from = |start: u8, second: &str| {
            format!(
                "{HEADER} where p == 2/5 mean c <= BOUND {{ c := 0; a := {start};
                 while a != 2 invariant [a in 0..=2 && c >= 0] mean c + if a == 0 {{ BOUND }} else if a == 1 {{ {second} }} else {{ 3 }}
                 within {within} {{ {{ a := 2; }} [1/5] {{ {body} }} }} c := c + 3; }}"
            )
        };
        let second = greatest_mean(&from(1, "0")).to_string();
        let source = from(0, &second);
        let mean = refuse_below(seed, &source).expect("each round may be the last");
        assert!(is_proved(&with_bound(&source, &mean)), "seed {seed}: not proved:\n{}", with_bound(&source, &mean));
        tight += u64::from(!mean.is_integer());
    }
    let count = seeds.end - seeds.start;
    println!("{count} loops proved exactly, {tight} with a fraction");
    assert!(tight >= count / 3);
}

#[test]
fn calls_are_never_underrated() {
    let (seeds, mut tight) = (seeds(20), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let body = block(random, Scope { may_return: true, ..Scope::of(&["a", "k"], &["r", "s"]) }, 1);
        let callee = format!(
            "total {} -> a where p == 2/5 requires [k == 0] * {START} ensures [a in 0..=2] * ([r |-> _] ** [s |-> _])
             mean {} <= BOUND {{ a := uniform(0..3); {body} }}",
            HEADER.replace("main", "callee"),
            random.pick(&["a", "a", "a", "2 * a", "a - 1", "a + k", "2 - a"])
        );
        let mean = greatest_mean(&with_callees(callee.clone())).finite().cloned().unwrap_or(ratio(1, 1));
        let arguments = random.pick(&["r, s, p, k", "r, s, p, k", "r, s, 2/5, <r>", "r, s, p, b"]);
        let call = format!("a := callee({arguments});");
        let call = match random.below(6) {
            0 => format!("{{ {call} }} [1/2] {{ a := 1; }}"),
            1 => format!("for i in 0..2 {{ {call} break; }}"),
            2 => format!("{call} {{ a := 3 * a; }} [p] {{ b := a; }}"),
            3 => format!("{call} <r> := a; b := <r>;"),
            _ => call,
        };
        let (claim, value) = (claim(random), random.pick(&VALUES));
        let before = random.pick(&["b := 0;", "b := 0;", "b := uniform(0..3);"]);
        let source = format!("{claim} mean {value} <= BOUND {{ {before} {call} }}\n{}", with_bound(&callee, &mean));
        tight += u64::from(is_tight(seed, &with_callees(source)));
    }
    let count = seeds.end - seeds.start;
    println!("{count} calls through a claim: the exact mean, above 0, proved for {tight}");
    assert!(tight >= count / 6);
}

#[test]
fn threads_are_never_underrated() {
    let (seeds, mut tight) = (seeds(14), [0, 0]);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let mut body = |own: &str, thread: usize| {
            let odd = random.pick(&["c := 2 * c;", "c := max(c - 1, 0);", "await c >= 1 { c := 1; }", "c := c + <r>;"]);
            let steps = ["c := c + 1;", "c := c + A;", "A := uniform(0..3);", "<r> := [A == 0];", odd];
            let steps = &steps[..if random.one_in(3) { 5 } else { 4 }];
            let body = Rounds {
                steps,
                tests: &["A == 0", "A == 1", "A < 2", "c == 0"],
                jumps: &["break;", "continue;"],
                thread,
            }
            .body(random, 1);
            format!("A := 1; for j{thread} in 0..1 {{ {body} }}").replace('A', own)
        };
        let is_family = seed % 2 == 1;
        let threads = match is_family {
            true => format!("thread i in 1..3 requires 1 mean BOUND / 2 {{ {} }}", body("a", 0)),
            false => format!("thread {{ {} }} || thread {{ {} }}", body("a", 0), body("b", 1)),
        };
        let part = if random.one_in(4) { random.pick(&["2 * c", "c - 1", "min(c, 1)", "0", "c / 2"]) } else { "c" };
        let source = format!(
            "{} mean c <= BOUND {{ c := 0; share [c >= 0] * max([r |-> 0], [r |-> 1]) mean {part} {{ {threads} }} }}",
            claim(random)
        );
        tight[usize::from(is_family)] += u64::from(is_tight(seed, &source));
    }
    let count = seeds.end - seeds.start;
    println!("{count} shares: the exact mean, above 0, proved for {} pairs and {} families", tight[0], tight[1]);
    assert!(tight.iter().all(|&tight| tight >= count / 7));
}
