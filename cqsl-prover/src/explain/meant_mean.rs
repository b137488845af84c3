//! An expectation that leaves 0..=1 because it was meant as a mean.

use cqsl_kernel::rules::{Duty, Obligation};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, ItemKind, Module, Walk, print};

const WIDTH: usize = 40;

pub fn advice(module: &Module, obligation: &Obligation) -> Option<String> {
    let claim = match &module.item(obligation.item).kind {
        _ if !matches!(obligation.duty, Duty::InRange | Duty::AtMostOne | Duty::NotNegative) => return None,
        ItemKind::Program(program) => &program.claim,
        ItemKind::Theorem(theorem) => &theorem.claim,
        _ => return None,
    };
    if claim.mean.is_some() {
        let advice = "beside a `mean`, an expectation only says what holds; a number goes after the word, as in \
            `invariant [i >= 0] mean i`";
        return (obligation.duty != Duty::NotNegative).then(|| advice.to_owned());
    }
    let at_fault = |clause: &Option<Expr>| {
        let part = Walk::new(clause).find(|part| part.span == obligation.span)?;
        number_in(part).map(|number| (print::shortened(module, number, WIDTH), number.free.is_empty()))
    };
    let clause = match (at_fault(&claim.ensures), at_fault(&claim.requires)) {
        // Nobody asks for the mean of a constant.
        (Some((value, false)), _) => {
            format!("to claim that `{value}` is at most `B` on average, write `mean {value} <= B`")
        }
        (_, Some((bound, _))) if obligation.duty != Duty::NotNegative => {
            format!("to claim that a number `e` is at most this on average, write `mean e <= {bound}`")
        }
        _ => return None,
    };
    let usual = obligation.duty.advice()?;
    Some(format!("{usual}; {clause} in its place"))
}

/// For a bound that is above 1 on the state of a counterexample.
pub fn above_one(module: &Module, bound: &Expr) -> Option<String> {
    let bound = print::shortened(module, number_in(bound)?, WIDTH);
    Some(format!(
        "no probability is above 1; to claim that a number `e` is at most this on average, write `mean e <= {bound}`"
    ))
}

/// The one factor that is a plain number, with no condition and no cell.
fn number_in(expr: &Expr) -> Option<&Expr> {
    if !expr.spatial && !Walk::new([expr]).any(|part| matches!(part.kind, ExprKind::Iverson(_))) {
        return Some(expr);
    }
    match &expr.kind {
        ExprKind::Arithmetic(Arithmetic::Multiply, a, b) | ExprKind::Separate(a, b) => number_in(a).xor(number_in(b)),
        _ => None,
    }
}
