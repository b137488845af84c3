//! Floats as arguments.

use cqsl::bridge::TestRng;
use cqsl::{BigInt, ErrorKind, ToPrimitive, prob, ratio, real};
use rand::Rng;

#[test]
fn a_float_is_the_decimal_that_it_prints_as() {
    for (value, above, below) in [(0.1, 1, 10), (0.0, 0, 1), (-0.0, 0, 1), (1.0, 1, 1), (1e-9, 1, 1_000_000_000)] {
        assert_eq!(prob(value), Ok(ratio(above, below)));
    }
    assert_eq!(real(-0.25), Ok(ratio(-1, 4)));
    assert_eq!(real(0.1 + 0.2), Ok(ratio(30_000_000_000_000_004u64, 10u64.pow(17))));
    assert_eq!(real(1e300), Ok(ratio(BigInt::from(10).pow(300), 1)));
    assert_eq!(prob(5e-324), Ok(ratio(5, BigInt::from(10).pow(324))));
}

#[test]
fn the_fraction_rounds_to_the_same_float() {
    let mut rng = TestRng::seeded(0);
    for value in (0..200).map(|_| f64::from_bits(rng.next_u64())).filter(|value| value.is_finite()) {
        assert_eq!(real(value).unwrap().to_f64(), Some(value));
    }
}

#[test]
fn what_is_no_number_or_no_probability_is_named() {
    for (value, text) in [(f64::NAN, "NaN"), (f64::INFINITY, "inf"), (f64::NEG_INFINITY, "-inf")] {
        assert_eq!(real(value).unwrap_err().to_string(), format!("a `real` must be a finite number, but it is {text}"));
        assert_eq!(prob(value).unwrap_err().to_string(), format!("a `prob` must lie in 0..=1, but it is {text}"));
    }
    for value in [-5e-324, 1.0 + f64::EPSILON, 90.0] {
        assert_eq!(prob(value).unwrap_err().kind(), ErrorKind::Argument);
    }
}
