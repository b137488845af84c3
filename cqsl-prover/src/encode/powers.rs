//! `pow` as a symbol, and true facts about its applications.

use super::{Encoder, Meaning};
use cqsl_solver::{Node, Rational, Relation, Sort, Term};

/// The highest constant exponents that are multiplied out, for a base of one, two and more summands.
const MOST_EXPANDED: [i64; 3] = [4096, 128, 8];
/// How many of the constants that a base or an exponent is compared with become points of reference.
const MOST_LANDMARKS: usize = 4;

impl Encoder<'_> {
    pub(super) fn power(&mut self, base: Term, exponent: Term) -> Term {
        let (parts, constant) = self.terms.summands(base);
        let summands = (parts.len() + usize::from(!constant.is_zero())).clamp(1, 3);
        let affordable = |times: i64| times <= MOST_EXPANDED[summands - 1] && times as u64 * constant.bits() <= 1 << 15;
        let Some(times) = self.terms.constant(exponent) else {
            return if base == Term::ONE { base } else { self.power_application(base, exponent) };
        };
        match times.to_i64() {
            _ if base == Term::ONE || !times.is_positive() => Term::ONE,
            Some(1) => base,
            Some(times) if affordable(times) => {
                let expanded = self.repeated(base, times);
                self.inherit_fraction(expanded, &[base]);
                self.functions.expanded_powers.insert((base, exponent));
                expanded
            }
            _ => self.power_application(base, exponent),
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

    pub(super) fn power_bounds(&mut self, power: Term) {
        let [base, exponent] = self.operands(power);
        // A substitution may have made it a constant.
        let simplified = self.power(base, exponent);
        self.assert_equal_if(&[], power, simplified);
        if simplified != power {
            return;
        }
        // The powers that were multiplied out are still this function's values.
        let same_base = self.functions.expanded_powers.iter().filter(|expanded| expanded.0 == base);
        for (_, times) in same_base.copied().take(MOST_LANDMARKS).collect::<Vec<_>>() {
            let (application, expanded) = (self.power_application(base, times), self.power(base, times));
            self.assert_equal_if(&[], application, expanded);
        }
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
        if self.power(base, exponent) != power {
            return;
        }
        let lower = self.terms.offset(exponent, -steps);
        let (rest, factor) = (self.power(base, lower), self.repeated(base, steps));
        let (reaches, unfolded) = (self.terms.at_most(Term::ZERO, lower), self.product(factor, rest));
        self.assert_equal_if(&[reaches], power, unfolded);
    }

    /// Links two powers of one base whose exponents are a few steps apart.
    pub(super) fn link_powers(&mut self, a: Term, b: Term) {
        let ([a_base, a_exponent], [b_base, b_exponent]) = (self.operands(a), self.operands(b));
        match self.small_difference(a_exponent, b_exponent) {
            Some(steps) if a_base == b_base && self.terms.constant(a_exponent).is_none() => {
                self.unfold_power(if steps > 0 { a } else { b }, steps.abs())
            }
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
            let adds_up = base == a_base && base == b_base && self.small_difference(exponent, exponent_sum).is_some();
            if adds_up || base == base_product && self.small_difference(exponent, a_exponent).is_some() {
                self.multiply_powers(a, b);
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
            let product = self.product(times, outer_exponent);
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

    /// `pow(b, m) * pow(b, n) == pow(b, m + n)` and `pow(a, n) * pow(b, n) == pow(a * b, n)`
    pub(super) fn multiply_powers(&mut self, a: Term, b: Term) {
        let ([base, a_exponent], [b_base, b_exponent]) = (self.operands(a), self.operands(b));
        if base == b_base {
            let counted = [a_exponent, b_exponent].map(|exponent| self.terms.at_most(Term::ZERO, exponent));
            let sum = self.terms.add(a_exponent, b_exponent);
            let (whole, product) = (self.power(base, sum), self.product(a, b));
            self.assert_equal_if(&counted, whole, product);
        } else if a_exponent == b_exponent {
            let base = self.product(base, b_base);
            let (whole, product) = (self.power(base, a_exponent), self.product(a, b));
            self.assert_equal_if(&[], whole, product);
        }
    }

    /// A base in -1..=0 keeps its powers between itself and 1.
    pub(super) fn bound_alternating(&mut self, power: Term) {
        let [base, _] = self.operands(power);
        if !self.is_fraction(base) {
            let minus_one = self.terms.integer(-1);
            let small = [self.terms.at_most(minus_one, base), self.terms.at_most(base, Term::ZERO)];
            self.assert_order_if(&small, base, power);
            self.assert_order_if(&small, power, Term::ONE);
        }
    }

    /// Compares a power with those at the constants that `comparisons` set its base and its exponent against.
    pub(super) fn relate_to_landmarks(&mut self, power: Term, comparisons: &[Term]) {
        let [base, exponent] = self.operands(power);
        let mut bases = self.landmarks(base, comparisons);
        bases.retain(|value| value.is_positive() && !value.is_one());
        let mut bases: Vec<Term> =
            bases.into_iter().take(MOST_LANDMARKS).map(|value| self.terms.number(value)).collect();
        bases.push(base);
        let mut exponents = self.landmarks(exponent, comparisons);
        exponents.retain(|value| value.is_integer() && *value > Rational::ONE);
        for times in exponents.into_iter().take(MOST_LANDMARKS) {
            for &base in &bases {
                let times = self.terms.number(times.clone());
                let landmark = self.power_application(base, times);
                self.relate_powers(power, landmark, &[]);
                self.relate_powers(landmark, power, &[]);
            }
        }
    }

    /// The values of `term` at which one of the comparisons turns.
    fn landmarks(&mut self, term: Term, comparisons: &[Term]) -> Vec<Rational> {
        let (parts, offset) = self.terms.summands(term);
        let mut values = Vec::new();
        for &comparison in comparisons {
            let Node::Compare(sum, relation, bound) = self.terms.node(comparison) else { continue };
            let compared = self.terms.summands(*sum).0;
            let Some(slope) = parts.first().zip(compared.first()).map(|(own, other)| &own.1 / &other.1) else {
                continue;
            };
            if compared.iter().map(|part| (part.0, &part.1 * &slope)).eq(parts.iter().cloned()) {
                values.push(&(bound * &slope) + &offset);
                if *relation == Relation::AtMost && self.terms.sort(*sum) == Sort::Int {
                    values.push(&(&(bound + &Rational::ONE) * &slope) + &offset);
                }
            }
        }
        values.sort_by(|a, b| b.cmp(a));
        values.dedup();
        values
    }
}
