//! Sees that two guards cannot both hold, where a glance is enough.

use super::Formula;
use cqsl_checker::{Node, Rational, Relation, Sort, Term, Terms};

/// How many conjuncts of a guard to look at.
const MOST_CONJUNCTS: usize = 24;

/// The first conjuncts of a formula, breadth first. The formula implies each.
pub fn conjuncts(terms: &Terms, formula: Term, most: usize) -> Vec<Term> {
    let (mut queue, mut found, mut next) = (vec![formula], Vec::new(), 0);
    while let Some(&term) = queue.get(next).filter(|_| next < 2 * most) {
        next += 1;
        match terms.node(term) {
            Node::And(operands) => queue.extend(operands.iter().take(most)),
            _ => found.push(term),
        }
    }
    found
}

/// The values of a sum that a literal allows. A bound is open if its flag is set.
struct Interval<'t> {
    sum: Term,
    low: Option<(&'t Rational, bool)>,
    high: Option<(&'t Rational, bool)>,
}

fn interval(terms: &Terms, literal: Term) -> Option<Interval<'_>> {
    let (atom, negated) = match terms.node(literal) {
        Node::Not(atom) => (*atom, true),
        _ => (literal, false),
    };
    let Node::Compare(sum, relation, bound) = terms.node(atom) else { return None };
    let end = Some((bound, negated));
    let (low, high) = match (relation, negated) {
        (Relation::Equal, true) => return None,
        (Relation::Equal, false) => (end, end),
        (Relation::AtMost, false) | (Relation::AtLeast, true) => (None, end),
        (Relation::AtLeast, false) | (Relation::AtMost, true) => (end, None),
    };
    Some(Interval { sum: *sum, low, high })
}

fn is_below(a: &Interval<'_>, b: &Interval<'_>) -> bool {
    matches!((a.high, b.low), (Some(high), Some(low)) if high.0 < low.0 || high.0 == low.0 && (high.1 || low.1))
}

fn contradicts(terms: &Terms, a: Term, b: Term) -> bool {
    *terms.node(a) == Node::Not(b)
        || *terms.node(b) == Node::Not(a)
        || matches!((interval(terms, a), interval(terms, b)),
            (Some(a), Some(b)) if a.sum == b.sum && (is_below(&a, &b) || is_below(&b, &a)))
}

/// Whether one of the `conjuncts` is false wherever `literal` is true.
fn rules_out(terms: &Terms, literal: Term, conjuncts: &[Term]) -> bool {
    conjuncts.iter().any(|&conjunct| contradicts(terms, literal, conjunct) || rules_out_each(terms, literal, conjunct))
}

/// The same of a disjunction, which is the negation of a conjunction of negated options.
fn rules_out_each(terms: &Terms, literal: Term, disjunction: Term) -> bool {
    let &Node::Not(none) = terms.node(disjunction) else { return false };
    let Node::And(negated_options) = terms.node(none) else { return false };
    negated_options.iter().all(|&negated| match terms.node(negated) {
        Node::Not(option) => conjuncts(terms, *option, 4).iter().any(|&part| contradicts(terms, literal, part)),
        _ => negated == literal,
    })
}

/// The closed range to which a formula confines some sum.
fn confinement(terms: &Terms, formula: Term, sum: Option<Term>) -> Option<(Term, Rational, Rational)> {
    let literals = conjuncts(terms, formula, 4);
    let intervals: Vec<Interval<'_>> = literals.iter().filter_map(|&literal| interval(terms, literal)).collect();
    intervals.iter().filter(|first| sum.is_none_or(|sum| sum == first.sum)).find_map(|first| {
        let high = intervals.iter().filter(|other| other.sum == first.sum).find_map(|other| other.high)?;
        let (low, is_open) = first.low?;
        let low = if is_open && terms.sort(first.sum) == Sort::Int { low + &Rational::ONE } else { low.clone() };
        Some((first.sum, low, high.0.clone()))
    })
}

impl Formula {
    /// `a || b`, with the bounds that both put on a sum. Without them, adding up n bits takes the solver 2ⁿ cases.
    pub fn either(&mut self, a: Term, b: Term) -> Term {
        let either = self.or(a, b);
        let Some((sum, a_low, a_high)) = confinement(self, a, None) else { return either };
        let Some((_, b_low, b_high)) = confinement(self, b, Some(sum)) else { return either };
        let (low, high) = (self.number(a_low.min(b_low)), self.number(a_high.max(b_high)));
        let bounds = vec![either, self.at_most(low, sum), self.at_most(sum, high)];
        self.all(bounds)
    }

    /// `formula`, or the truth value that it plainly has wherever `known` holds.
    pub fn simplified(&mut self, known: Term, formula: Term) -> Term {
        let literals = conjuncts(self, known, 64);
        let needed = match self.node(formula) {
            Node::And(operands) => operands.to_vec(),
            _ => vec![formula],
        };
        let follows = |&part: &Term| {
            let denial = self.not(part);
            part == known || literals.iter().any(|&literal| contradicts(self, literal, denial))
        };
        if formula == Term::TRUE || needed.iter().all(follows) {
            Term::TRUE
        } else if self.separator(known, formula).is_some() {
            Term::FALSE
        } else {
            formula
        }
    }

    /// A formula that is true wherever `a` is and false wherever `b` is.
    pub fn separator(&mut self, a: Term, b: Term) -> Option<Term> {
        let [a, b] = [a, b].map(|guard| conjuncts(self, guard, MOST_CONJUNCTS));
        self.meter.steps += (a.len() * b.len() / 8) as u64;
        let find = |a: &[Term], b: &[Term]| a.iter().copied().find(|&literal| rules_out(self, literal, b));
        let (for_a, for_b) = (find(&a, &b), || find(&b, &a));
        match for_a {
            Some(literal) => Some(literal),
            None => for_b().map(|literal| self.not(literal)),
        }
    }
}
