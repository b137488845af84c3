//! Where a call has a value. The proof that a `fn` ends may rest on the range of a `prob` parameter, and then the `fn`
//! has none outside that range. In an expectation every such argument is in range; this file sees to code, conditions,
//! measures and the bodies of `fn`s, where it need not be.

use super::build::{all, contains, implies, is_probability, not, or, substitute};
use super::definitions::falls;
use super::form::parameters;
use super::{Duty, Goal, Landmark, Rules};
use cqsl_runtime::tree::{Expr, ExprKind, ItemId, Module, SpanId, Type, VarId};

/// A call, with the conditions under which it is evaluated.
pub struct Call<'e> {
    pub guards: Vec<Expr>,
    pub callee: ItemId,
    pub arguments: &'e [Expr],
    pub span: SpanId,
}

impl Call<'_> {
    pub fn bindings(&self, module: &Module) -> Vec<(VarId, Expr)> {
        parameters(module, self.callee).iter().copied().zip(self.arguments.iter().cloned()).collect()
    }
}

/// The wanted parts of an expression that is not spatial, in the order of evaluation, each with the conditions under which
/// it is evaluated.
pub(super) fn evaluated<'e>(expr: &'e Expr, is_wanted: &dyn Fn(&Expr) -> bool) -> Vec<(Vec<Expr>, &'e Expr)> {
    let in_range;
    let mut operands = Vec::new();
    match &expr.kind {
        ExprKind::If(condition, yes, no) => {
            operands = vec![(None, condition), (Some((condition, true)), yes), (Some((condition, false)), no)]
        }
        ExprKind::And(first, second) => operands = vec![(None, first), (Some((first, true)), second)],
        ExprKind::Or(first, second) => operands = vec![(None, first), (Some((first, false)), second)],
        ExprKind::All(index, range, body) | ExprKind::Sum(index, range, body) => {
            in_range = contains(range, &Expr::new(ExprKind::Variable(*index), Type::Int, expr.span));
            operands = vec![(None, &range.start), (None, &range.end), (Some((&in_range, true)), body)]
        }
        other => other.for_each_operand(&mut |operand, _| operands.push((None, operand))),
    }
    let mut found = Vec::new();
    for (guard, operand) in operands {
        for (mut guards, part) in evaluated(operand, is_wanted) {
            guards.splice(0..0, guard.map(|(condition, holds)| if holds { condition.clone() } else { not(condition) }));
            found.push((guards, part));
        }
    }
    found.extend(is_wanted(expr).then_some((Vec::new(), expr)));
    found
}

pub fn calls(expr: &Expr) -> Vec<Call<'_>> {
    let calls = evaluated(expr, &|part| matches!(part.kind, ExprKind::Call(..))).into_iter();
    let calls = calls.filter_map(|(guards, call)| match &call.kind {
        ExprKind::Call(callee, arguments) => Some(Call { guards, callee: *callee, arguments, span: call.span }),
        _ => None,
    });
    calls.collect()
}

impl Rules<'_> {
    /// Owes that each call in the expression has a value.
    pub(super) fn defined(&mut self, expr: &Expr) {
        for call in calls(expr) {
            if let Some(condition) = self.has_value(&call, true) {
                self.assuming(&call.guards).owe(Duty::HasValue, call.span, Goal::Holds(condition));
            }
        }
    }

    /// `then` where each call in the operands of a step has a value, and 0 elsewhere.
    pub(super) fn where_defined(&mut self, operands: &[Expr], then: Expr) -> Expr {
        operands.iter().flat_map(calls).rfold(then, |then, call| {
            let Some(condition) = self.has_value(&call, true) else { return then };
            self.only_if(&implies(&call.guards, &condition), then, Landmark::NoValue(call.span))
        })
    }

    /// The arguments are in range, or the callee ends on all. The two share no variable, so for this to hold of all
    /// values, one of them must. `None` if it is plain. `by_form` tells whether a `prob` variable is in range.
    fn has_value(&mut self, call: &Call<'_>, by_form: bool) -> Option<Expr> {
        let mut in_range = Vec::new();
        for (parameter, argument) in call.bindings(self.module) {
            let is_plain =
                (by_form || argument.free.is_empty()) && self.forms.is_bounded_alone(&self.debts.module, &argument);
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
        if let Some(known) = self.known.endings.get(&item) {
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
        self.known.endings.insert(item, ends.clone());
        ends
    }
}
