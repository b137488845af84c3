//! Reads a value among means with the machinery for probabilities.
//!
//! A cost `m` counts as `1 - m / k`, for a huge `k`. Products, quotients and mixtures of such values are, up to terms in
//! `(m / k)²`, those of the sums, differences and mixtures of the costs. So a value `v` stands for the mean `(1 - v) * k`.
//! Whatever counts 0 with some probability takes that far above any sum of costs, and so reads as ∞.

use super::error::Outcome;
use super::number::too_large;
use crate::Mean;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

/// Each of these is the exponent of a power of 2.
const SCALE: i32 = 256;
/// A greater cost has no value. So fewer than a million of them leave an error below `NOISE`.
const MOST_COST: i32 = 68;
const NOISE: i32 = -80;
const LEAST_GAP: i32 = -64;
const LEAST_INFINITE: i32 = 100;

fn two_to(exponent: i32) -> BigRational {
    let power = BigRational::from(BigInt::one() << exponent.unsigned_abs());
    if exponent < 0 { power.recip() } else { power }
}

fn is_below(a: &BigRational, b: &BigRational) -> bool {
    a.numer() * b.denom() < b.numer() * a.denom()
}

/// A negative cost is ill formed wherever it matters, and counts as 0.
pub(super) fn of_cost(cost: &BigRational) -> Outcome<BigRational> {
    match cost {
        _ if cost.is_negative() => Ok(BigRational::one()),
        _ if is_below(&two_to(MOST_COST), cost) => too_large(),
        _ => Ok(value_of(cost)),
    }
}

fn value_of(mean: &BigRational) -> BigRational {
    BigRational::one() - mean * two_to(-SCALE)
}

fn unscaled(value: &BigRational) -> BigRational {
    (BigRational::one() - value) * two_to(SCALE)
}

/// The mean that a value stands for: the simplest fraction within the error.
pub fn as_mean(value: &BigRational) -> Mean {
    let (mean, noise) = (unscaled(value), two_to(NOISE));
    if is_below(&two_to(LEAST_INFINITE), &mean) {
        return Mean::Infinite;
    }
    Mean::Finite(simplest(&mean - &noise, mean + noise))
}

/// The value without its error, so that equal means compare as equal. It is 0 for ∞.
pub fn settled(value: &BigRational) -> BigRational {
    as_mean(value).finite().map_or(BigRational::zero(), value_of)
}

/// Whether `first` stands for a finite mean, and `second` for one that is greater by far more than the error.
pub fn mean_rises(first: &BigRational, second: &BigRational) -> bool {
    let first = unscaled(first);
    is_below(&first, &two_to(LEAST_INFINITE)) && is_below(&(first + two_to(LEAST_GAP)), &unscaled(second))
}

/// The fraction with the least denominator in `low..=high`, by their continued fractions.
fn simplest(mut low: BigRational, mut high: BigRational) -> BigRational {
    let mut wholes = Vec::new();
    while is_below(&high, &low.ceil()) {
        let whole = low.floor();
        (low, high) = ((high - &whole).recip(), (low - &whole).recip());
        wholes.push(whole);
    }
    wholes.into_iter().rfold(low.ceil(), |rest, whole| whole + rest.recip())
}
