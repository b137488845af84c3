//! Shows exact numbers to people: the decimal first, and no fraction at its full length if that is long.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

/// Significant digits. Bounds get more, if that takes them apart.
const DIGITS: i64 = 6;
const MOST_DIGITS: i64 = 20;

/// A longer numerator or denominator shows only [`KEPT_DIGITS`] at each end.
const LONGEST: usize = 40;
const KEPT_DIGITS: usize = 6;

#[derive(Clone, Copy)]
enum Rounding {
    Down,
    Nearest,
    Up,
}

/// `0.666667 (exactly 2/3)`, or `1 - 1e-9 (exactly …)` where the digits would all be nines.
pub(crate) fn value(value: &BigRational) -> String {
    if value.is_integer() {
        return fraction(value);
    }
    let rest = BigRational::new_raw(value.denom() - value.numer(), value.denom().clone());
    let near = match rest.is_positive() && magnitude(&rest) < -DIGITS {
        true => format!("1 - {}", decimal(&rest, DIGITS, Rounding::Nearest)),
        false => decimal(value, DIGITS, Rounding::Nearest),
    };
    format!("{near} (exactly {})", fraction(value))
}

/// `between 0.333333 and 0.333334`, rounded outwards. Without an `upper` bound, `at least 0.333333`.
pub(crate) fn between(lower: &BigRational, upper: Option<&BigRational>) -> String {
    let Some(upper) = upper else { return format!("at least {}", decimal(lower, DIGITS, Rounding::Down)) };
    let width = upper.numer() * lower.denom() - lower.numer() * upper.denom();
    let digits = match width.is_positive() {
        true => {
            magnitude(if upper.is_positive() { upper } else { lower })
                - magnitude(&BigRational::new_raw(width, lower.denom() * upper.denom()))
                + 2
        }
        false => DIGITS,
    };
    let digits = digits.clamp(DIGITS, MOST_DIGITS);
    format!("between {} and {}", decimal(lower, digits, Rounding::Down), decimal(upper, digits, Rounding::Up))
}

/// `at most 0.333334`
pub(crate) fn at_most(upper: &BigRational) -> String {
    format!("at most {}", decimal(upper, DIGITS, Rounding::Up))
}

/// `2/3`, or `1/265613…044001 [48 digits]`.
pub(crate) fn fraction(value: &BigRational) -> String {
    if value.is_integer() {
        shortened(value.numer())
    } else {
        format!("{}/{}", shortened(value.numer()), shortened(value.denom()))
    }
}

/// Writing out all digits takes quadratic time, so only those at the ends are found.
fn shortened(number: &BigInt) -> String {
    let (sign, size, power) =
        (if number.is_negative() { "-" } else { "" }, number.abs(), |places| BigInt::from(10).pow(places));
    let dropped = (size.bits() * 30_102_999 / 100_000_000).saturating_sub(LONGEST as u64 + 2);
    let first = (&size / power(dropped as u32)).to_string();
    match first.len() + dropped as usize {
        ..=LONGEST => format!("{sign}{first}"),
        digits => {
            let last = (size % power(KEPT_DIGITS as u32)).to_string();
            format!("{sign}{}…{last:0>KEPT_DIGITS$} [{digits} digits]", &first[..KEPT_DIGITS])
        }
    }
}

/// The numerator and the denominator of `value · 10^places`.
fn shifted(value: &BigRational, places: i64) -> (BigInt, BigInt) {
    let power = |places: i64| num_traits::pow(BigInt::from(10), places.max(0) as usize);
    (value.numer() * power(places), value.denom() * power(-places))
}

/// The exponent of the first digit of a number that is not 0.
fn magnitude(value: &BigRational) -> i64 {
    let bits = value.numer().bits() as i64 - value.denom().bits() as i64;
    let mut exponent = (i128::from(bits) * 30_102_999_566 / 100_000_000_000) as i64 + 2;
    let (mut above, below) = shifted(value, -exponent);
    while above.magnitude() < below.magnitude() {
        (above, exponent) = (above * 10, exponent - 1);
    }
    exponent
}

fn decimal(value: &BigRational, digits: i64, rounding: Rounding) -> String {
    if value.is_zero() {
        return fraction(value);
    }
    if value.is_negative() {
        let mirrored = match rounding {
            Rounding::Down => Rounding::Up,
            Rounding::Nearest => Rounding::Nearest,
            Rounding::Up => Rounding::Down,
        };
        return format!("-{}", decimal(&-value, digits, mirrored));
    }
    let places = digits - 1 - magnitude(value);
    let (above, below) = shifted(value, places);
    let rounded: BigInt = match rounding {
        Rounding::Down => above / below,
        Rounding::Nearest => (above * 2 + &below) / (below * 2),
        Rounding::Up => Integer::div_ceil(&above, &below),
    };
    let text = rounded.to_string();
    let exponent = text.len() as i64 - 1 - places;
    let (text, point, suffix) = match exponent {
        0..15 => (format!("{text:0<width$}", width = exponent as usize + 1), exponent as usize + 1, String::new()),
        -4..0 => ("0".repeat(-exponent as usize) + &text, 1, String::new()),
        _ => (text, 1, format!("e{exponent}")),
    };
    let (whole, rest) = (&text[..point], text[point..].trim_end_matches('0'));
    format!("{whole}{}{rest}{suffix}", if rest.is_empty() { "" } else { "." })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ratio;

    #[test]
    fn numbers_of_every_size_are_readable() {
        assert_eq!(value(&ratio(2, 3)), "0.666667 (exactly 2/3)");
        assert_eq!(value(&ratio(192, 11)), "17.4545 (exactly 192/11)");
        assert_eq!(value(&ratio(1, 2000)), "0.0005 (exactly 1/2000)");
        assert_eq!(value(&ratio(999_999_999, 1_000_000_000)), "1 - 1e-9 (exactly 999999999/1000000000)");
        assert_eq!(value(&ratio(1, 10).pow(999)), "1e-999 (exactly 1/100000…000000 [1000 digits])");
        assert_eq!(between(&ratio(0, 1), Some(&ratio(1, 3))), "between 0 and 0.333334");
        let close = ratio(2, 3) + ratio(1, 1_000_000_000);
        assert_eq!(between(&ratio(2, 3), Some(&close)), "between 0.6666666666 and 0.6666666677");
        assert_eq!(between(&ratio(12_345_678, 1), None), "at least 12345600");
        assert_eq!(value(&ratio(-2, 3)), "-0.666667 (exactly -2/3)");
        assert_eq!(between(&ratio(-2, 3), Some(&ratio(-1, 3))), "between -0.666667 and -0.333333");
        assert_eq!(between(&ratio(-2, 3), Some(&ratio(0, 1))), "between -0.666667 and 0");
    }

    #[test]
    fn a_long_number_shows_its_ends() {
        for exponent in 0..300 {
            for number in [BigInt::from(7).pow(exponent), BigInt::from(10).pow(exponent) - 1] {
                let expected = match number.to_string() {
                    text if text.len() <= LONGEST => text,
                    text => format!("{}…{} [{} digits]", &text[..6], &text[text.len() - 6..], text.len()),
                };
                assert_eq!(shortened(&number), expected);
            }
        }
    }
}
