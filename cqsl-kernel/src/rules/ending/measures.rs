//! `decreases` on a program, and on a loop of a program that is not total: there the body makes the measure smaller on
//! every path, whatever it reads from the heap.

use super::game::Game;
use crate::rules::build::{compare, iverson, not_negative, substitute};
use crate::rules::sharing::Shared;
use crate::rules::{Duty, Goal, Rules};
use cqsl_runtime::tree::{Comparison, Expr, Program, Statement, Type, VarId};

impl Rules<'_> {
    /// Has the recursive calls compare with the program's measure on entry. Gives the variable that keeps it, if needed.
    pub(in crate::rules) fn note_measure(&mut self, program: &Program) -> Option<(VarId, Expr)> {
        let (measure, effects) = (program.decreases.as_ref()?, self.effects(self.item));
        self.defined(measure);
        self.measure_on_entry = Some(measure.clone());
        let changes = measure.free.iter().any(|named| effects.writes.contains(named));
        let (kept, value) = changes.then(|| self.auxiliary("measure_on_entry", Type::Int, measure.span))?;
        self.measure_on_entry = Some(value);
        Some((kept, measure.clone()))
    }

    pub(in crate::rules) fn loop_measure(
        &mut self,
        condition: &Expr,
        measure: &Expr,
        body: &[Statement],
        shared: &Shared,
    ) {
        self.names_nothing_foreign(measure, "the measure", shared);
        let condition = &self.without_loads(&[condition]).0[0];
        self.assuming(condition.clone(), |rules| {
            rules.defined(measure);
            rules.owe(Duty::MeasureNotNegative, measure.span, Goal::Holds(not_negative(measure)));
        });
        let game = Game::blind(shared.foreign.keys().copied().collect(), Some(measure));
        let falls = self.measure_changes(&game, Comparison::Less, measure, body);
        self.entails(Duty::MeasureFalls, measure.span, &iverson(condition), &falls);
    }

    /// 1 where every path through `body` leaves the measure in this relation to what it was.
    pub(super) fn measure_changes(
        &mut self,
        game: &Game,
        comparison: Comparison,
        measure: &Expr,
        body: &[Statement],
    ) -> Expr {
        let (id, before) = self.auxiliary("measure_before", Type::Int, measure.span);
        let after = self.play(body, iverson(&compare(measure, comparison, &before)), game);
        substitute(&after, &[(id, measure.clone())], measure.span)
    }
}
