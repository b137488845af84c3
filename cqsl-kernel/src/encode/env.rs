//! The symbolic values of variables. A substitution is an update here, so it cannot capture.

use super::formula::{Meaning, conjuncts};
use super::theories::sets::SetId;
use super::{Content, ContentId, Encoder};
use cqsl_checker::{Node, Relation, Sort, Term};
use cqsl_runtime::tree::{Expr, Type, VarId, Variable};
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binding {
    Scalar(Term),
    Set(SetId),
    Array(ContentId),
}

/// Bindings, ascending. A variable without one has its initial value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Env(Rc<[(VarId, Binding)]>);

/// The value that each variable has where the obligation starts.
pub type Initial = BTreeMap<VarId, Binding>;

impl Env {
    pub fn of(bindings: impl IntoIterator<Item = (VarId, Binding)>) -> Env {
        Env::default().with_all(bindings)
    }

    pub fn bindings(&self) -> &[(VarId, Binding)] {
        &self.0
    }

    pub fn with(&self, variable: VarId, value: Term) -> Env {
        self.with_all([(variable, Binding::Scalar(value))])
    }

    pub fn with_all(&self, bindings: impl IntoIterator<Item = (VarId, Binding)>) -> Env {
        let mut all = self.0.to_vec();
        for binding in bindings {
            match all.binary_search_by_key(&binding.0, |entry| entry.0) {
                Ok(position) => all[position] = binding,
                Err(position) => all.insert(position, binding),
            }
        }
        Env(all.into())
    }

    /// Without what `expr` does not name, so that states that differ only there coincide.
    pub fn relevant_to(&self, expr: &Expr) -> Env {
        let named = |entry: &&(VarId, Binding)| expr.free.binary_search(&entry.0).is_ok();
        if self.0.iter().all(|entry| named(&entry)) {
            return self.clone();
        }
        Env(self.0.iter().filter(named).copied().collect())
    }
}

pub fn sort_of(ty: Type) -> Sort {
    match ty {
        Type::Int => Sort::Int,
        Type::Real | Type::Prob => Sort::Real,
        Type::Bool | Type::Set | Type::Array => Sort::Bool,
    }
}

impl Encoder<'_> {
    pub fn look_up(&mut self, variable: VarId, env: &Env) -> Binding {
        if let Ok(position) = env.0.binary_search_by_key(&variable, |entry| entry.0) {
            return env.0[position].1;
        }
        let value = self.initial.get(&variable).copied().unwrap_or_else(|| self.fresh_value(variable, false));
        *self.initial.entry(variable).or_insert(value)
    }

    /// New symbols for any value of the variable.
    pub fn fresh_value(&mut self, variable: VarId, is_choice: bool) -> Binding {
        let (Variable { name, ty, .. }, formula) = (self.module.variable(variable), &mut self.formula);
        let symbol = match ty {
            Type::Set => return Binding::Set(self.sets.unknown(formula, name, is_choice)),
            Type::Array => formula.declare(name, &[Sort::Int], Sort::Int),
            Type::Prob => formula.symbol_for(Meaning::Probability, name, &[], Sort::Real),
            _ => formula.declare(name, &[], sort_of(*ty)),
        };
        let symbol = if is_choice { formula.as_choice(symbol) } else { symbol };
        match ty {
            Type::Array => Binding::Array(self.heaps.content(Content::Unknown(symbol))),
            _ => Binding::Scalar(formula.apply(symbol, &[])),
        }
    }

    /// From now on, each variable that `assumed` sets to a constant is that constant.
    pub fn adopt_constants(&mut self, assumed: Term) {
        for conjunct in conjuncts(&self.formula, assumed, 256) {
            if let Node::Compare(variable, Relation::Equal, value) = self.formula.node(conjunct).clone() {
                let constant = self.formula.number(value);
                let bound = self.initial.values_mut().filter(|binding| **binding == Binding::Scalar(variable));
                bound.for_each(|binding| *binding = Binding::Scalar(constant));
            }
        }
    }

    /// Without the bindings that do not suit their variable. A `fn` keeps its promise only on arguments that do.
    pub fn well_sorted(&self, env: &Env) -> Env {
        Env::of(env.0.iter().copied().filter(|&(variable, binding)| {
            match (self.module.variable(variable).ty, binding) {
                (ty, Binding::Set(_)) => ty == Type::Set,
                (ty, Binding::Array(_)) => ty == Type::Array,
                (ty, Binding::Scalar(term)) => {
                    !matches!(ty, Type::Set | Type::Array) && self.formula.has_sort(term, sort_of(ty))
                }
            }
        }))
    }

    fn binding(&mut self, expr: &Expr, env: &Env) -> Binding {
        match expr.ty {
            Type::Set => Binding::Set(self.set(expr, env)),
            Type::Array => Binding::Array(self.array(expr, env)),
            _ => Binding::Scalar(self.scalar(expr, env)),
        }
    }

    /// The variables after a simultaneous substitution.
    pub fn substituted(&mut self, bindings: &[(VarId, Expr)], env: &Env) -> Env {
        let values: Vec<_> = bindings.iter().map(|(variable, value)| (*variable, self.binding(value, env))).collect();
        env.with_all(values)
    }

    /// The variables inside a call.
    pub fn callee_env(&mut self, parameters: &[VarId], arguments: &[Expr], env: &Env) -> Env {
        Env::of(parameters.iter().zip(arguments).map(|(&parameter, value)| (parameter, self.binding(value, env))))
    }
}
