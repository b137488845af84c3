//! How often right code fails, and how small a bias is caught.

use cqsl::bridge::{Comparison, FailureKind};
use rand::RngExt;

cqsl::chpgcl! {
    program coin() { { heads := true; } [1/2] { skip; } }
}

/// How many of `tests` comparisons with a fair coin fail a coin that is `bias` off. No two share a seed.
fn failures(tests: u64, runs: u64, confidence: f64, bias: f64) -> usize {
    let comparison =
        |test| Comparison::new(coin(), |end, _| end.heads).runs(runs).confidence(confidence).seed(test * runs);
    let failures = (0..tests).filter_map(|test| comparison(test).check(|rng| rng.random_bool(0.5 + bias)).err());
    failures.inspect(|failure| assert_eq!(failure.kind(), FailureKind::Frequency)).count()
}

#[test]
fn right_code_fails_no_more_often_than_stated() {
    assert!((1..=100).contains(&failures(200, 100, 0.5, 0.0)));
}

/// The table of the book's chapter.
#[test]
#[ignore = "takes 20 million runs"]
fn the_book_has_the_measured_figures() {
    let page = include_str!("../../book/src/real-code.md");
    let row = |runs, confidence, biases: &[f64], tests| {
        let cells = biases.iter().map(|bias| format!(" {} |", failures(tests, runs, confidence, *bias)));
        format!("| {confidence} |{}", cells.collect::<String>())
    };
    let rows = [0.9, 0.999_999].map(|confidence| row(10_000, confidence, &[0.0, 0.01, 0.02, 0.03, 0.04], 200));
    assert!(rows.iter().all(|row| page.contains(row)), "{rows:#?}");
}
