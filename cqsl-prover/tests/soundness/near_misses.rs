//! True claims about means, jumps and ending, each with slips that only one rule or side condition stands against.

use crate::claims::is_refuted;
use crate::sketch::{single_slips, without_slips};
use crate::{module, proved_within};

/// Marks a sketch whose slips have a run that meets ever new states.
const BEYOND: &str = "Beyond the explorer.";
/// Marks one with a slip that breaks a rule, and leaves the claim true.
const MAY_BE_TRUE: &str = "A slip may be true.";
const BUDGET: u64 = 100_000;

fn sketches(file: &str) -> Vec<String> {
    let text = std::fs::read_to_string(format!("{}/tests/soundness/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    text.split("\n\n").map(str::to_owned).collect()
}

fn check(file: &str) {
    for sketch in sketches(file) {
        for slip in single_slips(&sketch) {
            assert!(proved_within(module(&slip), BUDGET).is_none(), "\nproved:\n{slip}");
        }
        let right = without_slips(&sketch);
        assert!(proved_within(module(&right), BUDGET).is_some(), "not proved:\n{right}");
    }
}

#[test]
fn of_means() {
    check("near_means.txt");
}

#[test]
fn of_ends() {
    check("near_ends.txt");
}

#[test]
fn each_slip_is_false() {
    let mut sketches = [sketches("near_means.txt"), sketches("near_ends.txt")].concat();
    sketches.retain(|sketch| !sketch.contains(BEYOND) && !sketch.contains(MAY_BE_TRUE));
    for slip in sketches.iter().flat_map(|sketch| single_slips(sketch)) {
        assert!(is_refuted(&slip), "the explorer does not refute:\n{slip}");
    }
}
