//! `pow`

use super::squaring;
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
            _ => application(formula, base, exponent),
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
}

pub fn application(formula: &mut Formula, base: Term, exponent: Term) -> Term {
    let symbol = formula.built_in(Meaning::Power, "pow", &[Sort::Real, Sort::Int], Sort::Real);
    formula.apply(symbol, &[base, exponent])
}

/// The power as a product, however long the base is, if the exponent is a small constant.
pub fn multiplied(formula: &mut Formula, base: Term, exponent: Term) -> Term {
    match formula.constant(exponent).and_then(Rational::to_i64) {
        Some(times @ ..=255) => repeated(formula, base, times),
        _ => application(formula, base, exponent),
    }
}

/// Bounds a positive constant to a constant power, to so many binary digits.
pub fn assert_digits(formula: &mut Formula, power: Power, bits: u16) -> Option<()> {
    let base = formula.constant(power.base)?.to_big();
    let exponent = formula.constant(power.exponent).filter(|exponent| exponent.is_integer())?.to_big();
    formula.meter.steps += exponent.numer().bits();
    let range = bits.saturating_mul(RANGE_PER_BIT).min(MOST_RANGE);
    let (low, high) = squaring::enclose(&base, exponent.numer(), bits, range)?;
    let (value, low) = (application(formula, power.base, power.exponent), formula.number(low.into()));
    formula.assert_order_if(&[], low, value);
    let high = formula.number(high?.into());
    formula.assert_order_if(&[], value, high);
    Some(())
}
