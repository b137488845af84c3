//! Items and their clauses.

use super::Resolver;
use super::index::{Interface, Output, describe};
use super::scope::{Place, Role, value_type};
use crate::HeaderKind;
use crate::parse::ast::{self, Clauses, Name, Parameter};
use cqsl_messages::{Diagnostic, items, names};
use cqsl_runtime::tree::{Claim, Expr, Function, ItemId, ItemKind, Mean, Predicate, SpanId, Theorem, Type};

impl Resolver<'_> {
    /// A clause with an error is left out of the result, and sets `broken`.
    pub(super) fn item(&mut self, item: &ast::Item) -> (Option<ItemKind>, Option<Interface>) {
        use ast::ItemKind::*;
        let kind = match &item.kind {
            None => return (None, None),
            Some(Constant { ty, definition }) => self.define_constant(*ty, definition, &item.mentions),
            Some(Function { parameters, returns, clauses, body }) => self.function(parameters, *returns, clauses, body),
            Some(Predicate { parameters, clauses, body }) => self.predicate(parameters, clauses, body),
            Some(Lemma { parameters, clauses, claim, proof }) => {
                self.lemma(parameters, clauses, claim, proof, &item.mentions)
            }
            Some(Program(program)) => Some(ItemKind::Program(self.program(program, &item.mentions))),
            Some(Theorem { program, fair_termination, clauses, proof }) => {
                let Some(program) = self.enter_program(program) else { return (None, None) };
                self.theorem(program, *fair_termination, clauses, proof)
            }
        };
        let (scope, inputs) = (std::mem::take(&mut self.scope), std::mem::take(&mut self.inputs));
        (kind, Some(Interface { scope, inputs, output: self.output, signature: self.signature.take() }))
    }

    fn function(
        &mut self,
        parameters: &[Parameter],
        returns: Type,
        clauses: &Clauses,
        body: &ast::Expr,
    ) -> Option<ItemKind> {
        self.inputs = self.declare(parameters, Role::Parameter);
        self.output = Output::Value { ty: value_type(returns), spatial: false };
        let result = Name { text: "result".into(), span: self.module.item(self.item).span };
        let result = self.new_variable(&result, returns);
        self.place = Place::Contract;
        self.uses_clause(clauses);
        let ensures = clauses.ensures.as_ref().and_then(|ensures| {
            self.binding(result, |resolver| resolver.pure(ensures, Type::Bool, "the `ensures` of a function"))
        });
        let decreases = clauses.decreases.as_ref().and_then(|measure| self.measure(measure));
        self.place = Place::Annotation;
        let body = self.pure(body, returns, "the body of this `fn`");
        self.require_measure(clauses);
        let (parameters, recursive) = (self.inputs.clone(), self.recursive);
        Some(ItemKind::Function(Function { parameters, result, returns, ensures, decreases, recursive, body: body? }))
    }

    fn predicate(&mut self, parameters: &[Parameter], clauses: &Clauses, body: &ast::Expr) -> Option<ItemKind> {
        self.inputs = self.declare(parameters, Role::Parameter);
        self.at(Place::Contract, |resolver| resolver.uses_clause(clauses));
        // A use of itself is spatial: it must be joined to a cell.
        self.output = Output::Value { ty: Type::Real, spatial: true };
        let body = self.expectation(body);
        self.output = Output::Value { ty: Type::Real, spatial: body.as_ref().is_some_and(|body| body.spatial) };
        Some(ItemKind::Predicate(Predicate { parameters: self.inputs.clone(), recursive: self.recursive, body: body? }))
    }

    /// Brings the parameters and locals of a theorem's program into scope.
    fn enter_program(&mut self, Name { text, span }: &Name) -> Option<ItemId> {
        let error = match self.index.find(text) {
            Some((program, HeaderKind::Program)) => {
                self.scope = self.interface_of(program)?.scope.clone();
                self.scope.variables.retain(|_, binding| binding.role != Role::Logical);
                return Some(program);
            }
            Some((_, kind)) => Diagnostic::invalid(*span, format!("`{text}` is {}, not a program", describe(kind))),
            None if self.index.is_in_doubt(text) => return self.fail_silently(),
            None => names::unknown_item(
                *span,
                "program",
                text,
                self.did_you_mean(text, self.index.names_among(&[HeaderKind::Program])),
            ),
        };
        self.fail(error)
    }

    fn theorem(
        &mut self,
        program: ItemId,
        fair_termination: Option<SpanId>,
        clauses: &Clauses,
        proof: &ast::Proof,
    ) -> Option<ItemKind> {
        self.inputs = self.declare(&clauses.logical, Role::Logical);
        self.output = Output::Claim { program };
        self.has_claim = true;
        self.uses_clause(clauses);
        let claim = self.claim(clauses);
        let decreases = clauses.decreases.as_ref().and_then(|measure| self.measure(measure));
        let proof = self.proof(proof, program);
        self.require_measure(clauses);
        Some(ItemKind::Theorem(Theorem { program, fair_termination, claim, decreases, proof: proof? }))
    }

    pub(super) fn claim(&mut self, clauses: &Clauses) -> Claim {
        let requires = clauses.requires.as_ref();
        Claim {
            logical: self.inputs.clone(),
            condition: self.where_clause(clauses),
            resource: clauses.resource.as_ref().and_then(|resource| self.annotation(resource, "resource")),
            requires: requires.and_then(|requires| self.at(Place::Requires, |resolver| resolver.expectation(requires))),
            ensures: clauses.ensures.as_ref().and_then(|ensures| self.expectation(ensures)),
            mean: clauses.mean.as_ref().and_then(|(value, bound)| {
                let value = self.pure(value, Type::Real, "the value after `mean`");
                let bound =
                    self.at(Place::Requires, |resolver| resolver.pure(bound, Type::Real, "the bound on a mean"));
                Some(Mean { value: value?, bound: bound? })
            }),
        }
    }

    pub(super) fn where_clause(&mut self, clauses: &Clauses) -> Option<Expr> {
        let condition = clauses.condition.as_ref()?;
        self.at(Place::Where, |resolver| resolver.condition(condition))
    }

    pub(super) fn measure(&mut self, measure: &ast::Expr) -> Option<Expr> {
        self.pure(measure, Type::Int, "the measure after `decreases`")
    }

    pub(super) fn require_measure(&mut self, clauses: &Clauses) {
        if self.recursive && clauses.decreases.is_none() {
            let item = self.module.item(self.item);
            self.report(items::missing_measure(item.span, &item.name));
        }
    }
}
