//! The state of one attempt at an expectation.

use super::Hints;
use super::carve::Piece;
use super::cells::Cells;
use super::error::Outcome;
use super::form::Forms;
use super::interval::{Interval, Number};
use super::linear::Linear;
use super::memo::{COSTLY_STEPS, Memo};
use super::plain::Plain;
use super::region::Regions;
use super::scope::Scope;
use super::sweep::Sweep;
use super::trend::Trend;
use crate::tree::{Arithmetic, Expr, VarId};

/// What a result depends on besides the stack: the heap, how variables move, and the generation of the regions.
pub(super) type Context = (Cells, Vec<(VarId, Linear)>, u64);

pub(super) struct Run<'a> {
    pub plain: Plain<'a>,
    pub hints: &'a Hints,
    /// How many samples a binder may take in each direction. At 0, hints are taken in place of them.
    pub effort: u64,
    /// Whether more effort might tell more.
    pub cut_short: bool,
    /// The last node that could not be settled, and why.
    pub gap: Option<(&'a Expr, &'static str)>,
    pub regions: Regions,
    pub forms: Forms<'a>,
    pub measures: Memo<Context, Interval>,
    pub trends: Memo<Context, Trend>,
    pub ceilings: Memo<(), Option<Number>>,
    pub carvings: Memo<Context, Vec<Piece>>,
}

impl<'a> Run<'a> {
    pub fn new(plain: Plain<'a>, hints: &'a Hints, effort: u64) -> Self {
        let (regions, forms, measures, trends, ceilings, carvings) = Default::default();
        Run { plain, hints, effort, cut_short: false, gap: None, regions, forms, measures, trends, ceilings, carvings }
    }

    pub fn spend(&mut self, steps: u64) -> Outcome<()> {
        self.plain.budget.spend(steps)
    }

    pub fn combine(&mut self, operator: Arithmetic, a: &Interval, b: &Interval) -> Outcome<Interval> {
        self.plain.budget.combine(operator, a, b)
    }

    /// Does `work` one level down.
    pub fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.plain.budget.descend()?;
        let outcome = work(self);
        self.plain.budget.ascend();
        outcome
    }

    /// A sweep over all integers, with room to pass every cell and every gap between cells.
    pub fn plan(&self, heap: &Cells) -> Sweep {
        Sweep { positive_only: false, counted: self.effort, idle: self.effort + 16 + 4 * heap.len() as u64 }
    }

    fn context(&self, expression: &Expr, scope: &Scope, heap: &Cells) -> Context {
        let moving = scope.moving_in(expression, &self.regions);
        let generation = if moving.is_empty() && !heap.is_moving() { 0 } else { self.regions.generation };
        (heap.clone(), moving, generation)
    }

    /// A result that depends on symbols is reused only while the limits that it rests on are in force: each sample has
    /// a symbol of its own, and limits are only loosened by a new generation.
    pub fn memoised<T: Clone>(
        &mut self,
        memo: impl Fn(&mut Self) -> &mut Memo<Context, T>,
        compute: impl FnOnce(&mut Self, &'a Expr, &Scope, &Cells) -> Outcome<T>,
        (expression, scope, heap): (&'a Expr, &Scope, &Cells),
    ) -> Outcome<T> {
        if memo(self).knows(expression) {
            self.spend(8)?;
            let context = self.context(expression, scope, heap);
            if let Some(result) = memo(self).recall(expression, &scope.stack, &context) {
                return Ok(result);
            }
        }
        let start = self.plain.budget.steps;
        self.spend(2)?;
        self.plain.budget.descend()?;
        let result = compute(self, expression, scope, heap)?;
        self.plain.budget.ascend();
        if self.plain.budget.steps - start >= 4 * COSTLY_STEPS {
            self.spend(16)?;
            let context = self.context(expression, scope, heap);
            memo(self).remember(expression, &scope.stack, context, result.clone());
        }
        Ok(result)
    }
}
