//! What a `fn` and a `lemma` owe.

use super::build::{and, compare, is_probability, not, not_negative, substitute};
use super::{Duty, Goal, Rules};
use crate::Diagnostic;
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, Function, Lemma, SpanId, Type, VarId};

impl Rules<'_> {
    pub(super) fn function(&mut self, function: &Function) {
        if function.recursive {
            self.recursive_calls(function, &function.body);
        }
        if function.returns == Type::Prob {
            self.owe(Duty::ReturnsProbability, self.name_span(), Goal::Holds(is_probability(&function.body)));
        }
        if let Some(ensures) = &function.ensures {
            let of_body = substitute(ensures, &[(function.result, function.body.clone())], ensures.span);
            self.owe(Duty::FunctionEnsures, ensures.span, Goal::Holds(of_body));
        }
    }

    fn recursive_calls(&mut self, function: &Function, expr: &Expr) {
        match &expr.kind {
            ExprKind::If(condition, yes, no) => {
                self.recursive_calls(function, condition);
                self.assuming(condition.clone(), |rules| rules.recursive_calls(function, yes));
                self.assuming(not(condition), |rules| rules.recursive_calls(function, no));
            }
            ExprKind::And(first, second) | ExprKind::Or(first, second) => {
                self.recursive_calls(function, first);
                let reached = if matches!(expr.kind, ExprKind::And(..)) { first.clone() } else { not(first) };
                self.assuming(reached, |rules| rules.recursive_calls(function, second));
            }
            other => {
                other.for_each_operand(&mut |operand, _| self.recursive_calls(function, operand));
                if let ExprKind::Call(callee, arguments) = other
                    && *callee == self.item
                {
                    let bindings: Vec<_> = function.parameters.iter().copied().zip(arguments.iter().cloned()).collect();
                    self.measure_falls(Duty::FunctionEnds, function.decreases.as_ref(), &bindings, expr.span);
                }
            }
        }
    }

    /// At a use of an item in itself, its measure is not negative, and is smaller for the callee.
    pub(super) fn measure_falls(&mut self, duty: Duty, measure: Option<&Expr>, callee: &[(VarId, Expr)], at: SpanId) {
        let Some(measure) = measure else {
            return self.reject(Diagnostic::invalid(at, "an item that uses itself needs `decreases`"));
        };
        let smaller = compare(&substitute(measure, callee, at), Comparison::Less, measure);
        self.owe(duty, at, Goal::Holds(and(&not_negative(measure), &smaller)));
    }

    pub(super) fn lemma(&mut self, lemma: &Lemma) {
        self.assumptions.extend(lemma.condition.clone());
        self.expectation(&lemma.left);
        self.expectation(&lemma.right);
        self.entails(Duty::Lemma, lemma.left.span, &lemma.left, &lemma.right);
    }
}
