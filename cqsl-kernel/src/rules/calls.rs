//! Calls: through the callee's claim if it has one, and otherwise as if its body stood there.

use super::build::{assignment, compare, is_probability, number, substitute, variable, zero_of};
use super::ending::after_assertion;
use super::sequence::{Exits, Post, Sequence};
use super::sharing::Shared;
use super::statements::Backwards;
use super::{Landmark, Rules, errors};
use cqsl_runtime::Stack;
use cqsl_runtime::tree::{
    Call, Claim, Comparison, Expr, Fork, ItemId, ItemKind, Module, Program, SpanId, Statement, StatementKind, Type,
    VarId, for_each_statement, named, written,
};
use std::collections::BTreeSet;

/// Calls within each other that may count as one step.
const MOST_PRIVATE_DEPTH: u32 = 3;

/// A value for each of some of the callee's variables.
pub(super) type Bindings = Vec<(VarId, Expr)>;

impl Backwards<'_> {
    pub(super) fn call(&mut self, call: &Call, previous: Option<&Statement>, post: &Post, span: SpanId) -> Expr {
        let module = self.rules.module;
        let Some(callee) = module.program(call.callee) else { return number(0, span) };
        let declared = self.rules.debts.module.variables.len();
        // No ghost code joins this step: a callee whose body stands here has none.
        let opened = self.open(&call.arguments.iter().collect::<Vec<_>>(), &[], &[&number(1, span).into()], span);
        let (mut arguments, mut kept) = (Bindings::new(), Bindings::new());
        for (&parameter, value) in callee.parameters.iter().zip(&opened.values) {
            // A foreign variable may have changed by the time that the callee uses its parameter.
            let is_fleeting = value.free.iter().any(|named| self.shared.foreign.contains_key(named));
            let copy =
                is_fleeting.then(|| self.rules.auxiliary(&module.variable(parameter).name, value.ty, value.span));
            kept.extend(copy.iter().map(|copy| (copy.0, value.clone())));
            arguments.push((parameter, copy.map_or(value.clone(), |copy| copy.1)));
        }
        let called = match self.rules.used_claim(call) {
            Some(_) if self.rules.is_total && !callee.total => {
                self.rules.reject(errors::callee_not_total(span, module.item(call.callee)));
                number(1, span)
            }
            Some((claim, item)) => {
                if let ItemKind::Theorem(theorem) = &module.item(item).kind
                    && let Some(assumption) = theorem.fair_termination
                {
                    self.rules.reject(errors::callee_assumes(span, module.item(item), assumption));
                }
                self.by_claim(call, (claim, item), arguments, post, span)
            }
            None => {
                let scope = self.rules.scope.clone();
                let (called, waits) = self.rules.backwards(scope, self.shared, Exits::NONE, |code| {
                    code.inlined(call, callee, arguments, post, span)
                });
                self.waits.add(waits.restated(|place| {
                    // What the arguments read from cells and foreign variables may have changed since.
                    let copies: Vec<VarId> =
                        place.free.iter().copied().filter(|named| named.0 as usize >= declared).collect();
                    after_assertion(previous, self.rules.for_any_values(&copies, place, span))
                }));
                called
            }
        };
        let then = self.restore(&opened, &called.into());
        self.close(opened, substitute(&then, &kept, span))
    }

    /// The callee's variables need no other names: what follows the call has none of them free.
    fn inlined(&mut self, call: &Call, callee: &Program, mut bindings: Bindings, post: &Post, span: SpanId) -> Expr {
        let module = self.rules.module;
        if callee.recursive {
            self.rules.reject(errors::recursion_without_claim(span, module.item(call.callee)));
            return number(0, span);
        }
        if !self.rules.may_inline() {
            return number(1, span);
        }
        let (conditions, writes) = (self.rules.within_claim(&callee.claim, &bindings, span), written(&callee.body));
        let unwritten = bindings.iter().filter(|binding| !writes.contains_key(&binding.0));
        let constants: Stack =
            unwritten.filter_map(|(parameter, value)| Some((*parameter, self.rules.likely_value(value)?))).collect();
        let results = results_of(module, call, callee, span);
        let returned = self.rules.joining_last_step(&results, post, span);
        let returned = returned.unwrap_or_else(|| self.assigned(&results, post, span).into());
        let scope = self.rules.scope.in_callee(call.callee, constants, span);
        let shared = (!self.shared.measures.is_empty()).then(|| {
            let measures = self.shared.measures.iter().map(|measure| measure.in_callee(callee, &bindings)).collect();
            Shared { measures, ..self.shared.clone() }
        });
        let (shared, exits) = (shared.as_ref().unwrap_or(self.shared), Exits::of_body(returned.clone()));
        let (body, waits) = self.rules.backwards(scope, shared, exits, |code| code.whole(&callee.body, returned));
        let writes: Vec<VarId> = writes.into_keys().collect();
        self.waits
            .add(waits.restated(|place| substitute(&self.rules.for_any_values(&writes, place, span), &bindings, span)));
        bindings.extend(callee.locals.iter().map(|&local| (local, zero_of(module, local, span))));
        self.rules.only_if_all(conditions, substitute(&body, &bindings, span))
    }
}

/// Each target of the call, with the callee's variable that it gets.
pub(super) fn results_of(module: &Module, call: &Call, callee: &Program, span: SpanId) -> Bindings {
    call.targets.iter().copied().zip(callee.results.iter().map(|&result| variable(module, result, span))).collect()
}

/// The variables that a thread or a program with no claim writes, and that no two threads which run side by side
/// name in their code.
fn kept_to_one_thread(module: &Module) -> BTreeSet<VarId> {
    let (mut own, mut contested) = (BTreeSet::new(), BTreeSet::new());
    for (id, body) in module.item_ids().filter_map(|id| Some((id, module.statements(id)?))) {
        if module.program(id).is_some_and(|program| !program.has_claim()) {
            own.extend(written(body).into_keys());
        }
        for_each_statement(body, &mut |statement| {
            let StatementKind::Threads(threads) = &statement.kind else { return };
            let fork = Fork::of(threads);
            for (position, thread) in threads.iter().enumerate() {
                own.extend(written(&thread.body).into_keys());
                contested.extend(named(&thread.body).into_iter().filter(|&it| fork.is_named_beside(position, it)));
            }
        });
    }
    &own - &contested
}

impl<'a> Rules<'a> {
    /// What follows the last step of a callee whose body stands here, if the assignment of its results can join that step.
    ///
    /// It can if no other thread names a target. It reads only the callee's variables, so it then commutes with all that
    /// others do, and may take place early, as ghost code may. The answer depends on the text alone, as the proof of a
    /// claim and its games must agree on it.
    pub(super) fn joining_last_step(&mut self, results: &Bindings, post: &Post, span: SpanId) -> Option<Post> {
        let own = self.known.kept_to_one_thread.get_or_insert_with(|| kept_to_one_thread(self.module));
        results.iter().all(|result| own.contains(&result.0)).then(|| {
            let assignments = results.iter().map(|(target, value)| assignment(*target, value.clone(), span));
            Post { ghost: assignments.chain(post.ghost.iter().cloned()).collect(), rest: post.rest.clone() }
        })
    }

    /// Whether the call flips coins, and does nothing after its first step that another thread or the scheduler has a part in.
    ///
    /// Its later steps then commute with all others, and a scheduler loses nothing by seeing its coins at once.
    pub(super) fn is_private_draw(&mut self, call: &Call) -> bool {
        let own = self.known.kept_to_one_thread.get_or_insert_with(|| kept_to_one_thread(self.module));
        call.targets.iter().all(|target| own.contains(target))
            && self.is_private(call, MOST_PRIVATE_DEPTH)
            && self.effects(call.callee).chance.is_some()
    }

    fn is_private(&self, call: &Call, depth: u32) -> bool {
        use StatementKind::*;
        let Some(callee) = self.module.program(call.callee).filter(|_| depth > 0 && self.used_claim(call).is_none())
        else {
            return false;
        };
        let mut is_private = true;
        for_each_statement(&callee.body, &mut |statement| {
            is_private = is_private
                && !statement.operands().iter().any(|it| it.loads())
                && match &statement.kind {
                    Call(inner) => self.is_private(inner, depth - 1),
                    Skip
                    | Jump(_)
                    | Assign { .. }
                    | Uniform { .. }
                    | Choice { .. }
                    | If { .. }
                    | For { .. }
                    | Block(_)
                    | Atomic(_) => true,
                    _ => false,
                }
        });
        is_private
    }

    /// The claim that stands for the callee, and the item that makes it.
    pub(super) fn used_claim(&self, call: &Call) -> Option<(&'a Claim, ItemId)> {
        let id = call.by.as_ref().map_or(call.callee, |by| by.claim);
        match &self.module.item(id).kind {
            ItemKind::Theorem(theorem) if theorem.program == call.callee && call.callee != self.item => {
                Some((&theorem.claim, id))
            }
            _ => self.module.program(call.callee).filter(|it| it.has_claim()).map(|it| (&it.claim, call.callee)),
        }
    }

    /// Binds what the callee writes to unknowns, in place of its arguments. Gives those, and the value for each target.
    pub(super) fn final_state(
        &mut self,
        call: &Call,
        ensures: &Expr,
        bindings: &mut Bindings,
        span: SpanId,
    ) -> (Vec<VarId>, Bindings) {
        let Some(callee) = self.module.program(call.callee) else { return Default::default() };
        let (writes, mut finals) = (self.effects(call.callee).writes.clone(), Vec::new());
        bindings.retain(|binding| !writes.contains(&binding.0));
        for changed in callee.parameters.iter().filter(|parameter| writes.contains(parameter)).chain(&callee.locals) {
            if ensures.free.contains(changed) || callee.results.contains(changed) {
                let (unknown, value) = self.any_value(*changed, span);
                finals.push(unknown);
                bindings.push((*changed, value));
            }
        }
        let result =
            |result: &VarId| bindings.iter().find(|binding| binding.0 == *result).map(|binding| binding.1.clone());
        (finals, call.targets.iter().copied().zip(callee.results.iter().filter_map(result)).collect())
    }

    /// That the arguments for `prob`s are in range, and that the `where` holds.
    pub(super) fn within_claim(&mut self, claim: &Claim, bindings: &Bindings, span: SpanId) -> Vec<(Expr, Landmark)> {
        let mut conditions = Vec::new();
        for (variable, value) in bindings {
            if self.module.variable(*variable).ty == Type::Prob
                && !self.forms.is_bounded_alone(&self.debts.module, value)
            {
                conditions.push((is_probability(value), Landmark::ArgumentRange(span, *variable)));
            }
        }
        conditions.extend(
            claim
                .condition
                .iter()
                .map(|condition| (substitute(condition, bindings, span), Landmark::CalleeWhere(span))),
        );
        conditions
    }

    pub(super) fn only_if_all(&mut self, conditions: Vec<(Expr, Landmark)>, then: Expr) -> Expr {
        conditions.into_iter().rfold(then, |then, (condition, landmark)| self.only_if(&condition, then, landmark))
    }

    /// An integer for `inf` to bind, and the value of an `int` or `bool` variable that it stands for.
    pub(super) fn any_value(&mut self, like: VarId, span: SpanId) -> (VarId, Expr) {
        let declared = self.debts.module.variable(like).clone();
        let (unknown, value) = self.auxiliary(&format!("{}'", declared.name), Type::Int, span);
        (unknown, if declared.ty == Type::Bool { compare(&value, Comparison::Equal, &number(1, span)) } else { value })
    }
}
