//! No deadlock: no live state in which each thread has finished or is stuck, and one is stuck.
//!
//! Each place at which a thread may wait gives an expectation that is 0 if it can be stuck there, and else 1. These are
//! carried outwards to the outermost `||`, so the obligation is as large as the threads together. Threads that idle need
//! not be at their tests at once. So each annotation is assumed of some part of the heap, and none is joined by `**`.

use super::game::{Game, View};
use crate::rules::build::{
    choose, contains, havoc, max, number, on_any_heap, positive, product, somewhere, step, substitute, times,
    unless_zero, variable,
};
use crate::rules::sharing::{Company, Shared};
use crate::rules::statements::Backwards;
use crate::rules::{Duty, Landmark, Rules, errors};
use cqsl_runtime::tree::{Expr, Fork, SpanId, Statement, StatementKind, Step, VarId, private_within};

/// For each place at which some code may wait: 0 if it can be stuck there, and else 1.
#[derive(Default)]
#[must_use = "a place that is dropped is a deadlock that is missed"]
pub(in crate::rules) struct Waits(Vec<Expr>);

impl Waits {
    pub fn add(&mut self, others: Waits) {
        self.0.extend(others.0);
    }

    /// The same places, as the code around them sees them.
    pub fn restated(self, restate: impl FnMut(Expr) -> Expr) -> Waits {
        Waits(self.0.into_iter().map(restate).collect())
    }
}

/// A callee that claims nothing has no annotation. It changes no variable of the caller while it waits, so an assertion
/// just before the call is still above 0 on some heap.
pub(in crate::rules) fn after_assertion(previous: Option<&Statement>, place: Expr) -> Expr {
    let Some(Statement { kind: StatementKind::Assert(known), .. }) = previous else { return place };
    max(&on_any_heap(&positive(known.clone(), known.span), &number(0, known.span)), &place)
}

impl Backwards<'_> {
    /// The value of an `await` whose condition is false.
    pub(in crate::rules) fn blocked(&mut self, test: &Expr, invariant: Option<&Expr>, span: SpanId) -> Expr {
        let (rules, zero, one) = (&mut self.rules, number(0, span), number(1, span));
        match self.shared.company {
            _ if !rules.is_total => {}
            Company::None => return rules.marked(zero, Landmark::Alone),
            Company::Unknown => rules.reject(errors::waits_under_resource(span)),
            Company::Threads => {
                let passes = rules.playing(&Game::against(View::Alone, None)).test(test, [&one, &zero], span);
                let moves = invariant.map_or(passes.clone(), |it| unless_zero(it, &passes));
                self.waits.add(rules.may_be_stuck(moves, Landmark::Waits(span)));
            }
        }
        one
    }
}

impl Rules<'_> {
    pub(super) fn may_be_stuck(&mut self, moves: Expr, landmark: Landmark) -> Waits {
        self.debts.landmarks.note_route(&moves, &self.scope.route);
        Waits(vec![self.marked(moves, landmark)])
    }

    /// For code with no thread beside it that could end a wait.
    pub(in crate::rules) fn never_waits(&mut self, waits: Waits) {
        waits.0.iter().for_each(|place| self.entails(Duty::NoDeadlock, place.span, &number(1, place.span), place));
    }

    /// Takes the places of each thread, and what it shares. The outermost `||` owes that it is not stuck, and any other
    /// is a place itself.
    pub(in crate::rules) fn no_deadlock(
        &mut self,
        fork: &Fork<'_>,
        threads: Vec<(Waits, Shared)>,
        shared: &Shared,
        span: SpanId,
    ) -> Waits {
        if self.scope.is_repeated || threads.iter().all(|thread| thread.0.0.is_empty()) {
            return Waits::default();
        }
        let (mut some_runs, mut none_stuck) = (number(0, span), Vec::new());
        for (position, (places, inner)) in threads.iter().enumerate() {
            let [runs, is_not_stuck] = self.progress_of(fork, position, &places.0, inner);
            some_runs = max(&some_runs, &runs);
            none_stuck.push(is_not_stuck);
        }
        let moves = max(&some_runs, &product(&none_stuck, span));
        let forked = Landmark::Forked(fork.threads.iter().map(|thread| thread.span).zip(none_stuck).collect());
        if shared.company == Company::Threads {
            return self.may_be_stuck(moves, forked);
        }
        let moves = self.marked(moves, forked);
        self.entails(Duty::NoDeadlock, span, &positive(somewhere(&shared.invariant), span), &moves);
        Waits::default()
    }

    /// Whether the thread, or some member of the family, has neither finished nor is stuck; and whether none is stuck.
    fn progress_of(&mut self, fork: &Fork<'_>, position: usize, places: &[Expr], inner: &Shared) -> [Expr; 2] {
        let (thread, foreign) = (&fork.threads[position], &inner.foreign);
        let (span, vanishes) = (thread.span, |operand: Expr| step(Step::Vanishes(operand), thread.span));
        // In the thread's annotations, these have the values that they had at the fork.
        let is_stale = |it: &VarId| fork.write_beside(position, *it).is_some() && !foreign.contains_key(it);
        let moves = product(places, span);
        let mut unknown: Vec<VarId> = moves.free.iter().copied().filter(is_stale).collect();
        let unfinished = thread.ensures.as_ref().map_or(number(0, span), |ensures| vanishes(somewhere(ensures)));
        let Some(family) = &thread.family else {
            let is_not_stuck = self.for_any_values(&unknown, moves, span);
            return [times(&unfinished, &is_not_stuck), is_not_stuck];
        };
        // Each member has its own arrays for the families inside it.
        unknown.extend(private_within(thread).iter().map(|private| private.across));
        let (entries, is_member) =
            (self.entries_of_member(family, span), contains(&family.range, &variable(self.module, family.index, span)));
        let [unfinished, is_not_stuck] = [unfinished, moves].map(|part| self.for_any_values(&unknown, part, span));
        let [none_runs, none_stuck] = [vanishes(times(&unfinished, &is_not_stuck)), is_not_stuck].map(|of_member| {
            let of_member = choose(&is_member, &substitute(&of_member, &entries, span), &number(1, span));
            havoc(family.index, of_member, span)
        });
        [vanishes(none_runs), none_stuck]
    }
}
