//! `pow` gives a `real`, but with an `int` base it is an `int` where one is needed.

use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Type};

/// The same expression as an `int`, if nothing but such powers makes it a `real`.
pub(super) fn as_int(expression: &Expr) -> Option<Expr> {
    let kind = match &expression.kind {
        _ if expression.ty == Type::Int => return Some(expression.clone()),
        ExprKind::Negate(operand) => ExprKind::Negate(as_int(operand)?),
        ExprKind::Arithmetic(Arithmetic::Divide, ..) => return None,
        ExprKind::Arithmetic(operator, left, right) => ExprKind::Arithmetic(*operator, as_int(left)?, as_int(right)?),
        ExprKind::If(condition, yes, no) => ExprKind::If(condition.clone(), as_int(yes)?, as_int(no)?),
        _ => return None,
    };
    Some(Expr::new(kind, Type::Int, expression.span))
}
