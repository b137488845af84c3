//! Where a call has a value. The proof that a `fn` ends may rest on the range of a `prob` parameter, and then the `fn`
//! has none outside that range. In an expectation every such argument is in range; this file sees to code, conditions,
//! measures and the bodies of `fn`s, where it need not be.

use super::build::{all, implies, is_probability, not, number, or, step, substitute};
use super::definitions::falls;
use super::form::parameters;
use super::{Duty, Goal, Landmark, Rules};
use cqsl_runtime::tree::{Expr, ExprKind, ItemId, Module, SpanId, Step, Type, VarId};
use rustc_hash::FxHashMap;

/// For each item: that it ends on all numbers, as a condition on auxiliary variables. `None` if that is plain.
#[derive(Default)]
pub(super) struct Domains(FxHashMap<ItemId, Option<Expr>>);

/// A call, with the conditions under which it is evaluated.
pub(super) struct Call<'e> {
    pub guards: Vec<Expr>,
    pub callee: ItemId,
    arguments: &'e [Expr],
    pub span: SpanId,
}

impl Call<'_> {
    pub fn bindings(&self, module: &Module) -> Vec<(VarId, Expr)> {
        parameters(module, self.callee).iter().copied().zip(self.arguments.iter().cloned()).collect()
    }
}

/// The calls of an expression without binders, each after those in its arguments.
pub(super) fn calls(expr: &Expr) -> Vec<Call<'_>> {
    fn collect<'e>(expr: &'e Expr, guards: &mut Vec<Expr>, found: &mut Vec<Call<'e>>) {
        let (first, guarded) = match &expr.kind {
            ExprKind::If(condition, yes, no) => (condition, vec![(condition.clone(), yes), (not(condition), no)]),
            ExprKind::And(first, second) => (first, vec![(first.clone(), second)]),
            ExprKind::Or(first, second) => (first, vec![(not(first), second)]),
            other => {
                other.for_each_operand(&mut |operand, _| collect(operand, guards, found));
                if let ExprKind::Call(callee, arguments) = other {
                    found.push(Call { guards: guards.clone(), callee: *callee, arguments, span: expr.span });
                }
                return;
            }
        };
        collect(first, guards, found);
        for (guard, operand) in guarded {
            guards.push(guard);
            collect(operand, guards, found);
            guards.pop();
        }
    }
    let mut found = Vec::new();
    collect(expr, &mut Vec::new(), &mut found);
    found
}

impl Rules<'_> {
    /// Owes that each call in the expression has a value.
    pub(super) fn defined(&mut self, expr: &Expr) {
        for call in calls(expr) {
            if let Some(condition) = self.has_value(&call, true) {
                self.assuming_all(&call.guards, |rules| rules.owe(Duty::HasValue, call.span, Goal::Holds(condition)));
            }
        }
    }

    /// `then` where each call in the operands of a step has a value, and 0 elsewhere.
    pub(super) fn where_defined(&mut self, operands: &[&Expr], then: Expr) -> Expr {
        operands.iter().flat_map(|operand| calls(operand)).rfold(then, |then, call| {
            let Some(condition) = self.has_value(&call, true) else { return then };
            let zero = self.debts.landmarks.mark(number(0, call.span), Landmark::NoValue(call.span));
            let condition = implies(&call.guards, &condition);
            step(Step::Branch { condition, yes: then.clone(), no: zero, join: then }, call.span)
        })
    }

    /// The arguments are in range, or the callee ends on all. The two share no variable, so for this to hold of all
    /// values, one of them must. `None` if it is plain. `by_form` tells whether a `prob` variable is in range.
    fn has_value(&mut self, call: &Call<'_>, by_form: bool) -> Option<Expr> {
        let mut in_range = Vec::new();
        for (parameter, argument) in call.bindings(self.module) {
            let is_plain = (by_form || argument.free.is_empty()) && self.forms.is_bounded_alone(self.module, &argument);
            if self.module.variable(parameter).ty == Type::Prob && !is_plain {
                in_range.push(is_probability(&argument));
            }
        }
        if in_range.is_empty() {
            return None;
        }
        Some(or(&all(&in_range, call.span), &self.ends_on_all_numbers(call.callee)?))
    }

    fn ends_on_all_numbers(&mut self, item: ItemId) -> Option<Expr> {
        if let Some(known) = self.domains.0.get(&item) {
            return known.clone();
        }
        let (module, function) = (self.module, self.module.function(item));
        let body = function.map(|function| &function.body).or(module.predicate(item).map(|inner| &inner.body))?;
        let mut conditions = Vec::new();
        for call in calls(body) {
            let condition = match function.and_then(|function| function.decreases.as_ref()) {
                _ if call.callee != item => self.has_value(&call, false),
                measure => measure.map(|measure| falls(measure, &call.bindings(module), call.span)),
            };
            conditions.extend(condition.map(|condition| implies(&call.guards, &condition)));
        }
        // What names no `prob` is among the item's own obligations already.
        let is_prob = |variable: &VarId| self.debts.module.variable(*variable).ty == Type::Prob;
        conditions.retain(|condition| condition.free.iter().any(is_prob));
        let ends = (!conditions.is_empty()).then(|| {
            let any_value = |&parameter: &VarId| {
                let declared = module.variable(parameter);
                let ty = if declared.ty == Type::Prob { Type::Real } else { declared.ty };
                (parameter, self.auxiliary(&format!("{}::{}", module.item(item).name, declared.name), ty, body.span).1)
            };
            let values: Vec<_> = parameters(module, item).iter().map(any_value).collect();
            substitute(&all(&conditions, body.span), &values, body.span)
        });
        self.domains.0.insert(item, ends.clone());
        ends
    }
}
