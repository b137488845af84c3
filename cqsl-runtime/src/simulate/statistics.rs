//! Sums that do not depend on the order of their terms, and confidence intervals.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use std::ops::RangeInclusive;

/// An exact sum is given up when the common denominator of its terms has more bits.
const MAX_DENOMINATOR_BITS: u64 = 1 << 14;

/// The binary places of a rounded term.
const PLACES: usize = 128;

/// The ends of an interval are moved out by this much, which is far more than their rounding errors.
const MARGIN: f64 = 1e-9;

#[derive(Clone, Debug)]
pub(super) struct Sum {
    /// Over the least common denominator of the terms. That only grows, so whether it fits depends on no order.
    exact: Option<(BigInt, BigInt)>,
    /// Of the terms rounded down, and up.
    rounded: [BigInt; 2],
}

impl Default for Sum {
    fn default() -> Sum {
        Sum { exact: Some((Zero::zero(), One::one())), rounded: Default::default() }
    }
}

impl Sum {
    pub fn add(&mut self, value: &BigRational, times: u64) {
        let (down, rest) = (value.numer() << PLACES).div_mod_floor(value.denom());
        let rounded = [&down * times, (down + u8::from(!rest.is_zero())) * times];
        self.merge(Sum { exact: Some((value.numer() * times, value.denom().clone())), rounded });
    }

    pub fn merge(&mut self, other: Sum) {
        self.rounded.iter_mut().zip(other.rounded).for_each(|(own, more)| *own += more);
        self.exact = self.exact.take().zip(other.exact).and_then(|((own, below), (more, under))| {
            // One step of Euclid first, as the library's algorithm is slow on numbers of unlike size.
            let rest = &below % &under;
            let shared = if rest.is_zero() { under.clone() } else { rest.gcd(&under) };
            let common = &below / shared * &under;
            (common.bits() <= MAX_DENOMINATOR_BITS)
                .then(|| (own * (&common / below) + more * (&common / under), common))
        });
    }

    pub fn bounds(self) -> [BigRational; 2] {
        match self.exact.map(|(numerator, denominator)| BigRational::new(numerator, denominator)) {
            Some(sum) => [sum.clone(), sum],
            None => self.rounded.map(|sum| BigRational::new(sum, BigInt::one() << PLACES)),
        }
    }
}

/// The means that Hoeffding's bound in its relative-entropy form (1963, theorem 1) does not rule out, given a sample mean
/// within `mean`. It holds for all independent values in 0..=1, however few.
pub(super) fn interval(mean: &RangeInclusive<BigRational>, runs: u64, confidence: f64) -> RangeInclusive<f64> {
    if !(0.0..1.0).contains(&confidence) || runs == 0 {
        return 0.0..=1.0;
    }
    let allowed = (2.0 / (1.0 - confidence)).ln() / runs as f64;
    let end = |sample: f64, mut outside: f64| {
        let mut inside = sample;
        for _ in 0..64 {
            let middle = (inside + outside) / 2.0;
            *(if relative_entropy(sample, middle) > allowed { &mut outside } else { &mut inside }) = middle;
        }
        outside
    };
    let (low, high) = (mean.start().to_f64().unwrap_or(0.0), mean.end().to_f64().unwrap_or(1.0));
    (end(low, 0.0) - MARGIN).max(0.0)..=(end(high, 1.0) + MARGIN).min(1.0)
}

fn relative_entropy(sample: f64, mean: f64) -> f64 {
    let part = |weight: f64, gap: f64| if weight > 0.0 { -weight * (gap / weight).ln_1p() } else { 0.0 };
    part(sample, mean - sample) + part(1.0 - sample, sample - mean)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ratio;

    fn around(successes: u64, runs: u64) -> RangeInclusive<f64> {
        interval(&(ratio(successes, runs)..=ratio(successes, runs)), runs, 0.95)
    }

    #[test]
    fn the_extreme_frequencies_leave_room() {
        let edge = 0.025f64.powf(0.01);
        assert!((around(100, 100).start() - edge).abs() < 1e-8 && *around(100, 100).end() == 1.0);
        assert!((around(0, 100).end() - (1.0 - edge)).abs() < 1e-8 && *around(0, 100).start() == 0.0);
        assert!((around(5000, 10_000).end() - 0.51358).abs() < 1e-5);
    }

    #[test]
    fn every_binomial_is_covered() {
        for runs in [1, 2, 7, 40] {
            let intervals: Vec<_> = (0..=runs).map(|successes| around(successes, runs)).collect();
            for mean in (1..200).map(|step| f64::from(step) / 200.0) {
                let (mut weight, mut covered) = ((1.0 - mean).powi(runs as i32), 0.0);
                for (successes, interval) in (0..).zip(&intervals) {
                    covered += if interval.contains(&mean) { weight } else { 0.0 };
                    weight *= (runs - successes) as f64 / (successes + 1) as f64 * mean / (1.0 - mean);
                }
                assert!(covered >= 0.95, "{runs} runs with mean {mean}: {covered}");
            }
        }
    }

    #[test]
    fn a_sum_too_fine_to_keep_is_enclosed() {
        let terms = [3, 5].map(|base| ratio(1, base) + ratio(1, BigInt::from(base).pow(5000)));
        let mut sum = Sum::default();
        terms.iter().for_each(|term| sum.add(term, 1));
        let ([low, high], exact) = (sum.bounds(), &terms[0] + &terms[1]);
        assert!(low < exact && exact < high && high - low < ratio(1, u64::MAX));
    }
}
