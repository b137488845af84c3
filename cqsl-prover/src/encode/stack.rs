//! The symbolic values of variables. A substitution is an update here, so it cannot capture.

use super::sets::{Set, SetId};
use super::{Encoder, Meaning};
use cqsl_runtime::tree::{Expr, Type, VarId};
use cqsl_solver::{Node, Relation, Sort, Term};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Binding {
    Scalar(Term),
    Set(SetId),
}

/// Bindings, ascending. A variable without one has its initial value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Stack(Rc<[(VarId, Binding)]>);

impl Stack {
    pub fn of(bindings: impl IntoIterator<Item = (VarId, Binding)>) -> Stack {
        Stack::default().with_all(bindings)
    }

    pub fn bindings(&self) -> &[(VarId, Binding)] {
        &self.0
    }

    pub fn with(&self, variable: VarId, value: Term) -> Stack {
        self.with_all([(variable, Binding::Scalar(value))])
    }

    pub fn with_all(&self, bindings: impl IntoIterator<Item = (VarId, Binding)>) -> Stack {
        let mut all = self.0.to_vec();
        for binding in bindings {
            match all.binary_search_by_key(&binding.0, |entry| entry.0) {
                Ok(position) => all[position] = binding,
                Err(position) => all.insert(position, binding),
            }
        }
        Stack(all.into())
    }

    /// Without what `expr` does not name, so that states that differ only there coincide.
    pub fn relevant_to(&self, expr: &Expr) -> Stack {
        let named = |entry: &&(VarId, Binding)| expr.free.binary_search(&entry.0).is_ok();
        if self.0.iter().all(|entry| named(&entry)) {
            return self.clone();
        }
        Stack(self.0.iter().filter(named).copied().collect())
    }
}

pub(super) fn sort_of(ty: Type) -> Sort {
    match ty {
        Type::Int => Sort::Int,
        Type::Real | Type::Prob => Sort::Real,
        Type::Bool | Type::Set => Sort::Bool,
    }
}

impl Encoder<'_> {
    pub(super) fn look_up(&mut self, variable: VarId, stack: &Stack) -> Binding {
        match stack.0.binary_search_by_key(&variable, |entry| entry.0) {
            Ok(position) => stack.0[position].1,
            Err(_) => self.initial_value(variable),
        }
    }

    pub(super) fn initial_value(&mut self, variable: VarId) -> Binding {
        if let Some(&known) = self.initial.get(&variable) {
            return known;
        }
        let declared = self.module.variable(variable);
        let binding = if declared.ty == Type::Set {
            let members = self.terms.declare(&declared.name, &[Sort::Int], Sort::Bool);
            let below = self.terms.declare("members_below", &[Sort::Int], Sort::Int);
            self.meanings.insert(below, Meaning::MembersBelow(members));
            Binding::Set(self.set_id(Set::Unknown { members, below }))
        } else {
            let symbol = self.terms.declare(&declared.name, &[], sort_of(declared.ty));
            if declared.ty == Type::Prob {
                self.meanings.insert(symbol, Meaning::Probability);
            }
            Binding::Scalar(self.terms.apply(symbol, &[]))
        };
        self.initial.insert(variable, binding);
        binding
    }

    /// From now on, each variable that `assumed` sets to a constant is that constant.
    pub(super) fn adopt_constants(&mut self, assumed: Term) {
        for conjunct in super::exclusion::conjuncts(&self.terms, assumed, 256) {
            if let Node::Compare(variable, Relation::Equal, value) = self.terms.node(conjunct).clone() {
                let constant = self.terms.number(value);
                let bound = self.initial.values_mut().filter(|binding| **binding == Binding::Scalar(variable));
                bound.for_each(|binding| *binding = Binding::Scalar(constant));
            }
        }
    }

    pub(super) fn binding(&mut self, expr: &Expr, stack: &Stack) -> Binding {
        if expr.ty == Type::Set {
            Binding::Set(self.set(expr, stack))
        } else {
            Binding::Scalar(self.scalar(expr, stack))
        }
    }

    /// The stack after a simultaneous substitution.
    pub(super) fn substituted(&mut self, bindings: &[(VarId, Expr)], stack: &Stack) -> Stack {
        let values: Vec<_> = bindings.iter().map(|(variable, value)| (*variable, self.binding(value, stack))).collect();
        stack.with_all(values)
    }

    /// The stack inside a call.
    pub(super) fn callee_stack(&mut self, parameters: &[VarId], arguments: &[Expr], stack: &Stack) -> Stack {
        Stack::of(parameters.iter().zip(arguments).map(|(&parameter, value)| (parameter, self.binding(value, stack))))
    }
}
