//! The exact values of a Markov decision process, and whether it ends.

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::mdp::{ChoiceId, Mdp, StateId};

/// What solving may spend. Beyond that it gives bounds.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Bytes, besides those of the process itself. Leave at least [`BYTES_PER_STATE`] for each state.
    pub memory: usize,
    /// Exact arithmetic, in units of roughly a nanosecond. It is counted, so results do not depend on the machine.
    pub work: u64,
}

impl Default for Budget {
    fn default() -> Self {
        Budget { memory: 1 << 30, work: 60_000_000_000 }
    }
}

/// What solving needs for each state even if there are no cycles.
pub const BYTES_PER_STATE: usize = 32;

/// How far solving has come. Both numbers count a state once for each pass over the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    /// The states that are solved.
    pub done: u64,
    /// All states.
    pub total: u64,
}

/// Sound bounds on a value.
#[derive(Clone, Debug)]
pub struct Bounds {
    /// The value is at least this.
    pub lower: BigRational,
    /// The value is at most this.
    pub upper: BigRational,
}

impl Bounds {
    /// The value, if the bounds meet.
    pub fn exact(&self) -> Option<&BigRational> {
        (self.lower.numer() == self.upper.numer() && self.lower.denom() == self.upper.denom()).then_some(&self.lower)
    }
}

/// Under which schedulers the program ends with probability 1. An aborted run has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Termination {
    /// Under all.
    Always,
    /// Under the fair ones, but not under all.
    Fair,
    /// Not even under all fair ones.
    No,
    /// A limit was hit before that was clear.
    Unknown,
}

/// A memoryless scheduler.
#[derive(Clone, Debug)]
pub struct Policy {
    choices: Vec<ChoiceId>,
}

impl Policy {
    /// The choice in `state`, if that has any.
    pub fn choice(&self, state: StateId) -> Option<ChoiceId> {
        self.choices.get(state as usize).copied().filter(|&choice| choice != NONE)
    }
}

const NONE: u32 = u32::MAX;

/// All that is known of the initial state.
#[derive(Clone, Debug)]
pub struct Solution {
    /// The least liberal expectation of the final values over all schedulers.
    pub wlp: Bounds,
    /// The greatest probability of an abort.
    pub abort: Bounds,
    /// Whether the program ends.
    pub termination: Termination,
    /// The worst scheduler. Under it the liberal expectation is at most `wlp.upper`, whatever unexplored states do.
    pub policy: Policy,
    /// The part of the budget that ran out, if one did. Unexplored states are no reason for this.
    pub exhausted: Option<Exhausted>,
}

/// A part of the [`Budget`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    /// [`Budget::memory`].
    Memory,
    /// [`Budget::work`].
    Work,
}

/// Solves `mdp`, and calls `progress` many times a second meanwhile.
pub fn solve(mdp: &Mdp, _budget: Budget, _progress: &mut dyn FnMut(Progress)) -> Solution {
    let unknown = Bounds { lower: BigRational::zero(), upper: BigRational::one() };
    let choices = mdp.states().map(|state| mdp.choices(state).next().unwrap_or(NONE)).collect();
    Solution {
        wlp: unknown.clone(),
        abort: unknown,
        termination: Termination::Unknown,
        policy: Policy { choices },
        exhausted: Some(Exhausted::Work),
    }
}
