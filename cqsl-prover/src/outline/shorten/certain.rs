//! Among means, a condition must hold after every outcome of a coin that can come up.

use super::algebra::{equal, guarded, times};
use crate::simplify::fold::{arithmetic, is, is_same, node, whole};
use crate::simplify::substitute::is_larger;
use cqsl_kernel::rules::build;
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Module, Range, Type, VarId, print};

/// Larger outcomes are not compared.
const LARGEST_COMPARED: usize = 100;

pub fn after_choice(module: &Module, probability: &Expr, left: &Expr, right: &Expr) -> Expr {
    let text = |side: &Expr| (!is_larger(side, LARGEST_COMPARED)).then(|| print::expression(module, side));
    if is_same(left, right) || left.free == right.free && text(left).is_some_and(|it| Some(it) == text(right)) {
        return left.clone();
    }
    let [left, right] = [(0, left), (1, right)].map(|(never, side)| unless(&equal(probability, &whole(never)), side));
    times(&left, &right)
}

pub fn after_draw(target: VarId, range: &Range, then: &Expr) -> Expr {
    let below = if range.inclusive { Comparison::LessOrEqual } else { Comparison::Less };
    let each = match &then.kind {
        _ if !then.free.contains(&target) => then.clone(),
        ExprKind::Iverson(holds) => node(ExprKind::Iverson(Expr::new(
            ExprKind::All(target, range.clone(), holds.clone()),
            Type::Bool,
            then.span,
        ))),
        _ => {
            let drawn = Expr::new(ExprKind::Variable(target), Type::Int, then.span);
            node(ExprKind::Inf(target, unless(&build::not(&build::contains(range, &drawn)), then)))
        }
    };
    guarded(&node(ExprKind::Compare(below, range.start.clone(), range.end.clone())), &each)
}

fn unless(excused: &Expr, then: &Expr) -> Expr {
    let either = |holds: &Expr| node(ExprKind::Iverson(node(ExprKind::Or(excused.clone(), holds.clone()))));
    match (&then.kind, node(ExprKind::Iverson(excused.clone()))) {
        (_, never) if is(&never, 0) || is(then, 1) => then.clone(),
        (_, excused) if is(then, 0) => excused,
        (ExprKind::Iverson(holds), _) => either(holds),
        (_, excused) => arithmetic(&excused, Arithmetic::Max, then),
    }
}
