//! What a program may do, with the programs that it calls.

use super::Rules;
use super::errors::Endless;
use cqsl_runtime::tree::written;
use cqsl_runtime::tree::{ItemId, SpanId, Statement, StatementKind, VarId, for_each_statement};
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Effects {
    /// The first statement that may keep a run from ending.
    pub endless: Option<(SpanId, Endless)>,
    /// The first random choice.
    pub chance: Option<SpanId>,
    pub allocates: bool,
    /// Whether it writes, allocates or frees a cell.
    pub writes_cells: bool,
    /// Whether it does that, or reads one.
    pub uses_cells: bool,
    /// Its own variables that it writes.
    pub writes: Vec<VarId>,
}

impl Rules<'_> {
    pub(super) fn effects(&mut self, program: ItemId) -> Rc<Effects> {
        if let Some(known) = self.known.effects.get(&program) {
            return known.clone();
        }
        let found = self.module.program(program);
        let mut effects = found.map_or_else(Effects::default, |found| self.scan(&found.body, Some(program)));
        // No claim of a total program draws on a run that never ends.
        effects.endless.take_if(|_| found.is_some_and(|found| found.total));
        let effects = Rc::new(effects);
        self.known.effects.insert(program, effects.clone());
        effects
    }

    /// What may keep the program from ending where this claim on it applies. A measure is checked under the `where` of
    /// the text that it stands in, so each copy that the claim rests on needs its own.
    pub(super) fn endless_by(&mut self, program: ItemId, claim: ItemId) -> Option<(SpanId, Endless)> {
        [program].into_iter().chain(self.copies_under(claim)).find_map(|text| self.effects(text).endless)
    }

    /// Of a part of a program. A recursive call there may do all that the whole does.
    pub(super) fn effects_of(&mut self, block: &[Statement]) -> Effects {
        self.scan(block, None)
    }

    /// `whole` is the program whose whole body this is. Its calls of itself add nothing but that they may go on for ever.
    fn scan(&mut self, block: &[Statement], whole: Option<ItemId>) -> Effects {
        let mut effects = Effects { writes: written(block).into_keys().collect(), ..Effects::default() };
        let has_measure = whole.and_then(|it| self.module.program(it)).is_some_and(|it| it.decreases.is_some());
        for_each_statement(block, &mut |statement| {
            let mut endless = |why: Endless| _ = effects.endless.get_or_insert((statement.span, why));
            effects.uses_cells |= matches!(statement.kind, StatementKind::Read { .. })
                || statement.operands().iter().any(|it| it.loads());
            match &statement.kind {
                StatementKind::Diverge => endless(Endless::Diverge),
                StatementKind::While { decreases: None, .. } => endless(Endless::Loop),
                StatementKind::Await { .. } => endless(Endless::Await),
                StatementKind::Call(call) if Some(call.callee) == whole && has_measure => {}
                StatementKind::Call(call) if Some(call.callee) == whole => endless(Endless::Recursion),
                StatementKind::Call(call) => {
                    let inner = self.effects(call.callee);
                    let claim = call.by.as_ref().map_or(call.callee, |by| by.claim);
                    effects.endless = effects.endless.or(self.endless_by(call.callee, claim));
                    effects.chance = effects.chance.or(inner.chance);
                    effects.allocates |= inner.allocates;
                    effects.writes_cells |= inner.writes_cells;
                    effects.uses_cells |= inner.uses_cells;
                }
                StatementKind::Choice { .. } | StatementKind::Uniform { .. } => {
                    _ = effects.chance.get_or_insert(statement.span)
                }
                StatementKind::New { .. } => (effects.allocates, effects.writes_cells) = (true, true),
                StatementKind::Write { .. } | StatementKind::Free { .. } => effects.writes_cells = true,
                _ => {}
            }
        });
        effects.uses_cells |= effects.writes_cells;
        effects
    }
}
