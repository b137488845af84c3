//! Which passes answer a question, and what each may spend.

use num_rational::BigRational;

use super::exact::ExactPass;
use super::float::{Float, Interval, Side};
use super::fraction::Fraction;
use super::goal::{Goal, Problem};
use super::meter::{Meter, WHOLE};
use super::narrowing::Tolerance;
use super::rounded::{Rounded, WORK_PER_BRANCH};
use super::structure::Structure;
use super::{Bounds, Budget, Exhausted};
use crate::explore::Mean;
use crate::explore::mdp::{ChoiceId, Mdp};

/// With unexplored states the answer is only a bound, so long numbers are not worth their cost or anyone's reading.
const LONGEST_BOUND_IN_WORDS: u64 = 16;
const LONGEST_SHOWN_BOUND_IN_WORDS: u64 = 2;

/// Once the exact pass has given up, a limit is hit and the work should end soon, but the bounds on a large component
/// could go on narrowing for minutes. So they get this many sweeps over the process, this share of the budget, and half
/// of what the exact pass took. They aim for a width of 2 to this power times the value.
const NARROWING_SWEEPS: u64 = 128;
const NARROWING_SHARE: u64 = 512;
const NARROWING_TOLERANCE: i32 = -40;

/// The share of what is left of the grace that one pass may spend on narrowing.
const GRACE: u64 = WHOLE / 4;

/// What is known of a value if its pass is given up.
const UNKNOWN: Interval = [Float::ZERO, Float::INFINITY];

pub struct Passes<'a> {
    pub mdp: &'a Mdp,
    pub numbers: &'a [Fraction],
    pub rounded: Rounded,
    pub budget: Budget,
    pub precision: Option<&'a BigRational>,
    /// What the graph has left for each pass.
    pub memory: usize,
    /// The progress that one question makes.
    pub share: u64,
    pub exhausted: Option<Exhausted>,
}

impl Passes<'_> {
    /// Bounds on a value in 0..=1. The policy attains one: see [`Problem::attained`].
    pub fn probability(
        &mut self,
        structure: &Structure,
        goal: Goal,
        policy: Option<&mut [ChoiceId]>,
        meter: &mut Meter,
    ) -> Bounds {
        let Bounds { lower, upper } = self.bounds(structure, goal, policy, meter);
        let one = || BigRational::from_integer(1.into());
        let finite = |bound: Mean| bound.finite().filter(|it| it.numer() < it.denom()).cloned().unwrap_or_else(one);
        Bounds { lower: finite(lower), upper: finite(upper) }
    }

    pub fn bounds(
        &mut self,
        structure: &Structure,
        goal: Goal,
        mut policy: Option<&mut [ChoiceId]>,
        meter: &mut Meter,
    ) -> Bounds<Mean> {
        let problem = Problem { mdp: self.mdp, structure, goal, unexplored: Side::Lower };
        if !structure.reaches_unexplored {
            return self.solve(problem, self.share, policy, meter);
        }
        let [lower, upper] = Side::BOTH.map(|side| match (goal, side) {
            (Goal::LeastMean | Goal::GreatestMean, Side::Upper) => Mean::Infinite,
            (Goal::Abort, Side::Lower) if !structure.reaches_abort => Mean::Finite(BigRational::default()),
            (Goal::Stuck, Side::Lower) if !structure.has_traps() => Mean::Finite(BigRational::default()),
            _ => {
                let policy = policy.as_deref_mut().filter(|_| side == problem.attained());
                let found = self.solve(Problem { unexplored: side, ..problem }, self.share / 2, policy, meter);
                if side == Side::Lower { found.lower } else { found.upper }
            }
        });
        Bounds { lower, upper }
    }

    fn solve(
        &mut self,
        problem: Problem,
        share: u64,
        mut policy: Option<&mut [ChoiceId]>,
        meter: &mut Meter,
    ) -> Bounds<Mean> {
        let complete = !problem.structure.reaches_unexplored;
        let work = if complete { self.budget.work } else { self.budget.work / 8 };
        let sweeps = NARROWING_SWEEPS * WORK_PER_BRANCH * self.mdp.branch_count() as u64;
        let brief = sweeps + self.budget.work / NARROWING_SHARE;
        let mut close = None;
        if let Some(precision) = self.precision {
            let work = if complete { work / 2 } else { brief.min(work) };
            let found = self.to_precision(problem, precision, (share / 2, work), policy.as_deref_mut(), meter);
            if !complete || is_within(&found, precision) {
                meter.stage(share / 2, 0, 0);
                return found;
            }
            close = Some(found);
        }

        // An exact pass that fails must leave the policy of the bounds alone.
        let mut spare = policy.as_deref().filter(|_| close.is_some()).map(<[_]>::to_vec);
        let exact_work = if complete { work / 4 * 3 } else { brief.min(work / 4 * 3) };
        meter.stage(if close.is_some() { share / 2 } else { share / 4 * 3 }, exact_work, 0);
        (meter.memory, meter.longest) = (self.memory, if complete { u64::MAX } else { LONGEST_BOUND_IN_WORDS });
        let (start, written) = (meter.spent, spare.as_deref_mut().or(policy.as_deref_mut()));
        let exact =
            meter.refine(0).and_then(|()| ExactPass::new(problem, self.numbers, &self.rounded).run(written, meter));
        let exhausted = match exact {
            Ok(value) if complete || value.words() <= LONGEST_SHOWN_BOUND_IN_WORDS => {
                policy.into_iter().zip(spare).for_each(|(policy, spare)| policy.copy_from_slice(&spare));
                return Bounds { lower: Mean::Finite(value.to_rational()), upper: Mean::Finite(value.to_rational()) };
            }
            Ok(value) => return shown(value.interval()),
            Err(exhausted) => exhausted,
        };
        let found = close.unwrap_or_else(|| {
            meter.stage(share / 4, (work / 4).min(brief + (meter.spent - start) / 2), GRACE);
            meter.memory = self.memory;
            let tolerance = Tolerance { share: Float::power_of_two(NARROWING_TOLERANCE), may_be_absolute: false };
            shown(self.rounded.pass(problem, tolerance, policy, meter).unwrap_or(UNKNOWN))
        });
        if complete && found.lower != found.upper {
            self.exhausted.get_or_insert(exhausted);
        }
        found
    }

    /// Each component with cycles may add its part of the width.
    fn to_precision(
        &self,
        problem: Problem,
        precision: &BigRational,
        (progress, work): (u64, u64),
        mut policy: Option<&mut [ChoiceId]>,
        meter: &mut Meter,
    ) -> Bounds<Mean> {
        let cycles = problem.structure.components().filter(|states| states.len() > 1).count();
        let share = Fraction::new(&(precision / num_bigint::BigInt::from(2 * cycles + 1))).interval()[0];
        meter.stage(progress, work, GRACE);
        meter.memory = self.memory;
        let mut pass = |share| {
            self.rounded
                .pass(problem, Tolerance { share, may_be_absolute: true }, policy.as_deref_mut(), meter)
                .unwrap_or(UNKNOWN)
        };
        let first = pass(share);
        // The tolerance is a share of the value, and a mean may be above 1.
        if first[1] <= Float::ONE || first[1] == Float::INFINITY || is_within(&shown(first), precision) {
            return shown(first);
        }
        let second = pass(share.over(first[1], Side::Lower));
        shown([first[0].max(second[0]), first[1].min(second[1])])
    }
}

fn shown(interval: [Float; 2]) -> Bounds<Mean> {
    let [lower, upper] =
        Side::BOTH.map(|side| interval[side as usize].to_rational(side).map_or(Mean::Infinite, Mean::Finite));
    Bounds { lower, upper }
}

fn is_within(bounds: &Bounds<Mean>, precision: &BigRational) -> bool {
    bounds.lower.finite().zip(bounds.upper.finite()).is_some_and(|(lower, upper)| upper - lower <= *precision)
}
