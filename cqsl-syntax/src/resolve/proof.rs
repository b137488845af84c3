//! The proofs of theorems.

use super::Resolver;
use super::index::{CLAIMING, Output, describe};
use crate::parse::ast::{self, Conditional, Name};
use cqsl_messages::{Diagnostic, calls, names};
use cqsl_runtime::tree::{Expr, ItemId, Proof, ProofKind, SpanId, Type, VarId};

type Pair = (Box<Proof>, Box<Proof>);

impl Resolver<'_> {
    pub(super) fn proof(&mut self, proof: &ast::Proof, program: ItemId) -> Option<Proof> {
        use ast::ProofKind::*;
        let kind = match &*proof.kind {
            Use(name, arguments) => self.use_of_claim(name, arguments, program, proof.span)?,
            Missing => ProofKind::Missing,
            If(conditional) => self.if_proof(conditional, program)?,
            Max(a, b) => self.pair(a, b, program).map(|(a, b)| ProofKind::Max(a, b))?,
            Min(a, b) => self.pair(a, b, program).map(|(a, b)| ProofKind::Min(a, b))?,
            Convex(weight, a, b) => {
                let (weight, (a, b)) =
                    (self.pure(weight, Type::Real, "the weight of `convex`"), self.pair(a, b, program)?);
                ProofKind::Convex(weight?, a, b)
            }
            Superlin(factor, a, b) => {
                let factor = self.pure(factor, Type::Real, "the factor of `superlin`");
                let (a, b) = self.pair(a, b, program)?;
                ProofKind::Superlin(factor?, a, b)
            }
            Frame(inner, frame) => {
                let (inner, frame) = (self.proof(inner, program), self.expectation(frame)?);
                ProofKind::Frame(Box::new(inner?), frame)
            }
            Share(inner) => ProofKind::Share(Box::new(self.proof(inner, program)?)),
        };
        Some(Proof { kind, span: proof.span })
    }

    fn pair(&mut self, a: &ast::Proof, b: &ast::Proof, program: ItemId) -> Option<Pair> {
        let (a, b) = (self.proof(a, program), self.proof(b, program));
        Some((Box::new(a?), Box::new(b?)))
    }

    fn if_proof(&mut self, conditional: &Conditional<ast::Proof>, program: ItemId) -> Option<ProofKind> {
        let arms = self.each(&conditional.arms, |resolver, arm| {
            let (condition, body) = (resolver.condition(&arm.condition), resolver.proof(&arm.body, program));
            Some((condition?, body?, arm.head))
        });
        let otherwise = self.proof(conditional.otherwise.as_ref()?, program)?;
        let nested = arms?.into_iter().rfold(otherwise, |no, (condition, yes, span)| Proof {
            kind: ProofKind::If(condition, Box::new(yes), Box::new(no)),
            span,
        });
        Some(nested.kind)
    }

    fn use_of_claim(
        &mut self,
        name: &Name,
        arguments: &[(Name, ast::Expr)],
        program: ItemId,
        span: SpanId,
    ) -> Option<ProofKind> {
        let (text, item) = (&name.text, self.index.find_among(&name.text, CLAIMING));
        // An item hides the rule `zero` only where it could be meant.
        let usable = |item| matches!(self.index.interface(item).map(|it| it.output), Some(Output::Claim { program: of }) if of == program);
        if text == "zero" && arguments.is_empty() && !item.is_some_and(usable) {
            return Some(ProofKind::Zero);
        }
        // The rules see to it that another program is a copy of this one.
        let other = item.filter(|&item| self.module.program(item).is_some_and(|other| other.has_claim()));
        let (item, logical) = self.claim_on(other.unwrap_or(program), name, span)?;
        Some(ProofKind::Use(item, self.instantiate(text, &logical, arguments, span)?))
    }

    /// The claim of `program` or a theorem on it, with its logical variables.
    pub(super) fn claim_on(&mut self, program: ItemId, name: &Name, span: SpanId) -> Option<(ItemId, Vec<VarId>)> {
        let text = &name.text;
        let Some(item) = self.index.find_among(text, CLAIMING) else { return self.unknown_claim(name) };
        let (logical, output) = self.signature(item, span)?;
        let error = match output {
            Output::Claim { program: subject } if subject == program => return Some((item, logical)),
            Output::Nothing if item == program => calls::claims_nothing(span, text),
            _ => {
                let program = &self.module.item(program).name;
                calls::other_program(span, text, program)
            }
        };
        self.fail(error)
    }

    fn unknown_claim<T>(&mut self, Name { text, span }: &Name) -> Option<T> {
        let error = match self.index.find(text) {
            Some((_, kind)) => calls::no_claim(*span, text, describe(kind)),
            None if self.index.is_in_doubt(text) => return self.fail_silently(),
            None => names::unknown_item(
                *span,
                "program or theorem",
                text,
                self.did_you_mean(text, self.index.names_among(CLAIMING).chain(["zero"])),
            ),
        };
        self.fail_once(error)
    }

    /// A value for each logical variable of `claim`.
    fn instantiate(
        &mut self,
        claim: &str,
        logical: &[VarId],
        arguments: &[(Name, ast::Expr)],
        span: SpanId,
    ) -> Option<Vec<(VarId, Expr)>> {
        let values = self.bindings(claim, logical, arguments)?;
        if values.len() == logical.len() {
            return Some(values);
        }
        let name = |id: &VarId| self.module.variable(*id).name.as_str();
        let missing = logical.iter().filter(|id| values.binary_search_by_key(id, |(given, _)| given).is_err());
        let (missing, names): (Vec<_>, Vec<_>) = (missing.map(name).collect(), logical.iter().map(name).collect());
        self.fail(calls::missing_values(span, claim, &missing.join("`, `"), &names.join(" = …, ")))
    }

    /// The values for some logical variables of `claim`, in the order of their declaration.
    pub(super) fn bindings(
        &mut self,
        claim: &str,
        logical: &[VarId],
        arguments: &[(Name, ast::Expr)],
    ) -> Option<Vec<(VarId, Expr)>> {
        let names: Vec<String> = logical.iter().map(|id| self.module.variable(*id).name.clone()).collect();
        let mut given = vec![false; logical.len()];
        let mut values = self.each(arguments, |resolver, (Name { text, span }, value)| {
            let Some(place) = names.iter().position(|name| name == text) else {
                let help = resolver.did_you_mean(text, names.iter().map(String::as_str));
                let help = help.unwrap_or_else(|| "a use gives only the variables of `for (…)`".into());
                return resolver.fail(
                    Diagnostic::invalid(*span, format!("`{claim}` has no logical variable `{text}`")).help(help),
                );
            };
            if std::mem::replace(&mut given[place], true) {
                return resolver.fail(Diagnostic::invalid(*span, format!("`{text}` is given twice")));
            }
            Some((logical[place], resolver.argument(logical[place], value)?))
        })?;
        // Variables are numbered as they are declared.
        values.sort_by_key(|(variable, _)| *variable);
        Some(values)
    }
}
