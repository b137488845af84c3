//! Sound bounds in fixed point, for what is too costly to solve exactly and for a good first policy.
//!
//! Every operation rounds away from the true value, and iteration starts from a bound, so it may stop at any time.

use super::fraction::Fraction;
use super::meter::Meter;
use super::quotient::Quotient;
use super::structure::Structure;
use super::worklist::Worklist;
use super::{Goal, NONE};
use crate::explore::mdp::{Branch, ChoiceId, Kind, Mdp, StateId};

/// The number 1.
pub const UNIT: u64 = 1 << 62;

pub const WORK_PER_BRANCH: u64 = 12;

/// What a component may spend on each action even when the budget is gone.
const LEAST_WORK_PER_ACTION: u64 = 8 * WORK_PER_BRANCH;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    /// A bound on a quotient that is known to be at most `UNIT`.
    #[inline]
    pub fn divide(self, dividend: u128, divisor: u128) -> u64 {
        let quotient = match self {
            Side::Lower => dividend.checked_div(divisor).unwrap_or(0),
            Side::Upper if divisor == 0 => UNIT.into(),
            Side::Upper => dividend.div_ceil(divisor),
        };
        quotient.min(UNIT.into()) as u64
    }
}

/// The lower and the upper bound of each number of the process.
pub struct Rounded(Vec<[u64; 2]>);

impl Rounded {
    pub fn new(numbers: &[Fraction]) -> Self {
        Rounded(numbers.iter().map(|number| [Side::Lower, Side::Upper].map(|side| number.fixed(side))).collect())
    }

    /// A bound on the value of repeating a choice until it leads to a state that has a `value`, if it ever does.
    #[inline]
    fn mean(&self, branches: &[Branch], side: Side, value: impl Fn(StateId) -> Option<u64>) -> Option<u64> {
        let (mut sum, mut mass, mut least, mut greatest, mut whole) = (0, 0, UNIT, 0, true);
        for branch in branches {
            let Some(value) = value(branch.target) else {
                whole = false;
                continue;
            };
            let probability = self.0[branch.probability.index()];
            sum += u128::from(probability[side as usize]) * u128::from(value);
            mass += u128::from(probability[1 - side as usize]);
            (least, greatest) = (least.min(value), greatest.max(value));
        }
        let mean = if whole { side.divide(sum, UNIT.into()) } else { side.divide(sum, mass) };
        (least <= greatest).then(|| mean.clamp(least, greatest))
    }

    /// Bounds for the nodes of an aimed component, from bounds for its exits. The picks attain the lower ones.
    pub fn iterate(
        &self,
        quotient: &mut Quotient,
        side: Side,
        exit: impl Fn(StateId) -> u64,
        mut work: u64,
        meter: &mut Meter,
    ) -> Vec<u64> {
        let Quotient { graph, picks, sure, .. } = quotient;
        let greatest = graph.all_exits().map(&exit).max().unwrap_or(0);
        let start = if side == Side::Lower { graph.all_exits().map(&exit).min().unwrap_or(0) } else { greatest };
        let mut bounds: Vec<u64> = sure.iter().map(|&sure| if sure { greatest } else { start }).collect();
        let (mut worklist, allowed) = (Worklist::full(graph), work);
        while let Some(node) = worklist.pop().filter(|_| work > 0) {
            if sure[node as usize] {
                continue;
            }
            let value = |state| match graph.node(state) {
                Some(target) => (target != node).then(|| bounds[target as usize]),
                None => Some(exit(state)),
            };
            let (mut best, mut pick) = (0, NONE);
            for action in graph.actions(node) {
                let cost = WORK_PER_BRANCH * graph.branches(action).len() as u64;
                work = work.saturating_sub(cost);
                meter.tick(cost);
                if let Some(mean) = self.mean(graph.branches(action), side, value).filter(|&mean| mean > best) {
                    (best, pick) = (mean, action);
                }
            }
            match side {
                Side::Lower if best > bounds[node as usize] => picks[node as usize] = pick,
                Side::Upper if best < bounds[node as usize] => {}
                _ => continue,
            }
            bounds[node as usize] = best;
            worklist.push_predecessors(graph, node);
        }
        meter.work = meter.work.saturating_sub(allowed - work);
        bounds
    }

    /// Fills in `bounds` for the components from the one numbered `first` on.
    pub fn pass(
        &self,
        (mdp, structure): (&Mdp, &Structure),
        (goal, side): (Goal, Side),
        first: usize,
        bounds: &mut [u64],
        mut policy: Option<&mut [ChoiceId]>,
        meter: &mut Meter,
    ) {
        let mut quotient = Quotient::new(mdp, structure);
        for states in structure.components(first) {
            let mut open = Vec::new();
            let states = if goal.seeks_traps() && states.iter().any(|&state| structure.is_trap(state)) {
                states.iter().for_each(|&state| bounds[state as usize] = UNIT);
                open.extend(states.iter().filter(|&&state| !structure.is_trap(state)));
                &open
            } else {
                states
            };
            if let [state] = *states {
                let choice;
                (bounds[state as usize], choice) = self.single(mdp, state, goal, side, bounds);
                policy.iter_mut().for_each(|policy| policy[state as usize] = choice);
                meter.tick(50);
                continue;
            }
            quotient.load(states);
            let greatest = quotient.graph.all_exits().map(|state| bounds[state as usize]).max();
            quotient.aim(|state| Some(bounds[state as usize]) == greatest);
            let work = meter.work / 2 + LEAST_WORK_PER_ACTION * quotient.graph.all_actions().len() as u64;
            let found = self.iterate(&mut quotient, side, |state| bounds[state as usize], work, meter);
            for &state in states {
                quotient.graph.node(state).into_iter().for_each(|node| bounds[state as usize] = found[node as usize]);
            }
            policy.iter_mut().for_each(|policy| quotient.write_policy(states, policy));
        }
    }

    fn single(&self, mdp: &Mdp, state: StateId, goal: Goal, side: Side, bounds: &[u64]) -> (u64, ChoiceId) {
        match mdp.kind(state) {
            Kind::Final(value) if goal.is_loss() => (UNIT - self.0[value.index()][1 - side as usize], NONE),
            Kind::Final(_) => (0, NONE),
            Kind::Aborted => (if goal == Goal::Stuck { 0 } else { UNIT }, NONE),
            Kind::Unexplored => (if side == Side::Lower { 0 } else { UNIT }, NONE),
            Kind::Running => {
                let value = |target| (target != state).then(|| bounds[target as usize]);
                let means = mdp.choices(state).map(|choice| (self.mean(mdp.branches(choice), side, value), choice));
                means
                    .rev()
                    .max_by_key(|&(mean, _)| mean)
                    .map_or((0, NONE), |(mean, choice)| (mean.unwrap_or(0), choice))
            }
        }
    }
}
