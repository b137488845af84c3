//! The states that have been found, and the process that is made of them.

use super::table::{Table, UNEXPLORED};
use super::weight::Weight;
use crate::explore::Stop;
use crate::explore::mdp::{Branch, Label, MdpBuilder, NumberId, StateId};
use crate::explore::solve::BYTES_PER_STATE;
use rustc_hash::FxHashMap;

/// One state may have millions of outcomes. After each so many, the search may be stopped.
const OUTCOMES_PER_LOOK: usize = 1 << 14;

/// A packed state with its hash, or `None` for the state that is being explored.
pub(super) type Target<'a> = Option<(&'a [u8], u32)>;

pub(super) struct Process {
    pub states: Table,
    pub mdp: MdpBuilder,
    /// Whether a state did not fit.
    pub is_full: bool,
    /// The outcomes of the last state so far.
    pub outcomes: usize,
    max_states: usize,
    stop: Stop,
    numbers: FxHashMap<(u32, u32), NumberId>,
    branches: Vec<Branch>,
}

impl Process {
    pub fn new(max_states: usize, stop: Stop) -> Process {
        let (states, mdp, numbers, branches) = Default::default();
        Process { states, mdp, is_full: false, outcomes: 0, max_states, stop, numbers, branches }
    }

    /// With the least that solving will need.
    pub fn memory(&self) -> usize {
        self.states.memory() + self.mdp.so_far().memory() + BYTES_PER_STATE * self.states.len()
    }

    /// Whether a state is new, or has a higher number than `own`.
    pub fn is_later(&self, target: &[u8], own: StateId) -> bool {
        self.states.find(target).is_none_or(|number| number > own)
    }

    /// Adds a choice to the last state, whose number is `own`, and tells whether it did so without being stopped.
    #[inline]
    pub fn offer<'a>(
        &mut self,
        own: StateId,
        label: Label,
        gain: &Weight,
        outcomes: impl Iterator<Item = (Target<'a>, &'a Weight)>,
    ) -> bool {
        self.branches.clear();
        for (target, weight) in outcomes {
            self.outcomes += 1;
            if self.outcomes.is_multiple_of(OUTCOMES_PER_LOOK) && self.stop.is_due() {
                return false;
            }
            let target = target.map_or(own, |(key, hash)| self.number(key, hash));
            let probability = self.intern(weight);
            self.branches.push(Branch { target, probability });
        }
        self.mdp.choice(label, self.branches.iter().copied());
        if !gain.is_zero() {
            let gain = self.intern(gain);
            self.mdp.gain(gain);
        }
        true
    }

    /// The last state is kept for those that do not fit.
    #[inline]
    fn number(&mut self, key: &[u8], hash: u32) -> StateId {
        if self.states.len() + 1 < self.max_states {
            return self.states.insert_hashed(key, hash);
        }
        self.states.find(key).unwrap_or_else(|| {
            self.is_full = true;
            self.states.insert(UNEXPLORED)
        })
    }

    #[inline]
    fn intern(&mut self, weight: &Weight) -> NumberId {
        let Process { numbers, mdp, .. } = self;
        match weight {
            Weight::Small(1, 1) => NumberId::ONE,
            Weight::Small(above, below) => {
                *numbers.entry((*above, *below)).or_insert_with(|| mdp.number(&weight.exact()))
            }
            Weight::Large(value) => mdp.number(value),
        }
    }
}
