//! `/`, `div`, `%` and `count` as symbols, and true facts about their applications.

use super::{Encoder, Meaning};
use cqsl_solver::{Node, Rational, Sort, Symbol, Term};

/// Applications whose arguments differ by a constant up to this are related step by step.
const MOST_STEPS_BETWEEN: i64 = 16;

impl Encoder<'_> {
    pub(super) fn built_in(
        &mut self,
        name: &'static str,
        meaning: Meaning,
        sort: Sort,
        arguments: &[(Term, Sort)],
    ) -> Term {
        let (values, sorts): (Vec<Term>, Vec<Sort>) = arguments.iter().copied().unzip();
        let symbol = *self.functions.built_in.entry(name).or_insert_with(|| self.terms.declare(name, &sorts, sort));
        self.meanings.insert(symbol, meaning);
        self.terms.apply(symbol, &values)
    }

    pub(super) fn reciprocal(&mut self, divisor: Term) -> Term {
        if let Some(value) = self.terms.constant(divisor) {
            return self.terms.number(value.reciprocal());
        }
        match self.terms.node(divisor).clone() {
            Node::Sum(parts, constant) if parts.len() == 1 && constant.is_zero() => {
                let inner = self.reciprocal(parts[0].0);
                self.terms.scale(inner, parts[0].1.reciprocal())
            }
            Node::Product(factors) => factors.iter().fold(Term::ONE, |product, &factor| {
                let inner = self.reciprocal(factor);
                self.product(product, inner)
            }),
            _ => self.built_in("reciprocal", Meaning::Reciprocal, Sort::Real, &[(divisor, Sort::Real)]),
        }
    }

    pub(super) fn quotient(&mut self, dividend: Term, divisor: Term) -> Term {
        let application = |encoder: &mut Self, dividend: Term| {
            encoder.built_in("div", Meaning::Quotient, Sort::Int, &[(dividend, Sort::Int), (divisor, Sort::Int)])
        };
        let Some(constant) = self.terms.constant(divisor).cloned() else { return application(self, dividend) };
        if constant.is_zero() {
            return Term::ZERO;
        }
        // Multiples of the divisor come out, so that `(v + 2) % 2` is the term `v % 2`.
        let (parts, offset) = self.terms.summands(dividend);
        let (whole, rest): (Vec<_>, Vec<_>) =
            parts.iter().cloned().partition(|part| (&part.1 / &constant).is_integer());
        let whole_offset = &(&offset / &constant.abs()).floor() * &constant.abs();
        let whole = self.terms.sum(whole, whole_offset.clone());
        let whole = self.terms.scale(whole, constant.reciprocal());
        if rest.is_empty() {
            return whole;
        }
        let rest = self.terms.sum(rest, &offset - &whole_offset);
        let rest = application(self, rest);
        self.terms.add(whole, rest)
    }

    pub(super) fn remainder(&mut self, dividend: Term, divisor: Term) -> Term {
        let quotient = self.quotient(dividend, divisor);
        let multiple = self.product(quotient, divisor);
        self.terms.subtract(dividend, multiple)
    }

    pub(super) fn operands<const N: usize>(&self, application: Term) -> [Term; N] {
        match self.terms.node(application) {
            Node::Apply(_, arguments) => arguments[..].try_into().unwrap_or([Term::ZERO; N]),
            _ => [Term::ZERO; N],
        }
    }

    /// Asserts that the premises, all together, give the conclusion.
    pub(super) fn assert_if(&mut self, premises: &[Term], conclusion: Term) {
        let premise = self.terms.all(premises.to_vec());
        let fact = self.terms.implies(premise, conclusion);
        self.assert(fact);
    }

    pub(super) fn assert_order_if(&mut self, premises: &[Term], low: Term, high: Term) {
        let ordered = self.terms.at_most(low, high);
        self.assert_if(premises, ordered);
    }

    pub(super) fn assert_equal_if(&mut self, premises: &[Term], a: Term, b: Term) {
        let equal = self.terms.equal(a, b);
        self.assert_if(premises, equal);
    }

    pub(super) fn reciprocal_facts(&mut self, reciprocal: Term) {
        let [divisor] = self.operands(reciprocal);
        let zero = self.terms.equal(divisor, Term::ZERO);
        let (not_zero, product) = (self.terms.not(zero), self.product(divisor, reciprocal));
        self.assert_equal_if(&[zero], reciprocal, Term::ZERO);
        self.assert_equal_if(&[not_zero], product, Term::ONE);
        let (positive, also_positive) = (self.terms.less(Term::ZERO, divisor), self.terms.less(Term::ZERO, reciprocal));
        self.assert_equal_if(&[], positive, also_positive);
        let large = self.terms.at_most(Term::ONE, divisor);
        self.assert_order_if(&[large], reciprocal, Term::ONE);
        let [base, exponent] = self.operands(divisor);
        if self.is_power(divisor)
            && let Some(base) = self.terms.constant(base)
        {
            let base = self.terms.number(base.reciprocal());
            let power = self.power(base, exponent);
            self.assert_equal_if(&[], reciprocal, power);
        }
    }

    pub(super) fn quotient_facts(&mut self, quotient: Term) {
        let [dividend, divisor] = self.operands(quotient);
        let zero = self.terms.equal(divisor, Term::ZERO);
        self.assert_equal_if(&[zero], quotient, Term::ZERO);
        let multiple = self.product(quotient, divisor);
        let remainder = self.terms.subtract(dividend, multiple);
        for sign in [Rational::ONE, Rational::MINUS_ONE] {
            let size = self.terms.scale(divisor, sign);
            let (positive, in_range) = (self.terms.less(Term::ZERO, size), self.between(Term::ZERO, remainder, size));
            self.assert_if(&[positive], in_range);
        }
    }

    /// The constant `a - b`, if it is one and is small.
    pub(super) fn small_difference(&mut self, a: Term, b: Term) -> Option<i64> {
        let difference = self.terms.subtract(a, b);
        self.terms.constant(difference)?.to_i64().filter(|steps| steps.abs() <= MOST_STEPS_BETWEEN)
    }

    /// `below(t + 1) == below(t) + [t in S]`, for the `t` that is `shift` away from this application's argument.
    pub(super) fn count_step(&mut self, members: Symbol, application: Term, shift: i64) {
        let &Node::Apply(below, _) = self.terms.node(application) else { return };
        let [point] = self.operands(application);
        let (point, next) = (self.terms.offset(point, shift), self.terms.offset(point, shift + 1));
        let (before, after) = (self.terms.apply(below, &[point]), self.terms.apply(below, &[next]));
        let (rise, member) = (self.terms.subtract(after, before), self.terms.apply(members, &[point]));
        let counted = self.terms.choose(member, Term::ONE, Term::ZERO);
        self.assert_equal_if(&[], rise, counted);
    }

    /// A count lies between 0 and the length of its range, and is exact if that is short.
    pub(super) fn relate_counts(&mut self, members: Symbol, a: Term, b: Term) {
        let ([a_point], [b_point]) = (self.operands(a), self.operands(b));
        match self.small_difference(b_point, a_point) {
            Some(steps) => (steps.min(0)..steps.max(0)).for_each(|shift| self.count_step(members, a, shift)),
            None => {
                for (low, low_point, high, high_point) in [(a, a_point, b, b_point), (b, b_point, a, a_point)] {
                    let ordered = self.terms.at_most(low_point, high_point);
                    let (rise, length) = (self.terms.subtract(high, low), self.terms.subtract(high_point, low_point));
                    self.assert_order_if(&[ordered], Term::ZERO, rise);
                    self.assert_order_if(&[ordered], rise, length);
                }
            }
        }
    }
}
