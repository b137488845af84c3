//! `while` and its clauses.

use super::Resolver;
use super::scope::Place;
use crate::parse::ast::{self, Clauses};
use cqsl_messages::{Diagnostic, statements};
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, StatementKind, Type};
use num_traits::ToPrimitive;

/// The body is looked at once for each iteration.
const MOST_ITERATIONS: u32 = 1000;

impl Resolver<'_> {
    pub(super) fn while_loop(
        &mut self,
        condition: &ast::Expr,
        clauses: &Clauses,
        body: &[ast::Statement],
        span: SpanId,
    ) -> Option<StatementKind> {
        if self.has_claim && clauses.invariant.is_none() {
            self.report(statements::missing_invariant(span));
        }
        let condition = self.condition(condition);
        let invariant = clauses.invariant.as_ref().and_then(|invariant| self.annotation(invariant, "invariant"));
        let within = clauses.within.as_ref().and_then(|count| self.iterations(count)).unwrap_or(1);
        let decreases = clauses.decreases.as_ref().filter(|measure| self.may_annotate(measure.span, "decreases"));
        let decreases = decreases.and_then(|measure| self.at(Place::Annotation, |resolver| resolver.measure(measure)));
        let up_to = clauses.up_to.as_ref().and_then(|ceiling| self.ceiling(ceiling, clauses));
        let body = self.block(body);
        Some(StatementKind::While { condition: condition?, invariant, within, decreases, up_to, body })
    }

    fn iterations(&mut self, count: &ast::Expr) -> Option<u32> {
        if !self.may_annotate(count.span, "within") {
            return None;
        }
        let value =
            self.at(Place::Annotation, |resolver| resolver.pure(count, Type::Int, "the number after `within`"))?;
        let ExprKind::Number(value) = &value.kind else {
            return self.fail(statements::within_not_constant(count.span));
        };
        let error = statements::within_out_of_range(count.span, MOST_ITERATIONS);
        value.numer().to_u32().filter(|count| (1..=MOST_ITERATIONS).contains(count)).or_else(|| self.fail(error))
    }

    fn ceiling(&mut self, ceiling: &ast::Expr, clauses: &Clauses) -> Option<Expr> {
        let (message, help) = if !self.may_annotate(ceiling.span, "up_to") {
            return None;
        } else if clauses.decreases.is_none() {
            ("`up_to` needs a measure", "write `decreases e up_to h`, where `e` is at most `h` while the loop runs")
        } else if !self.is_total {
            ("only a loop of a `total program` takes `up_to`", "write `total` before `program`")
        } else {
            return self.at(Place::Annotation, |resolver| resolver.pure(ceiling, Type::Int, "the bound after `up_to`"));
        };
        self.fail(Diagnostic::invalid(ceiling.span, message).help(help))
    }
}
