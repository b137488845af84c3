//! A lemma, its `by` block, and its uses.

use super::Resolver;
use super::index::{LEMMA, Output, describe};
use super::scope::{Place, Role};
use crate::HeaderKind;
use crate::parse::ast::{self, Clauses, Mentions, Name, Parameter, Simple};
use cqsl_messages::{Diagnostic, items, jumps, names};
use cqsl_runtime::tree::{Block, Comparison, Instance, ItemId, ItemKind, Lemma, LemmaClaim, Type};

impl Resolver<'_> {
    /// The locals are declared last, so nothing but the proof can name one.
    pub(super) fn lemma(
        &mut self,
        parameters: &[Parameter],
        clauses: &Clauses,
        claim: &ast::Expr,
        proof: &[ast::Statement],
        mentions: &Mentions,
    ) -> Option<ItemKind> {
        self.inputs = self.declare(parameters, Role::Parameter);
        self.has_claim = true;
        self.uses_clause(clauses);
        let condition = self.where_clause(clauses);
        let decreases = clauses.decreases.as_ref().and_then(|measure| self.measure(measure));
        let claim = self.lemma_claim(claim);
        self.output = Output::Lemma { spatial: claim.as_ref().is_some_and(|claim| claim.as_condition().is_none()) };
        let proof = self.by_block(proof, mentions);
        self.require_measure(clauses);
        Some(ItemKind::Lemma(Lemma { parameters: self.inputs.clone(), condition, decreases, claim: claim?, proof }))
    }

    fn lemma_claim(&mut self, claim: &ast::Expr) -> Option<LemmaClaim> {
        if let ast::ExprKind::Chain(left, links) = &*claim.kind
            && let [(Comparison::LessOrEqual, right)] = &links[..]
        {
            let (left, right) = (self.expectation(left), self.expectation(right));
            return Some(LemmaClaim::AtMost(left?, right?));
        }
        self.at(Place::Fact, |resolver| resolver.pure(claim, Type::Bool, "the claim of a lemma")).map(LemmaClaim::Holds)
    }

    fn by_block(&mut self, block: &[ast::Statement], mentions: &Mentions) -> Block {
        self.scope.in_doubt = mentions.skipped.clone();
        self.declare_locals(&mentions.writes, Role::Local);
        self.find_types_of_locals(block, &[]);
        self.in_body = true;
        self.at(Place::Proof, |resolver| resolver.block(block))
    }

    pub(super) fn may_be_in_proof(&mut self, statement: &ast::Statement) -> Option<()> {
        use ast::StatementKind::{Block, If, Simple as Plain};
        let targets = match &*statement.kind {
            Plain(Simple::Assign { targets, value }) if !self.is_more_than_a_value(value) => &targets[..],
            Plain(Simple::Read { target, .. }) => std::slice::from_ref(target),
            Plain(Simple::Assert(_) | Simple::Use(_) | Simple::Skip) | If(_) | Block(_) => &[],
            Plain(Simple::Jump(jump)) => return self.fail(jumps::in_lemma(statement.span, *jump)),
            Plain(Simple::Call(call)) if self.index.find_among(&call.callee.text, LEMMA).is_some() => {
                return self.no_program(&call.callee);
            }
            _ => {
                return self.fail(items::not_in_proof(statement.span));
            }
        };
        let is_parameter = |name: &&Name| self.scope.variables.get(&name.text).is_some_and(|it| it.role != Role::Local);
        let Some(Name { text, span }) = targets.iter().find(is_parameter) else { return Some(()) };
        self.fail(items::proof_writes_parameter(*span, text))
    }

    /// Whether this right side calls a program, or is `any`.
    fn is_more_than_a_value(&self, value: &ast::Expr) -> bool {
        self.called_program(value).is_some() || self.is_any(value)
    }

    pub(super) fn use_statement(&mut self, instance: &ast::Instance) -> Option<Instance> {
        if !self.may_annotate(instance.span, "use") {
            return None;
        }
        let lemma = self.find_lemma(&instance.lemma)?;
        self.at(Place::Annotation, |resolver| resolver.instance(lemma, instance))
    }

    pub(super) fn uses_clause(&mut self, clauses: &Clauses) {
        let uses = self.each(&clauses.uses, |resolver, instance| {
            let (lemma, name) = (resolver.find_lemma(&instance.lemma)?, &instance.lemma.text);
            if lemma == resolver.item {
                resolver.fail(items::uses_itself(instance.span, name))
            } else if matches!(resolver.interface_of(lemma)?.output, Output::Lemma { spatial: true }) {
                resolver.fail(items::uses_spatial(instance.span, name))
            } else {
                resolver.instance(lemma, instance)
            }
        });
        self.uses = uses.unwrap_or_default();
    }

    fn instance(&mut self, lemma: ItemId, written: &ast::Instance) -> Option<Instance> {
        let (parameters, _) = self.signature(lemma, written.lemma.span)?;
        let arguments = self.arguments(lemma, &written.lemma, &parameters, &written.arguments, written.span)?;
        Some(Instance { lemma, arguments, span: written.span })
    }

    fn find_lemma(&mut self, Name { text, span }: &Name) -> Option<ItemId> {
        let error = match self.index.find(text) {
            Some((lemma, HeaderKind::Lemma)) => return Some(lemma),
            _ if self.index.is_in_doubt(text) => return self.fail_silently(),
            Some((_, kind)) => Diagnostic::invalid(*span, format!("`{text}` is {}, not a lemma", describe(kind))),
            None => names::unknown_item(*span, "lemma", text, self.did_you_mean(text, self.index.names_among(LEMMA))),
        };
        self.fail_once(error)
    }
}
