//! What the form of an obligation tells of the size of its formula.

use cqsl_kernel::encode::FEW_OUTCOMES;
use cqsl_kernel::rules::{Duty, Goal, Obligation};
use cqsl_runtime::tree::{Arithmetic, Comparison, DEFAULT_BUDGET, Expr, ExprKind, Module, Step, Walk};

const BUDGET_PER_WORD: u64 = 20;
/// Of a table.
const FEWEST_CASES: usize = 20;
const MANY_CASES: usize = 500;

/// How many outcomes each random choice of the goal has, as far as its form shows.
pub fn outcomes(obligation: &Obligation) -> impl Iterator<Item = u32> {
    Walk::new(obligation.goal.expressions()).filter_map(|expr| match &expr.kind {
        ExprKind::Step(Step::Choice { .. }) => Some(2),
        ExprKind::Step(Step::Uniform { range, .. }) => {
            Some(range.literals().and_then(|(low, high)| u32::try_from(high - low + 1).ok()).unwrap_or(u32::MAX))
        }
        _ => None,
    })
}

/// How many choices between two ways to go on the goal leaves to us, as a game does at each of our coins.
pub fn options(obligation: &Obligation) -> usize {
    let is_option = |it: &&Expr| matches!(&it.kind, ExprKind::Arithmetic(Arithmetic::Max, a, b) if [a, b].iter().all(|it| it.stepped && matches!(it.kind, ExprKind::If(..))));
    Walk::new(obligation.goal.expressions()).filter(is_option).count()
}

pub fn has_many_outcomes(obligation: &Obligation) -> bool {
    outcomes(obligation).any(|count| i64::from(count) > FEW_OUTCOMES)
}

pub fn has_sum(obligation: &Obligation) -> bool {
    Walk::new(obligation.goal.expressions()).any(|expr| matches!(expr.kind, ExprKind::Sum(..)))
}

/// How often the goal and its `fn`s test for a constant, as each case of a table does.
fn cases(module: &Module, obligation: &Obligation) -> usize {
    let (mut walk, mut cases) = (Walk::new(obligation.goal.expressions()), 0);
    while let Some(part) = walk.next() {
        match &part.kind {
            ExprKind::Call(callee, _) => module.function(*callee).into_iter().for_each(|it| walk.add(&it.body)),
            ExprKind::Compare(Comparison::Equal, _, value) => cases += usize::from(value.free.is_empty()),
            _ => {}
        }
    }
    cases
}

/// Whether it draws from a range that is not constant, and looks the result up in a table. No formula in the range's size
/// helps there, but each size can be summed.
pub fn draws_for_a_table(module: &Module, obligation: &Obligation) -> bool {
    outcomes(obligation).any(|count| count == u32::MAX) && cases(module, obligation) >= FEWEST_CASES
}

/// A shortcut then saves little, and a whole walk through the table may pass before it fails.
pub fn is_mean_of_a_large_table(module: &Module, obligation: &Obligation) -> bool {
    matches!(obligation.goal, Goal::Covers(..)) && cases(module, obligation) >= MANY_CASES
}

/// Only there do many runs from few states meet again.
pub fn is_k_induction(obligation: &Obligation) -> bool {
    let may_stop = |part: &Expr| matches!(part.kind, ExprKind::Arithmetic(Arithmetic::Max, ..)) && part.stepped;
    obligation.duty == Duty::LoopBody && Walk::new(obligation.goal.expressions()).any(may_stop)
}

/// Each iteration of k-induction multiplies the cases of a wide draw, and each way to encode it would run on to the
/// limit on all formulas. So it stops at a size that the budget may still cope with.
pub fn most_words(module: &Module, obligation: &Obligation) -> u64 {
    if !is_k_induction(obligation) || !has_many_outcomes(obligation) {
        return u64::MAX;
    }
    module.item(obligation.item).budget.unwrap_or(0).max(DEFAULT_BUDGET) / BUDGET_PER_WORD
}
