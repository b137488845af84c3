//! `sup`

use super::carve::Piece;
use super::cells::Cells;
use super::error::Outcome;
use super::interval::{Interval, Number, same};
use super::linear::Linear;
use super::run::Run;
use super::scope::Scope;
use super::sweep::{Sweep, Visit};
use crate::tree::{Arithmetic, Expr, VarId};

pub(super) const ENDLESS_INTEGERS: &str =
    "it ranges over all integers, and neither a cell nor linear comparisons leave few enough that matter";

/// Enough to pass a cell that holds the variable, even at the least effort.
const FEWEST_SAMPLES: u64 = 4;

impl<'a> Run<'a> {
    /// Visits the scopes of the integers that matter, and tells whether these were all.
    fn candidates(
        &mut self,
        (binder, variable, body): (&'a Expr, VarId, &'a Expr),
        scope: &Scope,
        heap: &Cells,
        visit: &mut dyn FnMut(&mut Self, &Scope) -> Outcome<Visit>,
    ) -> Outcome<bool> {
        let mark = self.regions.mark();
        if let Some((address, offset)) = self.holder(binder, variable, body)? {
            let address = self.integer(address, scope)?.shifted(offset);
            // If the address pins an outer variable, the body may still rule out its whole region.
            if !self.regions.pinned_since(mark) {
                if let Some(cell) = self.find(heap, &address)? {
                    visit(self, &scope.with(variable, cell.content.clone()))?;
                }
                return Ok(true);
            }
            self.regions.take_back(mark);
        }
        for hint in self.hints.integers_for(binder) {
            if let Visit::Stop = visit(self, &scope.with(variable, Linear::constant(hint.clone())))? {
                return Ok(true);
            }
        }
        let plan = Sweep { counted: self.effort.max(FEWEST_SAMPLES), ..self.plan(heap) };
        let covered = self.sweep(plan, &mut |run, sample| visit(run, &scope.with(variable, sample)))?;
        if !covered {
            self.gap = Some((binder, ENDLESS_INTEGERS));
        }
        Ok(covered)
    }

    pub fn measure_sup(
        &mut self,
        binder: &'a Expr,
        variable: VarId,
        body: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Interval> {
        let mut best = Interval::indicator(false);
        // Found once a second sample is in sight: a cell that holds the variable needs none.
        let mut ceiling: Option<Option<Number>> = None;
        let held = self.holder(binder, variable, body)?.is_some();
        let covered = self.candidates((binder, variable, body), scope, heap, &mut |run, inner| {
            let value = run.measure(body, inner, heap)?;
            if value.is_zero() {
                return Ok(Visit::Idle);
            }
            best = run.combine(Arithmetic::Max, &best, &value)?;
            if ceiling.is_none() && !held {
                ceiling = Some(run.ceiling(binder, &scope.fixed())?);
            }
            let reached = matches!(&ceiling, Some(Some(ceiling)) if same(ceiling, &best.lower));
            Ok(if reached { Visit::Stop } else { Visit::Counted })
        })?;
        if covered {
            return Ok(best);
        }
        let untried = Interval::up_to(self.ceiling(binder, &scope.fixed())?);
        self.combine(Arithmetic::Max, &best, &untried)
    }

    pub fn carve_sup(
        &mut self,
        binder: &'a Expr,
        variable: VarId,
        body: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Vec<Piece>> {
        let mut pieces = Vec::new();
        let covered = self.candidates((binder, variable, body), scope, heap, &mut |run, inner| {
            let found = run.carve(body, inner, heap)?;
            let visit = if found.is_empty() { Visit::Idle } else { Visit::Counted };
            pieces.extend(found);
            Ok(visit)
        })?;
        if !covered {
            pieces.push(Piece::anywhere(heap, Interval::up_to(self.ceiling(binder, &scope.fixed())?)));
        }
        self.merged(pieces)
    }
}
