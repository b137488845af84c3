//! Calls. A `fn` that is not recursive is inlined; a recursive one is a symbol, unfolded where it is applied.

use super::sets::SetId;
use super::stack::{Binding, Stack, sort_of};
use super::{Encoder, Meaning, Own};
use cqsl_runtime::tree::{Expr, Function, ItemId, Type, VarId};
use cqsl_solver::{Node, Sort, Symbol, Term};
use rustc_hash::FxHashMap;

/// A recursive `fn` whose measure is a constant up to this is computed rather than unfolded.
pub const MOST_INLINED_MEASURE: i64 = 1000;

/// The symbols of the functions in use.
#[derive(Default)]
pub(super) struct Functions {
    /// A recursive item has one symbol for each choice of its set arguments.
    recursive: FxHashMap<(ItemId, Vec<SetId>), Symbol>,
    /// The recursive calls being inlined, with their measures.
    inlining: Vec<(ItemId, i64)>,
    results: FxHashMap<(ItemId, Stack), Term>,
    /// The bases and constant exponents of the powers that were multiplied out.
    pub expanded_powers: std::collections::BTreeSet<(Term, Term)>,
    pub built_in: FxHashMap<&'static str, Symbol>,
}

impl Encoder<'_> {
    pub(super) fn call(&mut self, callee: ItemId, arguments: &[Expr], stack: &Stack) -> Term {
        let module = self.module;
        let inner = self.callee_stack(crate::rules::form::parameters(module, callee), arguments, stack);
        let key = (callee, inner.clone());
        if let Some(&known) = self.functions.results.get(&key) {
            return known;
        }
        let result = match (module.function(callee), module.predicate(callee)) {
            (Some(function), _) => self.function_value(callee, function, &inner),
            (_, Some(predicate)) if !predicate.recursive => self.scalar(&predicate.body, &inner),
            _ => self.unsupported().unwrap_or(Term::ZERO),
        };
        self.functions.results.insert(key, result);
        result
    }

    pub(super) fn function_value(&mut self, id: ItemId, function: &Function, inner: &Stack) -> Term {
        if !function.recursive {
            let result = self.scalar(&function.body, inner);
            let promised = self.promise(function, inner, result);
            self.assert(promised);
            if function.returns == Type::Prob && self.in_domain(&function.parameters, inner) == Term::TRUE {
                self.inherit_fraction(result, &[]);
            }
            return result;
        }
        if let Some(measure) = self.constant_measure(id, function, inner) {
            self.functions.inlining.push((id, measure));
            let result = self.scalar(&function.body, inner);
            self.functions.inlining.pop();
            return result;
        }
        let (sets, arguments) = self.as_arguments(&function.parameters, inner);
        let symbol = self.functions.recursive.get(&(id, sets.clone())).copied().unwrap_or_else(|| {
            let sorts = self.argument_sorts(&function.parameters);
            let symbol = self.terms.declare(&self.module.item(id).name, &sorts, sort_of(function.returns));
            self.meanings.insert(symbol, Meaning::Function(id, sets.clone()));
            // The symbol hides the terms in its sets, and they may name a choice.
            self.chosen.extend((!sets.is_empty()).then_some(symbol));
            self.functions.recursive.insert((id, sets), symbol);
            symbol
        });
        self.terms.apply(symbol, &arguments)
    }

    /// The measure of a call that is sure to end within a few levels of inlining.
    fn constant_measure(&mut self, id: ItemId, function: &Function, inner: &Stack) -> Option<i64> {
        if self.own == Own::Nothing(id) || self.in_domain(&function.parameters, inner) != Term::TRUE {
            return None;
        }
        let measure = self.scalar(function.decreases.as_ref()?, inner);
        let measure = self.terms.constant(measure)?.to_i64()?;
        let caller = self.functions.inlining.iter().rev().find(|entry| entry.0 == id);
        caller.map_or(measure <= MOST_INLINED_MEASURE, |entry| entry.1 >= 0 && measure < entry.1).then_some(measure)
    }

    /// The sets among the values of `parameters`, and the rest as numbers.
    pub(super) fn as_arguments(&mut self, parameters: &[VarId], inner: &Stack) -> (Vec<SetId>, Vec<Term>) {
        let (mut sets, mut numbers) = (Vec::new(), Vec::new());
        for &parameter in parameters {
            match self.look_up(parameter, inner) {
                Binding::Set(set) => sets.push(set),
                Binding::Scalar(term) if self.terms.sort(term) == Sort::Bool => {
                    numbers.push(self.terms.choose(term, Term::ONE, Term::ZERO));
                }
                Binding::Scalar(term) => numbers.push(term),
            }
        }
        (sets, numbers)
    }

    /// The inverse of [`Encoder::as_arguments`].
    pub(super) fn as_stack(&mut self, parameters: &[VarId], sets: &[SetId], numbers: &[Term]) -> Stack {
        let (mut sets, mut numbers) = (sets.iter(), numbers.iter());
        Stack::of(parameters.iter().filter_map(|&parameter| {
            let binding = match self.module.variable(parameter).ty {
                Type::Set => Binding::Set(*sets.next()?),
                Type::Bool => Binding::Scalar(self.terms.equal(*numbers.next()?, Term::ONE)),
                _ => Binding::Scalar(*numbers.next()?),
            };
            Some((parameter, binding))
        }))
    }

    pub(super) fn argument_sorts(&self, parameters: &[VarId]) -> Vec<Sort> {
        let types = parameters.iter().map(|&parameter| self.module.variable(parameter).ty);
        types.filter(|&ty| ty != Type::Set).map(|ty| if ty == Type::Bool { Sort::Int } else { sort_of(ty) }).collect()
    }

    /// Whether the `prob` arguments are in range, as the item's own obligations assume.
    pub(super) fn in_domain(&mut self, parameters: &[VarId], inner: &Stack) -> Term {
        let mut conditions = Vec::new();
        for &parameter in parameters {
            if self.module.variable(parameter).ty == Type::Prob
                && let Binding::Scalar(value) = self.look_up(parameter, inner)
            {
                conditions.push(self.is_probability(value));
            }
        }
        self.terms.all(conditions)
    }

    /// `0 <= value <= 1`, which is often plain.
    pub(super) fn is_probability(&mut self, value: Term) -> Term {
        if self.is_fraction(value) { Term::TRUE } else { self.in_unit_interval(value) }
    }

    pub(super) fn in_unit_interval(&mut self, value: Term) -> Term {
        let (above, below) = (self.terms.at_most(Term::ZERO, value), self.terms.at_most(value, Term::ONE));
        self.terms.and(above, below)
    }

    /// The measure of an application of a recursive `fn`.
    pub(super) fn measure_of(&mut self, id: ItemId, sets: &[SetId], application: Term) -> Option<Term> {
        let (function, Node::Apply(_, arguments)) = (self.module.function(id)?, self.terms.node(application).clone())
        else {
            return None;
        };
        let inner = self.as_stack(&function.parameters, sets, &arguments);
        Some(self.scalar(function.decreases.as_ref()?, &inner))
    }

    /// What the signature says of a call.
    fn promise(&mut self, function: &Function, inner: &Stack, result: Term) -> Term {
        let mut promised = if function.returns == Type::Prob { self.in_unit_interval(result) } else { Term::TRUE };
        if let Some(ensures) = &function.ensures {
            let ensured = self.scalar(ensures, &inner.with(function.result, result));
            promised = self.terms.and(promised, ensured);
        }
        let in_domain = self.in_domain(&function.parameters, inner);
        self.terms.implies(in_domain, promised)
    }

    /// Asserts what is known of one application of a recursive `fn`: its promise, or else its definition.
    pub(super) fn function_fact(&mut self, id: ItemId, sets: &[SetId], application: Term, unfold: bool) {
        let (Some(function), Node::Apply(_, arguments)) =
            (self.module.function(id), self.terms.node(application).clone())
        else {
            return;
        };
        if self.own == Own::Nothing(id) {
            return;
        }
        let inner = self.as_stack(&function.parameters, sets, &arguments);
        let (condition, fact) = if unfold {
            let body = self.scalar(&function.body, &inner);
            (self.in_domain(&function.parameters, &inner), self.terms.equal(application, body))
        } else if self.own == Own::SmallerCalls(id) {
            let Some(measure) = &function.decreases else { return };
            let (caller, callee) = (self.scalar(measure, &Stack::default()), self.scalar(measure, &inner));
            let (founded, smaller) = (self.terms.at_most(Term::ZERO, caller), self.terms.less(callee, caller));
            (self.terms.and(founded, smaller), self.promise(function, &inner, application))
        } else {
            (Term::TRUE, self.promise(function, &inner, application))
        };
        let fact = self.terms.implies(condition, fact);
        self.assert(fact);
    }
}
