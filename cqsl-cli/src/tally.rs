//! Sums up many runs.

use cqsl_runtime::{Error, Outcome, Run, Untyped};
use num_bigint::BigInt;
use num_rational::BigRational;
use serde_json::{Value, json};
use std::fmt;

pub struct Tally {
    runs: u64,
    ended: u64,
    aborted: u64,
    /// The seed of the first run that aborted, and why it did.
    first_abort: Option<(u64, String)>,
    /// `None` if the program claims nothing.
    claim: Option<Claim>,
}

struct Claim {
    bound: Result<BigRational, Error>,
    /// Of the postexpectation over the runs that ended.
    sum: Result<BigRational, Error>,
}

impl Tally {
    pub fn new(bound: Option<Result<BigRational, Error>>) -> Tally {
        let claim = bound.map(|bound| Claim { bound, sum: Ok(BigRational::default()) });
        Tally { runs: 0, ended: 0, aborted: 0, first_abort: None, claim }
    }

    pub fn add(&mut self, run: &Run<Untyped>) {
        self.runs += 1;
        self.ended += u64::from(run.ended());
        if let Outcome::Aborted(abort) = run.outcome() {
            self.aborted += 1;
            self.first_abort.get_or_insert_with(|| (run.seed(), abort.to_string()));
        }
        if let Some(claim) = &mut self.claim
            && let Ok(sum) = &claim.sum
        {
            claim.sum = run.postexpectation().map(|value| sum + value.unwrap_or_default());
        }
    }

    fn out_of_steps(&self) -> u64 {
        self.runs - self.ended - self.aborted
    }

    /// The least and the greatest mean: a run that is out of steps could have come to anything in 0..=1.
    fn mean(&self, sum: &BigRational) -> [BigRational; 2] {
        [0, self.out_of_steps()].map(|unknown| (sum + BigInt::from(unknown)) / BigInt::from(self.runs.max(1)))
    }

    pub fn to_json(&self) -> Value {
        let claim = self.claim.as_ref();
        let mean = claim.and_then(|claim| claim.sum.as_ref().ok()).map(|sum| self.mean(sum));
        json!({
            "runs": self.runs,
            "ended": self.ended,
            "aborted": self.aborted,
            "out_of_steps": self.out_of_steps(),
            "first_abort_seed": self.first_abort.as_ref().map(|(seed, _)| seed),
            "claimed_bound": claim.and_then(|claim| claim.bound.as_ref().ok()).map(BigRational::to_string),
            "mean": mean.map(|[low, high]| json!({ "low": low.to_string(), "high": high.to_string() })),
        })
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "ended: {}\naborted: {}", self.ended, self.aborted)?;
        if let Some((seed, reason)) = &self.first_abort {
            write!(formatter, " (the first, with seed {seed}: {reason})")?;
        }
        write!(formatter, "\nout of steps: {}", self.out_of_steps())?;
        let Some(claim) = &self.claim else { return Ok(()) };
        let mean = match claim.sum.as_ref().map(|sum| self.mean(sum)) {
            Ok([low, high]) if low == high => decimal(&low),
            Ok([low, high]) => format!("between {} and {}", decimal(&low), decimal(&high)),
            Err(error) => format!("unknown, as {error}"),
        };
        let bound = match &claim.bound {
            Ok(bound) => format!("{} (exactly {bound})", decimal(bound)),
            Err(error) => format!("unknown, as {error}"),
        };
        write!(formatter, "\nmean postexpectation: {mean}\nclaimed bound, not checked: {bound}")
    }
}

/// Rounded to four places.
fn decimal(number: &BigRational) -> String {
    let scaled = (number * BigInt::from(10_000)).round().to_integer();
    let sign = if scaled < BigInt::ZERO { "-" } else { "" };
    format!("{sign}{}.{:04}", scaled.magnitude() / 10_000_u32, scaled.magnitude() % 10_000_u32)
}
