//! The constant bounds of `uniform`, `any` and `for`.

use super::Resolver;
use crate::parse::ast;
use cqsl_messages::constants;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Range};
use num_bigint::BigInt;
use num_traits::{CheckedEuclid, One, Signed, ToPrimitive, Zero};

/// Above the largest literal.
const MAX_BITS: u64 = 1 << 15;

enum Fault<'a> {
    NotConstant,
    TooLarge(&'a Expr),
}

impl Resolver<'_> {
    /// Constant bounds become the least and the greatest value, which saved schedules digest.
    pub(super) fn folded_range(&mut self, written: &ast::Expr, user: &str) -> Option<Range> {
        let range = self.range(written, user)?;
        match value(&range.start).and_then(|first| Ok((first, value(&range.end)?))) {
            Ok((first, end)) => Some(Range::of_literals(first, end - u8::from(!range.inclusive), written.span)),
            Err(Fault::NotConstant) => Some(range),
            Err(Fault::TooLarge(part)) => self.fail(constants::large_bound(part.span, MAX_BITS)),
        }
    }
}

fn value(expression: &Expr) -> Result<BigInt, Fault<'_>> {
    match &expression.kind {
        ExprKind::Number(number) => Ok(number.to_integer()),
        ExprKind::Negate(operand) => Ok(-value(operand)?),
        ExprKind::Arithmetic(operator, left, right) => apply(expression, *operator, value(left)?, value(right)?),
        _ => Err(Fault::NotConstant),
    }
}

/// Gives up before it computes one that is sure to be too large.
fn power(base: BigInt, exponent: &BigInt) -> Option<BigInt> {
    if !exponent.is_positive() {
        return Some(BigInt::one());
    } else if base.bits() <= 1 {
        return Some(if exponent.bit(0) { base } else { base.abs() });
    }
    let exponent = exponent.to_u32().filter(|exponent| (base.bits() - 1) * u64::from(*exponent) <= MAX_BITS)?;
    Some(base.pow(exponent))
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
        Arithmetic::Power => power(left, &right).ok_or(Fault::TooLarge(whole))?,
        Arithmetic::Divide => return Err(Fault::NotConstant),
    };
    if result.bits() > MAX_BITS { Err(Fault::TooLarge(whole)) } else { Ok(result) }
}
