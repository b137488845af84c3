//! Bounds for a component with cycles, which are sound at every moment.
//!
//! Its equations have one solution. So values that one step of the equations cannot raise are upper bounds, those that
//! it cannot lower are lower bounds, and a step takes bounds to bounds. Stepping is slow where runs are long, so it
//! takes turns with guessing (`sweeps`, `estimate`), and a guess counts only once it has passed that test.

use super::estimate::Estimate;
use super::float::{Float, Interval, Side};
use super::goal::Problem;
use super::graph::{Action, Node};
use super::meter::Meter;
use super::quotient::Quotient;
use super::rounded::{Rounded, WORK_PER_BRANCH};
use super::worklist::Worklist;
use super::{Exhausted, NONE, sweeps};
use crate::explore::mdp::{NumberId, StateId};

/// What a component gets even when the budget is gone, and in its first turn.
const LEAST_SWEEPS: u64 = 8;
const FIRST_SWEEPS: u64 = 64;

/// Elimination gives closer bounds than `sweeps`. It comes first in a smaller component, or for a finer tolerance.
const FEWEST_SWEPT_NODES: usize = 500;
const FINEST_SWEPT: i32 = -46;

/// A guess is moved outwards by a share of the value for each step of a run. These are its binary exponents.
const MARGINS: [i32; 7] = [-59, -56, -52, -48, -43, -37, -30];

/// How much wider than its exits a component's bounds may stay.
#[derive(Clone, Copy)]
pub struct Tolerance {
    pub share: Float,
    /// Whether it is enough to meet that as a share of 1, if a share of the value takes long.
    pub may_be_absolute: bool,
}

pub struct Narrowing<'a, 'q, Exit> {
    problem: Problem<'a>,
    rounded: &'a Rounded,
    quotient: &'a mut Quotient<'q>,
    exit: Exit,
    /// The work of one step at every node.
    sweep: u64,
    /// By side and node.
    pub bounds: [Vec<Float>; 2],
}

impl<'a, 'q, Exit: Fn(StateId) -> Interval> Narrowing<'a, 'q, Exit> {
    /// Aims a loaded quotient. Its picks attain the bounds on [`Problem::attained`] from then on.
    pub fn new(
        problem: Problem<'a>,
        rounded: &'a Rounded,
        quotient: &'a mut Quotient<'q>,
        exit: Exit,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let extreme = |side: Side, is_least: bool| {
            let values = quotient.graph.all_exits().map(|state| exit(state)[side as usize]);
            if is_least { values.min() } else { values.max() }.unwrap_or(rounded.number(problem.endless())[0])
        };
        let (attained, gains) = (problem.attained(), quotient.has_gains(&problem));
        let best = Side::BOTH.map(|side| extreme(side, attained == Side::Upper));
        let start = [extreme(Side::Lower, true), if gains { Float::INFINITY } else { extreme(Side::Upper, false) }];
        quotient.aim(gains, |state| exit(state)[attained as usize] == best[attained as usize], meter)?;
        let bounds =
            [0, 1].map(|side| quotient.sure.iter().map(|&sure| if sure { best } else { start }[side]).collect());
        let sweep = WORK_PER_BRANCH * quotient.graph.branch_count() as u64;
        Ok(Narrowing { problem, rounded, quotient, exit, sweep, bounds })
    }

    /// Narrows until the tolerance is met, a guess has passed, or half of the meter's work is spent.
    pub fn run(&mut self, tolerance: Tolerance, meter: &mut Meter) {
        let (whole, start, memory) = (meter.work, meter.spent, meter.memory);
        let (mut turn, mut may_guess, mut is_first) = (FIRST_SWEEPS * self.sweep, true, true);
        let mut is_hopeless = false;
        let left = |meter: &Meter| (whole / 2).saturating_sub(meter.spent - start);
        if self.quotient.graph.node_count() >= FEWEST_SWEPT_NODES
            && tolerance.share >= Float::power_of_two(FINEST_SWEPT)
        {
            meter.work = whole / 4;
            let guessed = sweeps::guess(&self.problem, self.rounded, self.quotient, &self.exit, &self.bounds, meter);
            meter.memory = memory;
            for (side, values) in Side::BOTH.into_iter().zip(guessed.into_iter().flatten().flatten()) {
                self.admit(side, &values, meter);
            }
        }
        while self.sweep > 0 && !self.is_narrow(tolerance, turn > 16 * FIRST_SWEEPS * self.sweep) {
            if may_guess {
                meter.work = turn.min(left(meter));
                let guessed = self.guess(meter);
                meter.memory = memory;
                if guessed == Ok(true) {
                    break;
                }
                // If rounding spoils a guess, runs are so long that more stepping would not help.
                (may_guess, is_hopeless) = (guessed == Err(Exhausted::Work), guessed == Ok(false));
            }
            let least = if std::mem::take(&mut is_first) { LEAST_SWEEPS * self.sweep } else { 0 };
            let work = (turn / 2).min(left(meter) / 2);
            let has_start = !self.bounds[1].contains(&Float::INFINITY) || self.overshoot(work, meter);
            let settled = Side::BOTH.map(|side| self.step(side, least, work, meter));
            if is_hopeless || (has_start && settled == [true; 2]) || left(meter) < 4 * self.sweep || meter.is_late() {
                break;
            }
            turn = turn.saturating_mul(3);
        }
        meter.work = whole.saturating_sub(meter.spent - start);
    }

    fn is_narrow(&self, Tolerance { share, may_be_absolute }: Tolerance, is_tired: bool) -> bool {
        let exits = || self.quotient.graph.all_exits().map(&self.exit);
        let nodes = || self.bounds[0].iter().zip(&self.bounds[1]);
        let ratios =
            exits().filter(|[lower, upper]| lower != upper).map(|[lower, upper]| upper.over(lower, Side::Upper));
        let ratio = ratios.max().unwrap_or(Float::ONE).plus(share, Side::Upper);
        nodes().all(|(lower, upper)| *upper <= lower.times(ratio, Side::Upper)) || {
            let width = exits().map(|[lower, upper]| upper.less(lower)).max().unwrap_or(Float::ZERO);
            is_tired
                && may_be_absolute
                && nodes().all(|(lower, upper)| upper.less(*lower) <= width.plus(share, Side::Upper))
        }
    }

    /// A bound on the value of an action, if the nodes have these `values`.
    #[inline]
    fn value(&self, action: Action, side: Side, values: &[Float]) -> Float {
        let graph = &self.quotient.graph;
        let owner = graph.owner(action);
        let value = |state| match graph.node(state) {
            Some(node) => (node != owner).then(|| values[node as usize]),
            None => Some((self.exit)(state)[side as usize]),
        };
        // The graph keeps only actions that can leave their node.
        let trivial = if side == Side::Lower { Float::ZERO } else { Float::INFINITY };
        self.rounded
            .mean(graph.branches(action), self.problem.gain(graph.choice(action)), side, value)
            .unwrap_or(trivial)
    }

    /// One step of the equations at a node that is not sure, with the first best action.
    #[inline]
    fn best(&self, node: Node, side: Side, values: &[Float]) -> (Float, Action) {
        let options = self.quotient.graph.actions(node).map(|action| (self.value(action, side, values), action));
        let better =
            |best: (Float, _), next: (Float, _)| if self.problem.prefers(next.0.cmp(&best.0)) { next } else { best };
        options.reduce(better).unwrap_or((values[node as usize], NONE))
    }

    /// Takes a bound, which `action` attains, if it is narrower.
    fn offer(&mut self, node: Node, side: Side, bound: Float, action: Action) -> bool {
        let present = &mut self.bounds[side as usize][node as usize];
        let is_narrower = is_outside(side, *present, bound);
        if is_narrower {
            *present = bound;
            if side == self.problem.attained() {
                self.quotient.picks[node as usize] = action;
            }
        }
        is_narrower
    }

    fn open_nodes(&self) -> impl Iterator<Item = Node> {
        self.quotient.graph.nodes().filter(|&node| !self.quotient.sure[node as usize])
    }

    /// Steps one side for `work`, and for the `least` work even if the stage is late. Tells whether nothing changes any more.
    pub fn step(&mut self, side: Side, least: u64, work: u64, meter: &mut Meter) -> bool {
        let (mut worklist, start) = (Worklist::full(&self.quotient.graph), meter.spent);
        while (meter.spent - start < least && !meter.is_over()) || (meter.spent - start < work && !meter.is_late()) {
            let Some(node) = worklist.pop() else { return true };
            if self.quotient.sure[node as usize] {
                continue;
            }
            let graph = &self.quotient.graph;
            meter.tick(graph.actions(node).map(|action| WORK_PER_BRANCH * graph.branches(action).len() as u64).sum());
            let (bound, action) = self.best(node, side, &self.bounds[side as usize]);
            if self.offer(node, side, bound, action) {
                worklist.push_predecessors(&self.quotient.graph, node);
            }
        }
        false
    }

    /// Looks for finite upper bounds on a mean. If every step gained a little more, the values would be such bounds.
    fn overshoot(&mut self, work: u64, meter: &mut Meter) -> bool {
        let gains =
            self.quotient.graph.all_actions().map(|action| self.problem.gain(self.quotient.graph.choice(action)));
        let extra = gains.chain([NumberId::ONE]).map(|gain| self.rounded.number(gain)[1]).max().unwrap_or(Float::ONE);
        let (mut values, nodes): (_, Vec<Node>) = (self.bounds[0].clone(), self.open_nodes().collect());
        for _ in 0..work / (2 * self.sweep) {
            for &node in &nodes {
                if meter.refine(1).is_err() {
                    return false;
                }
                values[node as usize] = self.best(node, Side::Upper, &values).0.plus(extra, Side::Upper);
            }
            meter.tick(self.sweep);
            if self.admit(Side::Upper, &values, meter) || meter.is_late() {
                break;
            }
        }
        !self.bounds[1].contains(&Float::INFINITY)
    }

    /// Takes `values` as bounds, if one step of the equations moves none of them outwards.
    fn admit(&mut self, side: Side, values: &[Float], meter: &mut Meter) -> bool {
        let passes = |node: Node| {
            meter.visit(1).ok()?;
            let (own, (next, action)) = (values[node as usize], self.best(node, side, values));
            match self.quotient.sure[node as usize] {
                true => (own == self.bounds[side as usize][node as usize]).then_some(NONE),
                false => (!is_outside(side, next, own)).then_some(action),
            }
        };
        let Some(actions) = self.quotient.graph.nodes().map(passes).collect::<Option<Vec<_>>>() else { return false };
        for (node, action) in (0..).zip(actions) {
            self.offer(node, side, values[node as usize], action);
        }
        true
    }

    /// Guesses both sides by policy iteration, and tells whether they have passed.
    fn guess(&mut self, meter: &mut Meter) -> Result<bool, Exhausted> {
        let (hopeful, memory) = (self.problem.attained().other(), meter.memory);
        let mut picks = self.quotient.picks.clone();
        'policies: loop {
            meter.memory = memory;
            let Some(estimate) = Estimate::new(&self.problem, self.rounded, self.quotient, &picks, meter)? else {
                return Ok(false);
            };
            for side in [hopeful, hopeful.other()] {
                let exit = |state| (self.exit)(state)[side as usize];
                let (values, drifts) = estimate.values(exit, &self.bounds[side as usize], meter)?;
                let mut margins = MARGINS.into_iter().map(Float::power_of_two);
                loop {
                    let Some(margin) = margins.next() else { return Ok(false) };
                    meter.spend(2 * self.sweep)?;
                    let mut moved: Vec<Float> = (values.iter().zip(&drifts))
                        .map(|(value, drift)| (value, drift.times(margin, side)))
                        .map(|(value, by)| if side == Side::Lower { value.less(by) } else { value.plus(by, side) })
                        .collect();
                    if self.admit(side, &moved, meter) {
                        break;
                    }
                    if side == hopeful && self.improve(side, &mut moved, &mut picks, meter)? {
                        continue 'policies;
                    }
                }
            }
            return Ok(true);
        }
    }

    /// Switches picks that another action beats, unless rounding alone makes a pick fail the test.
    fn improve(
        &self,
        side: Side,
        values: &mut [Float],
        picks: &mut [Action],
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        for node in self.open_nodes() {
            meter.refine(1)?;
            if is_outside(side, self.value(picks[node as usize], side, values), values[node as usize]) {
                return Ok(false);
            }
        }
        for node in self.open_nodes() {
            meter.refine(1)?;
            let (value, action) = self.best(node, side, values);
            if is_outside(side, value, values[node as usize]) {
                (values[node as usize], picks[node as usize]) = (value, action);
            }
        }
        Ok(true)
    }
}

/// Whether `value` lies further out than `bound`, on this side.
#[inline]
fn is_outside(side: Side, value: Float, bound: Float) -> bool {
    if side == Side::Lower { value < bound } else { value > bound }
}
