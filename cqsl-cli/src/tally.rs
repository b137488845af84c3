//! Shows the totals of many runs.

use cqsl_runtime::{Error, Simulation};
use num_bigint::BigInt;
use num_rational::BigRational;
use serde_json::{Value, json};
use std::fmt;
use std::ops::RangeInclusive;

const CONFIDENCE: f64 = 0.99;

pub const MEAN_BOUND: &str = "claimed bound on the mean, not checked";

pub struct Tally {
    pub simulation: Simulation,
    /// Whether there is a postexpectation to speak of.
    pub has_post: bool,
    /// `None` unless the postexpectation is that of a claim.
    pub bound: Option<Result<BigRational, Error>>,
    /// Whether that claim counts a run that never ends as 0.
    pub is_total: bool,
    /// Why the first run that aborted did so.
    pub abort_reason: Option<String>,
}

impl Tally {
    pub fn to_json(&self) -> Value {
        let simulation = &self.simulation;
        let mean = self.has_post.then(|| simulation.mean());
        let (mean, error) = (mean.clone().and_then(Result::ok), mean.and_then(Result::err));
        let interval = |range: RangeInclusive<f64>| json!({ "low": range.start(), "high": range.end(), "confidence": CONFIDENCE, "method": "chernoff-hoeffding" });
        json!({
            "scheduler": simulation.scheduler(),
            "runs": simulation.runs(),
            "ended": simulation.ended(),
            "aborted": simulation.aborted(),
            "out_of_steps": simulation.out_of_steps(),
            "steps": u64::try_from(simulation.steps()).ok(),
            "first_abort_seed": simulation.first_abort_seed(),
            "first_out_of_steps_seed": simulation.first_out_of_steps_seed(),
            "claimed_bound": self.bound.as_ref().and_then(|bound| bound.as_ref().ok()).map(BigRational::to_string),
            "total": self.is_total,
            "mean": mean.map(|mean| json!({ "low": mean.start().to_string(), "high": mean.end().to_string() })),
            "mean_error": error.map(|error| error.to_string()),
            "interval": simulation.interval(CONFIDENCE).ok().filter(|_| self.has_post).map(interval),
            "abort_interval": interval(simulation.abort_interval(CONFIDENCE)),
            "average": simulation.describe_average(MEAN_BOUND).map(|_| self.average_to_json()),
        })
    }

    /// An interval without an upper end has null there.
    fn average_to_json(&self) -> Value {
        let (average, interval) = (self.simulation.average(), self.simulation.average_interval(CONFIDENCE));
        json!({
            "value": average.ok().map(|average| average.to_string()),
            "error": interval.as_ref().err().map(Error::to_string),
            "interval": interval.ok().map(|range| json!({ "low": range.start(), "high": range.end(), "confidence": CONFIDENCE, "method": "normal-approximation" })),
            "claimed_bound": self.simulation.mean_bound().map(|bound| bound.to_string()),
        })
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let simulation = &self.simulation;
        let (runs, scheduler, seed) = (simulation.runs(), simulation.scheduler(), simulation.seed());
        writeln!(formatter, "{runs} runs under the {scheduler} scheduler, from seed {seed}")?;
        write!(formatter, "ended: {}\naborted: {}", simulation.ended(), simulation.aborted())?;
        if let Some((seed, reason)) = simulation.first_abort_seed().zip(self.abort_reason.as_ref()) {
            write!(formatter, " (the first, with seed {seed}: {reason})")?;
        }
        write!(formatter, "\nout of steps: {}", simulation.out_of_steps())?;
        if let Some(seed) = simulation.first_out_of_steps_seed() {
            write!(formatter, " (the first with seed {seed})")?;
        }
        if self.has_post {
            write!(formatter, "\n{}", simulation.describe_mean())?;
        }
        match &self.bound {
            Some(Ok(bound)) => write!(formatter, "\nclaimed bound, not checked: {} (exactly {bound})", decimal(bound)),
            Some(Err(error)) => write!(formatter, "\nclaimed bound, not checked: unknown, as {error}"),
            None => Ok(()),
        }?;
        if self.is_total && simulation.out_of_steps() > 0 {
            formatter.write_str("\nthe claim is total: if those runs never end, it bounds the low end of the mean")?;
        }
        simulation.describe_average(MEAN_BOUND).map_or(Ok(()), |lines| write!(formatter, "\n{lines}"))
    }
}

/// Rounded to four places.
fn decimal(number: &BigRational) -> String {
    let scaled = (number * BigInt::from(10_000)).round().to_integer();
    let sign = if scaled < BigInt::ZERO { "-" } else { "" };
    format!("{sign}{}.{:04}", scaled.magnitude() / 10_000_u32, scaled.magnitude() % 10_000_u32)
}
