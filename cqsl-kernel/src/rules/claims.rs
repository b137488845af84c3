//! The rule for a call of a program that has a claim.

use super::Landmark;
use super::build::{all, compare, emp, havoc, not_negative, number, separate, substitute, times, wand};
use super::calls::Bindings;
use super::means::at_least_zero;
use super::omitted::Omitted;
use super::programs::Triple;
use super::sequence::Post;
use super::statements::Backwards;
use cqsl_runtime::tree::{Call, Claim, Comparison, Expr, ExprKind, ItemId, SpanId, Type};

impl Backwards<'_> {
    /// `sup { X ** inf { W -* Y[x := r] } }`, over the logical variables and over all that the callee writes.
    pub(super) fn by_claim(
        &mut self,
        call: &Call,
        (claim, item): (&Claim, ItemId),
        mut bindings: Bindings,
        post: &Post,
        span: SpanId,
    ) -> Expr {
        let Some(callee) = self.rules.module.program(call.callee) else { return number(0, span) };
        let Triple { mut requires, mut ensures, resource } = Triple::of(claim, self.rules.module.item(item).span);
        for (logical, value) in call.by.iter().flat_map(|by| &by.bindings) {
            self.rules.defined(value);
            self.rules.names_nothing_foreign(value, "the `by`", self.shared);
            bindings.push((*logical, value.clone()));
        }
        let lender = self.rules.find_lender(&resource, &mut bindings, self.shared);
        let omitted = self.rules.omitted(claim, &resource, &mut bindings, self.shared, span);
        let mut conditions = self.rules.within_claim(claim, &bindings, span);
        // A theorem that is proved on a copy of the program speaks only of the states in which that may start.
        if !self.rules.copies_under(item).is_empty() {
            let started = all(&self.rules.start_conditions(call.callee), span);
            conditions.push((substitute(&started, &bindings, span), Landmark::CalleeWhere(span)));
        }
        let guards: Vec<Expr> = conditions.iter().map(|condition| condition.0.clone()).collect();
        let same = self.rules.assuming(&guards).lend(lender, &resource, &bindings, span);
        conditions.extend((!same.is_empty()).then(|| (all(&same, span), Landmark::CalleeResource(span))));
        if let (Some(measure), Some(on_entry), true) =
            (&callee.decreases, &self.rules.scope.measure_on_entry, call.callee == self.rules.item)
        {
            let smaller = compare(&substitute(measure, &bindings, span), Comparison::Less, on_entry);
            conditions.push((all(&[not_negative(on_entry), smaller], span), Landmark::CalleeMeasure(span)));
        }
        // A callee that is given no cell and allocates none leaves none, whatever its claim allows.
        let is_heapless =
            [&requires, &ensures].iter().all(|part| self.rules.forms.ignores_heap(self.rules.module, part));
        if is_heapless && matches!(resource.kind, ExprKind::Emp) && !self.rules.effects(call.callee).allocates {
            [requires, ensures] = [requires, ensures].map(|part| times(&part, &emp(part.span)));
        }

        self.rules.used_among_means([&requires, &ensures], &claim.condition, span);
        let mean = claim.mean.as_ref().filter(|_| self.rules.has_mean());
        let (mut requires, bound) =
            (substitute(&requires, &bindings, span), mean.map(|it| substitute(&it.bound, &bindings, span)));

        let named = mean.map_or(ensures.clone(), |mean| ensures.with_mean(&mean.value));
        let (finals, results) = self.rules.final_state(call, &named, &mut bindings, span);
        let (mut ensures, returned) = (substitute(&ensures, &bindings, span), self.assigned(&results, post, span));
        if let Some((mean, bound)) = mean.zip(bound) {
            let value = substitute(&mean.value, &bindings, span);
            let scale = self.rules.scale(&returned, &value, &finals, self.shared);
            (requires, ensures) =
                (requires.with_mean(&times(&scale, &bound)), ensures.with_mean(&times(&scale, &at_least_zero(&value))));
        }
        let after = self.rules.joined(|a, b| wand(a, b, span), &ensures, &returned, Landmark::CalleeEnsures(span));
        let after = finals.into_iter().rfold(after, |then, unknown| havoc(unknown, then, span));
        let called = self.rules.joined(separate, &requires, &after, Landmark::CalleeRequires(span));
        let called = self.rules.only_if_all(conditions, called);
        omitted.into_iter().rfold(called, |body, Omitted { variable, unknown, value }| {
            let body = if variable == unknown { body } else { substitute(&body, &[(variable, value)], span) };
            let sup = Expr::new(ExprKind::Sup(unknown, body), Type::Real, span);
            self.rules.marked(sup, Landmark::Omitted(span))
        })
    }
}
