//! `pow`, `/`, `div`, `%` and `count` as symbols, and true facts about their applications.

use super::{Encoder, Meaning};
use cqsl_runtime::tree::Arithmetic;
use cqsl_solver::{Node, Rational, Sort, Symbol, Term};

/// A power with a constant exponent up to this is multiplied out, whatever its base.
const MOST_EXPANDED_EXPONENT: i64 = 16;
/// Applications whose arguments differ by a constant up to this are related step by step.
const MOST_STEPS_BETWEEN: i64 = 16;

impl Encoder<'_> {
    fn built_in(&mut self, name: &'static str, meaning: Meaning, sort: Sort, arguments: &[(Term, Sort)]) -> Term {
        let (values, sorts): (Vec<Term>, Vec<Sort>) = arguments.iter().copied().unzip();
        let symbol = *self.functions.built_in.entry(name).or_insert_with(|| self.terms.declare(name, &sorts, sort));
        self.meanings.insert(symbol, meaning);
        self.terms.apply(symbol, &values)
    }

    pub(super) fn reciprocal(&mut self, divisor: Term) -> Term {
        if let Some(value) = self.terms.constant(divisor) {
            return self.terms.number(value.reciprocal());
        }
        self.built_in("reciprocal", Meaning::Reciprocal, Sort::Real, &[(divisor, Sort::Real)])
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

    pub(super) fn power(&mut self, base: Term, exponent: Term) -> Term {
        let constant_base = self.terms.constant(base).is_some();
        match self.terms.constant(exponent) {
            _ if base == Term::ONE => Term::ONE,
            Some(times) if !times.is_positive() => Term::ONE,
            Some(times) => match times.to_i64() {
                Some(times) if times <= MOST_EXPANDED_EXPONENT || constant_base && times <= 4096 => {
                    self.repeated(base, times)
                }
                _ => self.power_application(base, exponent),
            },
            None => self.power_application(base, exponent),
        }
    }

    fn power_application(&mut self, base: Term, exponent: Term) -> Term {
        self.built_in("pow", Meaning::Power, Sort::Real, &[(base, Sort::Real), (exponent, Sort::Int)])
    }

    fn repeated(&mut self, base: Term, times: i64) -> Term {
        if times <= 0 {
            return Term::ONE;
        }
        let half = self.repeated(base, times / 2);
        let square = self.product(half, half);
        if times % 2 == 0 { square } else { self.product(square, base) }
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

    fn assert_order_if(&mut self, premises: &[Term], low: Term, high: Term) {
        let ordered = self.terms.at_most(low, high);
        self.assert_if(premises, ordered);
    }

    fn assert_equal_if(&mut self, premises: &[Term], a: Term, b: Term) {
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

    pub(super) fn power_bounds(&mut self, power: Term) {
        let [base, exponent] = self.operands(power);
        // A substitution may have made it a constant.
        let simplified = self.power(base, exponent);
        self.assert_equal_if(&[], power, simplified);
        let trivial = self.terms.at_most(exponent, Term::ZERO);
        self.assert_equal_if(&[trivial], power, Term::ONE);
        let (not_negative, small) = (self.terms.at_most(Term::ZERO, base), self.terms.at_most(base, Term::ONE));
        self.assert_order_if(&[not_negative], Term::ZERO, power);
        self.assert_order_if(&[not_negative, small], power, Term::ONE);
        let (positive, stays_positive) = (self.terms.less(Term::ZERO, base), self.terms.less(Term::ZERO, power));
        self.assert_if(&[positive], stays_positive);
        let large = self.terms.at_most(Term::ONE, base);
        self.assert_order_if(&[large], Term::ONE, power);
    }

    /// `pow(b, n) == b^steps * pow(b, n - steps)` where `n >= steps`.
    pub(super) fn unfold_power(&mut self, power: Term, steps: i64) {
        let [base, exponent] = self.operands(power);
        let lower = self.terms.offset(exponent, -steps);
        let (rest, factor) = (self.power(base, lower), self.repeated(base, steps));
        let (reaches, unfolded) = (self.terms.at_most(Term::ZERO, lower), self.product(factor, rest));
        self.assert_equal_if(&[reaches], power, unfolded);
    }

    /// The constant `a - b`, if it is one and is small.
    fn small_difference(&mut self, a: Term, b: Term) -> Option<i64> {
        let difference = self.terms.subtract(a, b);
        self.terms.constant(difference)?.to_i64().filter(|steps| steps.abs() <= MOST_STEPS_BETWEEN)
    }

    /// Links two powers of one base whose exponents are a few steps apart.
    pub(super) fn link_powers(&mut self, a: Term, b: Term) {
        let ([a_base, a_exponent], [b_base, b_exponent]) = (self.operands(a), self.operands(b));
        match self.small_difference(a_exponent, b_exponent) {
            Some(steps) if a_base == b_base => self.unfold_power(if steps > 0 { a } else { b }, steps.abs()),
            _ => {}
        }
    }

    /// How `a` compares with `b`, and what their product is if one of `others` is that.
    pub(super) fn relate_powers(&mut self, a: Term, b: Term, others: &[Term]) {
        let ([a_base, a_exponent], [b_base, b_exponent]) = (self.operands(a), self.operands(b));
        if a != b {
            let (not_negative, lower) = (self.terms.at_most(Term::ZERO, a_base), self.terms.at_most(a_base, b_base));
            let (longer, shorter) =
                (self.terms.at_most(b_exponent, a_exponent), self.terms.at_most(a_exponent, b_exponent));
            let (small, large) = (self.terms.at_most(a_base, Term::ONE), self.terms.at_most(Term::ONE, b_base));
            self.assert_order_if(&[not_negative, lower, small, longer], a, b);
            self.assert_order_if(&[not_negative, lower, large, shorter], a, b);
        }
        if a > b {
            return;
        }
        let (exponent_sum, base_product) = (self.terms.add(a_exponent, b_exponent), self.product(a_base, b_base));
        for &other in others.iter().filter(|&&other| other != a && other != b) {
            let [base, exponent] = self.operands(other);
            if base == a_base && base == b_base && self.small_difference(exponent, exponent_sum).is_some() {
                let counted = [a_exponent, b_exponent].map(|exponent| self.terms.at_most(Term::ZERO, exponent));
                let (whole, product) = (self.power(base, exponent_sum), self.product(a, b));
                self.assert_equal_if(&counted, whole, product);
            }
            if base == base_product && a_exponent == b_exponent && self.small_difference(exponent, a_exponent).is_some()
            {
                let (whole, product) = (self.power(base, a_exponent), self.product(a, b));
                self.assert_equal_if(&[], whole, product);
            }
        }
    }

    /// `pow(b^k, n) == pow(b, k * n)` and `pow(pow(b, m), n) == pow(b, m * n)`, if `inner` is such a `pow(b, …)`.
    pub(super) fn relate_towers(&mut self, outer: Term, inner: Term) {
        let ([outer_base, outer_exponent], [base, exponent]) = (self.operands(outer), self.operands(inner));
        let mut times = (outer_base == inner).then_some(exponent);
        for k in 2..=4 {
            if outer_base != base && self.repeated(base, k) == outer_base {
                times = Some(self.terms.integer(k));
            }
        }
        if let Some(times) = times {
            let product = self.arithmetic(Arithmetic::Multiply, times, outer_exponent);
            let (counted, flat) = (self.terms.at_most(Term::ZERO, times), self.power(base, product));
            self.assert_equal_if(&[counted], outer, flat);
        }
    }

    /// Bernoulli's inequality, which turns a product of chances into a union bound.
    pub(super) fn bernoulli(&mut self, power: Term) {
        let [base, exponent] = self.operands(power);
        let excess = self.terms.offset(base, -1);
        let linear = self.product(exponent, excess);
        let premises = [base, exponent].map(|operand| self.terms.at_most(Term::ZERO, operand));
        let tangent = self.terms.offset(linear, 1);
        self.assert_order_if(&premises, tangent, power);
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
