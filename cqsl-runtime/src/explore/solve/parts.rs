//! Bounds from the earliest states of a process, with the rest taken as unexplored.
//!
//! They stand in where the whole takes too much memory or time. A process that is cut off anyway is solved in growing
//! parts, so that there are good bounds whenever solving is stopped.

use num_rational::BigRational;

use super::meter::{Meter, WHOLE};
use super::structure::graph_bytes;
use super::{BYTES_PER_STATE, Bounds, Budget, Exhausted, Questions, Solution, Termination, solve_whole};
use crate::explore::Mean;
use crate::explore::mdp::{Mdp, StateId};

/// Each part has this many times the states of the one before.
const GROWTH: usize = 8;
const FEWEST_STATES: usize = 32;

/// Parts are not solved exactly, but to a width of 2 to the minus this.
const PLACES: u32 = 40;

struct Parts<'a, 'm> {
    mdp: &'a Mdp,
    questions: &'a Questions,
    budget: Budget,
    meter: &'a mut Meter<'m>,
    known: Option<Solution>,
}

pub fn solve(mdp: &Mdp, questions: &Questions, budget: Budget, meter: &mut Meter) -> Solution {
    let mut parts = Parts { mdp, questions, budget, meter, known: None };
    if !mdp.is_complete() {
        parts.grow();
    }
    let (has_grown, mut count, mut exhausted) = (parts.known.is_some(), mdp.state_count(), None);
    parts.meter.goal = WHOLE;
    while let Err(cause) = parts.add(count, questions) {
        exhausted.get_or_insert(cause);
        if cause == Exhausted::Stopped || count == 0 {
            break;
        }
        count = if count == mdp.state_count() { parts.fitting().min(count / 2) } else { count / 4 };
    }
    let exhausted = exhausted.or(parts.known.as_ref().and_then(|known| known.exhausted));
    if parts.meter.has_given_up && !has_grown {
        parts.meter.renew();
        parts.grow();
    }
    loop {
        if let Some(known) = parts.known {
            return Solution { exhausted, ..known };
        }
        // A part without any explored state needs next to nothing.
        parts.budget = Budget::default();
        parts.meter.renew();
        let _ = parts.add(0, questions);
    }
}

impl Parts<'_, '_> {
    /// Solves larger and larger parts, until one fails.
    fn grow(&mut self) {
        let width = || BigRational::new_raw(1.into(), (1u64 << PLACES).into());
        let precision = Some(self.questions.precision.clone().unwrap_or_else(width));
        let (questions, all) = (Questions { precision, ..self.questions.clone() }, self.mdp.state_count());
        let counts = std::iter::successors(Some(all / GROWTH), |count| Some(count / GROWTH));
        for count in Vec::from_iter(counts.take_while(|count| *count >= FEWEST_STATES)).into_iter().rev() {
            self.meter.goal = WHOLE * count as u64 / all as u64;
            if self.add(count, &questions).is_err() {
                break;
            }
        }
    }

    /// How many states the memory has room for.
    fn fitting(&self) -> usize {
        let mut bytes = 0;
        let fits = |&state: &StateId| {
            bytes += BYTES_PER_STATE + 2 * graph_bytes(self.mdp, state);
            bytes <= self.budget.memory
        };
        self.mdp.states().take_while(fits).count()
    }

    /// Adds what the first `count` states tell.
    fn add(&mut self, count: usize, questions: &Questions) -> Result<(), Exhausted> {
        self.meter.afford(count)?;
        let part = (count < self.mdp.state_count()).then(|| self.mdp.prefix(count as StateId));
        let memory = self.budget.memory.saturating_sub(part.as_ref().map_or(0, Mdp::memory));
        let budget = Budget { memory, ..self.budget };
        let found = solve_whole(part.as_ref().unwrap_or(self.mdp), questions, budget, self.meter)?;
        self.known = Some(match self.known.take() {
            Some(known) => found.narrowed_by(known),
            None => found,
        });
        Ok(())
    }
}

impl Solution {
    fn narrowed_by(self, other: Solution) -> Solution {
        let is_mean_below = |a: &Mean, b: &Mean| a.finite().is_some_and(|a| b.finite().is_none_or(|b| is_below(a, b)));
        let means = self.means.zip(other.means).map(|(own, other)| {
            let ([least, greatest], [other_least, other_greatest]) = (own?, other?);
            Ok([narrower(least, other_least, is_mean_below), narrower(greatest, other_greatest, is_mean_below)])
        });
        Solution {
            policy: if is_below(&other.wlp.upper, &self.wlp.upper) { other.policy } else { self.policy },
            wlp: narrower(self.wlp, other.wlp, is_below),
            abort: narrower(self.abort, other.abort, is_below),
            wp: narrower(self.wp, other.wp, is_below),
            stuck: narrower(self.stuck, other.stuck, is_below),
            best: self.best.zip(other.best).map(|(own, other)| narrower(own, other, is_below)),
            means,
            traps: self.traps.or(other.traps),
            termination: if self.termination == Termination::Unknown { other.termination } else { self.termination },
            exhausted: self.exhausted,
        }
    }
}

fn narrower<T>(first: Bounds<T>, second: Bounds<T>, is_below: impl Fn(&T, &T) -> bool) -> Bounds<T> {
    Bounds {
        lower: if is_below(&first.lower, &second.lower) { second.lower } else { first.lower },
        upper: if is_below(&second.upper, &first.upper) { second.upper } else { first.upper },
    }
}

/// The library's own order divides, which is slow for long numbers.
fn is_below(left: &BigRational, right: &BigRational) -> bool {
    left.numer() * right.denom() < right.numer() * left.denom()
}
