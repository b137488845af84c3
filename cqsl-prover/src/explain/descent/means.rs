//! What the descent says of the `mean` of a `share` and of a callee, and of a measure for all threads.

use super::{Descent, Move};
use crate::explain::clause::Loss;
use crate::explain::ending::raised_measure;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, SpanId};
use num_traits::{One, Zero};
use std::ops::ControlFlow::{Break, Continue};

const RAISES: &str = "under a `share` with `decreases`, a step may raise the measure only if some outcome of its coins lowers \
    it; if that state cannot be reached, rule it out in the invariant";

impl Descent<'_> {
    /// `allowed * rule`, where the first is 0 if the step may raise the measure and cannot lower it.
    pub(super) fn keep_or_gain(&mut self, at: SpanId, allowed: &Expr, rule: &Expr) -> Move {
        if !self.probe.at_most(allowed, &self.stack, &self.heap)?.is_zero() {
            return Some(Continue(rule.clone()));
        }
        self.recall_turn(at);
        let raised = raised_measure(self.probe, self.landmarks, (&self.stack, &self.heap), allowed);
        let raised = raised.unwrap_or_else(|| "the measure of the `share`".to_owned());
        let how = format!("{} may raise {raised}, and no coin that counts can lower it", self.statement(at));
        Some(Break(Loss { help: Some(RAISES), ..Loss::new(at, how) }))
    }

    /// Says what a callee's claim adds to the mean. `requires` is `X mean a * B`.
    pub(super) fn callee_mean(&mut self, at: SpanId, requires: &Expr, name: &str) -> Option<()> {
        let ExprKind::Arithmetic(Arithmetic::Multiply, factor, bound) = &requires.split_mean().1?.kind else {
            return None;
        };
        let (factor, bound) = (self.probe.number(factor, &self.stack)?, self.probe.number(bound, &self.stack)?);
        let adds = format!("at {}, the claim of {name} adds {} to the mean", self.statement(at), &factor * &bound);
        let why = format!(": its bound {bound}, times the factor {factor} that was guessed for this call");
        self.insist(at, if factor.is_one() { adds } else { adds + &why });
        Some(())
    }
}
