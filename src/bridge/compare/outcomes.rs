//! What the explorer says of a model's outcomes.

use super::agreement::Row;
use super::counts::Judge;
use super::{Comparison, Observation, float};
use crate::bridge::{Failure, FailureKind};
use crate::{BigRational, Exploration, Limit, Variables, ratio};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, PoisonError};

/// The limit on states starts here and grows tenfold, so that an endless model is cut off early.
const FIRST_STATES: usize = 1_000;

/// Bounds on one probability that lie further apart than this come from a limit.
const WIDEST: f64 = 1e-6;

/// The outcomes of a model, but for a negligible rest. They are listed before the code runs, so the risk can be shared
/// among them.
pub(super) struct Outcomes<O> {
    pub possible: BTreeSet<O>,
    /// The greatest probability of any other.
    pub rest: f64,
    /// The greatest probability of an abort, unless it is negligible.
    pub abort: Option<f64>,
    states: usize,
}

impl<V: Variables + 'static, O: Observation> Comparison<V, O> {
    /// The outcomes, or the limit that keeps more than `negligible` of the probability unexplored.
    pub(super) fn outcomes(&self, negligible: f64) -> Result<Result<Outcomes<O>, Limit>, Failure> {
        let mut states = FIRST_STATES.min(self.max_states);
        loop {
            let listed = Arc::new(Mutex::new(BTreeSet::new()));
            let (list, observe) = (listed.clone(), self.observe.clone());
            // The explorer asks the event of each final state that it finds. It never holds, so only what is unexplored
            // can raise its best value above 0.
            let explorer = self.model.explorer().event(move |end, heap| {
                let outcome = observe(end, heap);
                list.lock().unwrap_or_else(PoisonError::into_inner).insert(outcome);
                false
            });
            let found = explorer.best().max_states(states).explore()?;
            let rest = float(found.best_bounds()?.end());
            match found.limit().filter(|_| rest > negligible) {
                Some(_) if states < self.max_states => states = states.saturating_mul(10).min(self.max_states),
                Some(limit) => return Ok(Err(limit)),
                None => {
                    let possible = std::mem::take(&mut *listed.lock().unwrap_or_else(PoisonError::into_inner));
                    let abort = Some(float(found.abort_bounds().end())).filter(|abort| *abort > negligible);
                    return Ok(Ok(Outcomes { possible, rest, abort, states }));
                }
            }
        }
    }

    /// A row for each outcome that came, and for one that is missed, if there is one.
    pub(super) fn rows(
        &self,
        outcomes: &Outcomes<O>,
        counts: &BTreeMap<O, u64>,
        judge: Judge,
    ) -> Result<Vec<Row>, Failure> {
        let row = |name, count, probability| Row { name, count, passing: judge.counts(&probability), probability };
        let mut rows = Vec::new();
        for (outcome, count) in counts {
            rows.push(row(format!("`{outcome:?}`"), *count, self.probability(outcomes, &[outcome])?));
        }
        // If a whole group may stay away, so may each of its members. That saves an exploration for each.
        let absent: Vec<&O> = outcomes.possible.iter().filter(|outcome| !counts.contains_key(outcome)).collect();
        let mut groups = vec![&absent[..]];
        while let Some(group) = groups.pop().filter(|group| !group.is_empty()) {
            let probability = self.probability(outcomes, group)?;
            match group {
                _ if judge.fewest(*probability.start()) == 0 => {}
                [missed] => {
                    rows.push(row(format!("`{missed:?}`"), 0, probability));
                    break;
                }
                _ => groups.extend(group.rchunks(group.len().div_ceil(2))),
            }
        }
        if let Some(most) = outcomes.abort {
            let ending = self.explore(outcomes, |_| true)?.best_bounds()?;
            let panics = self.runs - counts.values().sum::<u64>();
            rows.push(row("a panic".into(), panics, (1.0 - float(ending.end())).min(most)..=most));
        }
        Ok(rows)
    }

    /// The least and the greatest probability of ending in one of a sorted group. The least may count the runs that never
    /// end too, up to the greatest: had the code made one, there would be no verdict.
    fn probability(&self, outcomes: &Outcomes<O>, group: &[&O]) -> Result<RangeInclusive<f64>, Failure> {
        let group: Vec<O> = group.iter().copied().cloned().collect();
        let found = self.explore(outcomes, move |outcome| group.binary_search(outcome).is_ok())?;
        let (least, most) = (float(found.wlp_bounds().start()), float(found.best_bounds()?.end()));
        Ok(least.min(most)..=most)
    }

    fn explore(
        &self,
        outcomes: &Outcomes<O>,
        holds: impl Fn(&O) -> bool + Send + Sync + 'static,
    ) -> Result<Exploration<V>, Failure> {
        let observe = self.observe.clone();
        let explorer = self.model.explorer().event(move |end, heap| holds(&observe(end, heap))).best();
        // Another event may merge fewer states.
        let found =
            explorer.precision(ratio(1, 1_000_000_000)).max_states(outcomes.states.saturating_mul(2)).explore()?;
        let is_wide = |bounds: RangeInclusive<BigRational>| float(bounds.end()) - float(bounds.start()) > WIDEST;
        match found.limit() {
            Some(limit) if is_wide(found.wlp_bounds()) || is_wide(found.best_bounds()?) => {
                let message =
                    format!("the probability of an outcome is unknown, as {limit}\nhelp: take a smaller instance");
                Err(Failure::new(FailureKind::TooLarge, message))
            }
            _ => Ok(found),
        }
    }
}
