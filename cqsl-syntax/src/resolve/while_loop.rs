//! `while` and its clauses.

use super::Resolver;
use super::scope::Place;
use crate::parse::ast::{self, Clauses};
use cqsl_messages::statements;
use cqsl_runtime::tree::{Expr, ExprKind, Measure, StatementKind, Type};
use num_traits::ToPrimitive;

/// The body is looked at once for each iteration.
const MOST_ITERATIONS: u32 = 1000;

impl Resolver<'_> {
    pub(super) fn while_loop(
        &mut self,
        condition: &ast::Expr,
        clauses: &Clauses,
        body: &[ast::Statement],
    ) -> Option<StatementKind> {
        let condition = self.condition(condition);
        let invariant = clauses.invariant.as_ref().and_then(|invariant| self.annotation(invariant, "invariant"));
        let within = clauses.within.as_ref().and_then(|count| self.iterations(count)).unwrap_or(1);
        let decreases = clauses.decreases.as_ref().filter(|measure| self.may_annotate(measure.span, "decreases"));
        let decreases = decreases.and_then(|measure| self.at(Place::Annotation, |resolver| resolver.measure(measure)));
        let up_to = clauses.up_to.as_ref().and_then(|ceiling| self.ceiling(ceiling, clauses));
        let chance = clauses.chance.as_ref().and_then(|chance| self.of_total(chance, "chance"));
        let body = self.block(body);
        Some(StatementKind::While { condition: condition?, invariant, within, decreases, up_to, chance, body })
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

    /// `decreases e up_to h`, after the invariant of a `share`.
    pub(super) fn shared_measure(&mut self, clauses: &Clauses) -> Option<Measure> {
        let ceiling = clauses.up_to.as_ref().and_then(|ceiling| self.ceiling(ceiling, clauses));
        let measure = clauses.decreases.as_ref()?;
        if clauses.up_to.is_none() {
            return self.fail(statements::shared_measure_without_ceiling(measure.span));
        }
        Some(Measure { value: self.at(Place::Annotation, |resolver| resolver.measure(measure))?, ceiling: ceiling? })
    }

    fn ceiling(&mut self, ceiling: &ast::Expr, clauses: &Clauses) -> Option<Expr> {
        if self.has_claim && clauses.decreases.is_none() {
            return self.fail(statements::ceiling_without_measure(ceiling.span));
        }
        self.of_total(ceiling, "up_to")
    }

    /// The number after a word that serves only to show that a total program ends.
    fn of_total(&mut self, number: &ast::Expr, word: &str) -> Option<Expr> {
        if !self.may_annotate(number.span, word) {
            return None;
        }
        if !self.is_total {
            return self.fail(statements::only_in_total(number.span, word));
        }
        self.at(Place::Annotation, |resolver| resolver.pure(number, Type::Real, &format!("the bound after `{word}`")))
    }
}
