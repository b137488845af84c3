//! Calls. A `fn` that is not recursive is inlined; a recursive one is a symbol, unfolded where it is applied.

use crate::encode::env::{Binding, Env, sort_of};
use crate::encode::{Encoder, Meaning, Own};
use crate::rules::form::parameters;
use cqsl_checker::{Sort, Symbol, Term};
use cqsl_runtime::tree::{Expr, Function, ItemId, Type, VarId};
use rustc_hash::FxHashMap;

/// A recursive `fn` whose measure is a constant up to this is computed rather than unfolded.
pub const MOST_INLINED_MEASURE: i64 = 1000;

#[derive(Default)]
pub struct Functions {
    /// A recursive item has one symbol for each choice of its sets and arrays.
    symbols: FxHashMap<(ItemId, Vec<Binding>), Symbol>,
    /// The recursive calls being inlined, with their measures.
    inlining: Vec<(ItemId, i64)>,
    results: FxHashMap<(ItemId, Env), Term>,
}

impl<'m> Encoder<'m> {
    pub fn call(&mut self, callee: ItemId, arguments: &[Expr], env: &Env) -> Term {
        let module = self.module;
        let inner = self.callee_env(parameters(module, callee), arguments, env);
        if let Some(&known) = self.functions.results.get(&(callee, inner.clone())) {
            return known;
        }
        let result = match (module.function(callee), module.predicate(callee)) {
            (Some(function), _) => self.function_value(callee, function, &inner),
            (_, Some(predicate)) if !predicate.recursive => self.scalar(&predicate.body, &inner),
            _ => self.unsupported().unwrap_or(Term::ZERO),
        };
        self.functions.results.insert((callee, inner), result);
        result
    }

    fn function_value(&mut self, id: ItemId, function: &Function, inner: &Env) -> Term {
        let result = if !function.recursive {
            let result = self.scalar(&function.body, inner);
            let promised = self.promise(function, inner, result);
            self.formula.assert(promised);
            result
        } else if let Some(measure) = self.constant_measure(id, function, inner) {
            self.functions.inlining.push((id, measure));
            let result = self.scalar(&function.body, inner);
            self.functions.inlining.pop();
            result
        } else {
            let ((sets, arguments), sorts) =
                (self.as_arguments(&function.parameters, inner), self.argument_sorts(&function.parameters));
            let (name, formula) = (&self.module.item(id).name, &mut self.formula);
            let symbol = *self.functions.symbols.entry((id, sets.clone())).or_insert_with(|| {
                let symbol =
                    formula.symbol_for(Meaning::Function(id, sets.clone()), name, &sorts, sort_of(function.returns));
                // The symbol hides the terms in its sets, and they may name a choice.
                if sets.is_empty() { symbol } else { formula.as_choice(symbol) }
            });
            formula.apply(symbol, &arguments)
        };
        let is_own = [Own::Nothing(id), Own::SmallerCalls(id), Own::OnlySmallerCalls(id)].contains(&self.own);
        if function.returns == Type::Prob && !is_own && self.in_domain(&function.parameters, inner) == Term::TRUE {
            self.formula.inherit_fraction(result, &[]);
        }
        result
    }

    /// The measure of a call that is sure to end within a few levels of inlining.
    fn constant_measure(&mut self, id: ItemId, function: &Function, inner: &Env) -> Option<i64> {
        if self.own == Own::Nothing(id) || self.in_domain(&function.parameters, inner) != Term::TRUE {
            return None;
        }
        let measure = self.scalar(function.decreases.as_ref()?, inner);
        let measure = self.formula.constant(measure)?.to_i64()?;
        let caller = self.functions.inlining.iter().rev().find(|entry| entry.0 == id);
        caller.map_or(measure <= MOST_INLINED_MEASURE, |entry| entry.1 >= 0 && measure < entry.1).then_some(measure)
    }

    /// The sets and arrays among the values of `parameters`, and the rest as numbers.
    pub fn as_arguments(&mut self, parameters: &[VarId], inner: &Env) -> (Vec<Binding>, Vec<Term>) {
        let (mut sets, mut numbers) = (Vec::new(), Vec::new());
        for &parameter in parameters {
            match self.look_up(parameter, inner) {
                collection @ (Binding::Set(_) | Binding::Array(_)) => sets.push(collection),
                Binding::Scalar(term) if self.formula.sort(term) == Sort::Bool => {
                    numbers.push(self.formula.indicator(term))
                }
                Binding::Scalar(term) => numbers.push(term),
            }
        }
        (sets, numbers)
    }

    /// The inverse of [`Encoder::as_arguments`].
    pub fn as_env(&mut self, parameters: &[VarId], sets: &[Binding], numbers: &[Term]) -> Env {
        let (mut sets, mut numbers) = (sets.iter(), numbers.iter());
        Env::of(parameters.iter().filter_map(|&parameter| {
            let binding = match self.module.variable(parameter).ty {
                Type::Set | Type::Array => *sets.next()?,
                Type::Bool => Binding::Scalar(self.formula.equal(*numbers.next()?, Term::ONE)),
                _ => Binding::Scalar(*numbers.next()?),
            };
            Some((parameter, binding))
        }))
    }

    pub fn argument_sorts(&self, parameters: &[VarId]) -> Vec<Sort> {
        let types = parameters.iter().map(|&parameter| self.module.variable(parameter).ty);
        types
            .filter(|&ty| !matches!(ty, Type::Set | Type::Array))
            .map(|ty| if ty == Type::Bool { Sort::Int } else { sort_of(ty) })
            .collect()
    }

    /// Whether the `prob` arguments are in range, as the item's own obligations assume.
    pub fn in_domain(&mut self, parameters: &[VarId], inner: &Env) -> Term {
        let mut conditions = Vec::new();
        for &parameter in parameters {
            if self.module.variable(parameter).ty == Type::Prob
                && let Binding::Scalar(value) = self.look_up(parameter, inner)
            {
                conditions.push(self.formula.is_probability(value));
            }
        }
        self.formula.all(conditions)
    }

    /// The recursive `fn` that a term applies and the variables inside it, if anything may be assumed of it.
    fn applied(&mut self, application: Term) -> Option<(ItemId, &'m Function, Env)> {
        let (Meaning::Function(id, sets), arguments) = self.formula.application(application)? else { return None };
        let function = self.module.function(id).filter(|_| self.own != Own::Nothing(id))?;
        Some((id, function, self.as_env(&function.parameters, &sets, &arguments)))
    }

    pub fn measure_of(&mut self, application: Term) -> Option<Term> {
        let (_, function, inner) = self.applied(application)?;
        Some(self.scalar(function.decreases.as_ref()?, &inner))
    }

    /// What the signature says of a call.
    fn promise(&mut self, function: &Function, inner: &Env, result: Term) -> Term {
        let mut promised =
            if function.returns == Type::Prob { self.formula.in_unit_interval(result) } else { Term::TRUE };
        if let Some(ensures) = &function.ensures {
            let ensured = self.scalar(ensures, &inner.with(function.result, result));
            promised = self.formula.and(promised, ensured);
        }
        let in_domain = self.in_domain(&function.parameters, inner);
        self.formula.implies(in_domain, promised)
    }

    /// That a call has a smaller measure than the `fn` whose own obligation this is.
    fn is_smaller(&mut self, function: &Function, inner: &Env) -> Term {
        let Some(measure) = &function.decreases else { return Term::FALSE };
        let (caller, callee) = (self.scalar(measure, &Env::default()), self.scalar(measure, inner));
        let (is_founded, falls) = (self.formula.at_most(Term::ZERO, caller), self.formula.less(callee, caller));
        self.formula.and(is_founded, falls)
    }

    /// That a call is known to end.
    fn ends(&mut self, id: ItemId, function: &Function, inner: &Env) -> Term {
        if self.own == Own::OnlySmallerCalls(id) { self.is_smaller(function, inner) } else { Term::TRUE }
    }

    pub fn assert_promise(&mut self, application: Term) {
        let Some((id, function, inner)) = self.applied(application) else { return };
        let is_own = [Own::SmallerCalls(id), Own::OnlySmallerCalls(id)].contains(&self.own);
        let is_known = if is_own { self.is_smaller(function, &inner) } else { Term::TRUE };
        let promised = self.promise(function, &inner, application);
        self.formula.assert_if(&[is_known], promised);
    }

    pub fn unfold_function(&mut self, application: Term) {
        let Some((id, function, inner)) = self.applied(application) else { return };
        let (body, in_domain) = (self.scalar(&function.body, &inner), self.in_domain(&function.parameters, &inner));
        let ends = self.ends(id, function, &inner);
        self.formula.assert_equal_if(&[in_domain, ends], application, body);
    }

    pub fn assert_function_at(&mut self, application: Term, point: &[Term]) {
        let Some((Meaning::Function(id, sets), arguments)) = self.formula.application(application) else { return };
        let Some(function) = self.module.function(id) else { return };
        let inner = self.as_env(&function.parameters, &sets, point);
        let value = self.function_value(id, function, &inner);
        let mut here: Vec<Term> =
            arguments.iter().zip(point).map(|(&own, &other)| self.formula.equal(own, other)).collect();
        here.push(self.ends(id, function, &inner));
        self.formula.assert_equal_if(&here, application, value);
    }
}
