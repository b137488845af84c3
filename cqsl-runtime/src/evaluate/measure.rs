//! The value of an expectation on one heap.

use super::cells::Cells;
use super::enclosure::Enclosure;
use super::error::{Outcome, malformed};
use super::interval::Interval;
use super::number::too_large;
use super::run::Run;
use super::scope::Scope;
use crate::tree::{Arithmetic, Expr, ExprKind, Step};
use num_rational::BigRational;
use num_traits::{One, Signed};

pub(super) const MISPLACED: &str = "a spatial expression stands under an operator that takes none";
pub(super) const NEGATIVE: &str = "an operand of a spatial expression is negative";

/// One outcome of a step.
pub(super) struct Successor<'a> {
    pub chance: BigRational,
    pub then: &'a Expr,
    pub scope: Scope,
    pub heap: Cells,
}

fn has_steps_to_follow(expression: &Expr) -> bool {
    use Arithmetic::{Add, Max, Min, Multiply};
    expression.stepped
        && matches!(
            expression.kind,
            ExprKind::Step(_) | ExprKind::If(..) | ExprKind::Arithmetic(Add | Multiply | Min | Max, ..)
        )
}

impl<'a> Run<'a> {
    pub fn measure(&mut self, expression: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<Interval> {
        if self.is_weight(expression, scope)? {
            return self.weight(expression, scope);
        }
        self.memoised(|run| &mut run.measures, Self::measure_node, (expression, scope, heap))
    }

    /// Whether it is a number with no steps to follow, or only ones that plain evaluation can afford.
    fn is_weight(&mut self, expression: &'a Expr, scope: &Scope) -> Outcome<bool> {
        if expression.spatial {
            return Ok(false);
        }
        Ok(!has_steps_to_follow(expression) || self.is_still(expression, scope) && !self.has_long_mean(expression)?)
    }

    fn weight(&mut self, expression: &'a Expr, scope: &Scope) -> Outcome<Interval> {
        if self.plain.budget.powers.is_some() && self.is_still(expression, scope) {
            return self.enclosed_weight(expression, scope);
        }
        match self.number(expression, scope)? {
            number if number.is_negative() => malformed(NEGATIVE),
            number => Ok(Interval::exactly(number)),
        }
    }

    fn enclosed_weight(&mut self, expression: &'a Expr, scope: &Scope) -> Outcome<Interval> {
        match self.plain.unless_too_long(|plain| plain.enclose(expression, &scope.stack))? {
            Some(Enclosure { high: Some(high), .. }) if high.is_negative() => malformed(NEGATIVE),
            Some(enclosure) => Ok(Interval::from(enclosure)),
            None if has_steps_to_follow(expression) => {
                self.memoised(|run| &mut run.measures, Self::measure_node, (expression, scope, &Cells::default()))
            }
            None => too_large(),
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
            ExprKind::Step(Step::Cost(cost)) if self.plain.budget.among_means => {
                super::cost::of_cost(&self.number(cost, scope)?).map(Interval::exactly)
            }
            ExprKind::Step(Step::Cost(_)) => Ok(Interval::indicator(true)),
            ExprKind::Step(Step::Positive(operand)) => self.measure(operand, scope, heap).map(|value| value.positive()),
            ExprKind::Step(Step::Vanishes(operand)) => self.measure(operand, scope, heap).map(|value| value.vanishes()),
            ExprKind::Step(Step::IfOwned { address, then }) => self.measure_if_owned(address, then, scope, heap),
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

    fn measure_if_owned(
        &mut self,
        address: &'a Expr,
        then: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Interval> {
        let address = self.integer(address, scope)?;
        match self.find(heap, &address)? {
            Some(_) => self.measure(then, scope, heap),
            None => Ok(Interval::indicator(true)),
        }
    }

    fn measure_step(&mut self, step: &'a Step, scope: &Scope, heap: &Cells) -> Outcome<Interval> {
        if let Step::Uniform { target, range, then } = step {
            return self.mean(*target, range, then, scope, heap).and_then(|mean| self.levelled(&mean));
        }
        let mut sum = None;
        for next in self.successors(step, scope, heap)? {
            let value = self.measure(next.then, &next.scope, &next.heap)?;
            let share = self.combine(Arithmetic::Multiply, &Interval::exactly(next.chance), &value)?;
            sum = Some(match sum {
                Some(earlier) => self.combine(Arithmetic::Add, &earlier, &share)?,
                None => share,
            });
        }
        Ok(sum.unwrap_or_else(|| Interval::indicator(false)))
    }

    /// The outcomes of a step that has no binder and is no branch. There are none if it aborts.
    pub fn successors(&mut self, step: &'a Step, scope: &Scope, heap: &Cells) -> Outcome<Vec<Successor<'a>>> {
        let certain = |then, (scope, heap)| vec![Successor { chance: BigRational::one(), then, scope, heap }];
        Ok(match step {
            Step::Substitute { bindings, then } => {
                certain(then, (self.substitute(bindings, then, scope)?, heap.clone()))
            }
            Step::Read { address, then, .. } | Step::Write { address, then, .. } | Step::Free { address, then } => {
                self.access(step, address, scope, heap)?.map_or(Vec::new(), |state| certain(then, state))
            }
            Step::Choice { probability, left, right, .. } => {
                let probability = self.number(probability, scope)?;
                let sides = self.plain.weighted_sides(probability, left, right)?.into_iter();
                sides
                    .map(|(chance, then)| Successor { chance, then, scope: scope.clone(), heap: heap.clone() })
                    .collect()
            }
            Step::Cost(_) => return malformed(MISPLACED),
            Step::OnEmptyHeap(operand) => certain(operand, (scope.clone(), Cells::default())),
            Step::New { .. }
            | Step::Uniform { .. }
            | Step::Branch { .. }
            | Step::Positive(_)
            | Step::Vanishes(_)
            | Step::IfOwned { .. } => return malformed(MISPLACED),
        })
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
}
