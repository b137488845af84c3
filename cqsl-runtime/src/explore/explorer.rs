//! What to explore, and how far.

use super::build::Options;
use super::post::{Given, Post, Reading};
use super::watched::{self, Watch};
use super::{Exploration, claimed, pipeline};
use crate::interface::{Application, Instance};
use crate::tree::Expr;
use crate::{Error, ErrorKind, Heap, IntoReal, Model, Theorem, Variables};
use num_rational::BigRational;
use std::sync::{Arc, atomic::AtomicBool};
use std::time::{Duration, Instant};
use std::{fmt, io, marker::PhantomData};

/// The settings of an exploration, from [`Model::explorer`].
///
/// ```
/// use cqsl::{Limit, chpgcl, ratio};
///
/// chpgcl! {
///     program dice() { x := uniform(1..=6); y := uniform(1..=6); }
/// }
///
/// let doubles = dice().explorer().event(|end, _| end.x == end.y);
/// assert_eq!(doubles.explore()?.wlp()?, ratio(1, 6));
///
/// // A limit leaves only bounds.
/// let partial = doubles.max_states(30).explore()?;
/// assert_eq!(partial.limit(), Some(Limit::States(30)));
/// assert!(partial.wlp().is_err() && partial.wlp_bounds().contains(&ratio(1, 6)));
/// # Ok::<(), cqsl::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Explorer<V> {
    settings: Settings,
    variables: PhantomData<fn() -> V>,
}

pub(super) type Watcher = Arc<dyn Fn(&Progress) + Send + Sync>;

#[derive(Clone)]
pub(super) struct Settings {
    pub instance: Instance,
    pub post: Given,
    pub best: bool,
    pub mean: Option<Counted>,
    pub reading: Reading,
    pub watch: Watch,
    pub precision: Option<BigRational>,
    pub time_limit: Option<Duration>,
    pub interrupt: Option<Arc<AtomicBool>>,
    pub addresses: u64,
    pub max_states: usize,
    pub max_memory: usize,
    pub watcher: Option<Watcher>,
}

impl Settings {
    /// Now, if the time matters.
    pub fn start(&self) -> Option<Instant> {
        self.time_limit.map(|_| Instant::now())
    }

    /// With the time that is left since the [start](Settings::start).
    pub fn after(&self, start: Option<Instant>) -> Settings {
        let time_limit = self.time_limit.zip(start).map(|(limit, start)| limit.saturating_sub(start.elapsed()));
        Settings { time_limit, ..self.clone() }
    }

    pub fn theorem(&self) -> Option<&Application> {
        if let Given::Claim(theorem) = &self.post { theorem.as_ref() } else { None }
    }
}

/// The number whose mean is asked.
#[derive(Clone)]
pub(super) enum Counted {
    Given(Given),
    Variable(String),
    /// It may name the logical variables of the theorem.
    Claimed(Option<Application>, Expr),
}

/// How far an exploration has come: see [`Explorer::progress`]. `Display` shows it on one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    pub(super) states: usize,
    pub(super) solved: Option<u8>,
}

impl<V: Variables> Model<V> {
    /// Tries every schedule, for the exact `wlp` of the program's `ensures ** resource` on this initial state.
    ///
    /// A limit that is hit is no error here: the result is then [incomplete](Exploration::is_complete).
    ///
    /// If the claim has `mean e <= B`, this also finds the [mean](Exploration::greatest_mean) of `max(0, e)`. That has
    /// [a limit of its own](Exploration::mean_limit), and changes no other result.
    pub fn explore(&self) -> Result<Exploration<V>, Error> {
        self.explorer().explore()
    }

    /// As [`Model::explore`], with another postexpectation, other limits or more addresses, or for an export.
    pub fn explorer(&self) -> Explorer<V> {
        let settings = Settings {
            instance: self.instance().clone(),
            post: Given::Claim(None),
            best: false,
            mean: None,
            reading: Reading::Unsigned,
            watch: Watch::default(),
            precision: None,
            time_limit: None,
            interrupt: None,
            addresses: 0,
            max_states: Explorer::<V>::DEFAULT_MAX_STATES,
            max_memory: Explorer::<V>::DEFAULT_MAX_MEMORY,
            watcher: None,
        };
        Explorer { settings, variables: PhantomData }
    }
}

impl<V: Variables> Explorer<V> {
    #[doc(hidden)]
    pub const DEFAULT_MAX_STATES: usize = Options::DEFAULT.max_states;
    #[doc(hidden)]
    pub const DEFAULT_MAX_MEMORY: usize = Options::DEFAULT.max_memory;

    /// Takes the `ensures ** resource` of a theorem as the postexpectation, and its `mean`, and shows its bounds.
    pub fn theorem(mut self, theorem: &Theorem<V>) -> Self {
        self.settings.post = Given::Claim(Some(theorem.application().clone()));
        self
    }

    /// Takes a function of the final variables and heap as the postexpectation. It must give the same value for the
    /// same state, and a value outside 0..=1 makes the exploration an error.
    ///
    /// As it may read anything, final states cannot be merged: a [theorem](Explorer::theorem) needs fewer states. But
    /// a variable that the program only adds to takes no states unless the function reads it. If it does so only in a
    /// rare state, it is called there once with a false value, and that answer is dropped.
    pub fn post<R: IntoReal>(mut self, value: impl Fn(&V, &Heap) -> R + Send + Sync + 'static) -> Self {
        self.settings.post = Given::closure(value);
        self
    }

    /// As [`Explorer::post`], for the postexpectation that is 1 where `holds` is true and 0 elsewhere.
    pub fn event(self, holds: impl Fn(&V, &Heap) -> bool + Send + Sync + 'static) -> Self {
        self.post(move |variables, heap| u8::from(holds(variables, heap)))
    }

    /// Takes an expectation of the model's own module as the postexpectation.
    #[doc(hidden)]
    pub fn expectation(mut self, expectation: Expr) -> Self {
        self.settings.post = Given::Expression(expectation);
        self
    }

    /// Also finds the value under the best scheduler: see [`Exploration::best`].
    pub fn best(mut self) -> Self {
        self.settings.best = true;
        self
    }

    /// Also finds the least and the greatest expected value of a function of the final variables and heap: see
    /// [`Exploration::least_mean`]. A negative value makes the exploration an error.
    ///
    /// What it reads stays in the states. For a counter, or a variable that may be negative, use [`Explorer::mean_of`].
    pub fn mean<R: IntoReal>(mut self, value: impl Fn(&V, &Heap) -> R + Send + Sync + 'static) -> Self {
        self.settings.mean = Some(Counted::Given(Given::closure(value)));
        self
    }

    /// As [`Explorer::mean`], for the `int` variable with this name. If the program only adds to it, it takes no states,
    /// so it may grow without bound. It may be negative. The logical variables of the claim need no values; without
    /// them, only the calls that rest on the postexpectation fail.
    ///
    /// ```
    /// use cqsl::{Mean, chpgcl, ratio};
    ///
    /// chpgcl! {
    ///     program six() { while x != 6 { x := uniform(1..=6); throws := throws + 1; } }
    /// }
    ///
    /// let found = six().explorer().mean_of("throws").explore()?;
    /// assert_eq!(found.greatest_mean()?, Mean::Finite(ratio(6, 1)));
    /// # Ok::<(), cqsl::Error>(())
    /// ```
    pub fn mean_of(mut self, variable: &str) -> Self {
        self.settings.mean = Some(Counted::Variable(variable.to_owned()));
        self
    }

    /// As [`Explorer::mean`], for an expression of the model's own module.
    #[doc(hidden)]
    pub fn mean_expression(mut self, expression: Expr) -> Self {
        self.settings.mean = Some(Counted::Given(Given::Expression(expression)));
        self
    }

    /// Finds bounds at most this far apart in place of exact values, which is faster where fractions grow long. They
    /// are guaranteed, as every operation rounds outwards. A width that is not above 0 makes the exploration an error.
    pub fn precision(mut self, width: impl IntoReal) -> Self {
        self.settings.precision = Some(width.into_real());
        self
    }

    /// Stops after this long, with the best bounds so far. Finding states may take two thirds of the time.
    pub fn time_limit(mut self, time: Duration) -> Self {
        self.settings.time_limit = Some(time);
        self
    }

    /// As [`Explorer::time_limit`], once another thread or a signal handler has set this flag.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.settings.interrupt = Some(flag);
        self
    }

    /// Lets `new` take every free block that starts at or below this address, besides the lowest one. The default is 0.
    ///
    /// A proof covers every address, so more addresses can only bring the `wlp` down towards the bound.
    pub fn addresses(mut self, last: u64) -> Self {
        self.settings.addresses = last;
        self
    }

    /// Stops once there are this many states. The default is 10,000,000.
    pub fn max_states(mut self, states: usize) -> Self {
        self.settings.max_states = states;
        self
    }

    /// Stops once about this many bytes are in use. The default is 2 GiB.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.settings.max_memory = bytes;
        self
    }

    /// Calls `watcher` a few times a second during long work. A quick exploration never calls it.
    pub fn progress(mut self, watcher: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        self.settings.watcher = Some(Arc::new(watcher));
        self
    }

    /// Tries every schedule.
    pub fn explore(&self) -> Result<Exploration<V>, Error> {
        Ok(claimed::explore(&self.settings, Post::of_settings(&self.settings)?)?
            .with_time_limit(self.settings.time_limit))
    }

    /// Finds only the claim's mean, within the whole of the limits. The postexpectation is 1.
    #[doc(hidden)]
    pub fn explore_claimed_mean(&self) -> Result<Exploration<V>, Error> {
        let number = self.settings.instance.claimed_number(self.settings.theorem());
        self.settings.instance.claim(self.settings.theorem())?;
        self.explore_mean_above_zero(&number.ok_or(Error::new(ErrorKind::NoClaim, "the claim has no `mean`"))?)
    }

    /// The same, for the mean of `max(0, number)`.
    #[doc(hidden)]
    pub fn explore_mean_above_zero(&self, number: &Expr) -> Result<Exploration<V>, Error> {
        Ok(claimed::mean_alone(&self.settings, number)?.with_time_limit(self.settings.time_limit))
    }

    /// Writes the Markov decision process in Storm's DRN format. In it, `Pmax=? [F "loss"]` is 1 minus the `wlp`, and
    /// its first lines have the queries for the other values. A limit that is hit is an error, and only the time limit
    /// and an interrupt can leave a part written.
    pub fn write_drn(&self, mut out: impl io::Write) -> Result<(), Error> {
        self.export(pipeline::Format::Drn, &mut out)
    }

    /// Writes the Markov decision process as a Graphviz graph. Limits are as for [`Explorer::write_drn`].
    pub fn write_dot(&self, mut out: impl io::Write) -> Result<(), Error> {
        self.export(pipeline::Format::Dot, &mut out)
    }

    fn export(&self, format: pipeline::Format, out: &mut dyn io::Write) -> Result<(), Error> {
        let post = Post::new(&self.settings.instance, &self.settings.post)?;
        let write = |settings: &Settings, post| pipeline::export(settings, &post, format, out);
        let is_cut_off = |written: &Result<(), Error>| written.as_ref().is_err_and(|it| it.kind() == ErrorKind::Limit);
        watched::run(&self.settings, &post, write, is_cut_off).map(drop)
    }
}

impl Progress {
    /// How many states have been found.
    pub fn states(&self) -> usize {
        self.states
    }

    /// How much of the solving is done, in percent; `None` while states are still being found.
    pub fn solved_percent(&self) -> Option<u8> {
        self.solved
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.solved {
            None => write!(formatter, "exploring: {} states", self.states),
            Some(percent) => write!(formatter, "solving {} states: {percent}%", self.states),
        }
    }
}

impl<V> fmt::Debug for Explorer<V> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Settings { instance, addresses, max_states, max_memory, .. } = &self.settings;
        let mut fields = formatter.debug_struct("Explorer");
        fields.field("model", instance).field("addresses", addresses);
        fields.field("max_states", max_states).field("max_memory", max_memory).finish_non_exhaustive()
    }
}
