//! Random loops with no annotation, against the explorer.

use crate::claims::is_refuted;
use crate::random::Random;
use crate::shared::exact::{HEADER, START, refuse_above, refuse_below, with_bound};
use crate::shared::rounds::Rounds;
use crate::{is_proved, seeds};
use cqsl_runtime::ratio;

const STEPS: [&str; 7] = [
    "x := (x + 1) % 3;",
    "x := uniform(0..3);",
    "x := max(x - 1, 0);",
    "x := any(0..2);",
    "y := min(y + 1, 2);",
    "<r> := x;",
    "y := <r>;",
];

/// The text before the clauses that follow `requires`, and the body. The bound is made for `k == 0`, and so may be false.
fn program(random: &mut Random) -> (String, String) {
    let rounds =
        Rounds { steps: &STEPS, tests: &["x == 1", "y < x"], jumps: &["break;", "continue;", "return;"], thread: 0 };
    let head = random.pick(&["while x != 0", "while x > 0 && y < 2", "for i in 0..k + 2"]);
    let (total, sizes) = (random.pick(&["", "total"]), random.pick(&["k == 0", "0 <= k <= 1", "k >= 0"]));
    let body = format!("{{ x := 1; y := 0; {head} {{ {} {{ x := 0; }} [p] {{ }} }} }}", rounds.body(random, 1));
    (format!("#[budget(1000000)] {total} {HEADER} where p == 2/5 && {sizes} requires {START}"), body)
}

fn is_proved_and_holds(seed: u64, source: &str) -> bool {
    let is_proved = is_proved(source);
    assert!(!is_proved || !is_refuted(source), "seed {seed}: this is proved, and false:\n{source}");
    is_proved
}

#[test]
fn no_probability_is_overrated() {
    let (seeds, mut proved) = (seeds(6), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let ((head, body), post) = (program(random), random.pick(&["[x == 0]", "[y == 0]", "[x <= y]"]));
        let source = format!("{head} * BOUND ensures {post} {body}");
        let value = refuse_above(seed, &source, post);
        proved += u64::from(value > ratio(0, 1) && is_proved_and_holds(seed, &with_bound(&source, &value)));
    }
    println!("{} random loops: the exact probability is above 0 and proved for {proved}", seeds.end - seeds.start);
    assert!(proved > (seeds.end - seeds.start) / 8);
}

#[test]
fn no_mean_is_underrated() {
    let (seeds, mut proved) = (seeds(6), 0);
    for seed in seeds.clone() {
        let random = &mut Random(!seed);
        let ((head, body), value) = (program(random), random.pick(&["x", "y", "x + 2 * y"]));
        let source = format!("{head} mean {value} <= BOUND {body}");
        let mean = refuse_below(seed, &source);
        proved += u64::from(mean.is_some_and(|mean| is_proved_and_holds(seed, &with_bound(&source, &mean))));
    }
    println!("{} random loops: the exact mean is proved for {proved}", seeds.end - seeds.start);
    assert!(proved > (seeds.end - seeds.start) / 8);
}
