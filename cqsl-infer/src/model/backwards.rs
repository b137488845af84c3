//! Pulls an expression back through the operations before it.

use super::flow::{Flow, Operation, Point};
use super::lower::ABORT;
use super::terms::{self, add, choose, divide, offset, substitute, whole};
use cqsl_prover::simplify::{fold::mixture, substitute::is_larger};
use cqsl_runtime::tree::Expr;

/// The nodes of an expression that is pulled back through code, and the operations that this may pass.
const LARGEST_PULLED: usize = 80;
const MOST_PASSED: u32 = 400;

impl Flow<'_> {
    /// The expected value of `goal` at the point `until`, or else at the end, as an expression at the point `from`.
    /// With `skips`, each loop on the way is taken to stop at once.
    pub fn pulled_back(&self, goal: &Expr, from: Point, until: Option<Point>, skips: bool) -> Option<Expr> {
        self.pull(goal, from, (until, skips), &mut { MOST_PASSED })
    }

    fn pull(
        &self,
        goal: &Expr,
        at: Point,
        how @ (until, skips): (Option<Point>, bool),
        left: &mut u32,
    ) -> Option<Expr> {
        *left = left.checked_sub(1)?;
        let mut from = |next: Point| self.pull(goal, next, how, left);
        let pulled = match &self.operations[at] {
            _ if until == Some(at) => goal.clone(),
            Operation::End => goal.clone(),
            Operation::Abort => whole(0),
            Operation::Assign(bindings, next) => substitute(
                &from(*next)?,
                &bindings.iter().map(|(id, value)| (*id, value.expr.clone())).collect::<Vec<_>>(),
            ),
            Operation::Test(test, [yes, no])
                if matches!(self.operations[*no], Operation::Abort | Operation::Blocked) && skips =>
            {
                from(*yes).filter(|_| !test.expr.loads())?
            }
            Operation::Test(test, [yes, no]) => choose(&test.expr, &from(*yes)?, &from(*no)?),
            Operation::Coin { odds, next: [heads, tails], .. } => {
                let (heads, tails) = (from(*heads)?, from(*tails)?);
                if terms::same(&heads, &tails) { heads } else { mixture(&odds.expr, &heads, &tails) }
            }
            Operation::Draw { target, bounds: [start, end], is_random, next } => {
                let then = from(*next)?;
                let count = terms::constant(&terms::subtract(&end.expr, &start.expr))
                    .filter(|count| (1.0..=12.0).contains(count));
                match count.filter(|_| *is_random) {
                    _ if !then.free.contains(target) => then,
                    count => {
                        let outcomes = (0..count? as i64)
                            .map(|step| substitute(&then, &[(*target, offset(&start.expr, step as f64))]));
                        divide(&outcomes.fold(whole(0), |sum, next| add(&sum, &next)), &whole(count? as i64))
                    }
                }
            }
            Operation::Read { target, next, .. } => from(*next).filter(|then| !then.free.contains(target))?,
            Operation::Freed(_, [ABORT, next] | [next, _]) | Operation::Store { next, .. } | Operation::Enter(next) => {
                from(*next)?
            }
            Operation::Place(place, _) if skips => from(self.places[*place].exit)?,
            Operation::Claimed { claim, .. } if skips => from(*claim)?,
            _ => return None,
        };
        (!is_larger(&pulled, LARGEST_PULLED)).then_some(pulled)
    }
}
