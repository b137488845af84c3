//! Sets a simulation up.

use super::average::Moments;
use super::post::{Post, Summand};
use super::{Simulation, runner::BuiltIn, workers};
use crate::explore::{mean::at_least_zero, post::Given};
use crate::interface::Instance;
use crate::{Error, ErrorKind, Execution, Heap, IntoReal, Model, Random, RoundRobin, Run, Scheduler};
use crate::{Theorem, Untyped, Variables, machine::Program, tree::Expr};
use num_bigint::BigInt;
use std::{fmt, marker::PhantomData, sync::Arc};

type Interpret = Arc<dyn Fn(Instance, u64) -> Result<Run<Untyped>, Error> + Send + Sync>;

/// The settings of a simulation, from [`Model::simulator`].
///
/// ```
/// use cqsl::chpgcl;
///
/// chpgcl! {
///     program die() { x := uniform(1..=6); }
/// }
///
/// let sixes = die().simulator().seed(7).event(|end, _| end.x == 6);
/// let simulation = sixes.simulate(1000)?;
/// assert_eq!(simulation.ended(), 1000);
/// assert!(simulation.interval(0.99)?.contains(&(1.0 / 6.0)));
/// assert_eq!(sixes.cores(1).simulate(1000)?, simulation);
/// # Ok::<(), cqsl::Error>(())
/// ```
#[must_use]
pub struct Simulator<V> {
    settings: Settings,
    variables: PhantomData<fn() -> V>,
}

#[derive(Clone)]
pub(super) struct Settings {
    pub instance: Instance,
    pub seed: u64,
    pub scheduling: Scheduling,
    pub cores: Option<usize>,
    pub watcher: Option<Arc<dyn Fn(u64) + Send + Sync>>,
    post: Given,
    number: Option<Given>,
}

#[derive(Clone)]
pub(super) enum Scheduling {
    BuiltIn(BuiltIn),
    Own(String, Interpret),
}

impl<V: Variables> Model<V> {
    /// Makes this many runs on all cores, under [`Random`] with the seeds from 0 on, and takes the mean of the program's
    /// `ensures ** resource`, and the [average](Simulation::average) of its `max(0, e)` if it has `mean e <= B`.
    /// [`Model::simulator`] has the settings.
    pub fn simulate(&self, runs: u64) -> Result<Simulation, Error> {
        self.simulator().simulate(runs)
    }

    /// Sets up a simulation with another seed, scheduler or postexpectation.
    pub fn simulator(&self) -> Simulator<V> {
        let instance = self.instance().clone();
        let (scheduling, post) = (Scheduling::BuiltIn(BuiltIn::Random), Given::Claim(None));
        let settings = Settings { instance, seed: 0, scheduling, cores: None, watcher: None, post, number: None };
        Simulator { settings, variables: PhantomData }
    }
}

impl<V: Variables> Simulator<V> {
    /// The seed of the first run; each further run takes the next. The default is 0.
    ///
    /// Two simulations share the runs whose seeds they share, so independent ones need seeds that lie far apart.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Runs under `RoundRobin.with_seed(seed)` in place of `Random::seeded(seed)`.
    pub fn round_robin(mut self) -> Self {
        self.settings.scheduling = Scheduling::BuiltIn(BuiltIn::RoundRobin);
        self
    }

    /// Runs under `make(seed).with_seed(seed)`, which the result calls `name`. Such a scheduler sees the whole
    /// [`History`](crate::History), so its runs take as long as those of [`Model::run`].
    pub fn scheduler<S: Scheduler>(mut self, name: &str, make: impl Fn(u64) -> S + Send + Sync + 'static) -> Self {
        let interpret = move |instance, seed| Execution::new(instance, make(seed).with_seed(seed))?.finish();
        self.settings.scheduling = Scheduling::Own(name.into(), Arc::new(interpret));
        self
    }

    /// Takes the mean of a theorem's `ensures ** resource`, and the average for its `mean`.
    pub fn theorem(mut self, theorem: &Theorem<V>) -> Self {
        self.settings.post = Given::Claim(Some(theorem.application().clone()));
        self
    }

    /// Takes the mean of a function of the final variables and heap, with values in 0..=1. It must depend on nothing
    /// else, as it need not be called again for a state that it has seen.
    pub fn post<R: IntoReal>(mut self, value: impl Fn(&V, &Heap) -> R + Send + Sync + 'static) -> Self {
        self.settings.post = Given::closure(value);
        self
    }

    /// As [`Simulator::post`], for the frequency of a condition.
    pub fn event(self, holds: impl Fn(&V, &Heap) -> bool + Send + Sync + 'static) -> Self {
        self.post(move |variables, heap| u8::from(holds(variables, heap)))
    }

    /// Takes the mean of an expectation of the model's module.
    #[doc(hidden)]
    pub fn expectation(mut self, expectation: Expr) -> Self {
        self.settings.post = Given::Expression(expectation);
        self
    }

    /// Also takes the [average](Simulation::average) of a function of the final variables and heap, in place of the
    /// claim's. It may have any size but must not be negative, and is called as that of [`Simulator::post`] is.
    pub fn mean<R: IntoReal>(mut self, value: impl Fn(&V, &Heap) -> R + Send + Sync + 'static) -> Self {
        self.settings.number = Some(Given::closure(value));
        self
    }

    /// As [`Simulator::mean`], for an expression of the model's module.
    #[doc(hidden)]
    pub fn mean_expression(mut self, expression: Expr) -> Self {
        self.settings.number = Some(Given::Expression(expression));
        self
    }

    /// Uses at most this many cores, and at least one, in place of all. The result is the same.
    pub fn cores(mut self, cores: usize) -> Self {
        self.settings.cores = Some(cores);
        self
    }

    /// Calls `watcher` now and then with the number of runs that are done.
    pub fn progress(mut self, watcher: impl Fn(u64) + Send + Sync + 'static) -> Self {
        self.settings.watcher = Some(Arc::new(watcher));
        self
    }

    /// Makes this many runs, which must be at least one. If runs fail, the error is that of the first and names its seed.
    pub fn simulate(&self, runs: u64) -> Result<Simulation, Error> {
        if runs == 0 {
            return Err(Error::new(ErrorKind::Argument, "a simulation needs at least one run"));
        }
        let Settings { instance, seed, scheduling, post, number, .. } = &self.settings;
        let program = Program::new(&instance.code, &instance.start()?);
        let theorem = if let Given::Claim(theorem) = post { theorem.as_ref() } else { None };
        let mean_bound = instance.mean_bound(theorem).ok().filter(|_| number.is_none());
        let claimed = || Some(Given::Expression(at_least_zero(&instance.claimed_number(theorem)?)));
        let [post, number, square] = [
            (Some(post.clone()), Summand::Postexpectation),
            (number.clone().or_else(claimed), Summand::Number),
            (number.clone().or_else(claimed), Summand::Square),
        ]
        .map(|(given, summand)| given.map(|given| Post::new(instance, &given, theorem, summand)));
        let posts = [&post, &number, &square].map(|post| post.as_ref()?.as_ref().ok());
        let totals = workers::run_all(&self.settings, program.as_ref(), posts, runs);
        let seed_of = |index: u64| seed.wrapping_add(index);
        let blame = |(index, error): (u64, Error), what: &str| {
            Error::new(error.kind(), format!("the run with seed {} {what}: {error}", seed_of(index)))
        };
        totals.failure.map_or(Ok(()), |failure| Err(blame(failure, "failed")))?;
        let [no_post, no_number, _] = totals.no_value;
        let valued = no_post.map_or(Ok(()), |cause| Err(blame(cause, "has no postexpectation")));
        let [[low, high], [sum, _], [squares, _]] = totals.sums.map(|sum| sum.bounds());
        let moments = number.map(|number| {
            number?;
            no_number.map_or(Ok(()), |cause| Err(blame(cause, "has no such number")))?;
            if totals.aborted > 0 {
                return Err(Error::new(ErrorKind::Evaluation, "a run that aborts has no final value"));
            }
            Ok(Moments { average: sum / BigInt::from(runs), of_squares: squares / BigInt::from(runs) })
        });
        let mean = low / BigInt::from(runs)..=(high + BigInt::from(totals.out_of_steps)) / BigInt::from(runs);
        Ok(Simulation {
            scheduler: scheduling.name().into(),
            seed: *seed,
            ended: totals.ended,
            aborted: totals.aborted,
            out_of_steps: totals.out_of_steps,
            steps: totals.steps,
            first_aborted: totals.first_aborted.map(seed_of),
            first_out_of_steps: totals.first_out_of_steps.map(seed_of),
            mean: post.transpose().and(valued).map(|()| mean),
            moments,
            mean_bound,
        })
    }
}

impl Settings {
    /// One run on the reference interpreter.
    pub fn interpret(&self, seed: u64) -> Result<Run<Untyped>, Error> {
        let instance = self.instance.clone();
        match &self.scheduling {
            Scheduling::BuiltIn(BuiltIn::Random) => Execution::new(instance, Random::seeded(seed))?.finish(),
            Scheduling::BuiltIn(BuiltIn::RoundRobin) => Execution::new(instance, RoundRobin.with_seed(seed))?.finish(),
            Scheduling::Own(_, interpret) => interpret(instance, seed),
        }
    }
}

impl Scheduling {
    fn name(&self) -> &str {
        match self {
            Scheduling::BuiltIn(BuiltIn::Random) => "random",
            Scheduling::BuiltIn(BuiltIn::RoundRobin) => "round-robin",
            Scheduling::Own(name, _) => name,
        }
    }
}

impl<V> Clone for Simulator<V> {
    fn clone(&self) -> Self {
        Simulator { settings: self.settings.clone(), variables: PhantomData }
    }
}

impl<V> fmt::Debug for Simulator<V> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Settings { instance, seed, scheduling, .. } = &self.settings;
        let mut fields = formatter.debug_struct("Simulator");
        fields.field("model", instance).field("seed", seed).field("scheduler", &scheduling.name());
        fields.finish_non_exhaustive()
    }
}
