//! Guesses the range of a number from the comparisons that hold throughout a formula.

use cqsl_kernel::encode::{Kernel, conjuncts};
use cqsl_solver::{Node, Rational, Relation, Sort, Term, Terms};
use std::collections::BTreeMap;

const MOST_CONJUNCTS: usize = 256;
/// The longest chain of comparisons that passes a bound on.
const ROUNDS: usize = 4;
const MOST_PARTS: usize = 8;

/// By a term, and whether it is the upper one: a bound.
pub struct Ranges(BTreeMap<(Term, bool), Rational>);

impl Ranges {
    pub fn of(kernel: &Kernel<'_, '_>) -> Ranges {
        let (terms, mut ranges) = (kernel.formula(), Ranges(BTreeMap::new()));
        let literals = terms.asserted().iter().flat_map(|&asserted| conjuncts(terms, asserted, MOST_CONJUNCTS));
        let limits: Vec<_> = literals.take(MOST_CONJUNCTS).flat_map(|literal| limits(terms, literal)).collect();
        for _ in 0..ROUNDS {
            limits.iter().for_each(|(sum, upper, bound)| ranges.narrow(terms, *sum, *upper, bound));
        }
        ranges
    }

    /// The ends of the term's range, as far as it has any.
    pub fn ends(&self, terms: &Terms, term: Term) -> Vec<Rational> {
        let (parts, constant) = terms.summands(term);
        [true, false].iter().filter_map(|&upper| Some(&self.end(parts.iter(), upper)? + &constant)).collect()
    }

    fn end<'p>(&self, mut parts: impl Iterator<Item = &'p (Term, Rational)>, upper: bool) -> Option<Rational> {
        parts.try_fold(Rational::ZERO, |sum, (part, slope)| {
            Some(&sum + &(slope * self.0.get(&(*part, upper == slope.is_positive()))?))
        })
    }

    /// Passes a bound on a sum to each of its parts.
    fn narrow(&mut self, terms: &Terms, sum: Term, upper: bool, bound: &Rational) {
        let parts = terms.summands(sum).0;
        for (part, slope) in parts.iter().filter(|_| parts.len() <= MOST_PARTS) {
            let Some(others) = self.end(parts.iter().filter(|other| other.0 != *part), !upper) else { continue };
            let (mut end, upper) = (&(bound - &others) / slope, upper == slope.is_positive());
            if terms.sort(*part) == Sort::Int {
                end = if upper { end.floor() } else { end.ceil() };
            }
            if self.0.get(&(*part, upper)).is_none_or(|known| (end < *known) == upper) {
                self.0.insert((*part, upper), end);
            }
        }
    }
}

/// The bounds that a literal puts on a sum, each with whether it is an upper one.
fn limits(terms: &Terms, literal: Term) -> Vec<(Term, bool, Rational)> {
    let (atom, holds) = if let Node::Not(atom) = terms.node(literal) { (*atom, false) } else { (literal, true) };
    let Node::Compare(sum, relation, bound) = terms.node(atom).clone() else { return Vec::new() };
    match (relation, holds) {
        (Relation::Equal, true) => vec![(sum, true, bound.clone()), (sum, false, bound)],
        (Relation::Equal, false) => Vec::new(),
        (Relation::AtMost, false) if terms.sort(sum) == Sort::Int => vec![(sum, false, &bound + &Rational::ONE)],
        _ => vec![(sum, (relation == Relation::AtMost) == holds, bound)],
    }
}
