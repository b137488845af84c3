//! Follows a counterexample through a `use`.

use super::calls::compared;
use super::{Descent, Move};
use crate::explain::clause::Loss;
use crate::explain::probe::without;
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, StatementKind};
use std::ops::ControlFlow::{Break, Continue};

impl Descent<'_> {
    fn lemma_name(&self, at: SpanId) -> Option<&str> {
        let StatementKind::Use(instance) = &self.statement_at(at)?.kind else { return None };
        Some(&self.probe.module.item(instance.lemma).name)
    }

    pub(super) fn outside_lemma(&mut self, at: SpanId, guards: &Expr) -> Option<Loss> {
        let role = format!("what `{}` asks of its arguments", self.lemma_name(at)?);
        self.insist(at, format!("{} is outside the lemma's `where`, or the range of a `prob`", self.statement(at)));
        let help = Some("guard the `use` with an `if`, or state the fact in the annotation before it");
        Some(Loss { help, variables: guards.free.clone(), ..self.probe.condition(&role, guards, &self.stack)? })
    }

    pub(super) fn lemma_measure(&mut self, at: SpanId, falls: &Expr) -> Option<Loss> {
        let ExprKind::And(_, smaller) = &falls.kind else { return None };
        let (next, here) = compared(smaller)?;
        let (next, here) = (self.probe.value(next, &self.stack)?, self.probe.value(here, &self.stack)?);
        let how = format!("the measure is {here} here, and {next} for {}", self.statement(at));
        let help = Some("where a lemma uses itself, its `decreases` must be at least 0, and smaller for the use");
        Some(Loss { variables: falls.free.clone(), help, ..Loss::new(at, how) })
    }

    /// `left ** (right -* then)`: the cells of the left side give way to the worst ones that fit the right.
    pub(super) fn trade(&mut self, at: SpanId, left: &Expr, after: &Expr) -> Move {
        let (probe, role) = (self.probe, format!("the left side of `{}`", self.lemma_name(at)?));
        let Some(part) = probe.footprint(left, &self.stack, &self.heap)? else {
            self.insist(at, format!("{} does not find {role}", self.statement(at)));
            let loss = probe.conjunct(&role, left, &self.stack, &self.heap, true)?;
            return Some(Break(Loss { variables: left.free.clone(), ..loss }));
        };
        self.heap = without(&self.heap, &part);
        self.remark(at, format!("after {}, only the lemma's right side is known of its cells", self.statement(at)));
        match &after.kind {
            ExprKind::Wand(right, then) if after.span == at => {
                self.add(right, probe.worst_heap(after, &self.stack, &self.heap)?)?;
                Some(Continue(then.clone()))
            }
            _ => Some(Continue(after.clone())),
        }
    }
}
