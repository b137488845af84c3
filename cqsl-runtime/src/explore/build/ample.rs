//! Partial-order reduction: when one move can go first, the other threads get no choice.
//!
//! A move can go first if all of this holds:
//!
//! 1. It is the only move of its thread. A scheduler that picks among several may want to see other threads' coins
//!    first. One that only flips a coin early loses nothing, since it learns more.
//! 2. It does not abort, which would hide that the others can run for ever.
//! 3. It commutes with the future of every other thread, except those that *wait*: their only move leads back to the same
//!    state, and will until this one is made. Their moves stay, as they show that a run need not end.
//! 4. It lies on no cycle, or it may lead to a state with a higher number. So each set of states in which a run can
//!    stay for ever, other than by waiting in one, has a state that offers every move: no thread is put off for good,
//!    and a thread that fairness asks for is offered.
//!
//! A thread at a poll whose test fails will not run the body, or else `polls` gives up the search. So its future writes only
//! what comes after the loop. It still reads all that it did, which keeps that failure from being hidden.
//!
//! A move takes only steps of its own thread and of the threads that it starts, so its label tells who has moved.

use super::engine::Engine;
use super::footprint::Footprint;
use super::moves::{Move, Moves};
use super::plan::Plan;
use super::table::{ABORTED, UNEXPLORED};
use crate::machine::{ENDED, Word};

/// The state that is being explored.
pub(super) struct Place<'a> {
    pub plan: &'a Plan,
    pub state: &'a [Word],
    /// Whether a packed state is new, or has a higher number than this one.
    pub is_later: &'a dyn Fn(&[u8]) -> bool,
}

#[derive(Debug)]
struct Future {
    thread: usize,
    /// The thread whose moves stand for its own: itself, or the first member that is alike.
    mover: usize,
    footprint: Footprint,
}

#[derive(Debug, Default)]
pub(super) struct Ample {
    /// Of the threads that have begun and not ended.
    futures: Vec<Future>,
    /// Moves, by their index.
    staying: Vec<usize>,
    waiting: Vec<usize>,
}

/// Whether a move is the only one of its thread.
fn is_only(moves: &Moves, index: usize) -> bool {
    let is_own = |other: usize| moves.list.get(other).is_some_and(|other| other.thread == moves.list[index].thread);
    !(is_own(index.wrapping_sub(1)) || is_own(index + 1))
}

impl Place<'_> {
    /// Conditions 1, 2 and 4.
    fn allows(&self, moves: &Moves, index: usize) -> bool {
        let chosen = &moves.list[index];
        let mut targets = moves.outcomes(chosen).map(|(target, _)| target);
        let is_later = |target| !moves.is_own(target) && (self.is_later)(target);
        let is_in_loop = self.plan.sites[self.state[chosen.thread] as usize].is_in_loop;
        is_only(moves, index)
            && targets.clone().all(|target| target != ABORTED && target != UNEXPLORED)
            && if is_in_loop { targets.any(is_later) } else { !moves.stays(chosen) }
    }
}

impl Ample {
    pub fn prepare(&mut self, &Place { plan, state, .. }: &Place<'_>, engine: &mut Engine) {
        let mut mover = 0;
        self.futures.clear();
        for thread in (0..plan.program.layout.threads).filter(|it| state[*it] != Word::from(ENDED)) {
            if !plan.symmetry.repeats(state, thread) {
                mover = thread;
            }
            let mut footprint = *engine.futures.of(plan, state, thread);
            if let Some(poll) = plan.sites[state[thread] as usize].poll.as_ref()
                && engine.leaving.binary_search(&thread).is_ok()
            {
                footprint.writes = engine.futures.from(plan, poll.exit, state, &[]).writes;
            }
            self.futures.push(Future { thread, mover, footprint });
        }
    }

    /// Whether a thread that can move before `first`, and does not wait, may conflict with `footprint`.
    fn is_disturbed(&self, place: &Place<'_>, moves: &Moves, first: usize, footprint: &Footprint) -> bool {
        self.futures.iter().any(|future| {
            future.footprint.conflicts(footprint)
                && !place.plan.graph.descends(first, future.thread)
                && !self.waiting.iter().any(|index| moves.list[*index].thread == future.mover)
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
        let all = 0..moves.list.len();
        self.staying.clear();
        self.staying.extend(all.clone().filter(|index| moves.stays(&moves.list[*index]) && is_only(moves, *index)));
        // With one other move at most, there is nothing to leave out.
        if self.staying.is_empty() || self.staying.len() + 1 >= all.len() {
            return None;
        }
        all.into_iter().find(|&index| {
            let Move { thread, footprint, .. } = &moves.list[index];
            self.waiting.clone_from(&self.staying);
            if self.staying.contains(&index) || self.is_disturbed(place, moves, *thread, footprint) {
                return false;
            }
            let is_woken =
                |ample: &Ample, index: &usize| ample.is_disturbed(place, moves, *thread, &moves.list[*index].footprint);
            while let Some(woken) = self.waiting.iter().position(|index| is_woken(self, index)) {
                self.waiting.swap_remove(woken);
            }
            !self.is_disturbed(place, moves, *thread, footprint) && place.allows(moves, index)
        })
    }
}
