//! Which state is explored next, and whether those so far are enough.
//!
//! States come in the order of their numbers, which is breadth first and costs nothing. Once it seems that not all can be
//! explored, the likeliest come first. Floats only steer that: any order gives sound bounds, and the client solves the
//! process before the search ends early.

use super::Client;
use crate::explore::mdp::{Mdp, MdpBuilder, StateId};
use num_traits::ToPrimitive;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// One state in this many is the oldest, so that a likely run without an end does not keep out all the others.
const TURNS_PER_OLDEST: usize = 4;

/// In place of the chance of a state that has had its turn. No path improves on it.
const TAKEN: f64 = f64::INFINITY;

#[derive(Default)]
pub(super) struct Agenda(Option<Likely>);

#[derive(Default)]
struct Likely {
    /// The states that were taken in this order. They are the last of the process.
    taken: Vec<StateId>,
    /// By state: the probability of the likeliest path to it that is known.
    chances: Vec<f64>,
    /// The bits of a chance, which order as it does. A state may be here again, or have been taken.
    waiting: BinaryHeap<(u64, Reverse<StateId>)>,
    /// All below it have been taken.
    oldest: usize,
    /// By number of the process.
    weights: Vec<f64>,
    /// What the process took before.
    first_bytes: usize,
    /// The states with which the client may be asked again.
    next_question: usize,
}

/// Whether little is left of a limit.
pub(super) fn is_near(used: u64, limit: u64) -> bool {
    used > limit - limit / 8
}

impl Agenda {
    pub fn prefers_likely(&self) -> bool {
        self.0.is_some()
    }

    /// From now on the likeliest of the `found` states come first.
    pub fn prefer_likely(&mut self, mdp: &Mdp, found: usize) {
        let (oldest, first_bytes) = (mdp.state_count(), mdp.memory());
        let mut likely = Likely { chances: vec![0.0; found], oldest, first_bytes, ..Likely::default() };
        likely.chances[0] = 1.0;
        mdp.states().for_each(|state| likely.spread(mdp, state, state, false));
        likely.waiting = (oldest..found).map(|it| (likely.chances[it].to_bits(), Reverse(it as StateId))).collect();
        self.0 = Some(likely);
    }

    /// The state that must be appended to the process next. Some state has not been.
    #[inline]
    pub fn next(&mut self, mdp: &Mdp) -> StateId {
        self.0.as_mut().map_or(mdp.state_count() as StateId, Likely::next)
    }

    /// Takes note of where that state leads.
    #[inline]
    pub fn note(&mut self, mdp: &Mdp, state: StateId, found: usize) {
        if let Some(likely) = &mut self.0 {
            likely.chances.resize(found, 0.0);
            likely.spread(mdp, mdp.state_count() as StateId - 1, state, true);
        }
    }

    /// What it takes to put the process in order. The rest fits in the room that is kept for solving.
    #[inline]
    pub fn memory(&self, mdp: &Mdp) -> usize {
        self.0.as_ref().map_or(0, |likely| mdp.memory().saturating_sub(likely.first_bytes))
    }

    /// Whether the client needs no more states. It is asked only while no likely one waits, and less and less often.
    pub fn is_enough(&mut self, mdp: &MdpBuilder, found: usize, spare: usize, client: &mut dyn Client) -> bool {
        let Some(likely) = self.0.as_mut().filter(|likely| found >= likely.next_question) else { return false };
        if client.negligible().is_none_or(|small| likely.likeliest().is_some_and(|(chance, _)| chance > small)) {
            return false;
        }
        likely.next_question = 2 * found;
        let Some(spare) = spare.checked_sub(mdp.so_far().memory()) else { return false };
        client.is_content(&self.finish(mdp.clone(), found), spare)
    }

    /// The process of the `found` states, in the order of their numbers.
    pub fn finish(&self, mut mdp: MdpBuilder, found: usize) -> Mdp {
        mdp.arrange(self.0.as_ref().map_or(&[], |likely| &likely.taken), found);
        mdp.finish()
    }
}

impl Likely {
    /// Follows the branches of a state, which the process has at `place`.
    fn spread(&mut self, mdp: &Mdp, place: StateId, state: StateId, queues: bool) {
        self.weights.extend(mdp.numbers()[self.weights.len()..].iter().map(|it| it.to_f64().unwrap_or(0.0)));
        let own = std::mem::replace(&mut self.chances[state as usize], TAKEN);
        for branch in mdp.successors(place) {
            let chance = own * self.weights[branch.probability.index()];
            let known = &mut self.chances[branch.target as usize];
            if chance > *known {
                *known = chance;
                self.waiting.extend(queues.then_some((chance.to_bits(), Reverse(branch.target))));
            }
        }
    }

    fn likeliest(&mut self) -> Option<(f64, StateId)> {
        loop {
            let &(chance, Reverse(state)) = self.waiting.peek()?;
            if self.chances[state as usize] != TAKEN {
                return Some((f64::from_bits(chance), state));
            }
            self.waiting.pop();
        }
    }

    /// A state whose chance is too small for a float comes only as the oldest.
    fn next(&mut self) -> StateId {
        while self.chances[self.oldest] == TAKEN {
            self.oldest += 1;
        }
        let likeliest = self.likeliest().filter(|_| self.taken.len() % TURNS_PER_OLDEST != TURNS_PER_OLDEST - 1);
        let state = likeliest.map_or(self.oldest as StateId, |(_, state)| state);
        self.taken.push(state);
        state
    }
}
