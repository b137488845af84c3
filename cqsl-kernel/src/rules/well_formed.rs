//! What every written expectation owes, or the logic is unsound.

use super::build::{compare, contains, is_probability, not, not_negative, number, or, substitute, times, variable};
use super::form::parameters;
use super::{Duty, Goal, Rules};
use crate::depth;
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, ItemId, Range, SpanId, Type, VarId};
use num_traits::Signed;

/// Of an expression whose form does not show that it is qualitative, with its predicates expanded.
const MOST_PARTS: u32 = 4096;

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
        let part: fn(&mut Self, &Expr) = if expr.spatial { Self::operand } else { Self::parts };
        match &expr.kind {
            ExprKind::If(condition, yes, no) => {
                self.parts(condition);
                self.assuming(condition.clone(), |rules| part(rules, yes));
                self.assuming(not(condition), |rules| part(rules, no));
            }
            ExprKind::And(first, second) => {
                self.parts(first);
                self.assuming(first.clone(), |rules| rules.parts(second));
            }
            ExprKind::Or(first, second) => {
                self.parts(first);
                self.assuming(not(first), |rules| rules.parts(second));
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
                self.assuming(self.in_range(*index, range), |rules| rules.expectation(body));
            }
            ExprKind::All(index, range, body) | ExprKind::Sum(index, range, body) => {
                [&range.start, &range.end].into_iter().for_each(|bound| self.parts(bound));
                self.assuming(self.in_range(*index, range), |rules| rules.parts(body));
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

    fn in_range(&self, index: VarId, range: &Range) -> Expr {
        contains(range, &variable(self.module, index, range.start.span))
    }

    /// It is only ever 0 or 1.
    pub(super) fn owe_qualitative(&mut self, expr: &Expr, duty: Duty, span: SpanId) {
        self.parts_seen = 0;
        let reasons = self.reasons_to_be_qualitative(expr);
        if self.parts_seen > most_parts() {
            let message =
                format!("this expectation has more than {} parts that must be shown to be 0 or 1", most_parts());
            let help = "that is a limit of cqsl: with `max` in place of `+`, the form alone shows it";
            return self.reject(Diagnostic::invalid(expr.span, message).help(help));
        }
        for (assumptions, goal) in reasons {
            self.assuming_all(&assumptions, |rules| rules.owe(duty, span, goal));
        }
    }

    /// Goals, each under its own assumptions, that together make the expression 0 or 1.
    fn reasons_to_be_qualitative(&mut self, expr: &Expr) -> Vec<(Vec<Expr>, Goal)> {
        if self.forms.is_qualitative(self.module, expr) {
            return Vec::new();
        }
        self.parts_seen += 1;
        if self.parts_seen > most_parts() {
            return Vec::new();
        }
        let (zero, one) = (number(0, expr.span), number(1, expr.span));
        let under = |conditions: Vec<Expr>, reasons: Vec<(Vec<Expr>, Goal)>| {
            reasons.into_iter().map(move |(inner, goal)| ([conditions.clone(), inner].concat(), goal))
        };
        match &expr.kind {
            _ if !expr.spatial => {
                let either = or(&compare(expr, Comparison::Equal, &zero), &compare(expr, Comparison::Equal, &one));
                vec![(Vec::new(), Goal::Holds(either))]
            }
            ExprKind::If(condition, yes, no) => under(vec![condition.clone()], self.reasons_to_be_qualitative(yes))
                .chain(under(vec![not(condition)], self.reasons_to_be_qualitative(no)))
                .collect(),
            ExprKind::Arithmetic(_, a, b) | ExprKind::Separate(a, b) => {
                let mut reasons = self.reasons_to_be_qualitative(a);
                reasons.extend(self.reasons_to_be_qualitative(b));
                if matches!(expr.kind, ExprKind::Arithmetic(Arithmetic::Add, ..)) {
                    reasons.push((Vec::new(), Goal::Entails(times(a, b), zero)));
                }
                reasons
            }
            ExprKind::Star(index, range, body) => {
                under(vec![self.in_range(*index, range)], self.reasons_to_be_qualitative(body)).collect()
            }
            ExprKind::Sup(_, body) | ExprKind::Inf(_, body) | ExprKind::Wand(_, body) => {
                self.reasons_to_be_qualitative(body)
            }
            ExprKind::Call(callee, arguments) => match self.module.predicate(*callee) {
                Some(predicate) if self.expanding(*callee) => {
                    // A recursive `pred` calls itself with other arguments, so it must be qualitative for all.
                    let bindings = self.bindings(&predicate.parameters, arguments, predicate.recursive);
                    let reasons = self.reasons_to_be_qualitative(&predicate.body);
                    self.expanded.pop();
                    reasons.into_iter().map(|reason| instantiate(reason, &bindings)).collect()
                }
                _ => Vec::new(),
            },
            _ => vec![(Vec::new(), Goal::Holds(compare(&zero, Comparison::Equal, &one)))],
        }
    }

    /// Notes that the `pred` is being expanded, unless it already is.
    fn expanding(&mut self, predicate: ItemId) -> bool {
        let fresh = !self.expanded.contains(&predicate);
        if fresh {
            self.expanded.push(predicate);
        }
        fresh
    }

    fn bindings(&self, parameters: &[VarId], arguments: &[Expr], for_all: bool) -> Vec<(VarId, Expr)> {
        if for_all { Vec::new() } else { parameters.iter().copied().zip(arguments.iter().cloned()).collect() }
    }
}

fn most_parts() -> u32 {
    MOST_PARTS.min(depth::most_depth())
}

fn instantiate((assumptions, goal): (Vec<Expr>, Goal), bindings: &[(VarId, Expr)]) -> (Vec<Expr>, Goal) {
    let apply = |expr: &Expr| substitute(expr, bindings, expr.span);
    let goal = match goal {
        Goal::Holds(condition) => Goal::Holds(apply(&condition)),
        Goal::Entails(left, right) => Goal::Entails(apply(&left), apply(&right)),
        other => other,
    };
    (assumptions.iter().map(apply).collect(), goal)
}
