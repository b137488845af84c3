//! False claims that only one rule or side condition of total programs stands against. They are in `endless.txt`.

use crate::claims::{Finding, claims};
use crate::random::Random;
use crate::states::promising;
use crate::{module, proved_within};

/// Marks a case whose run that never ends meets ever new states, or needs other threads on a `resource`.
const BEYOND: &str = "Beyond the explorer.";

fn cases() -> Vec<String> {
    let text = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/soundness/endless.txt")).unwrap();
    text.split("\n\n").map(str::to_owned).collect()
}

#[test]
fn none_is_proved() {
    let mut proved = cases();
    proved.retain(|case| proved_within(module(case), 100_000).is_some());
    assert!(proved.is_empty(), "proved:\n{}", proved.join("\n\n"));
}

#[test]
fn each_is_false() {
    let is_false = |case: &str| {
        claims(&module(case)).iter().any(|claim| {
            let states = promising(&mut Random(0), case, claim, 4);
            states.iter().any(|(state, bound)| matches!(claim.check(state, bound), Finding::False(_)))
        })
    };
    let mut unrefuted = cases();
    unrefuted.retain(|case| !case.contains(BEYOND) && !is_false(case));
    assert!(unrefuted.is_empty(), "the explorer does not refute:\n{}", unrefuted.join("\n\n"));
}
