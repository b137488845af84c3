//! Proved bounds, as events on the code's outcomes.

use super::agreement::Row;
use super::counts::Judge;
use super::{Comparison, Observation, float};
use crate::bridge::{Failure, FailureKind};
use crate::{BigRational, Random, Theorem, Variables, ratio};
use std::collections::BTreeMap;

/// The user's reading of an `ensures` is tried on this many runs of the model.
const TRIAL_RUNS: u64 = 20;

pub(super) struct Proved<O> {
    pub name: String,
    pub holds: Box<dyn Fn(&O) -> bool>,
    bound: BigRational,
}

impl<O> Proved<O> {
    pub fn is_certain(&self) -> bool {
        self.bound == ratio(1, 1)
    }

    /// Whether even code that never has the event would pass.
    pub fn is_idle(&self, judge: Judge) -> bool {
        !self.is_certain() && judge.fewest(float(&self.bound)) == 0
    }

    pub fn row(&self, counts: &BTreeMap<O, u64>, judge: Judge) -> Row {
        let count = counts.iter().filter(|(outcome, _)| (self.holds)(outcome)).map(|(_, count)| count).sum();
        let probability = float(&self.bound)..=1.0;
        Row { name: self.name.clone(), count, passing: judge.counts(&probability), probability }
    }
}

impl<V: Variables + 'static, O: Observation> Comparison<V, O> {
    /// The claim of the theorem, or else of the program.
    pub(super) fn proved(
        &self,
        theorem: Option<&Theorem<V>>,
        holds: Box<dyn Fn(&O) -> bool>,
    ) -> Result<Proved<O>, Failure> {
        let bound = theorem.map_or_else(|| self.model.bound(), |theorem| self.model.bound_of(theorem))?;
        let claim = theorem.map(Theorem::claim).or_else(|| self.model.claim());
        let name = format!("the `ensures` of `{}`", claim.as_ref().map_or("", |claim| claim.name()));
        for seed in 0..TRIAL_RUNS {
            let run = self.model.run(Random::seeded(seed))?;
            let value = theorem.map_or_else(|| run.postexpectation(), |theorem| run.postexpectation_of(theorem))?;
            let Some(value) = value.filter(|value| *value > ratio(0, 1)) else { continue };
            let outcome = (self.observe)(&run.vars(), run.heap());
            if !holds(&outcome) {
                let message = format!(
                    "the closure for {name} is false of `{outcome:?}`, but a run of the model has that outcome and the \
                     value {value}\nhelp: the closure must be true wherever `ensures` is above 0"
                );
                return Err(Failure::new(FailureKind::Setup, message));
            }
        }
        Ok(Proved { name, holds, bound })
    }
}
