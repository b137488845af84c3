//! Claims about a mean. The rules are those for probabilities, with each obligation read among means.
//!
//! An annotation `X mean M` is worth `M` where `X` holds, and ∞ elsewhere. Add up the resource invariant's value and that
//! of each thread. The sum is never negative, no step raises its expected value, and at the end it is at least the value
//! claimed. So that value's mean is at most the sum at the start, and where that is finite, no run aborts.

use super::build::{arithmetic, compare, end_of, iverson, max, not_negative, number, times};
use super::programs::Triple;
use super::sharing::Shared;
use super::{Duty, Goal, Rules};
use cqsl_messages::means;
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, Family, Mean, SpanId, Type, VarId};

const QUALITATIVE: Duty = Duty::Qualitative("an expectation in a claim with a `mean`, or in what it uses,");

pub(super) fn at_least_zero(value: &Expr) -> Expr {
    max(value, &number(0, value.span))
}

impl Rules<'_> {
    /// Whether the item at hand is a program that claims a mean.
    pub(super) fn has_mean(&self) -> bool {
        self.module.program(self.item).is_some_and(|program| program.claim.mean.is_some())
    }

    /// Owes that an annotation is enough for a preexpectation.
    pub(super) fn suffices(&mut self, duty: Duty, span: SpanId, annotation: &Expr, pre: &Expr) {
        let goal = if self.has_mean() { Goal::Covers } else { Goal::Entails };
        self.owe(duty, span, goal(annotation.clone(), pre.clone()));
    }

    /// Checks what the user wrote as `X` or `X mean M`.
    pub(super) fn clause(&mut self, annotation: &Expr) {
        let (holds, mean) = annotation.split_mean();
        self.expectation(holds);
        if self.has_mean() {
            self.owe_qualitative(holds, QUALITATIVE, holds.span);
        }
        mean.inspect(|mean| self.never_negative(mean, holds));
    }

    fn never_negative(&mut self, mean: &Expr, holds: &Expr) {
        self.parts(mean);
        self.entails(Duty::MeanNotNegative, mean.span, holds, &iverson(&not_negative(mean)));
    }

    /// The claim's `requires` and `ensures`, each with its mean.
    pub(super) fn with_means(
        &mut self,
        Triple { requires, ensures, resource }: Triple,
        Mean { value, bound }: &Mean,
    ) -> Triple {
        [&requires, &ensures].into_iter().for_each(|part| self.owe_qualitative(part, QUALITATIVE, part.span));
        self.never_negative(bound, &requires);
        self.parts(value);
        let ensures = self.name(&ensures.with_mean(&at_least_zero(value)), "the `ensures`");
        Triple { requires: requires.with_mean(bound), ensures, resource }
    }

    /// For the two sides of a callee's claim or a lemma, which hold where its `where` does.
    pub(super) fn used_among_means(&mut self, sides: [&Expr; 2], condition: &Option<Expr>, at: SpanId) {
        if self.has_mean() {
            sides
                .into_iter()
                .for_each(|side| self.assuming(condition.as_slice()).owe_qualitative(side, QUALITATIVE, at));
        }
    }

    /// The factor for the mean of a callee, whose `value` names the `unknown` variables. Any that is fixed at the call and
    /// not negative is sound.
    pub(super) fn scale(&self, then: &Expr, value: &Expr, unknown: &[VarId], shared: &Shared) -> Expr {
        let is_fixed = |named: &VarId| !unknown.contains(named) && !shared.foreign.contains_key(named);
        let is_usable =
            |it: &Expr| !it.spatial && matches!(it.ty, Type::Int | Type::Real) && it.free.iter().all(is_fixed);
        let guess = self.guess.scale(&self.debts.module, then, value, unknown).filter(is_usable);
        guess.map_or(number(1, value.span), |guess| at_least_zero(&guess))
    }

    /// `all`, with the mean of one member's clause once for each.
    pub(super) fn for_each_member(&mut self, all: Expr, mean: Option<&Expr>, family: &Family) -> Expr {
        let Some(mean) = mean else { return all };
        let own = family.private.iter().flat_map(|private| [private.variable, private.across]).chain([family.index]);
        for variable in own.filter(|variable| mean.free.contains(variable)) {
            self.reject(means::differs_among_members(mean.span, &self.module.variable(variable).name));
        }
        let members = arithmetic(&end_of(&family.range), Arithmetic::Subtract, &family.range.start);
        all.with_mean(&times(mean, &at_least_zero(&members)))
    }

    /// The mean of a theorem follows from that of the one claim that it uses.
    pub(super) fn theorem_mean(
        &mut self,
        (requires, Mean { value, bound }): (&Expr, &Mean),
        (ensures, used): (&Expr, Option<&Mean>),
        at: SpanId,
    ) {
        let Some(used) = used else { return self.reject(means::theorem_needs_one_claim(at)) };
        let at_most = |low: &Expr, high: &Expr| iverson(&compare(low, Comparison::LessOrEqual, high));
        self.entails(Duty::TheoremBound, bound.span, requires, &at_most(&used.bound, bound));
        self.entails(Duty::TheoremValue, value.span, ensures, &at_most(value, &at_least_zero(&used.value)));
    }
}
