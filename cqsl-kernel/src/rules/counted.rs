//! `for`: a `while` whose index is known to stay in its range, or else its rounds one after another.

use super::build::{and, arithmetic, compare, contains, end_of, given, literal, max, number, variable};
use super::sequence::{Post, Sequence};
use super::statements::Backwards;
use super::{Duty, Landmark, Rules};
use cqsl_runtime::Value;
use cqsl_runtime::evaluate::Evaluator;
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, Range, SpanId, Statement, VarId};
use num_bigint::BigInt;

/// For guessing the value of a bound or an argument.
const EVALUATION_STEPS: u64 = 100_000;

/// `for index in range invariant … { body }`
#[derive(Clone, Copy)]
pub(super) struct Counted<'s> {
    pub index: VarId,
    pub range: &'s Range,
    pub invariant: Option<&'s Expr>,
    pub body: &'s [Statement],
    pub span: SpanId,
}

impl Counted<'_> {
    /// The index after the last round.
    pub fn last(&self) -> Expr {
        max(&self.range.start, &end_of(self.range))
    }
}

impl Backwards<'_> {
    pub(super) fn counted(&mut self, it: Counted<'_>, post: Post) -> Expr {
        let bounds = [it.range.start.clone(), it.range.end.clone()];
        for part in [&variable(self.rules.module, it.index, it.span), &bounds[0], &bounds[1]] {
            self.rules.names_nothing_foreign(part, "the head of this `for`", self.shared);
        }
        let pre = match it.invariant {
            Some(invariant) => self.by_invariant(it, invariant, post),
            None => self.unrolled(it, post),
        };
        self.rules.where_defined(&bounds, pre)
    }

    fn by_invariant(
        &mut self,
        it @ Counted { index, range, body, span, .. }: Counted<'_>,
        invariant: &Expr,
        post: Post,
    ) -> Expr {
        let value = variable(self.rules.module, index, span);
        let reached = contains(&Range { start: range.start.clone(), end: it.last(), inclusive: true }, &value);
        self.rules.assuming(&[reached]).annotation(invariant, "the invariant of the `for`", self.shared);
        // The test changes nothing, so ghost code that joins it may as well be a step of its own.
        let (at_test, goes_on) = (Post::from(invariant.clone()), [contains(range, &value)]);
        let ((), waits) =
            self.rules.backwards(self.rules.scope.assuming(&goes_on), self.shared, self.exits.clone(), |code| {
                let next =
                    code.assigned(&[(index, arithmetic(&value, Arithmetic::Add, &number(1, span)))], &at_test, span);
                let again = code.leaving_by(code.exits.in_loop(&post, &next), |code| code.whole(body, next.into()));
                code.rules.suffices(Duty::ForBody, invariant.span, invariant, &again);
            });
        self.waits.add(waits.restated(|place| given(&goes_on, &place)));
        let (after, is_last) = (self.settled(post), compare(&value, Comparison::Equal, &it.last()));
        self.rules.assuming(&[is_last]).suffices(Duty::ForExit, invariant.span, invariant, &after);
        self.assigned(&[(index, range.start.clone())], &at_test, span)
    }

    fn unrolled(&mut self, Counted { index, range, body, span, .. }: Counted<'_>, post: Post) -> Expr {
        let bounds = [range.start.clone(), end_of(range)];
        let [Some(Value::Int(first)), Some(Value::Int(end))] =
            bounds.each_ref().map(|bound| self.rules.likely_value(bound))
        else {
            return self.rules.reject_loop(span, true);
        };
        let value = variable(self.rules.module, index, span);
        let is = |expr: &Expr, constant: &BigInt| compare(expr, Comparison::Equal, &literal(constant, span));
        let mut round = end.clone().max(first.clone());
        let after = self.settled(post.clone());
        let mut pre = self.assigned(&[(index, literal(&round, span))], &after.into(), span);
        while round > first && self.rules.may_apply_more() {
            round -= 1;
            let is_now = [is(&value, &round)];
            let scope = self.rules.scope.assuming(&is_now).in_round(index, &round);
            let (entered, waits) = self
                .rules
                .backwards(scope, self.shared, self.exits.in_loop(&post, &pre), |code| code.whole(body, pre.into()));
            self.waits.add(waits.restated(|place| given(&is_now, &place)));
            pre = self.assigned(&[(index, literal(&round, span))], &entered.into(), span);
        }
        if range.literals().is_some() {
            return pre;
        }
        // The values of the bounds are only a guess.
        self.rules.only_if(&and(&is(&bounds[0], &first), &is(&bounds[1], &end)), pre, Landmark::Unrolled(span))
    }
}

impl Rules<'_> {
    /// The value, if it names only the indices of unrolled loops and parameters that were given constants.
    pub(super) fn likely_value(&self, expr: &Expr) -> Option<Value> {
        Evaluator::new(&self.debts.module).with_step_limit(EVALUATION_STEPS).value(expr, &self.scope.constants).ok()
    }
}
