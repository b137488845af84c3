//! `/`, `div` and `%`

use crate::encode::formula::{Formula, Meaning};
use cqsl_checker::{Node, Rational, Relation, Sort, Term};

pub fn reciprocal_application(formula: &mut Formula, divisor: Term) -> Term {
    let symbol = formula.built_in(Meaning::Reciprocal, "reciprocal", &[Sort::Real], Sort::Real);
    formula.apply(symbol, &[divisor])
}

pub fn quotient_application(formula: &mut Formula, dividend: Term, divisor: Term) -> Term {
    let symbol = formula.built_in(Meaning::Quotient, "div", &[Sort::Int; 2], Sort::Int);
    formula.apply(symbol, &[dividend, divisor])
}

pub fn ratio(formula: &mut Formula, dividend: Term, divisor: Term) -> Term {
    let reciprocal = reciprocal(formula, divisor);
    formula.product(dividend, reciprocal)
}

pub fn reciprocal(formula: &mut Formula, divisor: Term) -> Term {
    match formula.node(divisor).clone() {
        Node::Sum(parts, constant) if parts.is_empty() => formula.number(constant.reciprocal()),
        Node::Sum(parts, constant) if parts.len() == 1 && constant.is_zero() => {
            let inner = reciprocal(formula, parts[0].0);
            formula.scale(inner, parts[0].1.reciprocal())
        }
        Node::Product(factors) => factors.iter().fold(Term::ONE, |product, &factor| {
            let inner = reciprocal(formula, factor);
            formula.product(product, inner)
        }),
        _ => reciprocal_application(formula, divisor),
    }
}

pub fn quotient(formula: &mut Formula, dividend: Term, divisor: Term) -> Term {
    let Some(constant) = formula.constant(divisor).cloned() else {
        return quotient_application(formula, dividend, divisor);
    };
    if constant.is_zero() {
        return Term::ZERO;
    }
    // Multiples of the divisor come out, so that `(v + 2) % 2` is the term `v % 2`.
    let (parts, offset) = formula.summands(dividend);
    let (whole, rest): (Vec<_>, Vec<_>) = parts.iter().cloned().partition(|part| (&part.1 / &constant).is_integer());
    let whole_offset = &(&offset / &constant.abs()).floor() * &constant.abs();
    let whole = formula.sum(whole, whole_offset.clone());
    let whole = formula.scale(whole, constant.reciprocal());
    if rest.is_empty() {
        return whole;
    }
    let rest = formula.sum(rest, &offset - &whole_offset);
    let rest = quotient_application(formula, rest, divisor);
    formula.add(whole, rest)
}

pub fn remainder(formula: &mut Formula, dividend: Term, divisor: Term) -> Term {
    let quotient = quotient(formula, dividend, divisor);
    let multiple = formula.product(quotient, divisor);
    formula.subtract(dividend, multiple)
}

/// The value of `unknown`, rounded, at which an integer comparison is tight. It names no choice made since `mark`.
pub fn solve(formula: &mut Formula, atom: Term, unknown: Term, mark: usize) -> Option<(Relation, Term)> {
    let Node::Compare(sum, relation, bound) = formula.node(atom).clone() else { return None };
    let slope = formula.summands(sum).0.iter().find(|part| part.0 == unknown)?.1.clone();
    let rest = formula.sum(vec![(sum, Rational::MINUS_ONE), (unknown, slope.clone())], bound);
    if formula.sort(sum) != Sort::Int || formula.names_choice_since(rest, mark) {
        return None;
    }
    let slope = formula.number(slope);
    Some((relation, quotient(formula, rest, slope)))
}

/// If each factor has the remainder beside it, their product has the remainder of the product of those. It has any
/// number of operands, and so is no [`Law`](super::laws::Law).
pub fn assert_residues(formula: &mut Formula, factors: &[(Term, i64)], divisor: Term) {
    if factors.iter().map(|factor| factor.0).chain([divisor]).any(|term| formula.sort(term) != Sort::Int) {
        return;
    }
    let (mut premises, mut whole, mut reduced) = (Vec::new(), Term::ONE, Term::ONE);
    for &(factor, residue) in factors {
        let (own, residue) = (remainder(formula, factor, divisor), formula.integer(residue));
        premises.push(formula.equal(own, residue));
        (whole, reduced) = (formula.product(whole, factor), formula.product(reduced, residue));
    }
    let [whole, reduced] = [whole, reduced].map(|term| remainder(formula, term, divisor));
    formula.assert_equal_if(&premises, whole, reduced);
}
