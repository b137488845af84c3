//! A measure for all threads: `share X decreases e up_to h`.
//!
//! From a live state, each step *keeps* `e` or *can gain*: some outcome of its coins lowers it. That is a factor of the
//! step's preexpectation, so a state in which it fails is not live. A gain has a probability with a floor, so if steps that
//! can gain came for ever, `h + 1` of them in a row would gain at last, with only steps that keep `e` between them. That
//! cannot be, as `e` lies in `0..=h`. So a live run almost surely has a last such step, and a game need not look past one.

use super::game::{Coins, Game, View, steady_in, steady_in_callee};
use super::moves::{Move, Play};
use crate::rules::build::{and, compare, iverson, max, not_negative, positive, substitute, times, unless_zero};
use crate::rules::sequence::Post;
use crate::rules::sharing::Shared;
use crate::rules::statements::Backwards;
use crate::rules::{Duty, Landmark, Rules};
use cqsl_runtime::tree::{Comparison, Expr, Measure, Program, Statement, Type, VarId};
use std::collections::BTreeSet;

#[derive(Clone)]
pub(in crate::rules) struct SharedMeasure {
    pub value: Expr,
    /// That of its `share`.
    pub invariant: Expr,
    /// The variables that have one value throughout the `share`, or one of finitely many.
    pub steady: BTreeSet<VarId>,
}

impl SharedMeasure {
    pub fn in_callee(&self, callee: &Program, arguments: &[(VarId, Expr)]) -> SharedMeasure {
        SharedMeasure { steady: steady_in_callee(&self.steady, callee, arguments), ..self.clone() }
    }

    fn may_change_in(&self, step: Move<'_>, next: &[Post]) -> bool {
        step.writes(next).iter().any(|write| self.value.free.contains(write))
    }
}

impl Rules<'_> {
    pub(in crate::rules) fn shared_measure(
        &mut self,
        Measure { value, ceiling }: &Measure,
        invariant: &Expr,
        body: &[Statement],
        shared: &Shared,
    ) -> SharedMeasure {
        for (part, role) in [(value, "the measure"), (ceiling, "the bound after `up_to`")] {
            self.names_nothing_foreign(part, role, shared);
            self.defined(part);
        }
        self.unwritten(ceiling, "the bound after `up_to`", body);
        let is_in_range = and(&not_negative(value), &compare(value, Comparison::LessOrEqual, ceiling));
        self.entails(
            Duty::SharedMeasureInRange,
            value.span,
            &positive(invariant.clone(), invariant.span),
            &iverson(&is_in_range),
        );
        let steady = steady_in(body, &shared.foreign.keys().copied().collect::<Vec<_>>());
        SharedMeasure { value: value.clone(), invariant: invariant.clone(), steady }
    }

    /// 1 where the step lowers the measure on some outcome, or else where it raises it on none.
    fn changes(&mut self, measure: &SharedMeasure, can_gain: bool, view: View, step: Move<'_>, next: &[Post]) -> Expr {
        let (value, (id, before)) = (&measure.value, self.auxiliary("measure_before", Type::Int, step.span()));
        let reached =
            iverson(&compare(value, if can_gain { Comparison::Less } else { Comparison::LessOrEqual }, &before));
        let goal = if view.is_blind() { reached } else { unless_zero(&measure.invariant, &reached) };
        let coins = if can_gain { Coins::Ours { steady: measure.steady.clone() } } else { Coins::Theirs };
        let next: Vec<Post> = next.iter().map(|post| Post { ghost: post.ghost.clone(), rest: goal.clone() }).collect();
        let played = self.playing(&Game { coins, ..Game::against(view, Some(value)) }).step(step, &next, &goal);
        substitute(&played, &[(id, value.clone())], step.span())
    }
}

impl Backwards<'_> {
    /// `rule` where the step keeps each measure or can gain on it, and 0 elsewhere.
    pub(in crate::rules) fn keeping_measures(&mut self, step: Move<'_>, next: &[Post], rule: Expr) -> Expr {
        self.shared.measures.iter().filter(|measure| measure.may_change_in(step, next)).fold(rule, |rule, measure| {
            let [keeps, gains] =
                [false, true].map(|can_gain| self.rules.changes(measure, can_gain, View::Alone, step, next));
            times(&self.rules.marked(max(&keeps, &gains), Landmark::KeepsOrGains(step.span())), &rule)
        })
    }
}

impl Play<'_, '_> {
    /// 1 where the step can gain, and `otherwise` elsewhere.
    pub(super) fn unless_gain(&mut self, step: Move<'_>, next: &[Post], otherwise: Expr) -> Expr {
        self.game.gains.iter().filter(|measure| measure.may_change_in(step, next)).fold(
            otherwise,
            |otherwise, measure| {
                let gains = self.rules.changes(measure, true, self.game.view.alone(), step, next);
                self.rules.marked(max(&gains, &otherwise), Landmark::MayGain(step.span()))
            },
        )
    }
}
