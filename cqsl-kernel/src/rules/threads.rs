//! The rule *concur*, and what a family of threads brings to it.

use super::build::{compare, contains, emp, iverson, number, separate, step, substitute, times, variable, zero_of};
use super::fork::Fork;
use super::sharing::Shared;
use super::{Duty, Goal, Landmark, Need, Rules};
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, Family, Private, SpanId, Step, Thread, Type, VarId};

impl Rules<'_> {
    pub(super) fn threads(&mut self, threads: &[Thread], post: &Expr, shared: &Shared, span: SpanId) -> Expr {
        let (mut before, mut after, mut needs) = (emp(span), emp(span), Vec::new());
        let (fork, known, mut places) = (Fork::of(threads), self.places.len(), Vec::new());
        for (position, thread) in threads.iter().enumerate() {
            let inner = shared.in_thread(&fork, position);
            let (need, ensures) = match &thread.family {
                Some(family) => self.family(family, thread, inner),
                None => self.thread(thread, &inner),
            };
            (before, after) = (separate(&before, &need.expectation), separate(&after, &ensures));
            needs.push(need);
            places.push(self.places.split_off(known));
        }
        self.no_deadlock(&fork, places, shared, span);
        let first_written = threads.iter().find_map(|thread| thread.ensures.as_ref().map(|ensures| ensures.span));
        let at = first_written.or(threads.first().map(|thread| thread.span)).unwrap_or(span);
        self.entails(Duty::Join, at, &after, post);
        self.debts.landmarks.mark(before, Landmark::Fork(span, needs))
    }

    /// What the thread ensures, and its preexpectation for that.
    fn thread_body(&mut self, thread: &Thread, shared: &Shared) -> (Expr, Expr) {
        let ensures = thread.ensures.clone().unwrap_or_else(|| number(1, thread.span));
        self.annotation(&ensures, "the thread's `ensures`", shared);
        let pre = self.whole(&thread.body, &ensures, shared);
        if let Some(requires) = &thread.requires {
            self.expectation(requires);
            self.names_nothing_foreign(requires, "the thread's `requires`", shared);
        }
        (ensures, pre)
    }

    /// What it needs, and what it ensures.
    fn thread(&mut self, thread: &Thread, shared: &Shared) -> (Need, Expr) {
        let (ensures, pre) = self.thread_body(thread, shared);
        let implicit = thread.requires.is_none().then(|| pre.clone());
        let expectation = match &thread.requires {
            Some(requires) => {
                self.entails(Duty::Thread, requires.span, requires, &pre);
                requires.clone()
            }
            // By the rule *frame* with 1, since `ensures ** 1` is then `ensures`.
            None if self.forms.ignores_heap(self.module, &ensures) => step(Step::OnEmptyHeap(pre), thread.span),
            None => times(&step(Step::OnEmptyHeap(pre), thread.span), &emp(thread.span)),
        };
        (Need { expectation, implicit }, ensures)
    }

    /// The same for all members together. One arbitrary member is proved.
    fn family(&mut self, family: &Family, thread: &Thread, mut shared: Shared) -> (Need, Expr) {
        let (Family { index, range, private }, span) = (family, thread.span);
        for bound in [&range.start, &range.end] {
            self.names_nothing_foreign(bound, "the bound of the family", &shared);
            self.defined(bound);
        }
        shared.invariant = self.as_seen_by_member(&shared.invariant, family, span);
        let (requires, ensures) = self.assuming(contains(range, &variable(self.module, *index, span)), |rules| {
            let (ensures, pre) = rules.thread_body(thread, &shared);
            let default = if rules.forms.ignores_heap(rules.module, &ensures) { number(1, span) } else { emp(span) };
            let requires = thread.requires.clone().unwrap_or(default);
            let zero = |private: &Private| (private.variable, zero_of(rules.module, private.variable, span));
            let started = substitute(&pre, &private.iter().map(zero).collect::<Vec<_>>(), span);
            rules.entails(Duty::Thread, requires.span, &requires, &started);
            (requires, ensures)
        });
        let ensures = substitute(&ensures, &self.entries_of_member(family, span), ensures.span);
        let has_no_cells = [&requires, &ensures].iter().all(|part| self.forms.ignores_heap(self.module, part));
        let [requires, ensures] = [requires, ensures].map(|body| {
            let star = Expr::new(ExprKind::Star(*index, range.clone(), body.clone()), Type::Real, body.span);
            self.owe(Duty::OneCell, body.span, Goal::OneCell(star.clone()));
            // With no member a `star` is `[emp]`. By the rule *frame*, such a family passes other cells on.
            if has_no_cells { separate(&star, &number(1, body.span)) } else { star }
        });
        (Need { expectation: requires, implicit: None }, ensures)
    }

    /// The invariant, with the member's own variables for its entries in the arrays across the members.
    pub(super) fn as_seen_by_member(&self, invariant: &Expr, family: &Family, span: SpanId) -> Expr {
        let with_own = |&Private { variable: own, across }: &Private| {
            let [all, index, own] = [across, family.index, own].map(|id| variable(self.module, id, span));
            let own = if own.ty == Type::Bool { iverson(&own) } else { own };
            (across, Expr::new(ExprKind::Store(all, index, own), Type::Array, span))
        };
        substitute(invariant, &family.private.iter().map(with_own).collect::<Vec<_>>(), span)
    }

    /// Each private variable, with the entry that stands for it outside the member.
    pub(super) fn entries_of_member(&self, family: &Family, span: SpanId) -> Vec<(VarId, Expr)> {
        let entry = |&Private { variable: own, across }: &Private| {
            let [all, index] = [across, family.index].map(|id| variable(self.module, id, span));
            let entry = Expr::new(ExprKind::Index(all, index), Type::Int, span);
            let is_bool = self.module.variable(own).ty == Type::Bool;
            (own, if is_bool { compare(&entry, Comparison::Equal, &number(1, span)) } else { entry })
        };
        family.private.iter().map(entry).collect()
    }
}
