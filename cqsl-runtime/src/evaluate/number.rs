//! Exact arithmetic that is charged by the size of its operands.
//!
//! `BigRational`'s own operators take a quadratic gcd of every whole result, which a long product cannot afford.

use super::budget::Budget;
use super::error::{EvaluationError, Outcome, malformed};
use crate::semantics::state::Value;
use crate::tree::Arithmetic;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Euclid, One, Pow, Signed, Zero};
use std::cmp::Ordering;

const MAX_BITS: u64 = 1 << 20;

/// A fraction with more is left to [`Budget::powers`].
const LONG_POWER_BITS: u64 = 1 << 15;

/// The operations on machine words that count as a step.
const WORDS_PER_STEP: u64 = 32;

/// The words of a result that count as a step. This bounds memory too.
const STORED_WORDS_PER_STEP: u64 = 4;

fn words(integer: &BigInt) -> u64 {
    integer.bits() / 64 + 1
}

pub(super) fn too_large<T>() -> Outcome<T> {
    Err(Box::new(EvaluationError::NumberTooLarge { bits: MAX_BITS }))
}

fn checked(integer: BigInt) -> Outcome<BigInt> {
    if integer.bits() > MAX_BITS { too_large() } else { Ok(integer) }
}

pub(super) fn compare(a: &BigRational, b: &BigRational) -> Ordering {
    if a.denom() == b.denom() {
        a.numer().cmp(b.numer())
    } else {
        (a.numer() * b.denom()).cmp(&(b.numer() * a.denom()))
    }
}

impl Budget {
    /// Pays for the room that a value takes.
    pub fn store(&mut self, value: &Value) -> Outcome<()> {
        match value {
            Value::Int(integer) => self.spend(words(integer) / STORED_WORDS_PER_STEP),
            Value::Real(real) => self.spend((words(real.numer()) + words(real.denom())) / STORED_WORDS_PER_STEP),
            Value::Bool(_) | Value::Set(_) | Value::Array(_) => Ok(()),
        }
    }

    /// Pays for a product or a quotient.
    pub fn spend_on(&mut self, a: &BigInt, b: &BigInt) -> Outcome<()> {
        self.spend(words(a).saturating_mul(words(b)) / WORDS_PER_STEP)
    }

    pub fn product(&mut self, a: &BigInt, b: &BigInt) -> Outcome<BigInt> {
        if a.bits() + b.bits() > MAX_BITS + 1 {
            return too_large();
        }
        self.spend_on(a, b)?;
        checked(a * b)
    }

    /// Divides both by their gcd, and gives that too. `b` is positive.
    fn cancel(&mut self, a: &BigInt, b: &BigInt) -> Outcome<(BigInt, BigInt, BigInt)> {
        let (mut gcd, mut rest) = (a.abs(), b.clone());
        while !rest.is_zero() {
            if let (Ok(x), Ok(y)) = (u64::try_from(&gcd), u64::try_from(&rest)) {
                gcd = x.gcd(&y).into();
                break;
            }
            // A division passes over the divisor once for each word of the quotient, and several times to prepare.
            let passes = words(&gcd).saturating_sub(words(&rest)) + 8;
            self.spend(1 + passes.saturating_mul(words(&rest)) / WORDS_PER_STEP)?;
            gcd %= &rest;
            std::mem::swap(&mut gcd, &mut rest);
        }
        Ok(if gcd.is_one() { (a.clone(), b.clone(), gcd) } else { (a / &gcd, b / &gcd, gcd) })
    }

    pub fn add(&mut self, a: &BigRational, b: &BigRational) -> Outcome<BigRational> {
        let (a_only, b_only, shared) = self.cancel(a.denom(), b.denom())?;
        let sum = self.product(a.numer(), &b_only)? + self.product(b.numer(), &a_only)?;
        if sum.is_zero() {
            return Ok(BigRational::zero());
        }
        let (numerator, shared, _) = self.cancel(&sum, &shared)?;
        let unshared = self.product(&a_only, &b_only)?;
        Ok(BigRational::new_raw(checked(numerator)?, self.product(&unshared, &shared)?))
    }

    pub fn multiply(&mut self, a: &BigRational, b: &BigRational) -> Outcome<BigRational> {
        if a.is_zero() || b.is_one() {
            return Ok(a.clone());
        }
        if b.is_zero() || a.is_one() {
            return Ok(b.clone());
        }
        let (a_above, b_below, _) = self.cancel(a.numer(), b.denom())?;
        let (b_above, a_below, _) = self.cancel(b.numer(), a.denom())?;
        Ok(BigRational::new_raw(self.product(&a_above, &b_above)?, self.product(&a_below, &b_below)?))
    }

    /// `exponent` is positive.
    fn power(&mut self, base: &BigInt, exponent: &BigInt) -> Outcome<BigInt> {
        if base.bits() <= 1 {
            return Ok(if exponent.is_even() { base.abs() } else { base.clone() });
        }
        match u64::try_from(exponent) {
            Ok(exponent) if exponent.saturating_mul(base.bits() - 1) < MAX_BITS => {
                self.spend((exponent * base.bits() / 256).pow(2) / WORDS_PER_STEP)?;
                checked(Pow::pow(base, exponent))
            }
            _ => too_large(),
        }
    }

    /// `None` for the operator that leaves the integers.
    pub fn on_integers(&mut self, operator: Arithmetic, a: &BigInt, b: &BigInt) -> Outcome<Option<BigInt>> {
        self.has_divided_by_zero |= matches!(operator, Arithmetic::Quotient | Arithmetic::Remainder) && b.is_zero();
        Ok(Some(match operator {
            Arithmetic::Add => self.spend((words(a) + words(b)) / WORDS_PER_STEP).and_then(|()| checked(a + b))?,
            Arithmetic::Subtract => self.spend((words(a) + words(b)) / WORDS_PER_STEP).and_then(|()| checked(a - b))?,
            Arithmetic::Multiply => self.product(a, b)?,
            Arithmetic::Quotient if b.is_zero() => BigInt::zero(),
            Arithmetic::Remainder if b.is_zero() => a.clone(),
            Arithmetic::Quotient => self.spend_on(a, b).map(|()| a.div_euclid(b))?,
            Arithmetic::Remainder => self.spend_on(a, b).map(|()| a.rem_euclid(b))?,
            Arithmetic::Min => a.min(b).clone(),
            Arithmetic::Max => a.max(b).clone(),
            Arithmetic::Power if b.is_positive() => self.power(a, b)?,
            Arithmetic::Power => BigInt::one(),
            Arithmetic::Divide => return Ok(None),
        }))
    }

    pub fn on_rationals(&mut self, operator: Arithmetic, a: &BigRational, b: &BigRational) -> Outcome<BigRational> {
        self.has_divided_by_zero |= operator == Arithmetic::Divide && b.is_zero();
        match operator {
            Arithmetic::Add => self.add(a, b),
            Arithmetic::Subtract => self.add(a, &-b),
            Arithmetic::Multiply => self.multiply(a, b),
            Arithmetic::Divide if b.is_zero() => Ok(BigRational::zero()),
            Arithmetic::Divide => self.multiply(a, &b.recip()),
            Arithmetic::Min => Ok(if self.compare(a, b)?.is_le() { a } else { b }.clone()),
            Arithmetic::Max => Ok(if self.compare(a, b)?.is_ge() { a } else { b }.clone()),
            Arithmetic::Power if !b.is_integer() => malformed("an exponent is not an integer"),
            Arithmetic::Power if !b.is_positive() => Ok(BigRational::one()),
            Arithmetic::Power
                if self.powers.is_some() && b.numer() * (a.denom().bits() - 1) > LONG_POWER_BITS.into() =>
            {
                too_large()
            }
            Arithmetic::Power => {
                Ok(BigRational::new_raw(self.power(a.numer(), b.numer())?, self.power(a.denom(), b.numer())?))
            }
            Arithmetic::Quotient | Arithmetic::Remainder => malformed("an operand of `div` or `%` is not an integer"),
        }
    }

    pub fn compare(&mut self, a: &BigRational, b: &BigRational) -> Outcome<Ordering> {
        if a.denom() != b.denom() {
            self.spend_on(a.numer(), b.denom())?;
            self.spend_on(b.numer(), a.denom())?;
        }
        Ok(compare(a, b))
    }
}
