//! The exact values of a Markov decision process, and whether it ends.
//!
//! `wlp` is 1 minus the greatest expected loss, where an abort loses 1, a final state 1 minus its value, and an endless
//! run nothing. The graph is analysed once. Each value then takes an exact pass over the components, and if that runs
//! out of budget, passes in fixed point finish with bounds.

mod elimination;
mod end_components;
mod exact;
mod fraction;
mod graph;
mod lehmer;
mod meter;
mod natural;
mod policy_iteration;
mod quotient;
mod rounded;
mod structure;
mod tarjan;
mod traps;
mod values;
mod worklist;

use num_rational::BigRational;

pub use self::traps::Traps;

use self::exact::ExactPass;
use self::fraction::Fraction;
use self::meter::Meter;
use self::rounded::{Rounded, Side, WORK_PER_BRANCH};
use self::structure::{Structure, graph_bytes};
use super::mdp::{ChoiceId, Mdp, StateId};

/// What solving may spend. Beyond that it gives bounds.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Bytes, besides those of the process itself. Leave at least [`BYTES_PER_STATE`] for each state.
    pub memory: usize,
    /// For each of `wlp` and the abort probability, in units of roughly a nanosecond. Work is counted, so results do
    /// not depend on the machine.
    pub work: u64,
}

impl Default for Budget {
    fn default() -> Self {
        Budget { memory: 1 << 30, work: 60_000_000_000 }
    }
}

/// What solving needs for each state even if there are no cycles.
pub const BYTES_PER_STATE: usize = 36;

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
    /// The choice in `state`. There is none if it has no choices, cannot be reached, or was left out to save memory.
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
    /// The least expectation of the final values over fair schedulers, with endless runs at 0.
    pub wp: Bounds,
    /// The greatest probability of never ending, over fair schedulers.
    pub stuck: Bounds,
    /// Where a fair scheduler can keep a run for ever, if anywhere.
    pub traps: Option<Traps>,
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

/// What a scheduler makes as large as it can.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Loss,
    Abort,
    /// The loss, where a run that a fair scheduler keeps for ever loses 1.
    TotalLoss,
    Stuck,
}

impl Goal {
    /// Whether a trap is worth 1. A run that reaches none can be continued fairly, which lowers no value.
    fn seeks_traps(self) -> bool {
        matches!(self, Goal::TotalLoss | Goal::Stuck)
    }

    fn is_loss(self) -> bool {
        matches!(self, Goal::Loss | Goal::TotalLoss)
    }
}

/// With unexplored states the answer is only a bound, so long numbers are not worth their cost or anyone's reading.
const LONGEST_BOUND_IN_WORDS: u64 = 16;
const LONGEST_SHOWN_BOUND_IN_WORDS: u64 = 2;

/// Once the exact pass has given up, a limit is hit and the work should end soon, but the bounds on a large component
/// would go on narrowing for minutes. So each gets this many sweeps over the process, and this share of the budget.
const NARROWING_SWEEPS: u64 = 64;
const NARROWING_SHARE: u64 = 512;

/// Solves `mdp`, and calls `progress` many times a second meanwhile.
pub fn solve(mdp: &Mdp, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Solution {
    let mut meter = Meter::new(progress);
    let exhausted = match solve_whole(mdp, budget, &mut meter) {
        Ok(solution) => return solution,
        Err(exhausted) => exhausted,
    };
    // Even the graph is too much. The earliest states, with the rest taken as unexplored, still give bounds.
    let mut bytes = 0;
    let fits = |&state: &StateId| {
        bytes += BYTES_PER_STATE + 2 * graph_bytes(mdp, [state]);
        bytes <= budget.memory
    };
    let mut count = mdp.states().take_while(fits).count().min(mdp.state_count() / 2);
    loop {
        let part = mdp.prefix(count as StateId);
        // A part without any explored state needs next to nothing, and must not fail.
        let memory = if count == 0 { usize::MAX } else { budget.memory.saturating_sub(part.memory()) };
        if let Ok(solution) = solve_whole(&part, Budget { memory, ..budget }, &mut meter) {
            return Solution { exhausted: Some(exhausted), ..solution };
        }
        count /= 4;
    }
}

fn solve_whole(mdp: &Mdp, budget: Budget, meter: &mut Meter) -> Result<Solution, Exhausted> {
    let states = mdp.state_count() as u64;
    (meter.memory, meter.work, meter.progress) =
        (budget.memory, budget.work / 4, Progress { done: 0, total: 5 * states });
    meter.allocate(BYTES_PER_STATE * mdp.state_count())?;
    let structure = Structure::new(mdp, meter)?;
    let (traps, unexplored) = (u64::from(structure.has_traps()), u64::from(structure.reaches_unexplored));
    let passes = 2 + u64::from(structure.reaches_abort) + 2 * traps + (3 + traps) * unexplored;
    meter.progress = Progress { done: states, total: passes * states };

    let numbers: Vec<Fraction> = mdp.numbers().iter().map(Fraction::new).collect();
    let (rounded, memory) = (Rounded::new(&numbers), meter.memory);
    let mut solver = Solver { mdp, structure: &structure, numbers: &numbers, rounded, budget, memory, exhausted: None };
    let mut choices = vec![NONE; mdp.state_count()];
    let [least_loss, greatest_loss] = solver.bounds(Goal::Loss, Some(&mut choices), meter);
    let [least_abort, greatest_abort] = solver.bounds(Goal::Abort, None, meter);
    let [least_total, greatest_total] = match structure.has_traps() {
        true => solver.bounds(Goal::TotalLoss, None, meter),
        false => [least_loss.clone(), greatest_loss.clone()],
    };
    let [least_stuck, greatest_stuck] = solver.bounds(Goal::Stuck, None, meter);
    meter.progress.done = meter.progress.total;
    meter.report();
    Ok(Solution {
        wlp: Bounds { lower: greatest_loss.complement().to_rational(), upper: least_loss.complement().to_rational() },
        abort: Bounds { lower: least_abort.to_rational(), upper: greatest_abort.to_rational() },
        wp: Bounds { lower: greatest_total.complement().to_rational(), upper: least_total.complement().to_rational() },
        stuck: Bounds { lower: least_stuck.to_rational(), upper: greatest_stuck.to_rational() },
        traps: structure.has_traps().then(|| Traps::new(mdp, &structure)),
        termination: structure.termination,
        policy: Policy { choices },
        exhausted: solver.exhausted,
    })
}

struct Solver<'a> {
    mdp: &'a Mdp,
    structure: &'a Structure,
    numbers: &'a [Fraction],
    rounded: Rounded,
    budget: Budget,
    /// What the graph has left for each pass.
    memory: usize,
    exhausted: Option<Exhausted>,
}

impl Solver<'_> {
    /// A lower and an upper bound, in lowest terms. The policy attains the lower one.
    fn bounds(&mut self, goal: Goal, policy: Option<&mut [ChoiceId]>, meter: &mut Meter) -> [Fraction; 2] {
        let never = (goal == Goal::Abort && !self.structure.reaches_abort)
            || (goal == Goal::Stuck && !self.structure.has_traps());
        if self.structure.reaches_unexplored {
            let [lower] = if never { [Fraction::ZERO] } else { self.pass(goal, [Side::Lower], policy, meter) };
            let [upper] = self.pass(goal, [Side::Upper], None, meter);
            [(lower, Side::Lower), (upper, Side::Upper)].map(|(bound, side)| {
                if bound.words() > LONGEST_SHOWN_BOUND_IN_WORDS {
                    Fraction::from_fixed(bound.fixed(side))
                } else {
                    bound
                }
            })
        } else if never {
            [Fraction::ZERO; 2]
        } else {
            self.pass(goal, [Side::Lower, Side::Upper], policy, meter)
        }
    }

    /// The bounds on `sides`, which share one exact pass. The policy is for the first.
    fn pass<const N: usize>(
        &mut self,
        goal: Goal,
        sides: [Side; N],
        mut policy: Option<&mut [ChoiceId]>,
        meter: &mut Meter,
    ) -> [Fraction; N] {
        let (process, complete) = ((self.mdp, self.structure), !self.structure.reaches_unexplored);
        let work = if complete { self.budget.work } else { self.budget.work / 8 };
        (meter.work, meter.memory) = (work / 4 * 3, self.memory);
        meter.longest = if complete { u64::MAX } else { LONGEST_BOUND_IN_WORDS };
        let done = meter.progress.done + self.mdp.state_count() as u64;

        let mut exact = ExactPass::new(process, (goal, sides[0]), self.numbers, &self.rounded);
        let exhausted = match exact.run(policy.as_deref_mut(), meter) {
            Ok(value) => return sides.map(|_| value.clone()),
            Err(exhausted) => exhausted,
        };
        let (solved, state_values, fixed) = exact.into_fixed();
        let sweeps = NARROWING_SWEEPS * WORK_PER_BRANCH * self.mdp.branch_count() as u64;
        let narrowing = (work / 8).min(sweeps + self.budget.work / NARROWING_SHARE);
        let bounds = sides.map(|side| {
            let mut bounds: Vec<u64> = state_values.iter().map(|&id| fixed[id as usize][side as usize]).collect();
            meter.work = narrowing;
            self.rounded.pass(process, (goal, side), solved, &mut bounds, policy.take(), meter);
            Fraction::from_fixed(bounds[Mdp::INITIAL as usize])
        });
        meter.progress.done = done;
        if complete && bounds.first() != bounds.last() {
            self.exhausted.get_or_insert(exhausted);
        }
        bounds
    }
}
