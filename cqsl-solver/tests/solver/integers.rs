//! Unbounded integers, where splitting on one variable after another never ends.

use cqsl_solver::{Builtin, Outcome, Query, Solver, Sort, Terms};

/// Whether integers `x`, `y` and a rational `z` put each `a x + b y + c z` in its range: `low` up to but not including
/// `high`, or just `low` if the two are equal.
fn is_satisfiable(rows: &[([i64; 3], i64, i64)]) -> bool {
    let mut terms = Terms::default();
    let variables = [Sort::Int, Sort::Int, Sort::Real].map(|sort| terms.variable("", sort));
    let mut assertions = Vec::new();
    for &(weights, low, high) in rows {
        let sum = terms.sum(variables.into_iter().zip(weights.map(Into::into)).collect(), 0.into());
        let [low, high] = [low, high].map(|bound| terms.integer(bound));
        assertions.push(terms.at_most(low, sum));
        assertions.push(if low == high { terms.equal(sum, high) } else { terms.less(sum, high) });
    }
    match Builtin.decide(Query { terms: &terms, assertions: &assertions, budget: 100_000 }) {
        Outcome::Satisfiable(_) => true,
        Outcome::Unsatisfiable => false,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_strip_between_two_lines_of_integers_is_empty() {
    assert!(!is_satisfiable(&[([5, -5, 5], -3, -1), ([0, 0, 1], -4, -4)]));
    assert!(!is_satisfiable(&[([2, 5, 9], 9, 10), ([1, -8, -9], 7, 7)]));
    assert!(!is_satisfiable(&[([-1, -1, -8], -5, 0), ([8, 8, 7], -9, -9)]));
}

#[test]
fn a_strip_that_reaches_a_line_of_integers_is_not() {
    assert!(is_satisfiable(&[([5, -5, 5], -3, 1), ([0, 0, 1], -4, -4)]));
    assert!(is_satisfiable(&[([2, 5, 9], 9, 12), ([1, -8, -9], 7, 7)]));
}
