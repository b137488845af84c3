//! The values of a Markov decision process, and whether it ends.
//!
//! The graph is analysed once. Each value (`goal`) then takes a pass over the components, either exact or in floating
//! point with sound bounds; `passes` picks between them. Where the whole process is too much, `parts` solves its
//! earliest states.

mod elimination;
mod end_components;
mod estimate;
mod exact;
mod float;
mod fraction;
mod goal;
mod graph;
mod lehmer;
mod meter;
mod narrowing;
mod natural;
mod parts;
mod passes;
mod policy_iteration;
mod quotient;
mod rounded;
mod structure;
mod sweeps;
mod tarjan;
mod traps;
mod values;
mod worklist;

use std::ops::ControlFlow;
use std::time::Instant;

use num_rational::BigRational;

pub(super) use self::lehmer::gcd;
pub use self::traps::Traps;

use self::fraction::Fraction;
use self::goal::Goal;
use self::meter::{Meter, WHOLE};
use self::passes::Passes;
use self::rounded::Rounded;
use self::structure::Structure;
use super::mdp::{ChoiceId, Mdp, NumberId, StateId};
use super::{Mean, NoMean};

/// What to find besides the values that every [`Solution`] has.
#[derive(Clone, Debug, Default)]
pub struct Questions {
    /// [`Solution::best`].
    pub best: bool,
    /// [`Solution::means`].
    pub means: bool,
    /// Bounds this far apart are enough.
    pub precision: Option<BigRational>,
}

/// What solving may spend. Beyond that it gives bounds.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Bytes, besides those of the process itself. Leave at least [`BYTES_PER_STATE`] for each state.
    pub memory: usize,
    /// For each value, in units of roughly a nanosecond. Work is counted, so results do
    /// not depend on the machine.
    pub work: u64,
    /// From then on it gives bounds in place of exact values, so that they are ready when it is told to stop.
    pub hurry: Option<Instant>,
}

impl Default for Budget {
    fn default() -> Self {
        Budget { memory: 1 << 30, work: 60_000_000_000, hurry: None }
    }
}

/// What solving needs for each state even if there are no cycles.
pub const BYTES_PER_STATE: usize = 40;

/// How far solving has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    /// It never falls.
    pub done: u64,
    /// What `done` is at the end.
    pub total: u64,
}

/// Sound bounds on a value.
#[derive(Clone, Debug)]
pub struct Bounds<T = BigRational> {
    /// The value is at least this.
    pub lower: T,
    /// The value is at most this.
    pub upper: T,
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
    /// The greatest expectation of the final values, with endless runs at 0, if that was asked.
    pub best: Option<Bounds>,
    /// The least and the greatest expected sum of the gains and the final amount over fair schedulers, if that was asked.
    pub means: Option<Result<[Bounds<Mean>; 2], NoMean>>,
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
    /// [`Budget::hurry`], or solving was told to stop.
    Stopped,
}

/// Solves `mdp` exactly, and calls `progress` many times a second meanwhile.
pub fn solve(mdp: &Mdp, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Solution {
    answer(mdp, &Questions::default(), budget, &mut |reached| {
        progress(reached);
        ControlFlow::Continue(())
    })
}

/// As [`solve`], with more questions. Once `progress` breaks, it soon finishes with bounds.
pub fn answer(
    mdp: &Mdp,
    questions: &Questions,
    budget: Budget,
    progress: &mut dyn FnMut(Progress) -> ControlFlow<()>,
) -> Solution {
    let mut meter = Meter::new(progress);
    meter.hurry = budget.hurry;
    // The passes know no negative numbers. Where there is a mean, every run ends, and so gains the raise once.
    let solution = match mdp.with_amounts_raised() {
        None => parts::solve(mdp, questions, budget, &mut meter),
        Some((raised, raise)) => {
            let budget = Budget { memory: budget.memory.saturating_sub(raised.memory()), ..budget };
            let mut solution = parts::solve(&raised, questions, budget, &mut meter);
            for bound in solution.means.iter_mut().flatten().flatten().flat_map(|it| [&mut it.lower, &mut it.upper]) {
                if let Mean::Finite(value) = bound {
                    *value = super::mean::difference(value, &raise);
                }
            }
            solution
        }
    };
    meter.finish();
    solution
}

fn solve_whole(mdp: &Mdp, questions: &Questions, budget: Budget, meter: &mut Meter) -> Result<Solution, Exhausted> {
    (meter.states, meter.memory) = (mdp.state_count() as u64, budget.memory);
    meter.stage(meter.remaining() / 10, budget.work / 4, WHOLE);
    meter.afford(mdp.state_count())?;
    meter.allocate(BYTES_PER_STATE * mdp.state_count())?;
    let structure = Structure::new(mdp, &|_| true, meter)?;
    let undefined = match (structure.reaches_abort, structure.has_traps()) {
        (true, _) => Some(NoMean::MayAbort),
        (_, traps) => traps.then_some(NoMean::MayGetStuck),
    };
    let has_means = questions.means && undefined.is_none();
    // Circling is then not free, so for the least mean only the choices without a gain make end components.
    let unbounded = has_means && mdp.has_gains() && structure.can_repeat_gain(mdp, meter)?;
    if unbounded {
        meter.allocate(8 * mdp.state_count())?;
    }
    let frugal =
        unbounded.then(|| Structure::new(mdp, &|choice| mdp.gain(choice) == NumberId::ZERO, meter)).transpose()?;

    let [aborts, sticks] =
        [structure.reaches_abort, structure.has_traps()].map(|it| it || structure.reaches_unexplored);
    let asked = [
        true,
        aborts,
        sticks && undefined.is_some(),
        structure.has_traps(),
        questions.best,
        has_means,
        has_means && !unbounded,
    ];
    let share = meter.remaining() / asked.into_iter().map(u64::from).sum::<u64>();
    let numbers = mdp.numbers().iter().map(|number| meter.visit(2).map(|()| Fraction::new(number)));
    let numbers: Vec<Fraction> = numbers.collect::<Result<_, _>>()?;
    let (rounded, memory, precision) = (Rounded::new(&numbers, meter)?, meter.memory, questions.precision.as_ref());
    let mut passes = Passes { mdp, numbers: &numbers, rounded, budget, precision, memory, share, exhausted: None };

    let mut choices = vec![NONE; mdp.state_count()];
    let wlp = passes.probability(&structure, Goal::Wlp, Some(&mut choices), meter);
    let mut ask = |is_asked: bool, goal| is_asked.then(|| passes.probability(&structure, goal, None, meter));
    let never = || Bounds { lower: BigRational::default(), upper: BigRational::default() };
    let abort = ask(aborts, Goal::Abort).unwrap_or_else(never);
    // If nothing is known to abort or to get stuck, only the unexplored states can do either.
    let stuck = if undefined.is_none() { abort.clone() } else { ask(sticks, Goal::Stuck).unwrap_or_else(never) };
    let wp = ask(structure.has_traps(), Goal::Wp).unwrap_or_else(|| wlp.clone());
    let best = ask(questions.best, Goal::Best);
    let means = questions.means.then(|| {
        undefined.map_or(Ok(()), Err)?;
        let least = passes.bounds(frugal.as_ref().unwrap_or(&structure), Goal::LeastMean, None, meter);
        let greatest = match (unbounded, structure.reaches_unexplored || structure.has_alternatives) {
            (true, _) => Bounds { lower: Mean::Infinite, upper: Mean::Infinite },
            (_, true) => passes.bounds(&structure, Goal::GreatestMean, None, meter),
            _ => least.clone(),
        };
        Ok([least, greatest])
    });
    let (termination, policy, exhausted) = (structure.termination, Policy { choices }, passes.exhausted);
    Ok(Solution { wlp, abort, wp, stuck, best, means, traps: structure.into_traps(), termination, policy, exhausted })
}
