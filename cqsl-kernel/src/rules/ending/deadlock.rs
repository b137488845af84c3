//! No deadlock: no live state in which each thread has finished or is stuck, and one is stuck.
//!
//! Each place at which a thread may wait gives an expectation that is 0 if it can be stuck there, and else 1. These are
//! carried outwards to the outermost `||`, so the obligation is as large as the threads together. Threads that idle need
//! not be at their tests at once. So each annotation is assumed of some part of the heap, and none is joined by `**`.

use super::game::{Cells, Game, on_any_heap};
use crate::rules::build::{
    choose, contains, either, havoc, number, product, somewhere, step, substitute, times, unless_zero, variable,
};
use crate::rules::fork::{Fork, private_within};
use crate::rules::sharing::{Company, Shared};
use crate::rules::{Duty, Landmark, Rules};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{Expr, SpanId, Statement, StatementKind, Step, VarId};

impl Rules<'_> {
    /// Notes a place of the present thread.
    pub(super) fn may_be_stuck(&mut self, moves: Expr, landmark: Landmark) {
        if !self.repeats {
            let place = self.debts.landmarks.mark(moves, landmark);
            self.debts.landmarks.note_route(&place, &number(1, place.span));
            self.places.push(place);
        }
    }

    /// Does the work, and then restates the places that it has noted.
    pub(in crate::rules) fn restating_places<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> T,
        restate: impl Fn(&mut Self, Expr) -> Expr,
    ) -> T {
        let known = self.places.len();
        let result = work(self);
        for place in self.places.split_off(known) {
            let place = restate(self, place);
            self.places.push(place);
        }
        result
    }

    /// A callee that claims nothing has no annotation. It changes no variable of the caller while it waits, so an
    /// assertion just before the call is still above 0 on some heap.
    pub(in crate::rules) fn asserted_before_call(&self, before: &[Statement], place: Expr) -> Expr {
        match before.last().map(|statement| &statement.kind) {
            Some(StatementKind::Assert(known)) => {
                let is_impossible =
                    on_any_heap(&step(Step::Positive(known.clone()), known.span), &number(0, known.span));
                either(&is_impossible, &place)
            }
            _ => place,
        }
    }

    /// The value of an `await` whose condition is false.
    pub(in crate::rules) fn blocked(
        &mut self,
        test: &Expr,
        invariant: Option<&Expr>,
        shared: &Shared,
        span: SpanId,
    ) -> Expr {
        let (zero, one) = (number(0, span), number(1, span));
        match shared.company {
            _ if !self.is_total => {}
            Company::None => return self.debts.landmarks.mark(zero, Landmark::Alone),
            Company::Unknown => self.reject(
                Diagnostic::invalid(span, "a total program with a `resource` may not wait")
                    .note("nothing is known of the threads that share the resource, so none of them need ever end the wait")
                    .help("leave the claim off this program, so that its body stands at each call"),
            ),
            Company::Threads => {
                let game = Game { cells: Cells::Kept, ..Game::blind(Vec::new(), None) };
                let passes = self.play_test(test, [&one, &zero], &game, span);
                self.may_be_stuck(invariant.map_or(passes.clone(), |it| unless_zero(it, &passes)), Landmark::Waits(span));
            }
        }
        one
    }

    /// Takes the places of each thread. The outermost `||` owes that it is not stuck, and any other is a place itself.
    pub(in crate::rules) fn no_deadlock(
        &mut self,
        fork: &Fork<'_>,
        places: Vec<Vec<Expr>>,
        shared: &Shared,
        span: SpanId,
    ) {
        if places.iter().all(Vec::is_empty) {
            return;
        }
        let (mut some_runs, mut none_stuck) = (number(0, span), Vec::new());
        for (position, places) in places.iter().enumerate() {
            let [runs, is_not_stuck] = self.progress_of(fork, position, places, shared);
            some_runs = either(&some_runs, &runs);
            none_stuck.push(is_not_stuck);
        }
        let moves = either(&some_runs, &product(&none_stuck, span));
        let forked = Landmark::Forked(fork.threads.iter().map(|thread| thread.span).zip(none_stuck).collect());
        if shared.company == Company::Threads {
            return self.may_be_stuck(moves, forked);
        }
        let moves = self.debts.landmarks.mark(moves, forked);
        let live = step(Step::Positive(somewhere(&shared.invariant)), span);
        self.entails(Duty::NoDeadlock, span, &live, &moves);
    }

    /// Whether the thread, or some member of the family, has neither finished nor is stuck; and whether none is stuck.
    fn progress_of(&mut self, fork: &Fork<'_>, position: usize, places: &[Expr], shared: &Shared) -> [Expr; 2] {
        let (thread, foreign) = (&fork.threads[position], shared.in_thread(fork, position).foreign);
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
