//! A run, while it goes on and when it is over.

use super::sampler::{MAX_DEPTH, Sampler};
use super::{History, Scheduler, Step, Trace};
use crate::interface::{Instance, Reader, Variables};
use crate::semantics::{Configuration, MAX_THREADS};
use crate::{Abort, Error, Heap, Int, Theorem};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;
use std::{fmt, marker::PhantomData};

/// How a run stopped.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// Every thread reached its end.
    Ended,
    /// A thread aborted, and the program with it.
    Aborted(Abort),
    /// The run reached its [step limit](crate::Model::step_limit). A program that diverges stops this way.
    OutOfSteps,
    /// The run was cut off at a call, as 10,000 calls were nested, or recursive calls held 10,000 threads.
    TooDeep,
    /// The run was cut off at a family that would have brought the threads to more than 10,000.
    TooManyThreads,
}

/// What a run and a run in progress both have.
#[derive(Clone, Debug)]
struct State {
    instance: Instance,
    configuration: Configuration,
    trace: Trace,
    steps_left: u64,
    seed: u64,
}

/// A run in progress, from [`Model::start`](crate::Model::start).
///
/// ```
/// use cqsl::{RoundRobin, chpgcl};
///
/// chpgcl! {
///     program grow() { x := 3; x := x * x; }
/// }
///
/// let mut execution = grow().start(RoundRobin)?;
/// execution.step()?;
/// assert!(execution.vars().x == 3 && execution.outcome().is_none());
/// assert_eq!(execution.finish()?.vars().x, 9);
/// # Ok::<(), cqsl::Error>(())
/// ```
#[derive(Debug)]
pub struct Execution<V, S> {
    state: State,
    outcome: Option<Outcome>,
    scheduler: S,
    sampler: Sampler,
    enabled: Vec<usize>,
    variables: PhantomData<fn() -> V>,
}

/// A run that has stopped, from [`Model::run`](crate::Model::run).
#[derive(Clone, Debug)]
pub struct Run<V> {
    state: State,
    outcome: Outcome,
    variables: PhantomData<fn() -> V>,
}

impl<V: Variables, S: Scheduler> Execution<V, S> {
    pub(crate) fn new(instance: Instance, scheduler: S) -> Result<Self, Error> {
        let (configuration, seed) = (instance.start()?, scheduler.seed());
        scheduler.admit(&History {
            instance: &instance,
            configuration: &configuration,
            trace: &Trace::new(),
            enabled: &[],
        })?;
        let state = State { steps_left: instance.step_limit, instance, configuration, trace: Trace::new(), seed };
        let (outcome, sampler) = (state.outcome(), Sampler::new(seed));
        Ok(Execution { state, outcome, scheduler, sampler, enabled: Vec::new(), variables: PhantomData })
    }

    /// Takes one step and returns it, or `None` if the run has stopped. An error leaves the variables and the heap as
    /// they were.
    pub fn step(&mut self) -> Result<Option<&Step>, Error> {
        if self.outcome.is_some() {
            return Ok(None);
        }
        let State { instance, configuration, trace, steps_left, .. } = &mut self.state;
        let code = &*instance.code;
        self.enabled.clear();
        self.enabled.extend(code.enabled(configuration));
        let history = History { instance, configuration, trace, enabled: &self.enabled };
        let thread = self.scheduler.pick(&history);
        let address = code.allocation(configuration, thread).map(|cells| {
            let picked = self.scheduler.address(&history, cells);
            picked.map_or_else(|| self.sampler.allocator.lowest(configuration, cells), BigInt::from)
        });
        let pick = address.or_else(|| {
            let (first, last) = code.choices(configuration, thread)?;
            let chosen = self.scheduler.choose(&history, Int::from(&first)..=Int::from(&last));
            Some(chosen.map_or_else(|| self.sampler.choices.between(&first, &last), BigInt::from))
        });
        let (step, outcome) = self.sampler.step(code, configuration, thread, pick.as_ref(), steps_left)?;
        self.outcome = outcome.or_else(|| self.state.outcome());
        let Some(step) = step else { return Ok(None) };
        self.state.trace.push(step, self.state.instance.trace_limit);
        Ok(self.state.trace.last())
    }

    /// Takes steps until the run stops.
    pub fn finish(mut self) -> Result<Run<V>, Error> {
        loop {
            if let Some(outcome) = self.outcome {
                return Ok(Run { state: self.state, outcome, variables: PhantomData });
            }
            self.step()?;
        }
    }

    /// How the run stopped, if it has.
    pub fn outcome(&self) -> Option<&Outcome> {
        self.outcome.as_ref()
    }
}

impl State {
    fn outcome(&self) -> Option<Outcome> {
        if self.configuration.has_ended() {
            return Some(Outcome::Ended);
        }
        (self.steps_left == 0).then_some(Outcome::OutOfSteps)
    }
}

macro_rules! state_accessors {
    () => {
        /// The values of the program's parameters and locals.
        pub fn vars(&self) -> V {
            V::read(&mut Reader::new(&self.state.instance, self.state.configuration.stack()))
        }

        /// The allocated cells.
        pub fn heap(&self) -> &Heap {
            self.state.configuration.heap()
        }

        /// The content of a cell, if it is allocated.
        pub fn cell(&self, address: impl Into<Int>) -> Option<Int> {
            self.heap().get(address.into().as_big()).map(Int::from)
        }

        /// The steps that were taken.
        pub fn trace(&self) -> &Trace {
            &self.state.trace
        }

        /// How many steps were taken, with those inside `atomic` regions.
        pub fn steps(&self) -> u64 {
            self.state.instance.step_limit - self.state.steps_left
        }

        /// The seed of the program's random choices. With the same model and scheduler, it gives the same run again.
        pub fn seed(&self) -> u64 {
            self.state.seed
        }
    };
}

impl<V: Variables, S> Execution<V, S> {
    state_accessors!();
}

impl<V> Run<V> {
    /// For callers that do not know the variables.
    pub(crate) fn steps_and_outcome(&self) -> (&Trace, &Outcome) {
        (&self.state.trace, &self.outcome)
    }

    /// A run whose steps were given and not sampled.
    pub(super) fn given(mut instance: Instance, configuration: Configuration, trace: Trace, outcome: Outcome) -> Self {
        instance.step_limit = trace.omitted() + trace.iter().len() as u64;
        Run { state: State { instance, configuration, trace, steps_left: 0, seed: 0 }, outcome, variables: PhantomData }
    }
}

impl<V: Variables> Run<V> {
    state_accessors!();

    /// How the run stopped.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// The module whose statements the steps name.
    #[doc(hidden)]
    pub fn module(&self) -> &crate::tree::Module {
        &self.state.instance.code.module
    }

    pub(crate) fn stack(&self) -> &crate::Stack {
        self.state.configuration.stack()
    }

    /// Whether every thread reached its end.
    pub fn ended(&self) -> bool {
        self.outcome == Outcome::Ended
    }

    /// The value of the program's `ensures ** resource` on the final state, whose mean [`Model::bound`] bounds.
    ///
    /// It is 0 if the run aborted, and `None` if it was cut off: a run that never ends counts 1, but one that is
    /// only long may come to any value.
    ///
    /// [`Model::bound`]: crate::Model::bound
    pub fn postexpectation(&self) -> Result<Option<BigRational>, Error> {
        self.value(None)
    }

    /// As [`Run::postexpectation`], for the `ensures ** resource` of a theorem.
    pub fn postexpectation_of(&self, theorem: &Theorem<V>) -> Result<Option<BigRational>, Error> {
        self.value(Some(theorem))
    }

    fn value(&self, theorem: Option<&Theorem<V>>) -> Result<Option<BigRational>, Error> {
        match self.outcome {
            Outcome::Ended => self
                .state
                .instance
                .postexpectation(theorem.map(Theorem::application), &self.state.configuration)
                .map(Some),
            Outcome::Aborted(_) => Ok(Some(BigRational::zero())),
            Outcome::OutOfSteps | Outcome::TooDeep | Outcome::TooManyThreads => Ok(None),
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Outcome::Ended => formatter.write_str("ended"),
            Outcome::Aborted(abort) => abort.fmt(formatter),
            Outcome::OutOfSteps => formatter.write_str("out of steps"),
            Outcome::TooDeep => write!(formatter, "cut off at the limit of {MAX_DEPTH} nested calls or their threads"),
            Outcome::TooManyThreads => write!(formatter, "cut off at the limit of {MAX_THREADS} threads in families"),
        }
    }
}
