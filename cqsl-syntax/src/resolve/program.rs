//! A program: its variables, its results and its measure.

use super::Resolver;
use super::index::Output;
use super::scope::{Place, Role, type_name};
use super::tame::Deed;
use crate::parse::ast::{self, Mentions, Name};
use cqsl_messages::Diagnostic;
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
            let help = "an `array` exists only in proofs: pass the address of the cells, and name their contents \
                        with `for (values: array)`";
            self.report(Diagnostic::invalid(name.span, "a program cannot take an `array`").help(help));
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
        let (message, help) = match found {
            Some((_, Role::Logical, _)) => (
                format!("the logical variable `{text}` cannot be a result"),
                "a result is a local or a parameter".into(),
            ),
            Some((_, Role::Ghost, _)) => (
                format!("the ghost variable `{text}` cannot be a result"),
                "it does not exist when the program runs: a result is a local or a parameter".into(),
            ),
            Some((id, _, Type::Int | Type::Bool)) => return Some(id),
            Some((.., ty)) => (
                format!("`{text}` is {}, so it cannot be a result", type_name(ty)),
                "a call assigns its results to variables, which hold an `int` or a `bool`".into(),
            ),
            None if self.scope.in_doubt.contains(text) || self.scope.ambiguous.contains(text) => {
                return self.fail_silently();
            }
            None if ["int", "bool", "real", "prob"].contains(&text.as_str()) => (
                "a program names its result, not the type of it".into(),
                "write `-> r`, and assign to `r` in the body".into(),
            ),
            None => (
                format!("the result `{text}` is never written"),
                self.did_you_mean(text, self.scope.variables.keys().map(String::as_str))
                    .unwrap_or_else(|| format!("a call gives back the last value of this local: add `{text} := e;`")),
            ),
        };
        self.fail(Diagnostic::invalid(*span, message).help(help))
    }

    fn program_measure(&mut self, measure: &ast::Expr) -> Option<Expr> {
        if !self.may_annotate(measure.span, "decreases") {
            return None;
        }
        // A call of itself may stand in a statement with an error.
        let name = &self.module.item(self.item).name;
        if !self.recursive && self.broken.is_none() && !self.scope.in_doubt.contains(name) {
            let message = format!("`{name}` does not call itself, so it takes no `decreases`");
            let help = "remove it; the measure of a loop stands after the loop's invariant";
            return self.fail(Diagnostic::invalid(measure.span, message).help(help));
        }
        self.at(Place::Measure, |resolver| resolver.measure(measure))
    }
}
