//! The constant bounds of `uniform`.

use super::Resolver;
use crate::Diagnostic;
use crate::syntax::parse::ast;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind};
use num_bigint::BigInt;
use num_traits::{CheckedEuclid, Zero};

/// Above the largest literal.
const MAX_BITS: u64 = 1 << 15;

enum Fault<'a> {
    NotConstant(&'a Expr),
    TooLarge(&'a Expr),
}

impl Resolver<'_> {
    /// The least and the greatest value.
    pub(super) fn uniform_bounds(&mut self, written: &ast::Expr) -> Option<(BigInt, BigInt)> {
        let range = self.range(written, "`uniform`")?;
        let error = match value(&range.start).and_then(|low| Ok((low, value(&range.end)?))) {
            Ok((low, end)) => {
                let high = if range.inclusive { end } else { end - 1 };
                if low <= high {
                    return Some((low, high));
                }
                Diagnostic::invalid(written.span, "the range of `uniform` is empty")
                    .help("`a..=b` runs upwards from `a` to `b`, and `a..b` leaves out `b`")
            }
            Err(Fault::NotConstant(part)) => Diagnostic::invalid(part.span, "the bounds of `uniform` must be constant")
                .help("build them from numbers and arithmetic; to shift the range, add to the variable afterwards"),
            Err(Fault::TooLarge(part)) => {
                Diagnostic::invalid(part.span, format!("this bound has more than {MAX_BITS} bits"))
                    .help("that is a limit of cqsl")
            }
        };
        self.fail(error)
    }
}

fn value(expression: &Expr) -> Result<BigInt, Fault<'_>> {
    match &expression.kind {
        ExprKind::Number(number) => Ok(number.to_integer()),
        ExprKind::Negate(operand) => Ok(-value(operand)?),
        ExprKind::Arithmetic(operator, left, right) => apply(expression, *operator, value(left)?, value(right)?),
        _ => Err(Fault::NotConstant(expression)),
    }
}

fn apply(whole: &Expr, operator: Arithmetic, left: BigInt, right: BigInt) -> Result<BigInt, Fault<'_>> {
    let result = match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Quotient => left.checked_div_euclid(&right).unwrap_or_else(BigInt::zero),
        Arithmetic::Remainder => left.checked_rem_euclid(&right).unwrap_or(left),
        Arithmetic::Min => left.min(right),
        Arithmetic::Max => left.max(right),
        Arithmetic::Divide | Arithmetic::Power => return Err(Fault::NotConstant(whole)),
    };
    if result.bits() > MAX_BITS { Err(Fault::TooLarge(whole)) } else { Ok(result) }
}
