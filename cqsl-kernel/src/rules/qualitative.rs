//! That an expectation is only ever 0 or 1, where its form does not show it.

use super::build::{compare, not, number, or, substitute, times};
use super::{Duty, Goal, Rules, errors};
use crate::depth;
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, ItemId, SpanId, VarId};

/// Of such an expression, with its predicates expanded.
const MOST_PARTS: u32 = 4096;

impl Rules<'_> {
    /// It is only ever 0 or 1.
    pub(super) fn owe_qualitative(&mut self, expr: &Expr, duty: Duty, span: SpanId) {
        let mut parts = 0;
        let reasons = self.reasons_to_be_qualitative(expr, &[], &mut parts);
        if parts > most_parts() {
            return self.reject(errors::too_many_parts(expr.span, most_parts()));
        }
        for (assumptions, goal) in reasons {
            self.assuming(&assumptions).owe(duty, span, goal);
        }
    }

    /// Goals, each under its own assumptions, that together make the expression 0 or 1. It lies in the bodies of the
    /// predicates `expanded`, and `parts` counts what was looked into.
    fn reasons_to_be_qualitative(
        &mut self,
        expr: &Expr,
        expanded: &[ItemId],
        parts: &mut u32,
    ) -> Vec<(Vec<Expr>, Goal)> {
        if self.forms.is_qualitative(self.module, expr) {
            return Vec::new();
        }
        *parts += 1;
        if *parts > most_parts() {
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
            ExprKind::If(condition, yes, no) => {
                under(vec![condition.clone()], self.reasons_to_be_qualitative(yes, expanded, parts))
                    .chain(under(vec![not(condition)], self.reasons_to_be_qualitative(no, expanded, parts)))
                    .collect()
            }
            ExprKind::Arithmetic(_, a, b) | ExprKind::Separate(a, b) => {
                let mut reasons = self.reasons_to_be_qualitative(a, expanded, parts);
                reasons.extend(self.reasons_to_be_qualitative(b, expanded, parts));
                if matches!(expr.kind, ExprKind::Arithmetic(Arithmetic::Add, ..)) {
                    reasons.push((Vec::new(), Goal::Entails(times(a, b), zero)));
                }
                reasons
            }
            ExprKind::Star(index, range, body) => {
                under(vec![self.in_range(*index, range)], self.reasons_to_be_qualitative(body, expanded, parts))
                    .collect()
            }
            ExprKind::Sup(_, body) | ExprKind::Inf(_, body) | ExprKind::Wand(_, body) => {
                self.reasons_to_be_qualitative(body, expanded, parts)
            }
            ExprKind::Call(callee, arguments) => match self.module.predicate(*callee) {
                Some(predicate) if !expanded.contains(callee) => {
                    // A recursive `pred` calls itself with other arguments, so it must be qualitative for all.
                    let bindings = predicate.parameters.iter().copied().zip(arguments.iter().cloned());
                    let bindings: Vec<_> = bindings.filter(|_| !predicate.recursive).collect();
                    let reasons =
                        self.reasons_to_be_qualitative(&predicate.body, &[expanded, &[*callee]].concat(), parts);
                    reasons.into_iter().map(|reason| instantiate(reason, &bindings)).collect()
                }
                _ => Vec::new(),
            },
            _ => vec![(Vec::new(), Goal::Holds(compare(&zero, Comparison::Equal, &one)))],
        }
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
