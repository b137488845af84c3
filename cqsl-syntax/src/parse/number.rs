//! Number literals, read exactly.

use super::ast::ExprKind;
use super::limits::MAX_DIGITS;
use super::{Parser, Result};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::Type;
use num_bigint::BigInt;
use num_rational::BigRational;
use proc_macro2::Literal;
use syn::Lit;

impl Parser<'_> {
    pub(super) fn number(&mut self, literal: Literal) -> Result<ExprKind> {
        let text = literal.to_string();
        if !text.trim_start_matches('-').starts_with(|first: char| first.is_ascii_digit()) {
            return Err(self.expected_with_help("an expression", "the only literals are numbers, `true` and `false`"));
        }
        self.advance();
        let mut fail = |message: String, help: &str| {
            let span = self.since(self.last);
            Err(self.report(Diagnostic::invalid(span, message).help(help)))
        };
        let too_long = || format!("this number has more than {MAX_DIGITS} digits");
        if text.len() > MAX_DIGITS {
            return fail(too_long(), "that is a limit of cqsl");
        }
        let (digits, suffix, ty) = match Lit::new(literal) {
            Lit::Int(number) => (number.base10_digits().to_owned(), number.suffix().to_owned(), Type::Int),
            Lit::Float(number) => (number.base10_digits().to_owned(), number.suffix().to_owned(), Type::Real),
            _ => return fail("this number is malformed".into(), "write it like `12`, `0.5` or `0xff`"),
        };
        if !suffix.is_empty() {
            let help = "numbers are exact and unbounded: remove the suffix, or write `*` if this is a product";
            return fail(format!("a number takes no suffix, but this one has `{suffix}`"), help);
        }
        match decimal(&digits) {
            Some(value) => Ok(ExprKind::Number(value, ty)),
            None => fail(too_long(), "that is a limit of cqsl"),
        }
    }
}

/// `None` if the exponent is too large.
fn decimal(digits: &str) -> Option<BigRational> {
    let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<i32>().ok().filter(|exponent| exponent.unsigned_abs() as usize <= MAX_DIGITS)?;
    let shift = exponent - fraction.len() as i32;
    let numerator: BigInt = format!("{whole}{fraction}").parse().ok()?;
    let scale = BigInt::from(10).pow(shift.unsigned_abs());
    Some(if shift < 0 { BigRational::new(numerator, scale) } else { BigRational::from_integer(numerator * scale) })
}
