//! What every written expectation owes, or the logic is unsound.

use super::build::{contains, is_probability, not, not_negative, number, variable};
use super::form::parameters;
use super::{Duty, Goal, Rules};
use cqsl_runtime::tree::{Expr, ExprKind, Range, Type, VarId};
use num_traits::Signed;

impl Rules<'_> {
    /// It lies in 0..=1, and its parts are well formed.
    pub(super) fn expectation(&mut self, expr: &Expr) {
        self.parts(expr);
        self.at_most_one(expr);
    }

    /// It lies in 0..=1, if its parts are well formed.
    pub(super) fn at_most_one(&mut self, expr: &Expr) {
        if self.forms.is_bounded(self.module, expr) {
            return;
        }
        if expr.spatial {
            self.entails(Duty::AtMostOne, expr.span, expr, &number(1, expr.span));
        } else {
            self.owe(Duty::InRange, expr.span, Goal::Holds(is_probability(expr)));
        }
    }

    /// It is not negative, and its parts are well formed.
    pub(super) fn operand(&mut self, expr: &Expr) {
        let plain = matches!(&expr.kind, ExprKind::Number(value) if !value.is_negative());
        if !expr.spatial && !plain && !self.forms.is_bounded(self.module, expr) {
            self.owe(Duty::NotNegative, expr.span, Goal::Holds(not_negative(expr)));
        }
        self.parts(expr);
    }

    pub(super) fn parts(&mut self, expr: &Expr) {
        let part =
            |rules: &mut Rules<'_>, part: &Expr| if expr.spatial { rules.operand(part) } else { rules.parts(part) };
        match &expr.kind {
            ExprKind::If(condition, yes, no) => {
                self.parts(condition);
                part(&mut self.assuming(std::slice::from_ref(condition)), yes);
                part(&mut self.assuming(&[not(condition)]), no);
            }
            ExprKind::And(first, second) => {
                self.parts(first);
                self.assuming(std::slice::from_ref(first)).parts(second);
            }
            ExprKind::Or(first, second) => {
                self.parts(first);
                self.assuming(&[not(first)]).parts(second);
            }
            ExprKind::Arithmetic(_, a, b) | ExprKind::Separate(a, b) => [a, b].into_iter().for_each(|e| part(self, e)),
            ExprKind::Sup(_, body) | ExprKind::Inf(_, body) => self.operand(body),
            ExprKind::Wand(added, then) => {
                self.expectation(added);
                self.expectation(then);
            }
            ExprKind::Star(index, range, body) => {
                [&range.start, &range.end].into_iter().for_each(|bound| self.parts(bound));
                self.owe(Duty::OneCell, body.span, Goal::OneCell(expr.clone()));
                self.assuming(&[self.in_range(*index, range)]).expectation(body);
            }
            ExprKind::All(index, range, body) | ExprKind::Sum(index, range, body) => {
                [&range.start, &range.end].into_iter().for_each(|bound| self.parts(bound));
                self.assuming(&[self.in_range(*index, range)]).parts(body);
            }
            ExprKind::Call(callee, arguments) => {
                for (&parameter, argument) in parameters(self.module, *callee).iter().zip(arguments) {
                    self.argument(parameter, argument);
                }
            }
            other => other.for_each_operand(&mut |operand, _| self.parts(operand)),
        }
    }

    /// A value for a parameter or a logical variable.
    pub(super) fn argument(&mut self, parameter: VarId, argument: &Expr) {
        if self.module.variable(parameter).ty == Type::Prob && !self.forms.is_bounded(self.module, argument) {
            self.owe(Duty::ProbabilityArgument, argument.span, Goal::Holds(is_probability(argument)));
        }
        self.parts(argument);
    }

    pub(super) fn in_range(&self, index: VarId, range: &Range) -> Expr {
        contains(range, &variable(self.module, index, range.start.span))
    }
}
