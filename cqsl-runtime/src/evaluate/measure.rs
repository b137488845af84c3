//! The value of an expectation on one heap.

use super::cells::Cells;
use super::error::{Outcome, malformed};
use super::interval::Interval;
use super::linear::Linear;
use super::plain::integers;
use super::run::Run;
use super::scope::Scope;
use crate::tree::{Arithmetic, Expr, ExprKind, Step, VarId};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};

pub(super) const MISPLACED: &str = "a spatial expression stands under an operator that takes none";

impl<'a> Run<'a> {
    pub fn measure(&mut self, expression: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<Interval> {
        if !expression.spatial && (!matches!(expression.kind, ExprKind::Step(_)) || self.is_still(expression, scope)) {
            return self.weight(expression, scope);
        }
        self.memoised(|run| &mut run.measures, Self::measure_node, (expression, scope, heap))
    }

    fn weight(&mut self, expression: &'a Expr, scope: &Scope) -> Outcome<Interval> {
        match self.number(expression, scope)? {
            number if number.is_negative() => malformed("an operand of a spatial expression is negative"),
            number => Ok(Interval::exactly(number)),
        }
    }

    fn measure_node(&mut self, expression: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<Interval> {
        match &expression.kind {
            ExprKind::Emp => Ok(Interval::indicator(heap.is_empty())),
            ExprKind::PointsTo(_, contents) if contents.len() != heap.len() => Ok(Interval::indicator(false)),
            ExprKind::PointsTo(..) | ExprKind::Star(..) => {
                self.carve(expression, scope, heap).and_then(|pieces| self.covering(&pieces))
            }
            ExprKind::Arithmetic(operator, a, b) => self.measure_pointwise(*operator, a, b, scope, heap),
            ExprKind::If(condition, yes, no) | ExprKind::Step(Step::Branch { condition, yes, no, .. }) => {
                self.branch(condition, yes, no, scope).and_then(|taken| self.measure(taken, scope, heap))
            }
            ExprKind::Call(item, arguments) => {
                self.enter(*item, arguments, scope).and_then(|(body, inner)| self.measure(body, &inner, heap))
            }
            ExprKind::Separate(..) => self.measure_separate(expression, scope, heap),
            ExprKind::Sup(variable, body) => self.measure_sup(expression, *variable, body, scope, heap),
            ExprKind::Wand(..) | ExprKind::Inf(..) | ExprKind::Step(Step::New { .. }) => {
                self.least(expression, scope, heap).map(|(value, _)| value)
            }
            ExprKind::Step(step) => self.measure_step(step, scope, heap),
            _ => malformed(MISPLACED),
        }
    }

    fn measure_pointwise(
        &mut self,
        operator: Arithmetic,
        a: &'a Expr,
        b: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Interval> {
        let (a, b) = match operator {
            Arithmetic::Add | Arithmetic::Max => (self.measure(a, scope, heap)?, self.measure(b, scope, heap)?),
            Arithmetic::Multiply | Arithmetic::Min => {
                let operands = self.ranked(a, b)?;
                match self.either(operands, &mut |run, operand| run.measure(operand, scope, heap), Interval::is_zero)? {
                    (zero, None) => return Ok(zero),
                    (a, Some(b)) => (a, b),
                }
            }
            _ => return malformed(MISPLACED),
        };
        self.combine(operator, &a, &b)
    }

    /// All factors but the last take their footprints, and the last gets what is left.
    fn measure_separate(&mut self, product: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<Interval> {
        let (factors, mark) = (self.factors(product)?, self.regions.mark());
        let mut best = Interval::indicator(false);
        let Some((last, others)) = factors.split_last() else { return Ok(best) };
        for piece in self.carve_all(others, scope, heap)? {
            let value = if piece.open && !self.form(last)?.monotone {
                let parts = self.carve(last, scope, &piece.rest)?;
                self.heaviest(parts.iter())?
            } else {
                self.measure(last, scope, &piece.rest)?
            };
            let value = self.combine(Arithmetic::Multiply, &piece.weight, &value)?;
            best = self.combine(Arithmetic::Max, &best, &value)?;
        }
        Ok(if self.vanishes_unpinned(mark, &factors, scope, heap)? { Interval::indicator(false) } else { best })
    }

    fn measure_step(&mut self, step: &'a Step, scope: &Scope, heap: &Cells) -> Outcome<Interval> {
        match step {
            Step::Substitute { bindings, then } => {
                self.substitute(bindings, then, scope).and_then(|inner| self.measure(then, &inner, heap))
            }
            Step::Read { address, then, .. } | Step::Write { address, then, .. } | Step::Free { address, then } => {
                match self.access(step, address, scope, heap)? {
                    Some((scope, heap)) => self.measure(then, &scope, &heap),
                    None => Ok(Interval::indicator(false)),
                }
            }
            Step::Choice { probability, left, right, .. } => self.measure_choice(probability, left, right, scope, heap),
            Step::Uniform { target, range, then } => match range.literals() {
                None => malformed(MISPLACED),
                Some(_) if !then.free.contains(target) => self.measure(then, scope, heap),
                Some((low, high)) => self.measure_mean(*target, (&low, &high), then, scope, heap),
            },
            Step::OnEmptyHeap(operand) => self.measure(operand, scope, &Cells::default()),
            Step::New { .. } | Step::Branch { .. } => malformed(MISPLACED),
        }
    }

    /// The state after a read, a write or a `free`, unless it aborts.
    fn access(
        &mut self,
        step: &'a Step,
        address: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Option<(Scope, Cells)>> {
        let address = self.integer(address, scope)?;
        let Some(cell) = self.find(heap, &address)? else { return Ok(None) };
        Ok(Some(match step {
            Step::Read { target, .. } => (scope.with(*target, cell.content.clone()), heap.clone()),
            Step::Write { value, .. } => (scope.clone(), heap.with(cell.address.clone(), self.integer(value, scope)?)),
            _ => (scope.clone(), heap.without(&address.value)),
        }))
    }

    fn measure_choice(
        &mut self,
        probability: &'a Expr,
        left: &'a Expr,
        right: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Interval> {
        let probability = self.number(probability, scope)?;
        let mut sum = Interval::indicator(false);
        for (weight, side) in self.plain.weighted_sides(probability, left, right)? {
            let value = self.measure(side, scope, heap)?;
            let share = self.combine(Arithmetic::Multiply, &Interval::exactly(weight), &value)?;
            sum = self.combine(Arithmetic::Add, &sum, &share)?;
        }
        Ok(sum)
    }

    fn measure_mean(
        &mut self,
        target: VarId,
        (low, high): (&BigInt, &BigInt),
        then: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Interval> {
        let mut sum = Interval::indicator(false);
        for drawn in integers(low, high) {
            let value = self.measure(then, &scope.with(target, Linear::constant(drawn)), heap)?;
            sum = self.combine(Arithmetic::Add, &sum, &value)?;
        }
        let share = BigRational::new_raw(BigInt::one(), BigInt::one().max(high - low + 1));
        self.combine(Arithmetic::Multiply, &sum, &Interval::exactly(share))
    }
}
