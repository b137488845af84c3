//! The rule *while*, and k-induction.

use super::build::{arithmetic, branch, iverson, not, number, times};
use super::sharing::{Post, Shared};
use super::{Duty, Landmark, Rules};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{Arithmetic, Expr, SpanId, Statement, StatementKind};

/// A `while` that has an invariant.
#[derive(Clone, Copy)]
pub struct Loop<'s> {
    pub test: &'s Expr,
    pub invariant: &'s Expr,
    pub within: u32,
    pub measure: Option<&'s Expr>,
    pub ceiling: Option<&'s Expr>,
    pub body: &'s [Statement],
    pub span: SpanId,
}

impl<'s> Loop<'s> {
    pub fn of(statement: &'s Statement) -> Option<Loop<'s>> {
        let StatementKind::While { condition, invariant, within, decreases, up_to, body } = &statement.kind else {
            return None;
        };
        let (measure, ceiling, span) = (decreases.as_ref(), up_to.as_ref(), statement.span);
        Some(Loop { test: condition, invariant: invariant.as_ref()?, within: *within, measure, ceiling, body, span })
    }

    /// What is above 0 at each test of a live run. Under k-induction the invariant need not be.
    pub fn at_each_test(&self) -> Option<&'s Expr> {
        (self.within == 1).then_some(self.invariant)
    }
}

impl Rules<'_> {
    /// Owes `I ≤ Φ(Iₖ)`, where `Φ(X)` is the test and one iteration into `X`, `I₁ = I` and `Iⱼ₊₁ = max(I, Φ(Iⱼ))`.
    pub(super) fn while_loop(&mut self, statement: &Statement, post: &Post, shared: &Shared) -> Expr {
        let Some(it @ Loop { test, invariant, body, span, .. }) = Loop::of(statement) else {
            let error = Diagnostic::invalid(statement.span, "this loop needs an invariant");
            return self.reject_loop(error, "write `while b invariant X { … }`");
        };
        self.annotation(invariant, "the invariant", shared);
        // What the body owes in order to end does not depend on what follows it, so once is enough.
        let (outer, mut regained) = (std::mem::replace(&mut self.repeats, true), invariant.clone());
        for _ in 1..it.within {
            let again = self.block(body, regained.into(), shared);
            let opened = self.open(&[test], &[], &[&again, post], shared, span);
            let [again, ended] = [&again, post].map(|then| self.restore(&opened, then));
            let rule = branch(&opened.values[0], &again, &ended, invariant, span);
            regained = arithmetic(invariant, Arithmetic::Max, &self.close(opened, rule));
            regained = self.debts.landmarks.mark(regained, Landmark::Regained(span));
        }
        self.repeats = outer;
        let again = self.block(body, regained.into(), shared);
        self.after_test(Duty::LoopBody, (test, true), invariant, &again, shared, span);
        self.after_test(Duty::LoopExit, (test, false), invariant, post, shared, span);
        match it.measure {
            _ if self.repeats || !self.may_apply_more() => {}
            _ if self.is_total => self.ends_almost_surely(it, shared),
            Some(measure) => self.loop_measure(test, measure, body, shared),
            None => {}
        }
        invariant.clone()
    }

    /// The invariant is enough for `then`, where the test has this outcome.
    fn after_test(
        &mut self,
        duty: Duty,
        (test, holds): (&Expr, bool),
        invariant: &Expr,
        then: &Post,
        shared: &Shared,
        span: SpanId,
    ) {
        let opened = self.open(&[test], &[], &[then], shared, span);
        let outcome = if holds { opened.values[0].clone() } else { not(&opened.values[0]) };
        let then = self.restore(&opened, then);
        let (left, rule) = match opened.sees_only_own_state() {
            true => (times(&iverson(&outcome), invariant), then),
            false => (invariant.clone(), branch(&outcome, &then, &number(1, span), invariant, span)),
        };
        let right = self.close(opened, rule);
        self.entails(duty, invariant.span, &left, &right);
    }

    /// For a loop that lacks an invariant. One in a callee that claims nothing is blamed on the call.
    pub(super) fn reject_loop(&mut self, error: Diagnostic, help: &str) -> Expr {
        let at = error.span;
        self.reject(match (self.inlined.first(), self.inlined.last()) {
            (Some(&(_, call)), Some(&(callee, _))) => {
                let name = &self.module.item(callee).name;
                Diagnostic::invalid(call, format!("`{name}` has a loop, so a proof needs a claim of it"))
                    .related(at, error.message)
                    .help(format!("give `{name}` a `requires` or an `ensures`, and the loop an invariant"))
            }
            _ => error.help(help),
        });
        number(0, at)
    }
}
