//! Assignments and calls of programs. Only the names tell `x := f(a);` of one kind from the other.

use super::Resolver;
use super::index::{CALLABLE, describe};
use super::scope::Place;
use crate::HeaderKind;
use crate::parse::ast::{self, Name};
use cqsl_messages::slips::RETURN;
use cqsl_messages::{Diagnostic, calls};
use cqsl_runtime::tree::{Call, ItemId, SpanId, StatementKind, Type, Use, VarId};
use rustc_hash::FxHashSet;

impl Resolver<'_> {
    pub(super) fn assignment(&mut self, targets: &[Name], value: &ast::Expr, span: SpanId) -> Option<StatementKind> {
        if let Some((callee, arguments)) = self.called_program(value) {
            return self.call_of_program(targets, callee, arguments, None, span);
        }
        if let ast::ExprKind::Call(name, arguments) = &*value.kind
            && name.text == "any"
            && self.index.find_among("any", CALLABLE).is_none()
            && !self.index.is_in_doubt("any")
        {
            return self.any(targets, arguments, span);
        }
        self.distinct(targets);
        // The value for a variable that cannot be written has no right type.
        let ty = self.target(targets.first()?).map(|first| self.module.variable(first).ty)?;
        let variables = self.each(targets, |resolver, target| resolver.target_of(target, ty))?;
        let value = self.pure(value, ty, &format!("the value of `{}`", targets[0].text))?;
        Some(StatementKind::Assign { targets: variables, value })
    }

    pub(super) fn is_any(&self, value: &ast::Expr) -> bool {
        matches!(&*value.kind, ast::ExprKind::Call(name, _) if name.text == "any" && self.index.find_among("any", CALLABLE).is_none())
    }

    fn distinct(&mut self, targets: &[Name]) {
        let mut seen = FxHashSet::default();
        if let Some(twice) = targets.iter().find(|target| !seen.insert(&target.text)) {
            self.report(Diagnostic::invalid(twice.span, format!("this assignment names `{}` twice", twice.text)));
        }
    }

    fn any(&mut self, targets: &[Name], arguments: &[ast::Expr], span: SpanId) -> Option<StatementKind> {
        self.not_tame("let the scheduler pick a value", span);
        let ([target], [range]) = (targets, arguments) else {
            return self.fail(calls::malformed_any(span));
        };
        let (target, range) = (self.target_of(target, Type::Int), self.folded_range(range, "`any`")?);
        Some(StatementKind::Any { target: target?, range })
    }

    pub(super) fn find_program(&self, name: &Name) -> Option<ItemId> {
        self.index.find_among(&name.text, &[HeaderKind::Program])
    }

    /// The callee and the arguments, if this right side is a call of a program.
    pub(super) fn called_program<'t>(&self, value: &'t ast::Expr) -> Option<(&'t Name, &'t [ast::Expr])> {
        value.as_call_of_item().filter(|(name, _)| self.find_program(name).is_some())
    }

    pub(super) fn call_statement(&mut self, call: &ast::Call, span: SpanId) -> Option<StatementKind> {
        let ast::Call { targets, callee, arguments, by } = call;
        match (&targets[..], &arguments[..], by) {
            ([], [condition], None) if callee.text == "await" && self.find_program(callee).is_none() => {
                self.await_statement(condition, None, &[], span)
            }
            _ => self.call_of_program(targets, callee, arguments, by.as_ref(), span),
        }
    }

    fn call_of_program(
        &mut self,
        targets: &[Name],
        name: &Name,
        arguments: &[ast::Expr],
        by: Option<&ast::Use>,
        span: SpanId,
    ) -> Option<StatementKind> {
        let Some(callee) = self.find_program(name) else { return self.no_program(name) };
        self.recursive |= callee == self.item;
        let signature = if callee == self.item {
            self.signature.clone()?
        } else if self.bare {
            // Whether the callee can run is judged afterwards.
            self.index.interface(callee)?.signature.clone()?
        } else {
            self.interface_of(callee)?.signature.clone()?
        };
        self.tameness_of_call(callee, signature.untame, span);
        let arguments = self.arguments(callee, name, &signature.parameters, arguments, span);
        let targets = self.targets_of_call(targets, callee, &signature.results, span);
        let by = by.filter(|by| self.may_annotate(by.span, "by")).map(|by| self.by(by, callee));
        let by = by.map_or(Some(None), |by| by.map(Some));
        Some(StatementKind::Call(Call { targets: targets?, callee, arguments: arguments?, by: by? }))
    }

    fn targets_of_call(
        &mut self,
        targets: &[Name],
        callee: ItemId,
        results: &[VarId],
        span: SpanId,
    ) -> Option<Vec<VarId>> {
        self.distinct(targets);
        if !targets.is_empty() && targets.len() != results.len() {
            let callee = self.module.item(callee);
            return self.fail(calls::wrong_targets(span, callee, results.len(), targets.len()));
        }
        let pairs: Vec<_> = targets.iter().zip(results).collect();
        self.each(&pairs, |resolver, (target, result)| {
            resolver.target_of(target, resolver.module.variable(**result).ty)
        })
    }

    fn by(&mut self, ast::Use { claim: name, bindings, span }: &ast::Use, callee: ItemId) -> Option<Use> {
        if callee == self.item && self.find_program(name) != Some(callee) {
            let own = &self.module.item(callee).name;
            return self.fail(calls::foreign_claim_in_recursion(*span, own));
        }
        self.at(Place::Annotation, |resolver| {
            let (claim, logical) = resolver.claim_on(callee, name, *span)?;
            Some(Use { claim, bindings: resolver.bindings(&name.text, &logical, bindings)?, span: *span })
        })
    }

    pub(super) fn no_program<T>(&mut self, Name { text, span }: &Name) -> Option<T> {
        let error = match self.index.find(text) {
            _ if self.index.is_in_doubt(text) => return self.fail_silently(),
            Some((_, HeaderKind::Lemma)) => calls::lemma_as_program(*span, text),
            Some((_, kind)) => calls::no_program(*span, text, describe(kind)),
            None => {
                let help = match text.as_str() {
                    "new" | "uniform" | "any" => Some(format!("assign its value: `x := {text}(…);`")),
                    "return" => Some(RETURN.into()),
                    _ => self.did_you_mean(
                        text,
                        self.index.names_among(&[HeaderKind::Program]).chain(["free", "assert", "await"]),
                    ),
                };
                Diagnostic { help, ..Diagnostic::invalid(*span, format!("unknown program `{text}`")) }
            }
        };
        self.fail_once(error)
    }
}
