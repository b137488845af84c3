//! `for`: a `while` whose index is known to stay in its range, or else its rounds one after another.

use super::build::{and, arithmetic, compare, contains, literal, number};
use super::sharing::{Post, Shared};
use super::{Duty, Landmark, Passage, Rules, build};
use cqsl_messages::Diagnostic;
use cqsl_runtime::Value;
use cqsl_runtime::evaluate::Evaluator;
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, Range, SpanId, Statement, VarId};
use num_bigint::BigInt;

/// For guessing the value of a bound or an argument.
const EVALUATION_STEPS: u64 = 100_000;

/// `for index in range { body }`
#[derive(Clone, Copy)]
pub(super) struct Counted<'s> {
    pub index: VarId,
    pub range: &'s Range,
    pub body: &'s [Statement],
    pub span: SpanId,
}

/// The first integer after the range.
pub(super) fn end_of(range: &Range) -> Expr {
    if range.inclusive {
        arithmetic(&range.end, Arithmetic::Add, &number(1, range.end.span))
    } else {
        range.end.clone()
    }
}

impl Rules<'_> {
    pub(super) fn counted(
        &mut self,
        counted: Counted<'_>,
        invariant: Option<&Expr>,
        post: &Post,
        shared: &Shared,
    ) -> Expr {
        for part in
            [&build::variable(self.module, counted.index, counted.span), &counted.range.start, &counted.range.end]
        {
            self.names_nothing_foreign(part, "the head of this `for`", shared);
        }
        let pre = match invariant {
            Some(invariant) => self.by_invariant(counted, invariant, post, shared),
            None => self.unrolled(counted, post, shared),
        };
        self.where_defined(&[counted.range.start.clone(), counted.range.end.clone()], pre)
    }

    fn by_invariant(&mut self, counted: Counted<'_>, invariant: &Expr, post: &Post, shared: &Shared) -> Expr {
        let Counted { index, range, body, span } = counted;
        let (value, last) =
            (build::variable(self.module, index, span), arithmetic(&range.start, Arithmetic::Max, &end_of(range)));
        let (goes_on, is_last) = (contains(range, &value), compare(&value, Comparison::Equal, &last));
        let reached = contains(&Range { start: range.start.clone(), end: last, inclusive: true }, &value);
        self.assuming(reached, |rules| rules.annotation(invariant, "the invariant of the `for`", shared));
        // The test changes nothing, so ghost code that joins it may as well be a step of its own.
        let at_test = Post::from(invariant.clone());
        self.assuming(goes_on, |rules| {
            let next = rules.assigned(
                &[(index, arithmetic(&value, Arithmetic::Add, &number(1, span)))],
                &at_test,
                shared,
                span,
            );
            let again = rules.whole(body, &next, shared);
            rules.entails(Duty::ForBody, invariant.span, invariant, &again);
        });
        let after = self.settled(post.clone(), shared);
        self.assuming(is_last, |rules| rules.entails(Duty::ForExit, invariant.span, invariant, &after));
        self.assigned(&[(index, range.start.clone())], &at_test, shared, span)
    }

    fn unrolled(&mut self, Counted { index, range, body, span }: Counted<'_>, post: &Post, shared: &Shared) -> Expr {
        let bounds = [range.start.clone(), end_of(range)];
        let [Some(Value::Int(first)), Some(Value::Int(end))] = bounds.each_ref().map(|bound| self.likely_value(bound))
        else {
            let error = Diagnostic::invalid(span, "this loop needs an invariant, as its bounds are not constant");
            return self.reject_loop(
                error,
                "write `for i in a..b invariant X { … }`, where `X` is a lower bound before each round",
            );
        };
        let value = build::variable(self.module, index, span);
        let is = |expr: &Expr, constant: &BigInt| compare(expr, Comparison::Equal, &literal(constant, span));
        let mut round = end.clone().max(first.clone());
        let after = self.settled(post.clone(), shared);
        let mut pre = self.assigned(&[(index, literal(&round, span))], &after.into(), shared, span);
        while round > first && self.may_apply_more() {
            round -= 1;
            let outer = self.constants.clone();
            self.constants.set(index, Value::Int(round.clone()));
            self.debts.landmarks.route.push(Passage::Round(index, round.clone()));
            let entered = self.assuming(is(&value, &round), |rules| rules.whole(body, &pre, shared));
            self.debts.landmarks.route.pop();
            self.constants = outer;
            pre = self.assigned(&[(index, literal(&round, span))], &entered.into(), shared, span);
        }
        if range.literals().is_some() {
            return pre;
        }
        // The values of the bounds are only a guess.
        self.only_if(&and(&is(&bounds[0], &first), &is(&bounds[1], &end)), pre, Landmark::Unrolled(span))
    }

    /// The value, if it names only the indices of unrolled loops and parameters that were given constants.
    pub(super) fn likely_value(&self, expr: &Expr) -> Option<Value> {
        Evaluator::new(&self.debts.module).with_step_limit(EVALUATION_STEPS).value(expr, &self.constants).ok()
    }
}
