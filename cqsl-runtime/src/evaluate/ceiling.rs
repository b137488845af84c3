//! Upper bounds that need no heap, for what was not tried.

use super::error::Outcome;
use super::interval::{Interval, Number};
use super::plain::definition;
use super::run::Run;
use crate::semantics::state::Stack;
use crate::tree::{Arithmetic, Expr, ExprKind, Step, VarId};
use num_traits::Signed;
use std::rc::Rc;

impl<'a> Run<'a> {
    /// A bound on an operand of a spatial expression, for every heap and all values of the variables that are not set.
    pub fn ceiling(&mut self, expression: &'a Expr, stack: &Stack) -> Outcome<Option<Number>> {
        if !expression.stepped {
            return self.find_ceiling(expression, stack);
        }
        if let Some(ceiling) = self.ceilings.recall(expression, stack, &()) {
            return Ok(ceiling);
        }
        let ceiling = self.find_ceiling(expression, stack)?;
        self.ceilings.remember(expression, stack, (), ceiling.clone());
        Ok(ceiling)
    }

    fn find_ceiling(&mut self, expression: &'a Expr, stack: &Stack) -> Outcome<Option<Number>> {
        let known = |variable: &VarId| stack.get(*variable).is_some();
        if !expression.spatial && expression.free.iter().all(known) && !self.has_long_mean(expression)? {
            let value = self.plain.number(expression, stack)?;
            return Ok((!value.is_negative()).then(|| Rc::new(value)));
        }
        let one = Interval::indicator(true).upper;
        let (operator, a, b) = match &expression.kind {
            ExprKind::Iverson(_)
            | ExprKind::Emp
            | ExprKind::PointsTo(..)
            | ExprKind::Wand(..)
            | ExprKind::Step(Step::Positive(_) | Step::Vanishes(_)) => {
                return Ok(one);
            }
            ExprKind::Star(variable, range, body) => return self.star_ceiling(*variable, range, body, stack).map(Some),
            ExprKind::Step(Step::IfOwned { then, .. }) => {
                let owned = Interval::up_to(self.nested(|run| run.ceiling(then, stack))?);
                return Ok(self.combine(Arithmetic::Max, &owned, &Interval::up_to(one))?.upper);
            }
            ExprKind::Call(item, _) if self.is_recursive_predicate(*item) => return Ok(one),
            ExprKind::Call(item, arguments) if self.plain.module.predicate(*item).is_some() => {
                let (parameters, body) = definition(self.plain.module, *item)?;
                let mut inner = Stack::new();
                for (parameter, argument) in parameters.iter().zip(arguments) {
                    if argument.free.iter().all(known) {
                        inner.set(*parameter, self.plain.value(argument, stack)?);
                    }
                }
                return self.nested(|run| run.ceiling(body, &inner));
            }
            ExprKind::Sup(variable, body)
            | ExprKind::Inf(variable, body)
            | ExprKind::Step(
                Step::Read { target: variable, then: body, .. }
                | Step::New { target: variable, then: body, .. }
                | Step::Uniform { target: variable, then: body, .. },
            ) => {
                let mut inner = stack.clone();
                inner.unset(*variable);
                return self.nested(|run| run.ceiling(body, &inner));
            }
            ExprKind::Step(Step::Write { then, .. } | Step::Free { then, .. } | Step::OnEmptyHeap(then)) => {
                return self.nested(|run| run.ceiling(then, stack));
            }
            ExprKind::Step(Step::Substitute { bindings, then }) => {
                // Following the values would follow every path.
                let mut inner = stack.clone();
                for (variable, _) in bindings {
                    inner.unset(*variable);
                }
                return self.nested(|run| run.ceiling(then, &inner));
            }
            ExprKind::Arithmetic(Arithmetic::Divide, a, b) if b.free.iter().all(known) => {
                let divisor = self.plain.number(b, stack)?;
                let Some(above) = self.nested(|run| run.ceiling(a, stack))?.filter(|_| divisor.is_positive()) else {
                    return Ok(None);
                };
                return self
                    .plain
                    .budget
                    .on_rationals(Arithmetic::Divide, &above, &divisor)
                    .map(|ratio| Some(Rc::new(ratio)));
            }
            ExprKind::If(condition, yes, no) | ExprKind::Step(Step::Branch { condition, yes, no, .. })
                if condition.free.iter().all(known) =>
            {
                let taken = if self.plain.truth(condition, stack)? { yes } else { no };
                return self.nested(|run| run.ceiling(taken, stack));
            }
            ExprKind::If(_, a, b)
            | ExprKind::Step(Step::Branch { yes: a, no: b, .. } | Step::Choice { left: a, right: b, .. }) => {
                (Arithmetic::Max, a, b)
            }
            ExprKind::Separate(a, b) => (Arithmetic::Multiply, a, b),
            ExprKind::Arithmetic(
                operator @ (Arithmetic::Add | Arithmetic::Multiply | Arithmetic::Min | Arithmetic::Max),
                a,
                b,
            ) => (*operator, a, b),
            _ => return Ok(None),
        };
        let (a, b) = self.nested(|run| Ok((run.ceiling(a, stack)?, run.ceiling(b, stack)?)))?;
        // Inside a plain expression, an operand without a ceiling may be negative.
        if !expression.spatial && (a.is_none() || b.is_none()) {
            return Ok(None);
        }
        Ok(self.combine(operator, &Interval::up_to(a), &Interval::up_to(b))?.upper)
    }
}
