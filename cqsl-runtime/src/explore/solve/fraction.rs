//! Fractions that are not negative.

use std::cmp::Ordering;

use num_rational::BigRational;

use super::Exhausted;
use super::float::{Float, Interval, Side};
use super::meter::Meter;
use super::natural::Natural;

/// Not always in lowest terms, so `==` may tell equal numbers apart.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fraction {
    pub numerator: Natural,
    pub denominator: Natural,
}

impl Fraction {
    pub const ZERO: Fraction = Fraction { numerator: Natural::ZERO, denominator: Natural::ONE };
    pub const ONE: Fraction = Fraction { numerator: Natural::ONE, denominator: Natural::ONE };

    pub fn new(number: &BigRational) -> Self {
        let [numerator, denominator] = [number.numer(), number.denom()].map(|part| part.magnitude().clone().into());
        Fraction { numerator, denominator }
    }

    /// It must be in lowest terms.
    pub fn to_rational(&self) -> BigRational {
        BigRational::new_raw(self.numerator.to_big().into(), self.denominator.to_big().into())
    }

    pub fn interval(&self) -> Interval {
        Side::BOTH.map(|side| Float::of(&self.numerator, side).over(Float::of(&self.denominator, side.other()), side))
    }

    pub fn words(&self) -> u64 {
        self.denominator.words()
    }

    pub fn bytes(&self) -> usize {
        self.numerator.bytes() + self.denominator.bytes()
    }

    pub fn compare(&self, other: &Fraction) -> Ordering {
        Natural::compare_products([&self.numerator, &other.denominator], [&other.numerator, &self.denominator])
    }

    pub fn times(&self, other: &Fraction) -> Fraction {
        Fraction { numerator: &self.numerator * &other.numerator, denominator: &self.denominator * &other.denominator }
    }

    /// The sum over the least common denominator.
    pub fn plus(&self, other: &Fraction, meter: &mut Meter) -> Result<Fraction, Exhausted> {
        if other.numerator.is_zero() {
            return Ok(self.clone());
        }
        let common = meter.common(&self.denominator, &other.denominator)?;
        // Euclid's algorithm is quick for numbers that share most of their factors, as denominators tend to.
        let (shorter, longer) = (self.words().min(other.words()), self.words().max(other.words()));
        meter.gcd(longer, shorter + 1 - common.words())?;
        meter.products(3, shorter, longer + 1 - shorter)?;
        let (left, right) = (&other.denominator / &common, &self.denominator / &common);
        let numerator = &(&self.numerator * &left) + &(&other.numerator * &right);
        Ok(Fraction { numerator, denominator: &self.denominator * &left })
    }

    pub fn reduced(&self, meter: &mut Meter) -> Result<Fraction, Exhausted> {
        meter.gcd(self.words(), self.words())?;
        Ok(self.cancel(&meter.common(&self.numerator, &self.denominator)?))
    }

    /// Cancels only the primes of `likely`, which takes linear time where a full reduction takes quadratic time.
    pub fn reduced_by(mut self, likely: &Natural, meter: &mut Meter) -> Result<Fraction, Exhausted> {
        if self.numerator.is_zero() || self.numerator == self.denominator {
            return Ok(if self.numerator.is_zero() { Fraction::ZERO } else { Fraction::ONE });
        }
        let mut common = likely.clone();
        while self.words() > 2 {
            meter.products(8, self.words(), 1)?;
            common = common.gcd(&self.numerator).gcd(&self.denominator);
            if common.is_one() {
                return Ok(self);
            }
            self = self.cancel(&common);
        }
        self.reduced(meter)
    }

    fn cancel(&self, factor: &Natural) -> Fraction {
        Fraction { numerator: &self.numerator / factor, denominator: &self.denominator / factor }
    }
}
