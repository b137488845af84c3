//! False claims that only one rule or side condition of total programs stands against. They are in `endless.txt`.

use crate::claims::is_refuted;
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
    let mut unrefuted = cases();
    unrefuted.retain(|case| !case.contains(BEYOND) && !is_refuted(case));
    assert!(unrefuted.is_empty(), "the explorer does not refute:\n{}", unrefuted.join("\n\n"));
}
