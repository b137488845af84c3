//! What a `fn` owes.

use super::build::{and, compare, is_probability, not_negative, substitute, variable};
use super::domains::{Call, calls};
use super::{Duty, Goal, Rules, errors};
use cqsl_runtime::tree::{Comparison, Expr, Function, ItemId, Module, SpanId, Type, VarId};

impl Rules<'_> {
    pub(super) fn function(&mut self, function: &Function) {
        for call in calls(&function.body).into_iter().filter(|call| call.callee == self.item).collect::<Vec<_>>() {
            let (measure, bindings) = (function.decreases.as_ref(), call.bindings(self.module));
            self.assuming(&call.guards).measure_falls(Duty::FunctionEnds, measure, &bindings, call.span);
        }
        function.decreases.iter().chain([&function.body]).for_each(|expr| self.defined(expr));
        if function.returns == Type::Prob {
            self.owe(Duty::ReturnsProbability, self.name_span(), Goal::Holds(is_probability(&function.body)));
        }
        if let Some(ensures) = &function.ensures {
            let of_body = substitute(ensures, &[(function.result, function.body.clone())], ensures.span);
            let result = variable(self.module, function.result, ensures.span);
            self.assuming(&[compare(&result, Comparison::Equal, &function.body)]).defined(ensures);
            self.owe(Duty::FunctionEnsures, ensures.span, Goal::Holds(of_body));
        }
    }

    /// At a use of an item in itself, its measure is not negative, and is smaller for the callee.
    pub(super) fn measure_falls(&mut self, duty: Duty, measure: Option<&Expr>, callee: &[(VarId, Expr)], at: SpanId) {
        let Some(measure) = measure else {
            return self.reject(errors::recursion_without_measure(at));
        };
        self.owe(duty, at, Goal::Holds(falls(measure, callee, at)));
    }

    /// Assumes an item's `where` from now on.
    pub(super) fn assume_where(&mut self, condition: Option<&Expr>) {
        condition.inspect(|condition| self.defined(condition));
        self.scope.assumptions.extend(condition.cloned());
    }
}

/// The measure is not negative, and is smaller with the callee's arguments.
pub(super) fn falls(measure: &Expr, callee: &[(VarId, Expr)], at: SpanId) -> Expr {
    and(&not_negative(measure), &compare(&substitute(measure, callee, at), Comparison::Less, measure))
}

/// Whether the `fn`'s measure and its promise (its `ensures`, and the range of a `prob`) are proved in one induction.
/// That is so if the result of one recursive call decides whether another is made, or with what.
///
/// Let `f` follow the definition, but give 0 for a call whose measure does not fall; so it exists whatever is proved.
/// Suppose that at all arguments with a smaller measure than `x`, each call falls and `f` keeps its promise. There
/// `f` also meets the definition, and these are all the facts that the obligations at `x` may assume. Take the calls
/// at `x` in the order of evaluation. The guards and arguments of each use only earlier calls, which fall, so computing
/// one of those gives the value of `f`; hence this one falls too. Then the body has the value `f(x)`, which so keeps the promise.
///
/// The definition at any other arguments is not known yet, and could be contradictory. A measure or an `ensures` that
/// calls the `fn` would need it, so such a `fn` must end whatever its calls return.
pub fn ends_by_promise(module: &Module, item: ItemId) -> bool {
    let Some(function) = module.function(item) else { return false };
    let recurs = |expr: &Expr| calls(expr).iter().any(|call| call.callee == item);
    let is_nested = |call: &Call<'_>| call.callee == item && call.guards.iter().chain(call.arguments).any(recurs);
    (function.ensures.is_some() || function.returns == Type::Prob)
        && !function.decreases.iter().chain(&function.ensures).any(recurs)
        && calls(&function.body).iter().any(is_nested)
}
