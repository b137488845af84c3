//! Partial-order reduction: when one move can go first, the other threads get no choice.
//!
//! A move can go first if all of this holds:
//!
//! 1. It is the only move of its thread. A scheduler that picks among several may want to see other threads' coins
//!    first. One that only flips a coin early loses nothing, since it learns more.
//! 2. It does not abort, which would hide that the others can run for ever.
//! 3. It commutes with the future of every other thread, except those that *wait*: their only move leads back to the same
//!    state, and will until this one is made. Their moves stay, as they show that a run need not end.
//! 4. It lies on no cycle, or it may lead to a state that is explored later. So each set of states in which a run can
//!    stay for ever, other than by waiting in one, has a state that offers every move: no thread is put off for good,
//!    and a thread that fairness asks for is offered.
//!
//! A move takes only steps of its own thread and of the threads that it starts, so its label tells who has moved.

use super::footprint::Footprint;
use super::futures::Futures;
use super::moves::{Move, Moves};
use super::plan::Plan;
use super::table::{ABORTED, Table, UNEXPLORED};
use crate::machine::{ENDED, Word};

/// The state that is being explored.
pub(super) struct Place<'a> {
    pub plan: &'a Plan,
    pub states: &'a Table,
    pub number: u32,
    pub state: &'a [Word],
}

#[derive(Debug, Default)]
pub(super) struct Ample {
    /// Of the threads that have begun and not ended.
    futures: Vec<(usize, Footprint)>,
    /// Moves, by their index.
    waiting: Vec<usize>,
}

/// Whether a move is the only one of its thread.
fn is_only(moves: &Moves, index: usize) -> bool {
    let is_own = |other: usize| moves.list.get(other).is_some_and(|other| other.thread == moves.list[index].thread);
    !(is_own(index.wrapping_sub(1)) || is_own(index + 1))
}

impl Place<'_> {
    pub fn stays(&self, moves: &Moves, chosen: &Move) -> bool {
        moves.outcomes(chosen).all(|(target, _)| target == self.states.get(self.number))
    }

    /// Conditions 1, 2 and 4.
    fn allows(&self, moves: &Moves, index: usize) -> bool {
        let chosen = &moves.list[index];
        let mut targets = moves.outcomes(chosen).map(|(target, _)| target);
        let is_later = |target| self.states.find(target).is_none_or(|number| number > self.number);
        let is_in_loop = self.plan.sites[self.state[chosen.thread] as usize].is_in_loop;
        is_only(moves, index)
            && targets.clone().all(|target| target != ABORTED && target != UNEXPLORED)
            && if is_in_loop { targets.any(is_later) } else { !self.stays(moves, chosen) }
    }
}

impl Ample {
    pub fn prepare(&mut self, place: &Place<'_>, futures: &mut Futures) {
        let threads = (0..place.plan.program.layout.threads).filter(|it| place.state[*it] != Word::from(ENDED));
        self.futures.clear();
        self.futures.extend(threads.map(|thread| (thread, *futures.of(place.plan, place.state, thread))));
    }

    /// Whether a thread that can move before `first`, and does not wait, may conflict with `footprint`.
    fn is_disturbed(&self, place: &Place<'_>, moves: &Moves, first: usize, footprint: &Footprint) -> bool {
        self.futures.iter().any(|(thread, future)| {
            future.conflicts(footprint)
                && !place.plan.graph.descends(first, *thread)
                && !self.waiting.iter().any(|index| moves.list[*index].thread == *thread)
        })
    }

    /// Whether a move can go first whatever the moves of the other threads are.
    pub fn goes_alone(&mut self, place: &Place<'_>, moves: &Moves, index: usize) -> bool {
        let Move { thread, footprint, .. } = &moves.list[index];
        self.waiting.clear();
        !self.is_disturbed(place, moves, *thread, footprint) && place.allows(moves, index)
    }

    /// Of all moves, one that can go first because others wait for it.
    pub fn awaited(&mut self, place: &Place<'_>, moves: &Moves) -> Option<usize> {
        let staying =
            || (0..moves.list.len()).filter(|index| place.stays(moves, &moves.list[*index]) && is_only(moves, *index));
        staying().next()?;
        (0..moves.list.len()).find(|&index| {
            let Move { thread, footprint, .. } = &moves.list[index];
            self.waiting.clear();
            self.waiting.extend(staying());
            let is_woken =
                |ample: &Ample, index: &usize| ample.is_disturbed(place, moves, *thread, &moves.list[*index].footprint);
            while let Some(woken) = self.waiting.iter().position(|index| is_woken(self, index)) {
                self.waiting.swap_remove(woken);
            }
            !self.is_disturbed(place, moves, *thread, footprint) && place.allows(moves, index)
        })
    }
}
