//! The moves of some states, listed ahead of the search with a copy of its engine.
//!
//! A listing counts only if the search would have made the same one. So a copy gives up once it learns what changes the
//! meaning of a state or of a move ([`Engine::knowledge`]), or meets a limit or an error, and the search meets that itself.
//! A copy cannot see the table of states. It takes every state for a later one, and the search tests that where it counted.

use super::ample::Place;
use super::engine::{Engine, Knowledge};
use super::lister::Lister;
use super::process::Target;
use super::table::{ABORTED, Table, UNEXPLORED, unpack};
use super::weight::Weight;
use crate::machine::Word;
use std::ops::Range;

/// What a copy may spend on one move, and about what on one batch.
pub(super) const MOST_WORK: u64 = 1 << 19;

/// The bytes that a copy may add to those of the engine.
pub(super) const MEMORY: usize = 4 << 20;

pub(super) struct Batch<'a> {
    lister: Lister<'a>,
    /// The numbers of its states.
    pub numbers: Range<u32>,
    /// By state, as far as the copy came. `None` leaves the state to the search.
    pub listings: Vec<Option<Listing>>,
    /// Where its states lie in `bytes`.
    keys: Vec<Range<usize>>,
    choices: Vec<Choice>,
    outcomes: Vec<Outcome>,
    bytes: Vec<u8>,
}

pub(super) struct Listing {
    pub work: u64,
    choices: Range<usize>,
}

pub(super) struct Choice {
    pub thread: usize,
    pub detail: u32,
    /// Whether it goes first on the condition that it may lead to a later state.
    pub must_lead_on: bool,
    pub gain: Weight,
    outcomes: Range<usize>,
}

struct Outcome {
    /// Where the state lies in `bytes`, and its hash.
    target: Option<(Range<u32>, u32)>,
    weight: Weight,
}

impl<'a> Batch<'a> {
    pub fn new(original: &Lister<'a>) -> Batch<'a> {
        let mut engine = original.engine.clone();
        engine.allowance.memory = engine.memory() + MEMORY;
        let lister = Lister::new(original.plan, engine, original.move_work.min(MOST_WORK));
        let (listings, keys, choices, outcomes, bytes) = Default::default();
        Batch { lister, numbers: 0..0, listings, keys, choices, outcomes, bytes }
    }

    /// Copies the states that it is to list.
    pub fn load(&mut self, states: &Table, numbers: Range<u32>) {
        self.listings.clear();
        self.keys.clear();
        self.choices.clear();
        self.outcomes.clear();
        self.bytes.clear();
        for number in numbers.clone() {
            let start = self.bytes.len();
            self.bytes.extend_from_slice(states.get(number));
            self.keys.push(start..self.bytes.len());
        }
        self.numbers = numbers;
    }

    /// Lists them, on any thread.
    pub fn run(&mut self) {
        let (plan, mut state) = (self.lister.plan, Vec::new());
        let (knowledge, start) = (self.lister.engine.knowledge(), self.lister.engine.work());
        for index in 0..self.keys.len() {
            let (packed, lister) = (&self.bytes[self.keys[index].clone()], &mut self.lister);
            unpack(packed, &mut state);
            if packed == ABORTED || packed == UNEXPLORED || plan.program.has_ended(&state) {
                self.listings.push(None);
                continue;
            }
            let (before, futures) = (lister.engine.work(), lister.engine.futures.memory());
            let listed = lister.list(&Place { plan, state: &state, is_later: &|_| true }, packed, true);
            let Lister { engine, moves, .. } = &*lister;
            if !matches!(listed, Ok(true)) || moves.limit.is_some() || !is_usable(engine, knowledge, start) {
                return;
            }
            // The search must know all futures, since there is a limit to their number.
            let (work, is_known) = (engine.work() - before, engine.futures.memory() == futures);
            let listing = is_known.then(|| Listing { work, choices: self.keep(&state) });
            self.listings.push(listing);
        }
    }

    /// Keeps the moves that have just been listed.
    fn keep(&mut self, state: &[Word]) -> Range<usize> {
        let Batch { lister, choices, outcomes, bytes, .. } = self;
        let (first_choice, moves) = (choices.len(), &lister.moves);
        for index in &lister.offered {
            let (chosen, first_outcome) = (&moves.list[*index], outcomes.len());
            for (target, weight) in moves.hashed(chosen) {
                let target = target.map(|(key, hash)| {
                    bytes.extend_from_slice(key);
                    ((bytes.len() - key.len()) as u32..bytes.len() as u32, hash)
                });
                outcomes.push(Outcome { target, weight: weight.clone() });
            }
            let is_first = lister.first == Some(*index);
            choices.push(Choice {
                thread: chosen.thread,
                detail: chosen.detail,
                must_lead_on: is_first && lister.plan.sites[state[chosen.thread] as usize].is_in_loop,
                gain: chosen.gain(lister.plan),
                outcomes: first_outcome..outcomes.len(),
            });
        }
        first_choice..choices.len()
    }

    pub fn hashes(&self) -> impl Iterator<Item = u32> {
        self.outcomes.iter().filter_map(|outcome| outcome.target.as_ref().map(|(_, hash)| *hash))
    }

    pub fn choices(&self, listing: &Listing) -> &[Choice] {
        &self.choices[listing.choices.clone()]
    }

    pub fn outcomes(&self, choice: &Choice) -> impl Iterator<Item = (Target<'_>, &Weight)> {
        let target = |(key, hash): &(Range<u32>, u32)| (&self.bytes[key.start as usize..key.end as usize], *hash);
        self.outcomes[choice.outcomes.clone()].iter().map(move |it| (it.target.as_ref().map(target), &it.weight))
    }
}

fn is_usable(engine: &Engine, knowledge: Knowledge, start: u64) -> bool {
    !engine.must_restart() && engine.knowledge() == knowledge && engine.work() - start <= MOST_WORK
}
