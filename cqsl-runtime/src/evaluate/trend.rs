//! The value of the body of a mean, which need not be the same all over a region.

use super::budget::Budget;
use super::cells::Cells;
use super::error::{Outcome, malformed};
use super::interval::Interval;
use super::linear::Linear;
use super::measure::NEGATIVE;
use super::polynomial::Polynomial;
use super::run::Run;
use super::scope::Scope;
use crate::tree::{Arithmetic, Expr, ExprKind, Step};
use num_traits::Signed;
use std::rc::Rc;

/// Bounds that hold, and are not negative, at each point of the current regions.
#[derive(Clone)]
pub(super) struct Trend {
    pub lower: Polynomial,
    /// `None` if no bound is known.
    pub upper: Option<Polynomial>,
}

impl Trend {
    pub fn exactly(value: Polynomial) -> Trend {
        Trend { upper: Some(value.clone()), lower: value }
    }

    pub fn zero() -> Trend {
        Trend::exactly(Polynomial::default())
    }

    pub fn level(value: &Interval) -> Trend {
        let level = |number: &Rc<_>| Polynomial::constant(Clone::clone(&**number));
        Trend { lower: level(&value.lower), upper: value.upper.as_ref().map(level) }
    }

    pub fn is_zero(&self) -> bool {
        self.upper.as_ref().is_some_and(Polynomial::is_zero)
    }

    /// Applies to both bounds an operation that keeps their order.
    pub fn map(&self, mut operation: impl FnMut(&Polynomial) -> Outcome<Polynomial>) -> Outcome<Trend> {
        let lower = operation(&self.lower)?;
        match &self.upper {
            Some(upper) if *upper == self.lower => Ok(Trend::exactly(lower)),
            upper => Ok(Trend { lower, upper: upper.as_ref().map(operation).transpose()? }),
        }
    }
}

impl Budget {
    /// `operation` grows with both operands.
    pub fn on_trends(
        &mut self,
        operation: fn(&mut Budget, &Polynomial, &Polynomial) -> Outcome<Polynomial>,
        a: &Trend,
        b: &Trend,
    ) -> Outcome<Trend> {
        let lower = operation(self, &a.lower, &b.lower)?;
        let upper = match (&a.upper, &b.upper) {
            (Some(x), Some(y)) if *x == a.lower && *y == b.lower => Some(lower.clone()),
            (Some(x), Some(y)) => Some(operation(self, x, y)?),
            _ => None,
        };
        Ok(Trend { lower, upper })
    }
}

impl<'a> Run<'a> {
    /// Pins what the bounds move with.
    pub fn levelled(&mut self, trend: &Trend) -> Outcome<Interval> {
        for symbol in trend.lower.symbols().chain(trend.upper.iter().flat_map(Polynomial::symbols)) {
            self.pin(Linear::symbol(symbol))?;
        }
        let upper = trend.upper.as_ref().map(|upper| Rc::new(upper.at_samples()));
        Ok(Interval { lower: Rc::new(trend.lower.at_samples()), upper })
    }

    pub fn trend(&mut self, expression: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<Trend> {
        if self.is_still(expression, scope) && !(expression.spatial && heap.is_moving()) {
            return self.level_trend(expression, scope, heap);
        }
        if !expression.spatial && !expression.stepped {
            let value = self.polynomial(expression, scope)?;
            return if value.at_samples().is_negative() { malformed(NEGATIVE) } else { Ok(Trend::exactly(value)) };
        }
        self.memoised(|run| &mut run.trends, Self::settled_trend, (expression, scope, heap))
    }

    fn level_trend(&mut self, expression: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<Trend> {
        self.measure(expression, scope, heap).map(|value| Trend::level(&value))
    }

    /// The key under which it is remembered names no symbol that cannot move, so neither may the result.
    fn settled_trend(&mut self, expression: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<Trend> {
        let mut trend = self.trend_node(expression, scope, heap)?;
        for bound in std::iter::once(&mut trend.lower).chain(&mut trend.upper) {
            bound.fix(|symbol| self.regions.is_fixed(symbol));
        }
        Ok(trend)
    }

    fn trend_node(&mut self, expression: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<Trend> {
        match &expression.kind {
            ExprKind::Arithmetic(Arithmetic::Add, a, b) => {
                let (a, b) = (self.trend(a, scope, heap)?, self.trend(b, scope, heap)?);
                self.plain.budget.on_trends(Budget::plus, &a, &b)
            }
            ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => {
                let operands = self.ranked(a, b)?;
                self.product_trend(operands, &mut |run, operand| run.trend(operand, scope, heap))
            }
            ExprKind::Arithmetic(Arithmetic::Min, a, b) if self.has_long_mean(expression)? => {
                let operands = self.ranked(a, b)?;
                match self.either(operands, &mut |run, operand| run.trend(operand, scope, heap), Trend::is_zero)? {
                    (zero, None) => Ok(zero),
                    (a, Some(b)) => self.lesser_trend(a, b),
                }
            }
            ExprKind::Inf(variable, body) if self.is_integer(*variable) && self.has_long_mean(body)? => {
                self.least_trend(expression, *variable, body, scope, heap)
            }
            ExprKind::Separate(a, b) if !a.spatial || !b.spatial => {
                let operands = self.ranked(a, b)?;
                self.product_trend(operands, &mut |run, operand| run.best_part_trend(operand, scope, heap))
            }
            ExprKind::If(condition, yes, no) | ExprKind::Step(Step::Branch { condition, yes, no, .. }) => {
                self.branch(condition, yes, no, scope).and_then(|taken| self.trend(taken, scope, heap))
            }
            ExprKind::Step(
                Step::New { .. } | Step::Positive(_) | Step::Vanishes(_) | Step::IfOwned { .. } | Step::Cost(_),
            ) => self.level_trend(expression, scope, heap),
            ExprKind::Step(step) => self.step_trend(step, scope, heap),
            _ => self.level_trend(expression, scope, heap),
        }
    }

    fn product_trend(
        &mut self,
        operands: [&'a Expr; 2],
        factor: &mut dyn FnMut(&mut Self, &'a Expr) -> Outcome<Trend>,
    ) -> Outcome<Trend> {
        match self.either(operands, factor, Trend::is_zero)? {
            (zero, None) => Ok(zero),
            (a, Some(b)) => self.plain.budget.on_trends(Budget::times, &a, &b),
        }
    }

    /// The greatest value on any part of the heap.
    fn best_part_trend(&mut self, expression: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<Trend> {
        if self.form(expression)?.monotone {
            return self.trend(expression, scope, heap);
        }
        let pieces = self.carve(expression, scope, heap)?;
        self.heaviest(pieces.iter()).map(|value| Trend::level(&value))
    }

    fn step_trend(&mut self, step: &'a Step, scope: &Scope, heap: &Cells) -> Outcome<Trend> {
        if let Step::Uniform { target, range, then } = step {
            return self.mean(*target, range, then, scope, heap);
        }
        let mut sum = Trend::zero();
        for next in self.successors(step, scope, heap)? {
            let value = self.trend(next.then, &next.scope, &next.heap)?;
            let chance = Polynomial::constant(next.chance);
            let share = value.map(|bound| self.plain.budget.times(bound, &chance))?;
            sum = self.plain.budget.on_trends(Budget::plus, &sum, &share)?;
        }
        Ok(sum)
    }
}
