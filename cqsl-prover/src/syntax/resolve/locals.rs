//! Which locals are `bool`s. This only guesses from the form of what is assigned: each assignment is checked later.

use super::Resolver;
use super::index::Output;
use crate::syntax::parse::ast::{self, Binary, ExprKind, Name, Simple, StatementKind};
use cqsl_runtime::tree::Type;
use rustc_hash::FxHashMap;

#[derive(Default)]
struct Flows<'t> {
    /// By the first assignment whose type is plain.
    is_bool: FxHashMap<&'t str, bool>,
    /// For each local, those that it is copied to.
    copies: FxHashMap<&'t str, Vec<&'t str>>,
    /// The `bool`s whose copies have not been followed yet.
    pending: Vec<&'t str>,
}

impl<'t> Flows<'t> {
    fn assign(&mut self, target: &'t str, is_bool: bool) {
        if !self.is_bool.contains_key(target) {
            self.is_bool.insert(target, is_bool);
            self.pending.extend(is_bool.then_some(target));
        }
    }
}

impl Resolver<'_> {
    /// The locals must have been declared, as `int`s.
    pub(super) fn find_bool_locals(&mut self, body: &[ast::Statement], results: &[Name]) {
        let mut flows = Flows::default();
        self.flows_of_block(body, results, &mut flows);
        while let Some(name) = flows.pending.pop() {
            if let Some(local) = self.scope.local(name) {
                self.module.variables[local.0 as usize].ty = Type::Bool;
            }
            for copy in flows.copies.remove(name).unwrap_or_default() {
                flows.assign(copy, true);
            }
        }
    }

    fn flows_of_block<'t>(&self, block: &'t [ast::Statement], results: &'t [Name], flows: &mut Flows<'t>) {
        for statement in block {
            match &*statement.kind {
                StatementKind::Simple(Simple::Assign { targets, value }) => match self.called_program(value) {
                    Some((callee, _)) => self.flows_of_call(targets, callee, results, flows),
                    None => targets.iter().for_each(|target| self.flow_of_value(&target.text, value, flows)),
                },
                StatementKind::Simple(Simple::Call(call)) => {
                    self.flows_of_call(&call.targets, &call.callee, results, flows);
                }
                StatementKind::Simple(
                    Simple::Uniform { target, .. } | Simple::Read { target, .. } | Simple::New { target, .. },
                )
                | StatementKind::For { index: target, .. } => flows.assign(&target.text, false),
                _ => {}
            }
            statement.blocks().into_iter().for_each(|inner| self.flows_of_block(inner, results, flows));
        }
    }

    fn flows_of_call<'t>(&self, targets: &'t [Name], callee: &Name, own_results: &'t [Name], flows: &mut Flows<'t>) {
        let Some(callee) = self.find_program(callee) else { return };
        if callee == self.item {
            for (target, result) in targets.iter().zip(own_results) {
                self.flow_of_name(&target.text, &result.text, flows);
            }
        } else if let Some(signature) = self.index.interface(callee).and_then(|it| it.signature.as_ref()) {
            for (target, result) in targets.iter().zip(&signature.results) {
                flows.assign(&target.text, self.module.variable(*result).ty == Type::Bool);
            }
        }
    }

    fn flow_of_value<'t>(&self, target: &'t str, value: &'t ast::Expr, flows: &mut Flows<'t>) {
        match &*value.kind {
            ExprKind::Bool(_) | ExprKind::Not(_) | ExprKind::Chain(..) => flows.assign(target, true),
            ExprKind::Binary(Binary::And | Binary::Or | Binary::In, ..) => flows.assign(target, true),
            ExprKind::Variable(name) => self.flow_of_name(target, &name.text, flows),
            ExprKind::Call(name, _) => flows.assign(target, self.is_bool_item(&name.text)),
            ExprKind::If(conditional) => {
                let branches = conditional.arms.iter().map(|arm| &arm.body).chain(&conditional.otherwise);
                branches.for_each(|branch| self.flow_of_value(target, branch, flows));
            }
            _ => flows.assign(target, false),
        }
    }

    fn flow_of_name<'t>(&self, target: &'t str, source: &'t str, flows: &mut Flows<'t>) {
        match self.scope.variables.get(source) {
            _ if self.scope.local(source).is_some() => flows.copies.entry(source).or_default().push(target),
            Some(binding) => flows.assign(target, self.module.variable(binding.id).ty == Type::Bool),
            None => flows.assign(target, self.is_bool_item(source)),
        }
    }

    fn is_bool_item(&self, name: &str) -> bool {
        let interface = self.index.find(name).and_then(|(item, _)| self.index.interface(item));
        interface.is_some_and(|interface| matches!(interface.output, Output::Value { ty: Type::Bool, .. }))
    }
}
