//! Loops with a `chance` or a ceiling that moves, and shares with a measure.
//!
//! A walk has no end of states, so the explorer judges one round of it: whether that gives what the rule asks.

use crate::exact::{HEADER, greatest_mean, least_value, with_bound};
use crate::random::Random;
use crate::rounds::Rounds;
use crate::{is_proved, seeds};
use cqsl_runtime::{Mean, ratio};

const JUMPS: [&str; 3] = ["break;", "continue;", "return;"];

/// One round from any `x` in the range, which `old` keeps. `left` tells whether it left the loop.
fn one_round(range: &str, body: &str) -> String {
    format!(
        "{{ x := any({range}); old := x; left := 1; for once in 0..2 {{ if once == 1 {{ left := 0; break; }} {body} }} }}"
    )
}

#[test]
fn a_chance_is_proved_exactly() {
    let steps = ["x := (x + 1) % 3;", "x := uniform(0..3);", "x := max(x - 1, 0);", "x := 0;", "x := any(0..2);"];
    let rounds = Rounds { steps: &steps, tests: &["x == 1", "x == 2"], jumps: &JUMPS, thread: 0 };
    let (seeds, mut fractions) = (seeds(14), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let (body, within) = (rounds.body(random, 2), random.pick(&[1, 1, 2]));
        let round = format!("{HEADER} {}", one_round("1..3", &body));
        let chance = least_value(&round, "[left == 1 || x < old]");
        let source = format!(
            "total {HEADER} where p == 2/5 {{ x := any(0..3);
             while x != 0 invariant [x in 0..=2] within {within} decreases x up_to 2 chance BOUND {{ {body} }} }}"
        );
        let (exact, above) = (with_bound(&source, &chance), with_bound(&source, &(&chance + ratio(1, 1_000_000))));
        assert!(!is_proved(&above), "seed {seed}: the chance is {chance}, but this is proved:\n{above}");
        assert_eq!(is_proved(&exact), chance > ratio(0, 1), "seed {seed}:\n{exact}");
        assert!(chance == ratio(0, 1) || least_value(&exact, "1") == ratio(1, 1), "seed {seed}: may not end:\n{exact}");
        fractions += u64::from(!chance.is_integer());
    }
    let count = seeds.end - seeds.start;
    println!("{count} loops with a chance, {fractions} of them proved with one strictly between 0 and 1");
    assert!(fractions >= count / 4);
}

#[test]
fn a_ceiling_that_is_proved_does_not_drift() {
    let steps = ["x := x + 1;", "x := x - 1;", "x -= 2;", "d := uniform(-1..=1); x += d;", "d := any(-1..=1); x += d;"];
    let rounds = Rounds { steps: &steps, tests: &["x <= 2", "x > 3"], jumps: &JUMPS, thread: 0 };
    let (seeds, mut proved, mut drifting) = (seeds(40), 0, 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let (body, ceiling) = (rounds.body(random, 1), random.pick(&["x", "x", "2 * x + 1", "x * x", "x - 1"]));
        let (round, before) = (one_round("1..8", &body), ceiling.replace('x', "old"));
        // The rise on average, plus 1000.
        let rise = format!("1000 + [left == 0 && x > 0] * ({ceiling}) - ({before})");
        let drifts = greatest_mean(&format!("{HEADER} mean {rise} <= 0 {round}")) > Mean::Finite(ratio(1000, 1));
        let advances = least_value(&format!("{HEADER} {round}"), "[left == 1 || x < old]") > ratio(0, 1);
        let source = format!(
            "#[budget(100000)] total {HEADER} where p == 2/5 {{ x := k;
             while x > 0 invariant 1 decreases x up_to {ceiling} {{ {body} }} }}"
        );
        if is_proved(&source) {
            assert!(!drifts && advances && ceiling != "x - 1", "seed {seed}: proved:\n{source}");
            proved += 1;
        }
        drifting += u64::from(drifts && advances);
    }
    let count = seeds.end - seeds.start;
    println!("{count} walks: {proved} proved, {drifting} advance but drift");
    assert!(proved >= count / 6 && drifting >= count / 20);
}

#[test]
fn threads_with_a_measure_that_are_proved_to_end_do() {
    let gains = [
        "x := max(x - 1, 0);",
        "x := 0;",
        "atomic { if x > 0 { { x := 0; } [p] { x := 2; } } }",
        "atomic { if x > 0 { x := uniform(0..3); } }",
    ];
    let others = [
        "x := 2;",
        "x := any(0..3);",
        "x := min(x + 1, 2);",
        "await x != 1;",
        "x := uniform(0..3);",
        "x := any(0..=x);",
    ];
    let (seeds, mut proved, mut endless) = (seeds(24), 0, 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let mut thread = |thread: usize| {
            let steps = [random.pick(&gains), random.pick(&gains), random.pick(&others)];
            let steps = &steps[..2 + usize::from(random.one_in(3))];
            let rounds = Rounds { steps, tests: &["x == 1", "x == 2"], jumps: &JUMPS[..2], thread };
            let (test, depth) = (random.pick(&["x != 0", "x != 0", "x != 0", "x == 2", "x != 1"]), random.below(2));
            format!("{{ while {test} invariant 1 {{ {} }} }}", rounds.body(random, depth))
        };
        let threads = match seed % 3 {
            0 => format!("thread i in 0..2 {}", thread(0)),
            _ => format!("thread {} || thread {}", thread(0), thread(1)),
        };
        let measure = random.pick(&["x up_to 2", "x up_to 2", "x up_to 2", "2 - x up_to 2", "[x != 0] up_to 1"]);
        let source = format!(
            "#[budget(30000)] total {HEADER} where p == 2/5 {{ x := 2; share [x in 0..=2] decreases {measure} {{ {threads} }} }}"
        );
        let value = least_value(&source, "1");
        if is_proved(&source) {
            assert!(value == ratio(1, 1), "seed {seed}: it ends with probability {value}, but is proved:\n{source}");
            proved += 1;
        }
        endless += u64::from(value < ratio(1, 1));
    }
    let count = seeds.end - seeds.start;
    println!("{count} shares with a measure: {endless} may not end, {proved} are proved");
    assert!(proved >= count / 8 && endless >= count / 8);
}
