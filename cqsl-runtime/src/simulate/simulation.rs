//! What a simulation came to.

use super::{average::Moments, statistics};
use crate::{Error, Mean, ratio};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::{fmt, ops::RangeInclusive};

/// The totals of many runs under one scheduler, from [`Model::simulate`](crate::Model::simulate). They are evidence and
/// no proof, and another scheduler may do worse. `Display` shows them with the interval at 99% confidence.
///
/// ```
/// use cqsl::{Random, chpgcl};
///
/// chpgcl! {
///     program risky() { { skip; } [9/10] { abort; } }
/// }
///
/// let simulation = risky().simulate(1000)?;
/// assert!(simulation.abort_interval(0.99).contains(&0.1));
/// let seed = simulation.first_abort_seed().expect("about a hundred runs abort");
/// assert!(!risky().run(Random::seeded(seed))?.ended());
/// # Ok::<(), cqsl::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Simulation {
    pub(super) scheduler: String,
    pub(super) seed: u64,
    pub(super) ended: u64,
    pub(super) aborted: u64,
    pub(super) out_of_steps: u64,
    pub(super) steps: u128,
    pub(super) first_aborted: Option<u64>,
    pub(super) first_out_of_steps: Option<u64>,
    pub(super) mean: Result<RangeInclusive<BigRational>, Error>,
    pub(super) moments: Option<Result<Moments, Error>>,
    pub(super) mean_bound: Option<Mean>,
}

impl Simulation {
    /// `random`, `round-robin`, or the name given to [`Simulator::scheduler`](crate::Simulator::scheduler).
    pub fn scheduler(&self) -> &str {
        &self.scheduler
    }

    /// The seed of the first run.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// How many runs were made.
    pub fn runs(&self) -> u64 {
        self.ended + self.aborted + self.out_of_steps
    }

    /// How many runs ended.
    pub fn ended(&self) -> u64 {
        self.ended
    }

    /// How many runs aborted.
    pub fn aborted(&self) -> u64 {
        self.aborted
    }

    /// How many runs reached the [step limit](crate::Model::step_limit).
    pub fn out_of_steps(&self) -> u64 {
        self.out_of_steps
    }

    /// The sum of [`Run::steps`](crate::Run::steps) over all runs.
    pub fn steps(&self) -> u128 {
        self.steps
    }

    /// The seed of the first run that aborted. [`Model::run`](crate::Model::run) replays it under the same scheduler.
    pub fn first_abort_seed(&self) -> Option<u64> {
        self.first_aborted
    }

    /// The seed of the first run that reached the step limit.
    pub fn first_out_of_steps_seed(&self) -> Option<u64> {
        self.first_out_of_steps
    }

    /// The mean of the postexpectation over these runs, or why it has no value. An abort counts 0. A run that is out of
    /// steps could have come to anything, so it counts 0 at the low end and 1 at the high end. If those runs never
    /// end, a [total](crate::Claim::is_total) claim bounds the low end, and any other the high end.
    ///
    /// Without such runs both ends are the exact mean, unless the values have a common denominator of over 16,384 bits:
    /// then they enclose it within 2⁻¹²⁸.
    pub fn mean(&self) -> Result<RangeInclusive<BigRational>, Error> {
        self.mean.clone()
    }

    /// An interval that holds the true mean under this scheduler with at least this probability, such as 0.99. It is
    /// `0.0..=1.0` for a confidence outside `0.0..1.0`.
    ///
    /// It comes from the Chernoff–Hoeffding bound in its relative-entropy form, which holds for any number of runs and
    /// any values in 0..=1, also if all are 0 or all are 1. The number of runs must be chosen beforehand.
    pub fn interval(&self, confidence: f64) -> Result<RangeInclusive<f64>, Error> {
        Ok(statistics::interval(&self.mean()?, self.runs(), confidence))
    }

    /// As [`Simulation::interval`], for the probability of an abort. A run that is out of steps may yet abort.
    pub fn abort_interval(&self, confidence: f64) -> RangeInclusive<f64> {
        let frequency = ratio(self.aborted, self.runs())..=ratio(self.aborted + self.out_of_steps, self.runs());
        statistics::interval(&frequency, self.runs(), confidence)
    }

    /// The lines on the mean and its interval.
    #[doc(hidden)]
    pub fn describe_mean(&self) -> String {
        let mean = match &self.mean {
            Ok(mean) => mean,
            Err(error) => return format!("mean postexpectation: unknown, as {error}"),
        };
        let scaled = |end: &BigRational| end * BigInt::from(1_000_000);
        let decimal = |end: BigRational| format!("{}.{:06}", end.numer() / 1_000_000, end.numer() % 1_000_000);
        let (low, high) = (scaled(mean.start()), scaled(mean.end()));
        let shown = match self.out_of_steps {
            0 => decimal(low.round()),
            _ => format!("between {} and {}", decimal(low.floor()), decimal(high.ceil())),
        };
        let (low, high) = statistics::interval(mean, self.runs(), 0.99).into_inner();
        let (low, high) = ((low * 1e6).floor() / 1e6, (high * 1e6).ceil() / 1e6);
        format!("mean postexpectation: {shown}\n99% confidence interval (Chernoff-Hoeffding): {low:.6} to {high:.6}")
    }
}

impl fmt::Display for Simulation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let first = |seed: Option<u64>| seed.map(|seed| format!(" (the first with seed {seed})")).unwrap_or_default();
        let (runs, plural) = (self.runs(), if self.runs() == 1 { "" } else { "s" });
        writeln!(formatter, "{runs} run{plural} under the {} scheduler, from seed {}", self.scheduler, self.seed)?;
        writeln!(formatter, "ended: {}\naborted: {}{}", self.ended, self.aborted, first(self.first_aborted))?;
        writeln!(formatter, "out of steps: {}{}", self.out_of_steps, first(self.first_out_of_steps))?;
        formatter.write_str(&self.describe_mean())?;
        self.describe_average("proved bound on the mean").map_or(Ok(()), |lines| write!(formatter, "\n{lines}"))
    }
}
