//! Writes what a callee ensures as a condition, and the scheduler's picks as a `min` or an `inf` over their range.

use super::algebra::{LARGEST_SEARCHED, cancel, opened, separate, substitute};
use super::{own, shared};
use crate::simplify::fold::{arithmetic, is, node, truth, whole};
use crate::simplify::substitute::is_larger;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Module, Step, VarId};

/// A lower bound on `ensures -* then`, with a `-*` only for the cells that `then` does not plainly have.
pub fn given(module: &Module, ensures: &Expr, then: &Expr) -> Option<Expr> {
    if is_larger(ensures, LARGEST_SEARCHED) {
        return None;
    }
    let (condition, cells) = conditions_and_rest(module, ensures);
    let without_cells = match &cells.kind {
        ExprKind::Emp => Some(then.clone()),
        // Cancelling a weight would lose what it gives back.
        _ if !cells.spatial && !is(&cells, 1) => None,
        ExprKind::PointsTo(address, values) => cancel(module, &cells, then).or_else(|| match &values[..] {
            [Some(value)] => own::remove(module, address, value, then),
            _ => None,
        }),
        _ => cancel(module, &cells, then),
    };
    let then = without_cells.unwrap_or_else(|| node(ExprKind::Wand(cells, then.clone())));
    // Not folded, so that `least` finds the condition.
    Some(match truth(&condition) {
        Some(true) => then,
        _ => Expr::new(ExprKind::If(condition, then, whole(1)), ensures.ty, ensures.span),
    })
}

/// `b` and `X`, such that the expectation is `[b] * X`.
fn conditions_and_rest(module: &Module, expr: &Expr) -> (Expr, Expr) {
    let both = |a: &Expr, b: &Expr, join: &dyn Fn(&Expr, &Expr) -> Expr| {
        let ((first, a), (second, b)) = (conditions_and_rest(module, a), conditions_and_rest(module, b));
        (node(ExprKind::And(first, second)), join(&a, &b))
    };
    let as_it_is = || (node(ExprKind::Bool(true)), expr.clone());
    match &expr.kind {
        ExprKind::Iverson(condition) => (condition.clone(), whole(1)),
        ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => both(a, b, &|a, b| arithmetic(a, Arithmetic::Multiply, b)),
        ExprKind::Separate(a, b) => both(a, b, &separate),
        ExprKind::Step(Step::Substitute { .. }) => {
            opened(module, expr).map_or_else(as_it_is, |body| conditions_and_rest(module, &body))
        }
        _ => as_it_is(),
    }
}

/// A lower bound on `inf result { body }`, without the binder if the callee's `ensures` leaves few values.
pub fn least(module: &Module, result: VarId, body: &Expr) -> Option<Expr> {
    match &body.kind {
        ExprKind::If(is_allowed, then, one) if is(one, 1) && is_allowed.free.contains(&result) => {
            Some(shared::least(module, result, is_allowed, then))
        }
        _ => None,
    }
}

/// The preexpectations of the blocks of an `either`, from the cases of its `inf`.
pub fn blocks(pick: VarId, mut cases: &Expr) -> Vec<&Expr> {
    let mut blocks = Vec::new();
    while let ExprKind::Step(Step::Branch { condition, yes, no, .. }) = &cases.kind
        && condition.free.contains(&pick)
    {
        blocks.push(yes);
        cases = no;
    }
    blocks.push(cases);
    blocks
}

/// `inf x { if x in range { then } else { 1 } }`, for `x := any(range)` with a range that is not empty.
pub fn over_range(module: &Module, (pick, target): (VarId, VarId), in_range: &Expr, then: &Expr) -> Expr {
    // A bound may name the target's old value.
    let (bound, in_range, then) = match in_range.free.contains(&target) {
        true => (pick, in_range.clone(), substitute(module, then, &[(target, own::variable(pick))])),
        false => (target, substitute(module, in_range, &[(pick, own::variable(target))]), then.clone()),
    };
    node(ExprKind::Inf(bound, node(ExprKind::If(in_range, then, whole(1)))))
}
