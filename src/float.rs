//! Floats as exact numbers.

use crate::{BigInt, BigRational, Error, ErrorKind};

/// A float as an argument for a `real`: the shortest decimal that rounds to it, which is what Rust prints.
///
/// So a literal of up to 15 digits means what it says. A computed float keeps its rounding error: `1.0 / 3.0` is
/// 0.3333333333333333, and [`ratio(1, 3)`](crate::ratio) is a third. NaN and the infinities are errors.
///
/// ```
/// assert_eq!(cqsl::real(-2.3)?, cqsl::ratio(-23, 10));
/// # Ok::<(), cqsl::Error>(())
/// ```
pub fn real(value: f64) -> Result<BigRational, Error> {
    // `Display` never writes an exponent, and only NaN and the infinities have letters.
    let text = value.to_string();
    let (whole, places) = text.split_once('.').unwrap_or((&text, ""));
    match format!("{whole}{places}").parse() {
        Ok(digits) => Ok(BigRational::new(digits, BigInt::from(10).pow(places.len() as u32))),
        Err(_) => Err(Error::new(ErrorKind::Argument, format!("a `real` must be a finite number, but it is {value}"))),
    }
}

/// A float as an argument for a `prob`. It is read as by [`real`], so 0.1 is 1/10. All but 0..=1 is an error.
///
/// ```
/// cqsl::chpgcl! {
///     program send(p: prob) requires p ensures [ok] { { ok := true; } [p] { ok := false; } }
/// }
///
/// assert_eq!(send(cqsl::prob(0.1)?).bound()?, cqsl::ratio(1, 10));
/// assert!(cqsl::prob(1.5).is_err());
/// # Ok::<(), cqsl::Error>(())
/// ```
pub fn prob(value: f64) -> Result<BigRational, Error> {
    if !(0.0..=1.0).contains(&value) {
        return Err(Error::new(ErrorKind::Argument, format!("a `prob` must lie in 0..=1, but it is {value:?}")));
    }
    real(value)
}
