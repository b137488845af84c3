//! One pass over the components in floating point. Every operation rounds away from the true value.

use super::float::{Float, Interval, Side};
use super::fraction::Fraction;
use super::goal::Problem;
use super::meter::Meter;
use super::narrowing::{Narrowing, Tolerance};
use super::quotient::Quotient;
use super::{Exhausted, NONE};
use crate::explore::mdp::{Branch, ChoiceId, Mdp, NumberId, StateId};

pub const WORK_PER_BRANCH: u64 = 20;

/// The bounds of each number of the process.
pub struct Rounded(Vec<Interval>);

impl Rounded {
    pub fn new(numbers: &[Fraction], meter: &mut Meter) -> Result<Self, Exhausted> {
        numbers.iter().map(|number| meter.visit(2).map(|()| number.interval())).collect::<Result<_, _>>().map(Rounded)
    }

    #[inline]
    pub fn number(&self, id: NumberId) -> Interval {
        self.0[id.index()]
    }

    /// A bound on the value of repeating a choice until it leads to a state that has a `value`, if it ever does.
    #[inline]
    pub fn mean(
        &self,
        branches: &[Branch],
        gain: NumberId,
        side: Side,
        value: impl Fn(StateId) -> Option<Float>,
    ) -> Option<Float> {
        if let ([only], NumberId::ZERO) = (branches, gain) {
            return value(only.target);
        }
        let (mut sum, mut least, mut greatest) = (self.number(gain)[side as usize], Float::INFINITY, Float::ZERO);
        let mut repeats = false;
        for branch in branches {
            let Some(value) = value(branch.target) else {
                repeats = true;
                continue;
            };
            sum = sum.plus(self.number(branch.probability)[side as usize].times(value, side), side);
            (least, greatest) = (least.min(value), greatest.max(value));
        }
        if least > greatest {
            return None;
        }
        if repeats {
            let leaving = branches.iter().filter(|branch| value(branch.target).is_some());
            let weights = leaving.map(|branch| self.number(branch.probability)[side.other() as usize]);
            sum = sum.over(weights.fold(Float::ZERO, |mass, weight| mass.plus(weight, side.other())), side);
        }
        Some(if gain == NumberId::ZERO { sum.clamp(least, greatest) } else { sum })
    }

    /// Bounds on the value of the initial state. The policy attains one: see [`Problem::attained`].
    pub fn pass(
        &self,
        problem: Problem,
        tolerance: Tolerance,
        mut policy: Option<&mut [ChoiceId]>,
        meter: &mut Meter,
    ) -> Result<Interval, Exhausted> {
        meter.afford(problem.mdp.state_count())?;
        let mut bounds = vec![[Float::ZERO; 2]; problem.mdp.state_count()];
        let (mut quotient, mut room) = (Quotient::new(problem.mdp, problem.structure), Vec::new());
        for component in problem.structure.components() {
            match problem.open(component, &mut room, |trap, value| bounds[trap as usize] = self.number(value)) {
                [] => {}
                &[state] => {
                    let choice;
                    (bounds[state as usize], choice) = self.single(&problem, state, &bounds);
                    policy.iter_mut().for_each(|policy| policy[state as usize] = choice);
                }
                states => {
                    quotient.load(states, meter)?;
                    let mut narrowing =
                        Narrowing::new(problem, self, &mut quotient, |state| bounds[state as usize], meter)?;
                    narrowing.run(tolerance, meter);
                    let [lower, upper] = narrowing.bounds;
                    for (state, node) in states.iter().filter_map(|&state| Some((state, quotient.graph.node(state)?))) {
                        meter.visit(1)?;
                        bounds[state as usize] = [lower[node as usize], upper[node as usize]];
                    }
                    policy.iter_mut().try_for_each(|policy| quotient.write_policy(states, policy, meter))?;
                }
            }
            meter.advance(component.len());
            meter.visit(0)?;
        }
        Ok(bounds[Mdp::INITIAL as usize])
    }

    #[inline]
    fn single(&self, problem: &Problem, state: StateId, bounds: &[Interval]) -> (Interval, ChoiceId) {
        if let Some(worth) = problem.worth(state) {
            return (self.number(worth), NONE);
        }
        let choices = problem.mdp.choices(state);
        let (mut best, mut pick) = (None::<Interval>, choices.clone().next().unwrap_or(NONE));
        for choice in choices {
            let mean = |side| {
                self.mean(problem.mdp.branches(choice), problem.gain(choice), side, |to| {
                    (to != state).then(|| bounds[to as usize][side as usize])
                })
            };
            let (Some(lower), Some(upper)) = (mean(Side::Lower), mean(Side::Upper)) else { continue };
            let Some(best) = &mut best else {
                (best, pick) = (Some([lower, upper]), choice);
                continue;
            };
            for (side, mean) in [(Side::Lower, lower), (Side::Upper, upper)] {
                if problem.prefers(mean.cmp(&best[side as usize])) {
                    best[side as usize] = mean;
                    pick = if side == problem.attained() { choice } else { pick };
                }
            }
        }
        (best.unwrap_or(self.number(problem.endless())), pick)
    }
}
