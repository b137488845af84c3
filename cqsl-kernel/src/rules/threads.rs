//! The rule *concur*, and what a family of threads brings to it.

use super::build::{
    compare, contains, emp, given, iverson, number, separate, step, substitute, times, variable, wand, zero_of,
};
use super::ending::Waits;
use super::sequence::{Exits, Sequence};
use super::sharing::Shared;
use super::statements::Backwards;
use super::{Duty, Goal, Landmark, Need, Rules};
use cqsl_runtime::tree::{
    Comparison, Expr, ExprKind, Family, Fork, Private, SpanId, Statement, Step, Thread, Type, VarId, written,
};

/// What the rules find of one thread, or of all members of a family together.
struct Contract {
    need: Need,
    ensures: Expr,
    waits: Waits,
}

impl Backwards<'_> {
    /// As in the paper, or else inside the rule *frame* with the greatest frame that is enough for `post`.
    pub(super) fn threads(&mut self, statement: &Statement, threads: &[Thread], post: &Expr) -> Expr {
        let (rules, span, fork) = (&mut self.rules, statement.span, Fork::of(threads));
        let first_written = threads.iter().find_map(|thread| thread.ensures.as_ref().map(|ensures| ensures.span));
        let at = first_written.or(threads.first().map(|thread| thread.span)).unwrap_or(span);
        let is_framed = rules.guess.frames(at);
        let (mut before, mut after, mut needs, mut members) = (emp(span), emp(span), Vec::new(), Vec::new());
        for (position, thread) in threads.iter().enumerate() {
            let inner = self.shared.in_thread(&fork, position);
            let Contract { mut need, mut ensures, waits } = match &thread.family {
                Some(family) => rules.family(family, thread, inner.clone()),
                None => rules.thread(thread, &inner),
            };
            if is_framed && rules.keeps_no_cell(thread, &inner) {
                [need.expectation, ensures] = [need.expectation, ensures].map(|part| times(&part, &emp(part.span)));
            }
            (before, after) = (separate(&before, &need.expectation), separate(&after, &ensures));
            needs.push(need);
            members.push((waits, inner));
        }
        self.waits.add(rules.no_deadlock(&fork, members, self.shared, span));
        if !is_framed {
            rules.suffices(Duty::Join, at, &after, post);
            return rules.marked(before, Landmark::Fork(span, needs));
        }
        let writes: Vec<VarId> = written(std::slice::from_ref(statement)).into_keys().collect();
        let frame = rules.for_any_values(&writes, wand(&after, post, span), span);
        separate(&rules.marked(before, Landmark::Fork(span, needs)), &frame)
    }
}

impl Rules<'_> {
    /// Whether the thread asks for no cell, and can come by none that the resource invariant would not take.
    fn keeps_no_cell(&mut self, thread: &Thread, shared: &Shared) -> bool {
        let invariant = Some(&shared.invariant).filter(|invariant| !matches!(invariant.kind, ExprKind::Emp));
        let mut clauses = thread.requires.iter().chain(&thread.ensures).chain(invariant);
        clauses.all(|clause| self.forms.ignores_heap(self.module, clause)) && !self.effects_of(&thread.body).allocates
    }

    /// What the thread ensures, and its preexpectation for that.
    fn thread_body(&mut self, thread: &Thread, shared: &Shared) -> (Expr, Expr, Waits) {
        let ensures = thread.ensures.clone().unwrap_or_else(|| number(1, thread.span));
        self.annotation(&ensures, "the thread's `ensures`", shared);
        let (pre, waits) = self.backwards(self.scope.clone(), shared, Exits::NONE, |code| {
            code.whole(&thread.body, ensures.clone().into())
        });
        if let Some(requires) = &thread.requires {
            self.clause(requires);
            self.names_nothing_foreign(requires, "the thread's `requires`", shared);
        }
        (ensures, pre, waits)
    }

    fn thread(&mut self, thread: &Thread, shared: &Shared) -> Contract {
        let (ensures, pre, waits) = self.thread_body(thread, shared);
        let implicit = thread.requires.is_none().then(|| pre.clone());
        let expectation = match &thread.requires {
            Some(requires) => {
                self.suffices(Duty::Thread, requires.span, requires, &pre);
                requires.clone()
            }
            // By the rule *frame* with 1, since `ensures ** 1` is then `ensures`.
            None if self.forms.ignores_heap(self.module, &ensures) => step(Step::OnEmptyHeap(pre), thread.span),
            None => times(&step(Step::OnEmptyHeap(pre), thread.span), &emp(thread.span)),
        };
        Contract { need: Need { expectation, implicit }, ensures, waits }
    }

    /// One arbitrary member is proved.
    fn family(&mut self, family: &Family, thread: &Thread, mut shared: Shared) -> Contract {
        let (Family { index, range, private }, span) = (family, thread.span);
        for bound in [&range.start, &range.end] {
            self.names_nothing_foreign(bound, "the bound of the family", &shared);
            self.defined(bound);
        }
        shared.invariant = self.as_seen_by_member(&shared.invariant, family, span);
        for measure in &mut shared.measures {
            [measure.value, measure.invariant] =
                [&measure.value, &measure.invariant].map(|it| self.as_seen_by_member(it, family, span));
            let is_steady = range.start.free.iter().chain(&range.end.free).all(|named| measure.steady.contains(named));
            measure.steady.extend(is_steady.then_some(*index));
        }
        let is_member = [contains(range, &variable(self.module, *index, span))];
        let mut member = self.assuming(&is_member);
        let (ensures, pre, waits) = member.thread_body(thread, &shared);
        let default = if member.forms.ignores_heap(member.module, &ensures) { number(1, span) } else { emp(span) };
        let requires = thread.requires.clone().unwrap_or(default);
        let zero = |private: &Private| (private.variable, zero_of(member.module, private.variable, span));
        let started = substitute(&pre, &private.iter().map(zero).collect::<Vec<_>>(), span);
        member.suffices(Duty::Thread, requires.span, &requires, &started);

        let ((requires, needed), (ensures, left)) = (requires.split_mean(), ensures.split_mean());
        let (requires, ensures) =
            (requires.clone(), substitute(ensures, &self.entries_of_member(family, span), ensures.span));
        let has_no_cells = [&requires, &ensures].iter().all(|part| self.forms.ignores_heap(self.module, part));
        let [requires, ensures] = [(requires, needed), (ensures, left)].map(|(body, mean)| {
            let star = Expr::new(ExprKind::Star(*index, range.clone(), body.clone()), Type::Real, body.span);
            self.owe(Duty::OneCell, body.span, Goal::OneCell(star.clone()));
            // With no member a `star` is `[emp]`. By the rule *frame*, such a family passes other cells on.
            let all = if has_no_cells { separate(&star, &number(1, body.span)) } else { star };
            self.for_each_member(all, mean, family)
        });
        let waits = waits.restated(|place| given(&is_member, &place));
        Contract { need: Need { expectation: requires, implicit: None }, ensures, waits }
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
