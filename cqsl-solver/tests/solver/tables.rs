//! Large tables, and polynomials in probabilities.

use cqsl_solver::{Builtin, Outcome, Query, Rational, Solver, Sort, Term, Terms};

const FLIPS: usize = 14;

fn is_satisfiable(terms: &Terms, assertions: &[Term], budget: u64) -> bool {
    match Builtin.decide(Query { terms, assertions, budget }) {
        Outcome::Satisfiable(_) => true,
        Outcome::Unsatisfiable => false,
        other => panic!("{other:?}"),
    }
}

/// A tree that tests each flip, with a leaf for each way that they can fall.
fn table(terms: &mut Terms, flips: &[Term], fallen: u32, leaf: &dyn Fn(u32) -> i64) -> Term {
    let Some((&flip, later)) = flips.split_first() else { return terms.integer(leaf(fallen)) };
    let [yes, no] = [1, 0].map(|side| table(terms, later, 2 * fallen + side, leaf));
    terms.choose(flip, yes, no)
}

/// Whether the first table can be above the second.
fn can_exceed(first: &dyn Fn(u32) -> i64, second: &dyn Fn(u32) -> i64) -> bool {
    let mut terms = Terms::default();
    let flips: Vec<Term> = (0..FLIPS).map(|_| terms.variable("", Sort::Bool)).collect();
    let [first, second] = [first, second].map(|leaf| table(&mut terms, &flips, 0, leaf));
    let exceeds = terms.less(second, first);
    is_satisfiable(&terms, &[exceeds], 200_000)
}

#[test]
fn one_wrong_leaf_among_thousands_is_found() {
    let value = |fallen: u32| i64::from(fallen.wrapping_mul(2_654_435_761) >> 22);
    assert!(!can_exceed(&value, &|fallen| value(fallen) + i64::from(fallen % 3)));
    for wrong in [0, 5000, (1 << FLIPS) - 1] {
        assert!(can_exceed(&value, &|fallen| value(fallen) + if fallen == wrong { -1 } else { i64::from(fallen % 3) }));
    }
}

#[test]
fn a_polynomial_is_bounded_by_the_ranges_of_its_factors() {
    // The chance that at least half of twelve flips succeed, each with the chance `p * q`.
    let can_pass = |greatest_p: i64, bound: Rational| {
        let mut terms = Terms::default();
        let [p, q] = [(); 2].map(|()| terms.variable("", Sort::Real));
        let (success, mut chances) = (terms.multiply(p, q), vec![Term::ONE]);
        let failure = terms.subtract(Term::ONE, success);
        for _ in 0..12 {
            let (stays, rises) = ([&chances[..], &[Term::ZERO]].concat(), [&[Term::ZERO], &chances[..]].concat());
            let next = |(stays, rises): (Term, Term)| {
                let [stays, rises] = [(stays, failure), (rises, success)].map(|(a, b)| terms.multiply(a, b));
                terms.add(stays, rises)
            };
            chances = stays.into_iter().zip(rises).map(next).collect();
        }
        let half = terms.sum(chances[6..].iter().map(|it| (*it, Rational::ONE)).collect(), Rational::ZERO);
        let (bound, greatest_p) = (terms.number(bound), terms.integer(greatest_p));
        let mut assertions = vec![terms.less(bound, half)];
        assertions.extend(
            [(Term::ZERO, p), (p, greatest_p), (Term::ZERO, q), (q, Term::ONE)].map(|it| terms.at_most(it.0, it.1)),
        );
        !matches!(
            Builtin.decide(Query { terms: &terms, assertions: &assertions, budget: 300_000 }),
            Outcome::Unsatisfiable
        )
    };
    assert!(!can_pass(1, Rational::ONE));
    assert!(can_pass(1, &Rational::from(999) / &Rational::from(1000)));
    assert!(can_pass(2, Rational::ONE));
}
