//! `/`, `div` and `%`

use super::powers::Powers;
use crate::encode::formula::{Formula, Meaning};
use cqsl_checker::{Node, Rational, Relation, Sort, Term};

#[derive(Clone, Debug)]
pub enum DivisionLaw {
    /// If `dividend == times * divisor + rest`, it has the remainder of `rest`, and a quotient that is `times` more.
    Multiple { dividend: Term, divisor: Term, times: Term, rest: Term },
    /// If each factor has the remainder beside it, their product has the remainder of the product of those.
    Product { factors: Vec<(Term, i64)>, divisor: Term },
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
        _ => {
            let symbol = formula.built_in(Meaning::Reciprocal, "reciprocal", &[Sort::Real], Sort::Real);
            formula.apply(symbol, &[divisor])
        }
    }
}

pub fn quotient(formula: &mut Formula, dividend: Term, divisor: Term) -> Term {
    let application = |formula: &mut Formula, dividend: Term| {
        let symbol = formula.built_in(Meaning::Quotient, "div", &[Sort::Int; 2], Sort::Int);
        formula.apply(symbol, &[dividend, divisor])
    };
    let Some(constant) = formula.constant(divisor).cloned() else { return application(formula, dividend) };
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
    let rest = application(formula, rest);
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

pub fn assert_reciprocal(formula: &mut Formula, powers: &mut Powers, reciprocal: Term, divisor: Term) {
    let zero = formula.equal(divisor, Term::ZERO);
    let (not_zero, product) = (formula.not(zero), formula.product(divisor, reciprocal));
    formula.assert_equal_if(&[zero], reciprocal, Term::ZERO);
    formula.assert_equal_if(&[not_zero], product, Term::ONE);
    let [positive, also_positive] = [divisor, reciprocal].map(|number| formula.less(Term::ZERO, number));
    formula.assert_equal_if(&[], positive, also_positive);
    let large = formula.at_most(Term::ONE, divisor);
    formula.assert_order_if(&[large], reciprocal, Term::ONE);
    if let Some((Meaning::Power | Meaning::WholePower, operands)) = formula.application(divisor)
        && let Some(base) = formula.constant(operands[0]).map(Rational::reciprocal)
    {
        let base = formula.number(base);
        let power = powers.value(formula, base, operands[1]);
        formula.assert_equal_if(&[], reciprocal, power);
    }
}

pub fn assert_quotient(formula: &mut Formula, quotient: Term, dividend: Term, divisor: Term) {
    let zero = formula.equal(divisor, Term::ZERO);
    formula.assert_equal_if(&[zero], quotient, Term::ZERO);
    let multiple = formula.product(quotient, divisor);
    let remainder = formula.subtract(dividend, multiple);
    for sign in [Rational::ONE, Rational::MINUS_ONE] {
        let size = formula.scale(divisor, sign);
        let (positive, in_range) = (formula.less(Term::ZERO, size), formula.between(Term::ZERO, remainder, size));
        formula.assert_if(&[positive], in_range);
    }
}

pub fn assert_law(formula: &mut Formula, law: DivisionLaw) {
    let is_integer = |term: Term| formula.sort(term) == Sort::Int;
    match law {
        DivisionLaw::Multiple { dividend, divisor, times, rest }
            if [dividend, divisor, times, rest].into_iter().all(is_integer) =>
        {
            let multiple = formula.product(times, divisor);
            let sum = formula.add(multiple, rest);
            let (splits, zero) = (formula.equal(dividend, sum), formula.equal(divisor, Term::ZERO));
            let [own, other] = [dividend, rest].map(|term| remainder(formula, term, divisor));
            formula.assert_equal_if(&[splits], own, other);
            let [own, other] = [dividend, rest].map(|term| quotient(formula, term, divisor));
            let (not_zero, more) = (formula.not(zero), formula.add(other, times));
            formula.assert_equal_if(&[splits, not_zero], own, more);
            for sign in [Rational::ONE, Rational::MINUS_ONE] {
                let size = formula.scale(divisor, sign);
                let is_remainder = formula.between(Term::ZERO, rest, size);
                formula.assert_equal_if(&[is_remainder], other, Term::ZERO);
            }
        }
        DivisionLaw::Product { factors, divisor }
            if is_integer(divisor) && factors.iter().all(|factor| is_integer(factor.0)) =>
        {
            let (mut premises, mut whole, mut reduced) = (Vec::new(), Term::ONE, Term::ONE);
            for (factor, residue) in factors {
                let (own, residue) = (remainder(formula, factor, divisor), formula.integer(residue));
                premises.push(formula.equal(own, residue));
                (whole, reduced) = (formula.product(whole, factor), formula.product(reduced, residue));
            }
            let [whole, reduced] = [whole, reduced].map(|term| remainder(formula, term, divisor));
            formula.assert_equal_if(&premises, whole, reduced);
        }
        _ => {}
    }
}
