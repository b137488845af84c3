//! Sets a claim's bound against the explorer's value on one instance.

use super::instances::Instance;
use super::mean::MeanTrial;
use super::subject::Subject;
use crate::explain::probe::is_below;
use cqsl_runtime::evaluate::Evaluator;
use cqsl_runtime::tree::{ExprKind, Module, StatementKind};
use cqsl_runtime::{
    BigRational, EvaluationError, Exploration, Model, Step, StuckKind, Termination, ToPrimitive, Untyped, Value,
};
use num_traits::Signed;
use std::{ops::RangeInclusive, sync::Arc};

const MOST_MEMORY: usize = 8 << 20;
const EVALUATION_STEPS: u64 = 400_000;
const CHANCE_STEPS: u64 = 2000;
const MOST_CHANCE_BITS: u64 = 256;
/// Besides the lowest free block, `new` may take those that start up to this far past the initial heap.
const SPARE_ADDRESSES: u64 = 2;
const MOST_ADDRESSES: u64 = 12;
/// Of the middle of a longer run, only the steps that the failure rests on are shown.
const FIRST_STEPS: usize = 3;
const LAST_STEPS: usize = 7;
const CYCLE_STEPS: usize = 40;

pub struct Trial {
    pub instance: Instance,
    pub bound: BigRational,
    /// Of the schedulers and allocators that were tried, with no one else using a `resource`. Others can only lower it.
    pub value: RangeInclusive<BigRational>,
    /// If the claim has a mean, and the explorer finds one. The other fields are then of the rest of the claim.
    pub mean: Option<MeanTrial>,
    claims_mean: bool,
    /// Whether the `ensures` is met or not, with nothing in between.
    is_plain: bool,
    found: Exploration<Untyped>,
}

impl Trial {
    /// `None` if the claim says nothing of the instance, or the exploration fails.
    pub fn run(subject: &Subject<'_>, module: &Arc<Module>, instance: Instance, most_states: usize) -> Option<Trial> {
        if has_long_chance(subject, &instance) {
            return None;
        }
        let evaluator = Evaluator::new(module).with_step_limit(EVALUATION_STEPS);
        let bound = evaluator.expectation(&subject.bound(), &instance.stack(subject), &instance.heap).ok();
        let bound = bound.filter(Signed::is_positive)?;
        let own = if subject.is_theorem() { subject.program.parameters.len() } else { instance.values.len() };
        let (own, of_theorem) = instance.values.split_at(own);
        let model = Model::untyped(module.clone(), subject.program_id).heap(instance.heap.clone());
        let model = own.iter().fold(model, |model, (id, value)| model.given(&module.variable(*id).name, value.clone()));
        let last = instance.heap.keys().last().map_or(Some(0), ToPrimitive::to_u64).unwrap_or(u64::MAX);
        let addresses = last.saturating_add(SPARE_ADDRESSES).min(MOST_ADDRESSES);
        let limited = || model.explorer().addresses(addresses).max_states(most_states).max_memory(MOST_MEMORY);
        let mut explorer = limited();
        if subject.is_theorem() {
            explorer = explorer
                .theorem(&model.untyped_theorem(subject.item, of_theorem.iter().map(|it| it.1.clone()).collect()));
        }
        // This also checks the `where`.
        let found = explorer.explore().ok()?;
        // Where the assumption holds, fair schedulers can do as much harm as any: each finite run has a fair sequel.
        if subject.assumes_termination && !matches!(found.termination(), Some(Termination::Always | Termination::Fair))
        {
            return None;
        }
        let value = if subject.program.total { found.wp_bounds() } else { found.wlp_bounds() };
        let mean = subject.claim.mean.as_ref().filter(|_| !is_below(value.end(), &bound)).and_then(|mean| {
            let bound = match evaluator.value(&mean.bound, &instance.stack(subject)).ok()? {
                Value::Int(integer) => integer.into(),
                Value::Real(real) => real,
                _ => return None,
            };
            MeanTrial::run(subject, &limited, bound)
        });
        let claims_mean = subject.claim.mean.is_some();
        let is_plain =
            claims_mean || subject.claim.ensures.as_ref().is_some_and(|it| matches!(it.kind, ExprKind::Iverson(_)));
        Some(Trial { instance, bound, value, mean, claims_mean, is_plain, found })
    }

    pub fn states(&self) -> usize {
        self.found.states()
    }

    pub fn fails(&self) -> bool {
        is_below(self.value.end(), &self.bound) || self.mean.as_ref().is_some_and(MeanTrial::fails)
    }

    pub fn holds(&self) -> bool {
        !is_below(self.value.start(), &self.bound) && self.mean.as_ref().map_or(!self.claims_mean, MeanTrial::holds)
    }

    pub fn stuck_run(&self) -> Option<String> {
        let stuck = self.found.stuck_run().ok()??;
        let mut threads = Vec::from_iter(stuck.threads());
        threads.sort_by_key(|thread| thread.kind() != stuck.kind());
        let threads: Vec<String> = threads.iter().take(FIRST_STEPS).map(ToString::to_string).collect();
        let lead = format!(
            "in this run, {}{}",
            threads.join(", and "),
            steps(&stuck.replay().excerpt(FIRST_STEPS, LAST_STEPS))
        );
        if stuck.kind() == StuckKind::Deadlock {
            return Some(lead);
        }
        let mut cycle =
            Vec::from_iter((stuck.replay().run().steps() + 1..).zip(stuck.cycle()).take(CYCLE_STEPS).map(Some));
        cycle.extend((stuck.cycle().len() > CYCLE_STEPS).then_some(None));
        Some(format!("{lead}\nthese steps can then repeat for ever{}", steps(&cycle)))
    }

    /// A run that shows why it fails, over several lines.
    pub fn schedule(&self) -> Option<String> {
        // No one run shows that a mean is too high.
        if self.mean.is_some() {
            return None;
        }
        if !is_below(self.found.wlp_bounds().end(), &self.bound) {
            return self.stuck_run();
        }
        let replay = self.found.worst_run().ok()??;
        let (trace, outcome) = (replay.run().trace(), replay.run().outcome());
        let end = match replay.run().ended() {
            true if self.is_plain => "ends without its `ensures`".to_owned(),
            true => "ends with a postexpectation below 1".to_owned(),
            false => outcome.to_string(),
        };
        trace.last()?;
        let probability = crate::explain::probe::brief(replay.probability());
        Some(format!(
            "under the worst schedule, this run has probability {probability}, and {end}{}",
            steps(&replay.excerpt(FIRST_STEPS, LAST_STEPS))
        ))
    }
}

/// The explorer counts a step as one, however long its fractions are.
fn has_long_chance(subject: &Subject<'_>, instance: &Instance) -> bool {
    let (evaluator, stack) = (Evaluator::new(subject.module).with_step_limit(CHANCE_STEPS), instance.stack(subject));
    let mut found = false;
    subject.for_each_statement(&mut |statement| {
        let StatementKind::Choice { probability, .. } = statement else { return };
        found |= match evaluator.value(probability, &stack) {
            Ok(Value::Real(chance)) => chance.denom().bits() > MOST_CHANCE_BITS,
            Err(EvaluationError::TooManySteps { .. }) => true,
            _ => false,
        };
    });
    found
}

fn steps(lines: &[Option<(u64, &Step)>]) -> String {
    let line = |line: &Option<_>| line.map_or("\n  …".to_owned(), |(number, step)| format!("\n{number:>3}  {step}"));
    if lines.is_empty() { String::new() } else { format!(":{}", lines.iter().map(line).collect::<String>()) }
}
