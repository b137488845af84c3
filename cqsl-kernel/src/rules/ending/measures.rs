//! `decreases` on a program, and on a loop of a program that is not total: there the body makes the measure smaller on
//! every path, whatever it reads from the heap.

use super::game::{Game, View};
use super::moves::Play;
use crate::rules::build::{compare, iverson, not_negative, substitute};
use crate::rules::loops::Loop;
use crate::rules::sequence::{Exits, Sequence};
use crate::rules::sharing::Shared;
use crate::rules::{Duty, Goal, Rules};
use cqsl_runtime::tree::{Comparison, Expr, Program, Statement, Type, VarId};

impl Rules<'_> {
    /// Has the recursive calls compare with the program's measure on entry. Gives the variable that keeps it, if needed.
    pub(in crate::rules) fn note_measure(&mut self, program: &Program) -> Option<(VarId, Expr)> {
        let (measure, effects) = (program.decreases.as_ref()?, self.effects(self.item));
        self.defined(measure);
        self.scope.measure_on_entry = Some(measure.clone());
        let changes = measure.free.iter().any(|named| effects.writes.contains(named));
        let (kept, value) = changes.then(|| self.auxiliary("measure_on_entry", Type::Int, measure.span))?;
        self.scope.measure_on_entry = Some(value);
        Some((kept, measure.clone()))
    }

    pub(in crate::rules) fn loop_measure(&mut self, it: Loop<'_>, measure: &Expr, exits: &Exits, shared: &Shared) {
        self.names_nothing_foreign(measure, "the measure", shared);
        let test = self.without_loads(&[it.test]).0;
        let mut running = self.assuming(&test);
        running.defined(measure);
        running.owe(Duty::MeasureNotNegative, measure.span, Goal::Holds(not_negative(measure)));
        let game = Game::against(View::Blind { foreign: shared.foreign.keys().copied().collect() }, Some(measure));
        let falls =
            self.playing(&game).leaving_by(exits.clone()).measure_changes(Comparison::Less, measure, [it.body, &[]]);
        self.entails(Duty::MeasureFalls, measure.span, &iverson(&test[0]), &falls);
    }
}

impl Play<'_, '_> {
    /// 1 where every whole round, which is `body` and then `count`, leaves the measure in this relation to what it was.
    pub(super) fn measure_changes(
        &mut self,
        comparison: Comparison,
        measure: &Expr,
        [body, count]: [&[Statement]; 2],
    ) -> Expr {
        let (id, before) = self.rules.auxiliary("measure_before", measure.ty, measure.span);
        let next = self.whole(count, iverson(&compare(measure, comparison, &before)).into());
        let after = self.rules.playing(self.game).leaving_by(self.exits.of_round(&next)).whole(body, next.into());
        substitute(&after, &[(id, measure.clone())], measure.span)
    }
}
