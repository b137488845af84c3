//! Floating point with directed rounding, for numbers that are not negative.
//!
//! The processor's own has no safe way to pick the rounding, and its 53 bits do not last a million steps. This has 64,
//! and an exponent that no probability exhausts.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::natural::Natural;

/// A bound outside this many binary places is rounded further before it is shown.
const SHOWN_PLACES: i32 = 1 << 16;

/// Which way to round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Lower, Side::Upper];

    pub fn other(self) -> Side {
        if self == Side::Lower { Side::Upper } else { Side::Lower }
    }
}

/// A lower and an upper bound, indexed by [`Side`].
pub type Interval = [Float; 2];

/// `mantissa · 2^exponent`. The mantissa has its top bit set, so the derived order is right. It is split to save padding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Float {
    exponent: i32,
    high: u32,
    low: u32,
}

impl Float {
    pub const ZERO: Float = Float { exponent: i32::MIN, high: 0, low: 0 };
    pub const ONE: Float = Float::power_of_two(0);
    pub const INFINITY: Float = Float { exponent: i32::MAX, high: 1 << 31, low: 0 };

    pub const fn power_of_two(exponent: i32) -> Float {
        Float { exponent: exponent - 63, high: 1 << 31, low: 0 }
    }

    pub fn of(number: &Natural, side: Side) -> Float {
        match number {
            Natural::Small(small) => Float::round((*small).into(), 0, false, side),
            Natural::Big(big) => {
                let top = big.iter_u64_digits().rev().take(2).fold(0, |top, word| top << 64 | u128::from(word));
                Float::round(top, 64 * (number.words() as i64 - 2), number.words() > 2, side)
            }
        }
    }

    /// `None` for infinity.
    pub fn to_rational(self, side: Side) -> Option<BigRational> {
        let shown = match (self.exponent, side) {
            (i32::MIN, _) => return Some(BigInt::ZERO.into()),
            (exponent, Side::Lower) if exponent < -SHOWN_PLACES => return Some(BigInt::ZERO.into()),
            (i32::MAX, _) => return None,
            _ => self.max(Float::power_of_two(63 - SHOWN_PLACES)),
        };
        let zeros = shown.mantissa().trailing_zeros();
        let (odd, exponent) = (BigInt::from(shown.mantissa() >> zeros), i64::from(shown.exponent) + i64::from(zeros));
        Some(BigRational::new_raw(odd << exponent.max(0), BigInt::from(1) << (-exponent).max(0)))
    }

    /// For guesses. Beyond the range of an `f64` it is no bound.
    pub fn to_f64(self, side: Side) -> f64 {
        let rises = side == Side::Upper && self.low & 0x7ff != 0;
        let top = (self.mantissa() >> 11) as u64 + u64::from(rises);
        top as f64 * 2f64.powi(self.exponent.saturating_add(11).clamp(-2000, 2000))
    }

    /// The same number, if it is not negative.
    pub fn of_f64(number: f64) -> Float {
        let (biased, fraction) = (number.to_bits() >> 52 & 0x7ff, number.to_bits() & ((1 << 52) - 1));
        match biased {
            0x7ff => Float::INFINITY,
            0 => Float::round(fraction.into(), -1074, false, Side::Lower),
            _ => Float::round((fraction | 1 << 52).into(), biased as i64 - 1075, false, Side::Lower),
        }
    }

    #[inline]
    fn mantissa(self) -> u128 {
        u128::from(u64::from(self.high) << 32 | u64::from(self.low))
    }

    /// Rounds `wide · 2^exponent`. If `is_cut`, the number is larger by less than a unit of `wide`, which has 64 bits or more.
    #[inline]
    fn round(wide: u128, exponent: i64, is_cut: bool, side: Side) -> Float {
        if wide == 0 {
            return Float::ZERO;
        }
        let zeros = wide.leading_zeros();
        let (wide, exponent) = (wide << zeros, exponent + 64 - i64::from(zeros));
        let rises = side == Side::Upper && (is_cut || wide as u64 != 0);
        let (mantissa, exponent) = match ((wide >> 64) as u64).checked_add(rises.into()) {
            Some(mantissa) => (mantissa, exponent),
            None => (1 << 63, exponent + 1),
        };
        match (i32::try_from(exponent), side) {
            (Ok(exponent), _) if exponent != i32::MIN && exponent != i32::MAX => {
                Float { exponent, high: (mantissa >> 32) as u32, low: mantissa as u32 }
            }
            (_, Side::Lower) => Float::ZERO,
            (_, Side::Upper) => {
                if exponent < 0 {
                    Float::power_of_two(i32::MIN / 2)
                } else {
                    Float::INFINITY
                }
            }
        }
    }

    /// The mantissas of `self` and a smaller number at one exponent, and whether the second has lost bits.
    #[inline]
    fn align(self, smaller: Float) -> (u128, u128, i64, bool) {
        let distance = self.exponent.abs_diff(smaller.exponent);
        let shifted = (smaller.mantissa() << 63).checked_shr(distance).unwrap_or(0);
        (self.mantissa() << 63, shifted, i64::from(self.exponent) - 63, distance > 63)
    }

    #[inline]
    pub fn plus(self, other: Float, side: Side) -> Float {
        let (larger, smaller) = if self.exponent < other.exponent { (other, self) } else { (self, other) };
        if smaller.high == 0 || larger.exponent == i32::MAX {
            return larger;
        }
        let (left, right, exponent, is_cut) = larger.align(smaller);
        Float::round(left + right, exponent, is_cut, side)
    }

    /// Near the difference, or 0 if that is negative. It is no bound.
    pub fn less(self, other: Float) -> Float {
        if self <= other || other.high == 0 || self == Float::INFINITY {
            return if self <= other { Float::ZERO } else { self };
        }
        let (left, right, exponent, _) = self.align(other);
        Float::round(left - right, exponent, false, Side::Lower)
    }

    #[inline]
    pub fn times(self, other: Float, side: Side) -> Float {
        if self.high == 0 || other.high == 0 {
            return Float::ZERO;
        }
        if self.exponent == i32::MAX || other.exponent == i32::MAX {
            return Float::INFINITY;
        }
        Float::round(
            self.mantissa() * other.mantissa(),
            i64::from(self.exponent) + i64::from(other.exponent),
            false,
            side,
        )
    }

    /// If the divisor is 0 or infinite, this is the bound that says nothing.
    #[inline]
    pub fn over(self, divisor: Float, side: Side) -> Float {
        if divisor.high == 0 || divisor.exponent == i32::MAX {
            return if side == Side::Lower { Float::ZERO } else { Float::INFINITY };
        }
        if self.high == 0 || self.exponent == i32::MAX {
            return self;
        }
        let (dividend, exponent) = (self.mantissa() << 64, i64::from(self.exponent) - i64::from(divisor.exponent) - 64);
        let quotient = dividend / divisor.mantissa();
        Float::round(quotient, exponent, quotient * divisor.mantissa() != dividend, side)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_operation_encloses_the_exact_result_closely() {
        let mut seed = 1_u64;
        let mut number = || {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            let mantissa = [seed | 1, u64::MAX, 1, 3][(seed >> 60) as usize % 4];
            Float::round(mantissa.into(), (seed >> 40) as i64 % 200 - 100, false, Side::Lower)
        };
        let exact = |float: Float| float.to_rational(Side::Lower).unwrap();
        for _ in 0..1000 {
            let (a, b) = (number(), number());
            assert_eq!(a.cmp(&b), exact(a).cmp(&exact(b)));
            let results = [
                (Side::BOTH.map(|side| a.plus(b, side)), exact(a) + exact(b)),
                (Side::BOTH.map(|side| a.times(b, side)), exact(a) * exact(b)),
                (Side::BOTH.map(|side| a.over(b, side)), exact(a) / exact(b)),
            ];
            for (bounds, truth) in results {
                let [lower, upper] = bounds.map(exact);
                assert!(lower <= truth && truth <= upper, "{a:?} {b:?}");
                assert!((upper - lower) * (BigInt::from(1) << 63) <= truth, "{a:?} {b:?}");
            }
        }
    }
}
