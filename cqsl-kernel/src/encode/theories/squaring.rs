//! Bounds on a power that is too long to write out, by repeated squaring.
//!
//! All numbers here are positive, so a product grows with its factors. Rounding every step down thus gives a lower bound,
//! and rounding every step up an upper one.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

const MOST_EXPONENT_BITS: u64 = 1 << 14;
/// Each squaring doubles the relative error, so it takes one more bit, up to this many.
const MOST_SPARE_BITS: u64 = 1024;

/// `digits * 2^shift`
struct Binary {
    digits: BigInt,
    shift: BigInt,
}

impl Binary {
    fn rounded(self, bits: u64, up: bool) -> Binary {
        let excess = self.digits.bits().saturating_sub(bits);
        let digits = if up { ((self.digits - 1u8) >> excess) + 1u8 } else { self.digits >> excess };
        Binary { digits, shift: self.shift + excess }
    }

    fn times(&self, other: &Binary) -> Binary {
        Binary { digits: &self.digits * &other.digits, shift: &self.shift + &other.shift }
    }

    /// `Err` says whether it is at least `2^range`, or else below `2^-range`.
    fn value(self, range: u16) -> Result<BigRational, bool> {
        let size = &self.shift + self.digits.bits();
        match self.shift.to_i32().filter(|_| size.abs() <= range.into()) {
            Some(shift) => Ok(two_to(shift) * self.digits),
            None => Err(size.is_positive()),
        }
    }
}

fn two_to(exponent: i32) -> BigRational {
    BigRational::from_integer(2.into()).pow(exponent)
}

fn rounded_power(base: &BigRational, exponent: &BigInt, bits: u64, up: bool) -> Binary {
    let working = bits + exponent.bits().min(MOST_SPARE_BITS) + 2;
    let scale = working + base.denom().bits();
    let scaled = base.numer() << scale;
    let digits = if up { scaled.div_ceil(base.denom()) } else { scaled.div_floor(base.denom()) };
    let base = Binary { digits, shift: -BigInt::from(scale) }.rounded(working, up);
    let mut power = Binary { digits: BigInt::one(), shift: BigInt::zero() };
    for position in (0..exponent.bits()).rev() {
        power = power.times(&power);
        power = if exponent.bit(position) { power.times(&base) } else { power }.rounded(working, up);
    }
    power.rounded(bits + 1, up)
}

/// A lower bound on `base^exponent`, and an upper one if there is one below `2^range`. Between `2^-range` and that, they
/// agree to about `bits` binary digits. `None` unless both operands are positive, and the exponent is within the limit.
pub fn enclose(
    base: &BigRational,
    exponent: &BigInt,
    bits: u16,
    range: u16,
) -> Option<(BigRational, Option<BigRational>)> {
    if !base.is_positive() || !exponent.is_positive() || exponent.bits() > MOST_EXPONENT_BITS {
        return None;
    }
    let [low, high] = [false, true].map(|up| rounded_power(base, exponent, bits.into(), up).value(range));
    let low = low.unwrap_or_else(|is_huge| if is_huge { two_to(range.into()) } else { BigRational::zero() });
    Some((low, high.map_or_else(|is_huge| (!is_huge).then(|| two_to(-i32::from(range))), Some)))
}
