//! It does not matter which way a loop counts.

use crate::is_proved;
use crate::rewrite::stronger;

/// Each runs `ROUND` `n` times.
const LOOPS: [&str; 4] = [
    "for _ in 0..n { ROUND }",
    "i := 0; while i < n { ROUND i := i + 1; }",
    "i := n; while i > 0 { ROUND i := i - 1; }",
    "i := n; while i != 0 { i -= 1; ROUND }",
];

fn is_tight_both_ways(claim: &str, start: &str, round: &str) {
    for code in LOOPS.map(|code| code.replace("ROUND", round)) {
        let source = format!("total program count(n: int, p: prob) where n >= 0 {claim} {{ {start} {code} }}");
        assert!(is_proved(&source), "{source}");
        assert!(!is_proved(&stronger(&source).unwrap()), "{source}");
    }
}

#[test]
fn a_retry() {
    is_tight_both_ways("requires 1 - pow(1 - p, n) ensures [ok]", "ok := false;", "{ ok := true; break; } [p] { }");
}

#[test]
fn a_streak() {
    is_tight_both_ways("requires pow(p, n) ensures [lost == 0]", "lost := 0;", "{ } [p] { lost += 1; }");
}

#[test]
fn a_mean() {
    is_tight_both_ways("mean heads <= n * p", "heads := 0;", "{ heads += 1; } [p] { }");
}
