//! Calls: through the callee's claim if it has one, and otherwise as if its body stood there.

use super::build::{
    all, compare, emp, havoc, is_probability, not_negative, number, separate, substitute, times, variable, wand,
    zero_of,
};
use super::omitted::Omitted;
use super::sharing::{Post, Shared};
use super::side_conditions::written;
use super::statements::Triple;
use super::{Landmark, Passage, Rules};
use cqsl_messages::Diagnostic;
use cqsl_runtime::Stack;
use cqsl_runtime::tree::{Call, Claim, Comparison, Expr, ExprKind, ItemId, ItemKind, Program, SpanId, Type, VarId};

/// A value for each of some of the callee's variables.
pub(super) type Bindings = Vec<(VarId, Expr)>;

impl<'a> Rules<'a> {
    pub(super) fn call(&mut self, call: &Call, post: &Post, shared: &Shared, span: SpanId) -> Expr {
        let Some(callee) = self.module.program(call.callee) else { return number(0, span) };
        let declared = self.debts.module.variables.len();
        // No ghost code joins this step: a callee whose body stands here has none.
        let opened =
            self.open(&call.arguments.iter().collect::<Vec<_>>(), &[], &[&number(1, span).into()], shared, span);
        let (mut arguments, mut kept) = (Bindings::new(), Bindings::new());
        for (&parameter, value) in callee.parameters.iter().zip(&opened.values) {
            // A foreign variable may have changed by the time that the callee uses its parameter.
            let is_fleeting = value.free.iter().any(|named| shared.foreign.contains_key(named));
            let copy = is_fleeting.then(|| self.auxiliary(&self.module.variable(parameter).name, value.ty, value.span));
            kept.extend(copy.iter().map(|copy| (copy.0, value.clone())));
            arguments.push((parameter, copy.map_or(value.clone(), |copy| copy.1)));
        }
        let called = match self.used_claim(call, callee, span) {
            Some(_) if self.is_total && !callee.total => {
                let item = self.module.item(call.callee);
                let error = Diagnostic::invalid(
                    span,
                    format!("a total program cannot call `{}`, whose claim is not total", item.name),
                );
                self.reject(
                    error
                        .related(item.span, "this claim also holds if it never ends")
                        .help("write `total` before its `program`"),
                );
                number(1, span)
            }
            Some((claim, item)) => self.by_claim(call, (claim, item), arguments, post, shared, span),
            None => self.restating_places(
                |rules| rules.inlined(call, arguments, post, shared, span),
                // What the arguments read from cells and foreign variables may have changed since.
                |rules, place| {
                    let copies: Vec<VarId> =
                        place.free.iter().copied().filter(|named| named.0 as usize >= declared).collect();
                    rules.for_any_values(&copies, place, span)
                },
            ),
        };
        let then = self.restore(&opened, &called.into());
        self.close(opened, substitute(&then, &kept, span))
    }

    fn used_claim(&mut self, call: &Call, callee: &'a Program, span: SpanId) -> Option<(&'a Claim, ItemId)> {
        let id = call.by.as_ref().map_or(call.callee, |by| by.claim);
        let item = self.module.item(id);
        match &item.kind {
            ItemKind::Theorem(theorem) if theorem.program == call.callee && call.callee != self.item => {
                if let Some(assumption) = theorem.fair_termination {
                    let message = format!("a call cannot use `{}`, which assumes fair termination", item.name);
                    let note =
                        "the assumption is of the program alone, and the threads beside a call may keep it from ending";
                    self.reject(Diagnostic::invalid(span, message).related(assumption, "assumed here").note(note));
                }
                Some((&theorem.claim, id))
            }
            _ => callee.has_claim().then_some((&callee.claim, call.callee)),
        }
    }

    /// `then` where the arguments for `prob`s are in range and the `where` holds, and 0 elsewhere.
    fn within_claim(&mut self, claim: &Claim, bindings: &Bindings, span: SpanId) -> Vec<(Expr, Landmark)> {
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

    fn only_if_all(&mut self, conditions: Vec<(Expr, Landmark)>, then: Expr) -> Expr {
        conditions.into_iter().rfold(then, |then, (condition, landmark)| self.only_if(&condition, then, landmark))
    }

    /// The callee's variables need no other names: what follows the call has none of them free.
    fn inlined(&mut self, call: &Call, mut bindings: Bindings, post: &Post, shared: &Shared, span: SpanId) -> Expr {
        let (Some(callee), name) = (self.module.program(call.callee), &self.module.item(call.callee).name) else {
            return number(0, span);
        };
        if callee.recursive {
            let error = Diagnostic::invalid(span, format!("`{name}` calls itself, so a proof needs a claim of it"));
            self.reject(
                error
                    .related(self.module.item(call.callee).span, "it claims nothing")
                    .help("give it a `requires` or an `ensures`"),
            );
            return number(0, span);
        }
        let (conditions, writes) = (
            self.within_claim(&Claim { logical: Vec::new(), ..callee.claim.clone() }, &bindings, span),
            written(&callee.body),
        );
        let unwritten = bindings.iter().filter(|binding| !writes.contains_key(&binding.0));
        let constants: Stack =
            unwritten.filter_map(|(parameter, value)| Some((*parameter, self.likely_value(value)?))).collect();
        let results = callee.results.iter().map(|&result| variable(self.module, result, span));
        // With nothing to assign, ghost code after the call joins the callee's last step.
        let returned = match call.targets[..] {
            [] => post.clone(),
            _ => {
                self.assigned(&call.targets.iter().copied().zip(results).collect::<Vec<_>>(), post, shared, span).into()
            }
        };

        let outer = (std::mem::replace(&mut self.constants, constants), self.debts.points.take());
        self.inlined.push((call.callee, span));
        self.debts.landmarks.route.push(Passage::Call(span));
        let body = self.restating_places(
            |rules| {
                let pre = rules.block(&callee.body, returned, shared);
                rules.settled(pre, shared)
            },
            |rules, place| {
                substitute(
                    &rules.for_any_values(&writes.keys().copied().collect::<Vec<_>>(), place, span),
                    &bindings,
                    span,
                )
            },
        );
        self.debts.landmarks.route.pop();
        self.inlined.pop();
        (self.constants, self.debts.points) = outer;

        bindings.extend(callee.locals.iter().map(|&local| (local, zero_of(self.module, local, span))));
        self.only_if_all(conditions, substitute(&body, &bindings, span))
    }

    /// `sup { X ** inf { W -* Y[x := r] } }`, over the logical variables and over all that the callee writes.
    fn by_claim(
        &mut self,
        call: &Call,
        (claim, item): (&Claim, ItemId),
        mut bindings: Bindings,
        post: &Post,
        shared: &Shared,
        span: SpanId,
    ) -> Expr {
        let Some(callee) = self.module.program(call.callee) else { return number(0, span) };
        let Triple { mut requires, mut ensures, resource } = Triple::of(claim, self.module.item(item).span);
        for (logical, value) in call.by.iter().flat_map(|by| &by.bindings) {
            self.defined(value);
            self.names_nothing_foreign(value, "the `by`", shared);
            bindings.push((*logical, value.clone()));
        }
        let lender = self.find_lender(&resource, &mut bindings, shared);
        let omitted = self.omitted(claim, &resource, &mut bindings, shared, span);
        let mut conditions = self.within_claim(claim, &bindings, span);
        let guards: Vec<Expr> = conditions.iter().map(|condition| condition.0.clone()).collect();
        let same = self.assuming_all(&guards, |rules| rules.lend(lender, &resource, &bindings, span));
        conditions.extend((!same.is_empty()).then(|| (all(&same, span), Landmark::CalleeResource(span))));
        if let (Some(measure), Some(on_entry), true) =
            (&callee.decreases, &self.measure_on_entry, call.callee == self.item)
        {
            let smaller = compare(&substitute(measure, &bindings, span), Comparison::Less, on_entry);
            conditions.push((all(&[not_negative(on_entry), smaller], span), Landmark::CalleeMeasure(span)));
        }
        // A callee that is given no cell and allocates none leaves none, whatever its claim allows.
        let is_heapless = [&requires, &ensures].iter().all(|part| self.forms.ignores_heap(self.module, part));
        if is_heapless && matches!(resource.kind, ExprKind::Emp) && !self.effects(call.callee).allocates {
            [requires, ensures] = [requires, ensures].map(|part| times(&part, &emp(part.span)));
        }

        let requires = substitute(&requires, &bindings, span);
        let after = self.after_call(call, &ensures, bindings, post, shared, span);
        let called = self.debts.landmarks.join(separate, &requires, &after, Landmark::CalleeRequires(span));
        let called = self.only_if_all(conditions, called);
        omitted.into_iter().rfold(called, |body, Omitted { variable, unknown, value }| {
            let body = if variable == unknown { body } else { substitute(&body, &[(variable, value)], span) };
            let sup = Expr::new(ExprKind::Sup(unknown, body), Type::Real, span);
            self.debts.landmarks.mark(sup, Landmark::Omitted(span))
        })
    }

    /// `inf { W -* Y[x := r] }`
    fn after_call(
        &mut self,
        call: &Call,
        ensures: &Expr,
        mut bindings: Bindings,
        post: &Post,
        shared: &Shared,
        span: SpanId,
    ) -> Expr {
        let Some(callee) = self.module.program(call.callee) else { return number(0, span) };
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
        let results: Bindings = call.targets.iter().copied().zip(callee.results.iter().filter_map(result)).collect();
        let (ensures, returned) = (substitute(ensures, &bindings, span), self.assigned(&results, post, shared, span));
        let after =
            self.debts.landmarks.join(|a, b| wand(a, b, span), &ensures, &returned, Landmark::CalleeEnsures(span));
        finals.into_iter().rfold(after, |then, unknown| havoc(unknown, then, span))
    }

    /// An integer for `inf` to bind, and the value of an `int` or `bool` variable that it stands for.
    pub(super) fn any_value(&mut self, like: VarId, span: SpanId) -> (VarId, Expr) {
        let declared = self.debts.module.variable(like).clone();
        let (unknown, value) = self.auxiliary(&format!("{}'", declared.name), Type::Int, span);
        (unknown, if declared.ty == Type::Bool { compare(&value, Comparison::Equal, &number(1, span)) } else { value })
    }
}
