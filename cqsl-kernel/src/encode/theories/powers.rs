//! `pow`

use super::{division, squaring};
use crate::encode::formula::{Formula, Meaning};
use cqsl_checker::{Rational, Sort, Term};
use std::collections::BTreeSet;

/// The highest constant exponents that are multiplied out, for a base of one, two and more summands.
const MOST_EXPANDED: [i64; 3] = [4096, 128, 8];

/// For each binary digit of precision, bounds reach this many further from 1, up to the limit.
const RANGE_PER_BIT: u16 = 16;
pub const MOST_RANGE: u16 = 1 << 14;

/// `pow(base, exponent)`
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Power {
    pub base: Term,
    pub exponent: Term,
}

#[derive(Clone, Copy, Debug)]
pub enum PowerLaw {
    /// Its value if that can be multiplied out, and otherwise how it lies to 0 and 1.
    Bounds(Power),
    /// `pow(b, n) == b^steps * pow(b, n - steps)` where `n >= steps`.
    Unfold(Power, u8),
    /// The first is at most the second, if their bases and exponents lie so.
    Order(Power, Power),
    /// If it has the second's base, it is above, at or below the second's value as its exponent says.
    Beside(Power, Power),
    /// `pow(b, m) * pow(b, n) == pow(b, m + n)` or `pow(a, n) * pow(b, n) == pow(a * b, n)`
    Product(Power, Power),
    /// `pow(pow(b, m), n) == pow(b, m * n)`, for this `pow(b, m)` and this `n`.
    Tower(Power, Term),
    /// Bernoulli's inequality, which turns a product of chances into a union bound.
    Bernoulli(Power),
    /// A base in -1..=0 keeps its powers between itself and 1.
    Alternating(Power),
    /// `pow(b, n)` is `-pow(-b, n)` if `n` is positive and odd, and otherwise `pow(-b, n)`.
    Mirror(Power),
    /// Bounds on a positive constant to a constant power, to so many binary digits.
    Digits(Power, u16),
}

impl PowerLaw {
    fn is_well_sorted(self, formula: &Formula) -> bool {
        use PowerLaw::*;
        let powers = match self {
            Bounds(a) | Unfold(a, _) | Bernoulli(a) | Alternating(a) | Mirror(a) | Digits(a, _) => [a, a],
            Order(a, b) | Beside(a, b) | Product(a, b) => [a, b],
            Tower(a, exponent) => [a, Power { exponent, ..a }],
        };
        powers.iter().all(|power| formula.sort(power.base) != Sort::Bool && formula.sort(power.exponent) == Sort::Int)
    }
}

#[derive(Default)]
pub struct Powers {
    expanded: BTreeSet<Power>,
}

fn repeated(formula: &mut Formula, base: Term, times: i64) -> Term {
    if times <= 0 {
        return Term::ONE;
    }
    let half = repeated(formula, base, times / 2);
    let square = formula.product(half, half);
    if times % 2 == 0 { square } else { formula.product(square, base) }
}

impl Powers {
    /// Those that were multiplied out.
    pub fn expanded(&self) -> &BTreeSet<Power> {
        &self.expanded
    }

    pub fn value(&mut self, formula: &mut Formula, base: Term, exponent: Term) -> Term {
        let (parts, constant) = formula.summands(base);
        let summands = (parts.len() + usize::from(!constant.is_zero())).clamp(1, 3);
        let affordable = |times: i64| times <= MOST_EXPANDED[summands - 1] && times as u64 * constant.bits() <= 1 << 15;
        let times = formula.constant(exponent);
        match times.and_then(|times| times.to_i64()) {
            _ if base == Term::ONE || times.is_some_and(|times| !times.is_positive()) => Term::ONE,
            Some(1) => base,
            Some(times) if affordable(times) => {
                let expanded = repeated(formula, base, times);
                formula.inherit_fraction(expanded, &[base]);
                self.expanded.insert(Power { base, exponent });
                expanded
            }
            _ => self.application(formula, Power { base, exponent }),
        }
    }

    /// The same for an integer base, as a term of the sort `Int`.
    pub fn whole_value(&mut self, formula: &mut Formula, base: Term, exponent: Term) -> Term {
        let value = self.value(formula, base, exponent);
        if formula.sort(value) == Sort::Int {
            return value;
        }
        let symbol = formula.built_in(Meaning::WholePower, "whole_pow", &[Sort::Int; 2], Sort::Int);
        formula.apply(symbol, &[base, exponent])
    }

    fn application(&mut self, formula: &mut Formula, Power { base, exponent }: Power) -> Term {
        let symbol = formula.built_in(Meaning::Power, "pow", &[Sort::Real, Sort::Int], Sort::Real);
        formula.apply(symbol, &[base, exponent])
    }

    pub fn assert(&mut self, formula: &mut Formula, law: PowerLaw) {
        match law {
            _ if !law.is_well_sorted(formula) => {}
            PowerLaw::Bounds(power) => self.bounds(formula, power),
            PowerLaw::Unfold(power, steps) => {
                let (whole, lower) =
                    (self.application(formula, power), formula.offset(power.exponent, -i64::from(steps)));
                let (rest, factor) =
                    (self.value(formula, power.base, lower), repeated(formula, power.base, steps.into()));
                let (reaches, unfolded) = (formula.at_most(Term::ZERO, lower), formula.product(factor, rest));
                formula.assert_equal_if(&[reaches], whole, unfolded);
            }
            PowerLaw::Order(a, b) => {
                let [low, high] = [a, b].map(|power| self.application(formula, power));
                let (not_negative, lower) = (formula.at_most(Term::ZERO, a.base), formula.at_most(a.base, b.base));
                let (longer, shorter) =
                    (formula.at_most(b.exponent, a.exponent), formula.at_most(a.exponent, b.exponent));
                let (small, large) = (formula.at_most(a.base, Term::ONE), formula.at_most(Term::ONE, b.base));
                formula.assert_order_if(&[not_negative, lower, small, longer], low, high);
                formula.assert_order_if(&[not_negative, lower, large, shorter], low, high);
            }
            PowerLaw::Beside(power, point) => self.beside(formula, power, point),
            PowerLaw::Product(a, b) => self.product(formula, a, b),
            PowerLaw::Tower(Power { base, exponent: inner }, exponent) => {
                let (raised, both) = (self.value(formula, base, inner), formula.product(inner, exponent));
                let (tower, flat) = (self.value(formula, raised, exponent), self.value(formula, base, both));
                let counted = formula.at_most(Term::ZERO, inner);
                formula.assert_equal_if(&[counted], tower, flat);
            }
            PowerLaw::Bernoulli(power) => {
                let (value, excess) = (self.application(formula, power), formula.offset(power.base, -1));
                let linear = formula.product(power.exponent, excess);
                let premises = [power.base, power.exponent].map(|operand| formula.at_most(Term::ZERO, operand));
                let tangent = formula.offset(linear, 1);
                formula.assert_order_if(&premises, tangent, value);
            }
            PowerLaw::Alternating(power) => {
                let (value, minus_one) = (self.application(formula, power), formula.integer(-1));
                let small = [formula.at_most(minus_one, power.base), formula.at_most(power.base, Term::ZERO)];
                formula.assert_order_if(&small, power.base, value);
                formula.assert_order_if(&small, value, Term::ONE);
            }
            PowerLaw::Mirror(power) => self.mirror(formula, power),
            PowerLaw::Digits(power, bits) => _ = self.digits(formula, power, bits),
        }
    }

    fn bounds(&mut self, formula: &mut Formula, power @ Power { base, exponent }: Power) {
        let (value, simplified) = (self.application(formula, power), self.value(formula, base, exponent));
        if simplified != value {
            return formula.assert_equal_if(&[], value, simplified);
        }
        let trivial = formula.at_most(exponent, Term::ZERO);
        formula.assert_equal_if(&[trivial], value, Term::ONE);
        let (not_negative, small) = (formula.at_most(Term::ZERO, base), formula.at_most(base, Term::ONE));
        formula.assert_order_if(&[not_negative], Term::ZERO, value);
        formula.assert_order_if(&[not_negative, small], value, Term::ONE);
        let (positive, stays_positive) = (formula.less(Term::ZERO, base), formula.less(Term::ZERO, value));
        formula.assert_if(&[positive], stays_positive);
        let large = formula.at_most(Term::ONE, base);
        formula.assert_order_if(&[large], Term::ONE, value);
    }

    fn mirror(&mut self, formula: &mut Formula, power @ Power { base, exponent }: Power) {
        let (opposite, two) = (formula.scale(base, Rational::MINUS_ONE), formula.integer(2));
        let (value, other) = (self.application(formula, power), self.value(formula, opposite, exponent));
        let parity = division::remainder(formula, exponent, two);
        let (odd, positive) = (formula.equal(parity, Term::ONE), formula.less(Term::ZERO, exponent));
        let (flips, negated) = (formula.and(odd, positive), formula.scale(other, Rational::MINUS_ONE));
        let signed = formula.choose(flips, negated, other);
        formula.assert_equal_if(&[], value, signed);
    }

    fn digits(&mut self, formula: &mut Formula, power: Power, bits: u16) -> Option<()> {
        let (base, exponent) = (formula.constant(power.base)?.to_big(), formula.constant(power.exponent)?.to_big());
        formula.meter.steps += exponent.numer().bits();
        let range = bits.saturating_mul(RANGE_PER_BIT).min(MOST_RANGE);
        let (low, high) = squaring::enclose(&base, exponent.numer(), bits, range)?;
        let (value, low) = (self.application(formula, power), formula.number(low.into()));
        formula.assert_order_if(&[], low, value);
        let high = formula.number(high?.into());
        formula.assert_order_if(&[], value, high);
        Some(())
    }

    fn beside(&mut self, formula: &mut Formula, power: Power, point: Power) {
        let (value, known) = (self.application(formula, power), self.value(formula, point.base, point.exponent));
        let (same_base, same) = (formula.equal(power.base, point.base), formula.equal(power.exponent, point.exponent));
        formula.assert_equal_if(&[same_base, same], value, known);
        if formula.constant(point.base).is_some() {
            let fraction = formula.in_unit_interval(point.base);
            let (fewer, more) =
                (formula.at_most(power.exponent, point.exponent), formula.at_most(point.exponent, power.exponent));
            formula.assert_order_if(&[same_base, fraction, fewer], known, value);
            formula.assert_order_if(&[same_base, fraction, more], value, known);
        }
    }

    fn product(&mut self, formula: &mut Formula, a: Power, b: Power) {
        let (premises, base, exponent) = if a.base == b.base {
            let counted = [a.exponent, b.exponent].map(|exponent| formula.at_most(Term::ZERO, exponent));
            (counted.to_vec(), a.base, formula.add(a.exponent, b.exponent))
        } else if a.exponent == b.exponent {
            (Vec::new(), formula.product(a.base, b.base), a.exponent)
        } else {
            return;
        };
        let [a, b] = [a, b].map(|power| self.application(formula, power));
        let (whole, product) = (self.value(formula, base, exponent), formula.product(a, b));
        formula.assert_equal_if(&premises, whole, product);
    }
}
