//! The rule *while*, and k-induction.

use super::build::{branch, iverson, max, not, number, times};
use super::ending::Move;
use super::scope::Scope;
use super::sequence::{Post, Sequence};
use super::statements::Backwards;
use super::{Duty, Landmark, Rules, errors};
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, Statement, StatementKind, VarId};

/// A `while` that has an invariant.
#[derive(Clone, Copy)]
pub struct Loop<'s> {
    pub test: &'s Expr,
    pub invariant: &'s Expr,
    pub within: u32,
    pub measure: Option<&'s Expr>,
    pub ceiling: Option<&'s Expr>,
    pub chance: Option<&'s Expr>,
    pub body: &'s [Statement],
    pub span: SpanId,
}

impl<'s> Loop<'s> {
    pub fn of(statement: &'s Statement) -> Option<Loop<'s>> {
        let StatementKind::While { condition, invariant, within, decreases, up_to, chance, body } = &statement.kind
        else {
            return None;
        };
        let (measure, ceiling, span) = (decreases.as_ref(), up_to.as_ref(), statement.span);
        Some(Loop {
            test: condition,
            invariant: invariant.as_ref()?,
            within: *within,
            measure,
            ceiling,
            chance: chance.as_ref(),
            body,
            span,
        })
    }

    /// The measure, if that is a single variable.
    pub fn measured_variable(&self) -> Option<VarId> {
        if let ExprKind::Variable(variable) = self.measure?.kind { Some(variable) } else { None }
    }

    /// What is above 0 at each test of a live run. Under k-induction the invariant need not be.
    pub fn at_each_test(&self) -> Option<&'s Expr> {
        (self.within == 1).then_some(self.invariant)
    }
}

impl Backwards<'_> {
    /// Owes `I ≤ Φ(Iₖ)`, where `Φ(X)` is the test and one iteration into `X`, `I₁ = I` and `Iⱼ₊₁ = max(I, Φ(Iⱼ))`.
    pub(super) fn while_loop(&mut self, statement: &Statement, post: &Post) -> Expr {
        let Some(it) = Loop::of(statement) else { return self.rules.reject_loop(statement.span, false) };
        self.rules.annotation(it.invariant, "the invariant", self.shared);
        let mut regained = it.invariant.clone();
        for _ in 1..it.within {
            // What the body owes in order to end does not depend on what follows it, so once is enough.
            let scope = Scope { is_repeated: true, ..self.rules.scope.clone() };
            (regained, _) = self.rules.backwards(scope, self.shared, self.exits.in_loop(post, &regained), |code| {
                code.one_more_round(it, regained, post)
            });
        }
        let exits = self.exits.in_loop(post, &regained);
        let again = self.leaving_by(exits.clone(), |code| code.block(it.body, regained.into()));
        self.after_test(Duty::LoopBody, it, true, &again);
        self.after_test(Duty::LoopExit, it, false, post);
        match it.measure {
            _ if self.rules.scope.is_repeated || !self.rules.may_apply_more() => {}
            _ if self.rules.is_total => self.waits.add(self.rules.ends_almost_surely(it, &exits, self.shared)),
            Some(measure) => self.rules.loop_measure(it, measure, &exits, self.shared),
            None => {}
        }
        it.invariant.clone()
    }

    /// `max(I, Φ(regained))`
    fn one_more_round(
        &mut self,
        Loop { test, invariant, body, span, .. }: Loop<'_>,
        regained: Expr,
        post: &Post,
    ) -> Expr {
        let again = self.block(body, regained.into());
        let opened = self.open(&[test], &[], &[&again, post], span);
        let next = [again, post.clone()];
        let [again, ended] = next.each_ref().map(|then| self.restore(&opened, then));
        let rule = branch(&opened.values[0], &again, &ended, invariant, span);
        let rule = self.keeping_measures(Move::Test(test, span), &next, rule);
        let stepped = self.close(opened, rule);
        self.rules.marked(max(invariant, &stepped), Landmark::Regained(span))
    }

    /// The invariant is enough for `then`, where the test has this outcome.
    fn after_test(&mut self, duty: Duty, Loop { test, invariant, span, .. }: Loop<'_>, holds: bool, then: &Post) {
        let opened = self.open(&[test], &[], &[then], span);
        let outcome = if holds { opened.values[0].clone() } else { not(&opened.values[0]) };
        let restored = self.restore(&opened, then);
        let then = self.keeping_measures(Move::Assigned(&[], span), std::slice::from_ref(then), restored);
        let (left, rule) = match opened.sees_only_own_state() {
            true => (times(&iverson(&outcome), invariant), then),
            false => (invariant.clone(), branch(&outcome, &then, &number(1, span), invariant, span)),
        };
        let right = self.close(opened, rule);
        self.rules.suffices(duty, invariant.span, &left, &right);
    }
}

impl Rules<'_> {
    /// For a loop that lacks an invariant.
    pub(super) fn reject_loop(&mut self, at: SpanId, is_for: bool) -> Expr {
        self.reject(errors::no_invariant(at, is_for, self.module.item(self.scope.owner), &self.scope.route));
        number(0, at)
    }
}
