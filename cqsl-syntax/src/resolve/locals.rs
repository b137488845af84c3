//! The types of locals and ghost variables. This only guesses from the form of what is assigned: each assignment is checked later.

use super::Resolver;
use super::expression::is_number;
use super::index::{CALLABLE, Output};
use super::scope::Role;
use crate::HeaderKind;
use crate::parse::ast::{self, Binary, ExprKind, Gather, Name, Simple, StatementKind};
use cqsl_runtime::tree::{Arithmetic, Type};
use rustc_hash::FxHashMap;

#[derive(Default)]
struct Flows<'t> {
    /// By the first assignment whose type is plain.
    types: FxHashMap<&'t str, Type>,
    /// For each local, those that it is copied to.
    copies: FxHashMap<&'t str, Vec<&'t str>>,
    /// Those that are no numbers, and whose copies have not been followed yet.
    pending: Vec<(&'t str, Type)>,
    /// In a lemma: the locals that are given a `real`, and for each local those that are computed from it.
    reals: Vec<&'t str>,
    operand_of: FxHashMap<&'t str, Vec<&'t str>>,
}

impl<'t> Flows<'t> {
    fn assign(&mut self, target: &'t str, ty: Type) {
        if !self.types.contains_key(target) {
            self.types.insert(target, ty);
            self.pending.extend((!is_number(ty)).then_some((target, ty)));
        }
    }
}

impl Resolver<'_> {
    /// The locals must have been declared, as `int`s.
    pub(super) fn find_types_of_locals(&mut self, body: &[ast::Statement], results: &[Name]) {
        let mut flows = Flows::default();
        self.flows_of_block(body, results, &mut flows);
        while let Some((name, ty)) = flows.pending.pop() {
            if let Some(local) = self.scope.local(name).filter(|_| ty == Type::Bool || self.is_proof_only(name)) {
                self.module.variables[local.0 as usize].ty = ty;
            }
            for copy in flows.copies.remove(name).unwrap_or_default() {
                flows.assign(copy, ty);
            }
        }
        while let Some(name) = flows.reals.pop() {
            if let Some(local) = self.scope.local(name).filter(|it| self.module.variable(*it).ty == Type::Int) {
                self.module.variables[local.0 as usize].ty = Type::Real;
                flows.reals.extend(flows.operand_of.remove(name).unwrap_or_default());
            }
        }
    }

    fn flows_of_block<'t>(&self, block: &'t [ast::Statement], results: &'t [Name], flows: &mut Flows<'t>) {
        for statement in block {
            match &*statement.kind {
                StatementKind::Simple(Simple::Assign { targets, value }) => match self.called_program(value) {
                    Some((callee, _)) => self.flows_of_call(targets, callee, results, flows),
                    None => {
                        for target in targets {
                            self.flow_of_value(&target.text, value, flows);
                            if self.is_lemma() {
                                self.flow_of_fractions(&target.text, value, flows);
                            }
                        }
                    }
                },
                StatementKind::Simple(Simple::Call(call)) => {
                    self.flows_of_call(&call.targets, &call.callee, results, flows);
                }
                StatementKind::Simple(
                    Simple::Uniform { target, .. } | Simple::Read { target, .. } | Simple::New { target, .. },
                )
                | StatementKind::For { index: target, .. } => flows.assign(&target.text, Type::Int),
                StatementKind::Simple(Simple::Store { array, .. }) => flows.assign(&array.text, Type::Array),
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
                flows.assign(&target.text, self.module.variable(*result).ty);
            }
        }
    }

    fn flow_of_value<'t>(&self, target: &'t str, value: &'t ast::Expr, flows: &mut Flows<'t>) {
        match &*value.kind {
            ExprKind::Bool(_) | ExprKind::Not(_) | ExprKind::Chain(..) => flows.assign(target, Type::Bool),
            ExprKind::All(..) | ExprKind::Members(Gather::All, ..) => flows.assign(target, Type::Bool),
            ExprKind::Binary(Binary::Range { .. }, ..) => flows.assign(target, Type::Set),
            ExprKind::Binary(Binary::Arithmetic(Arithmetic::Add | Arithmetic::Subtract), left, right)
                if self.is_proof_only(target) =>
            {
                self.flow_of_value(target, left, flows);
                self.flow_of_value(target, right, flows);
            }
            ExprKind::Call(name, _) if name.text == "set" && self.index.find_among("set", CALLABLE).is_none() => {
                flows.assign(target, Type::Set);
            }
            ExprKind::Binary(Binary::And | Binary::Or | Binary::In, ..) => flows.assign(target, Type::Bool),
            ExprKind::Variable(name) => self.flow_of_name(target, &name.text, flows),
            ExprKind::Call(name, _) => flows.assign(target, self.type_of_item(&name.text)),
            ExprKind::If(conditional) => {
                let branches = conditional.arms.iter().map(|arm| &arm.body).chain(&conditional.otherwise);
                branches.for_each(|branch| self.flow_of_value(target, branch, flows));
            }
            _ => flows.assign(target, Type::Int),
        }
    }

    fn flow_of_name<'t>(&self, target: &'t str, source: &'t str, flows: &mut Flows<'t>) {
        match self.scope.variables.get(source) {
            _ if self.scope.local(source).is_some() => flows.copies.entry(source).or_default().push(target),
            Some(binding) => flows.assign(target, self.module.variable(binding.id).ty),
            None => flows.assign(target, self.type_of_item(source)),
        }
    }

    fn is_proof_only(&self, name: &str) -> bool {
        self.is_lemma() || self.scope.variables.get(name).is_some_and(|binding| binding.role == Role::Ghost)
    }

    fn is_lemma(&self) -> bool {
        self.index.all.kind(self.item) == HeaderKind::Lemma
    }

    /// A number is a `real` if any of its values may be no `int`. A power of an `int` counts as one.
    fn flow_of_fractions<'t>(&self, target: &'t str, value: &'t ast::Expr, flows: &mut Flows<'t>) {
        let parts: Vec<&ast::Expr> = match &*value.kind {
            ExprKind::Number(_, Type::Real) | ExprKind::Binary(Binary::Arithmetic(Arithmetic::Divide), ..) => {
                return flows.reals.push(target);
            }
            ExprKind::Variable(name) if self.scope.local(&name.text).is_some() => {
                return flows.operand_of.entry(&name.text).or_default().push(target);
            }
            ExprKind::Call(name, arguments) if self.index.find_among(&name.text, CALLABLE).is_none() => {
                arguments.iter().filter(|_| matches!(&*name.text, "min" | "max" | "pow")).collect()
            }
            ExprKind::Variable(name) | ExprKind::Call(name, _) => {
                let variable =
                    self.scope.variables.get(&name.text).filter(|_| matches!(*value.kind, ExprKind::Variable(_)));
                let ty = variable.map_or_else(|| self.type_of_item(&name.text), |it| self.module.variable(it.id).ty);
                return flows.reals.extend(matches!(ty, Type::Real | Type::Prob).then_some(target));
            }
            ExprKind::Negate(operand) => vec![operand],
            ExprKind::Binary(Binary::Arithmetic(_), left, right) => vec![left, right],
            ExprKind::If(it) => it.arms.iter().map(|arm| &arm.body).chain(&it.otherwise).collect(),
            _ => Vec::new(),
        };
        parts.into_iter().for_each(|part| self.flow_of_fractions(target, part, flows));
    }

    fn type_of_item(&self, name: &str) -> Type {
        let interface = self.index.find(name).and_then(|(item, _)| self.index.interface(item));
        match interface.map(|interface| interface.output) {
            Some(Output::Value { ty, .. }) => ty,
            _ => Type::Int,
        }
    }
}
