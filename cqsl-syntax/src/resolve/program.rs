//! A program: its variables, its results and its measure.

use super::Resolver;
use super::index::Output;
use super::scope::{Place, Role};
use super::tame::Deed;
use crate::parse::ast::{self, Mentions, Name};
use cqsl_messages::types::type_name;
use cqsl_messages::{Diagnostic, items};
use cqsl_runtime::tree::{Claim, Expr, Program, Type, VarId};
use rustc_hash::FxHashSet;

/// What is needed to check a call of a program.
#[derive(Clone, Debug)]
pub(super) struct Signature {
    pub parameters: Vec<VarId>,
    pub results: Vec<VarId>,
    /// Why it is not tame.
    pub untame: Option<Deed>,
}

impl Resolver<'_> {
    pub(super) fn program(&mut self, written: &ast::Program, mentions: &Mentions) -> Program {
        self.scope.in_doubt = mentions.skipped.clone();
        let mut program = self.program_variables(written, mentions);
        self.has_claim = written.has_claim();
        self.has_mean = written.clauses.mean.is_some();
        if self.has_claim {
            self.output = Output::Claim { program: self.item };
        }
        if written.clauses.uses.first().is_some_and(|first| self.may_annotate(first.span, "uses")) {
            // It may name ghost variables too.
            self.in_body = true;
            self.uses_clause(&written.clauses);
            self.in_body = false;
        }
        program.claim = self.claim(&written.clauses);
        self.program_body(written, &mut program);
        program.decreases = written.clauses.decreases.as_ref().and_then(|measure| self.program_measure(measure));
        program
    }

    /// Gives the program without its claim and its body.
    pub(super) fn program_variables(&mut self, written: &ast::Program, mentions: &Mentions) -> Program {
        let parameters = self.declare(&written.parameters, Role::Parameter);
        self.inputs = self.declare(&written.clauses.logical, Role::Logical);
        for ast::Parameter { name, .. } in written.parameters.iter().filter(|it| it.ty == Type::Array) {
            self.report(items::array_parameter(name.span));
        }
        self.scope.assigned = mentions.assigned.clone();
        let locals = self.declare_locals(&mentions.writes, Role::Local);
        self.declare_locals(&mentions.ghost_writes, Role::Ghost);
        self.find_types_of_locals(&written.body, &written.results);
        let mut seen = FxHashSet::default();
        let results = self.each(&written.results, |resolver, name| {
            if !seen.insert(name.text.clone()) {
                let error = Diagnostic::invalid(name.span, format!("`{}` is a result twice", name.text));
                return resolver.fail(error.help("name each result once"));
            }
            resolver.result(name)
        });
        self.signature =
            results.clone().map(|results| Signature { parameters: parameters.clone(), results, untame: None });
        let (results, claim) = (results.unwrap_or_default(), Claim::default());
        self.is_total = written.total;
        Program {
            total: written.total,
            parameters,
            locals,
            results,
            claim,
            decreases: None,
            recursive: false,
            body: Vec::new(),
        }
    }

    pub(super) fn program_body(&mut self, written: &ast::Program, program: &mut Program) {
        let was_broken = std::mem::take(&mut self.broken);
        self.in_body = true;
        program.body = self.at(Place::Code, |resolver| resolver.block(&written.body));
        self.in_body = false;
        self.check_jumps(&written.body, Default::default());
        // A statement that was left out may be what makes a variable shared.
        let is_whole = self.broken.is_none() && self.scope.in_doubt.is_empty();
        self.broken = self.broken.or(was_broken);
        self.find_private(program, is_whole);
        program.recursive = self.recursive;
        self.finish_tameness();
        self.check_bounds(&program.body);
    }

    fn result(&mut self, Name { text, span }: &Name) -> Option<VarId> {
        let found = self.scope.variables.get(text).map(|it| (it.id, it.role, self.module.variable(it.id).ty));
        let error = match found {
            Some((_, Role::Logical, _)) => items::logical_result(*span, text),
            Some((_, Role::Ghost, _)) => items::ghost_result(*span, text),
            Some((id, _, Type::Int | Type::Bool)) => return Some(id),
            Some((.., ty)) => items::type_of_result(*span, text, type_name(ty)),
            None if self.scope.in_doubt.contains(text) || self.scope.ambiguous.contains(text) => {
                return self.fail_silently();
            }
            None => items::unknown_result(
                *span,
                text,
                self.did_you_mean(text, self.scope.variables.keys().map(String::as_str)),
            ),
        };
        self.fail(error)
    }

    fn program_measure(&mut self, measure: &ast::Expr) -> Option<Expr> {
        if !self.may_annotate(measure.span, "decreases") {
            return None;
        }
        // A call of itself may stand in a statement with an error.
        let name = &self.module.item(self.item).name;
        if !self.recursive && self.broken.is_none() && !self.scope.in_doubt.contains(name) {
            return self.fail(items::needless_measure(measure.span, name));
        }
        self.at(Place::Measure, |resolver| resolver.measure(measure))
    }
}
