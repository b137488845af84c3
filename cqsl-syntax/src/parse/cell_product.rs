//! Spots `*` between two cells, where `**` was most likely meant.
//!
//! The product is legal, and says that both are the same cell. So it is never an error.

use super::ast::{Binary, Expr, ExprKind};
use cqsl_runtime::tree::Arithmetic::Multiply;

/// Whether each has a points-to as a factor, and their addresses are written differently.
pub(super) fn are_two_cells(left: &Expr, right: &Expr) -> bool {
    address(right).is_some_and(|right| address(left).is_some_and(|left| !same(left, right)))
}

fn address(product: &Expr) -> Option<&Expr> {
    let mut factors = vec![product];
    while let Some(factor) = factors.pop() {
        match &*factor.kind {
            ExprKind::PointsTo(address, _) => return Some(address),
            ExprKind::Binary(Binary::Arithmetic(Multiply), left, right) => factors.extend([left, right]),
            _ => {}
        }
    }
    None
}

fn same(left: &Expr, right: &Expr) -> bool {
    let mut pairs = vec![(left, right)];
    while let Some((left, right)) = pairs.pop() {
        match (&*left.kind, &*right.kind) {
            (ExprKind::Variable(left), ExprKind::Variable(right)) if left.text == right.text => {}
            (ExprKind::Number(left, _), ExprKind::Number(right, _)) if left == right => {}
            (ExprKind::Binary(first, a, b), ExprKind::Binary(second, c, d)) if first == second => {
                pairs.extend([(a, c), (b, d)]);
            }
            _ => return false,
        }
    }
    true
}
