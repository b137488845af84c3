//! What the claim of a program owes.

use super::build::{emp, number, substitute};
use super::sequence::Exits;
use super::sharing::{Company, Shared};
use super::{Duty, Landmark, Rules, errors};
use cqsl_messages::statements::missing_invariant;
use cqsl_runtime::tree::{Claim, Expr, ExprKind, Program, SpanId, Statement, StatementKind, for_each_statement};

/// `requires ≤ wrlp[C](ensures | resource)`
#[derive(Clone)]
pub(super) struct Triple {
    pub requires: Expr,
    pub ensures: Expr,
    pub resource: Expr,
}

impl Triple {
    /// The claim with its defaults filled in.
    pub fn of(claim: &Claim, name: SpanId) -> Triple {
        Triple {
            requires: claim.requires.clone().unwrap_or_else(|| number(1, name)),
            ensures: claim.ensures.clone().unwrap_or_else(|| number(1, name)),
            resource: claim.resource.clone().unwrap_or_else(|| emp(name)),
        }
    }
}

impl Rules<'_> {
    pub(super) fn program(&mut self, program: &Program) {
        if !program.has_claim() || !self.is_within_limits(program) {
            return;
        }
        let mut bare = Vec::new();
        for_each_statement(&program.body, &mut |statement| {
            if let StatementKind::While { condition, invariant: None, .. } = &statement.kind {
                bare.push(missing_invariant(statement.span, matches!(condition.kind, ExprKind::Bool(true))));
            }
        });
        if !bare.is_empty() {
            return bare.into_iter().for_each(|error| self.reject(error));
        }
        let mut triple = self.claim(&program.claim, &program.body);
        let at = program.claim.mean.as_ref().map_or(triple.requires.span, |mean| mean.bound.span);
        if let Some(mean) = &program.claim.mean {
            triple = self.with_means(triple, mean);
        } else if program.recursive {
            // Otherwise a claim above 1 would feed itself through the recursion.
            self.at_most_one(&triple.requires);
        }
        let Triple { requires, ensures, resource } = triple;
        if program.total && program.recursive && program.decreases.is_none() {
            self.reject(errors::total_recursion_without_measure(self.module.item(self.item)));
        }
        let company = if matches!(resource.kind, ExprKind::Emp) { Company::None } else { Company::Unknown };
        let shared = Shared { company, ..Shared::nothing(resource.span) }.with(&resource, &program.body);
        let on_entry = self.note_measure(program);
        let pre = self.unaccompanied(&program.body, &ensures, Exits::of_body(ensures.clone().into()), &shared);
        let pre = substitute(&pre, on_entry.as_slice(), pre.span);
        self.suffices(Duty::Program, at, &requires, &pre);
    }

    /// Assumes the claim's `where` from now on, and checks that its clauses are well formed.
    pub(super) fn claim(&mut self, claim: &Claim, body: &[Statement]) -> Triple {
        self.assume_where(claim.condition.as_ref());
        let triple = Triple::of(claim, self.name_span());
        self.resource_invariant(&triple.resource, body);
        self.operand(&triple.requires);
        self.expectation(&triple.ensures);
        self.name(&triple.ensures, "the `ensures`");
        self.name(&triple.resource, "the resource invariant");
        triple
    }

    /// Notes what messages call an annotation.
    pub(super) fn name(&mut self, annotation: &Expr, role: &'static str) -> Expr {
        self.marked(annotation.clone(), Landmark::Clause(role))
    }
}
