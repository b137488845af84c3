//! What a comparison has counted, as a table.

use crate::Limit;
use std::{fmt, ops::RangeInclusive};

/// A table has at most this many rows.
const SHOWN_ROWS: usize = 20;

/// What a [`Comparison`](super::Comparison) that passed has tested. `Display` shows each outcome, how often it came, and
/// the counts that would have passed: a bias within those goes unnoticed.
#[derive(Clone, Debug)]
pub struct Agreement {
    pub(super) rows: Vec<Row>,
    pub(super) runs: u64,
    pub(super) confidence: f64,
    pub(super) limit: Option<Limit>,
}

/// An outcome, or the event of a claim.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub name: String,
    pub count: u64,
    /// Over all schedulers.
    pub probability: RangeInclusive<f64>,
    pub passing: RangeInclusive<u64>,
}

impl Agreement {
    /// The limit that made the model too large to explore, if one did. Then only proved bounds were tested.
    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }
}

impl Row {
    pub fn passes(&self) -> bool {
        self.passing.contains(&self.count)
    }

    pub fn fault(&self, runs: u64) -> String {
        let (how, side, bound) = match self.count < *self.passing.start() {
            true => ("seldom", "least", self.probability.start()),
            false => ("often", "most", self.probability.end()),
        };
        format!(
            "{} came too {how}: in {} of {runs} runs, but under every scheduler its probability is at {side} {}",
            self.name,
            self.count,
            decimal(*bound)
        )
    }
}

fn decimal(probability: f64) -> String {
    format!("{probability:.6}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

impl fmt::Display for Agreement {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows: Vec<&Row> = self.rows.iter().collect();
        rows.sort_by_key(|row| row.passes());
        rows.truncate(SHOWN_ROWS);
        let width = rows.iter().map(|row| row.name.chars().count()).max().unwrap_or(0).min(60);
        writeln!(formatter, "{:width$}  {:>8}  {:<18}  probability in the model", "", "came", "would pass")?;
        for row @ Row { name, count, probability, passing } in rows {
            let [least, most] = [*probability.start(), *probability.end()].map(decimal);
            let probability = if least == most { least } else { format!("{least} to {most}") };
            let passing = format!("{} to {}", passing.start(), passing.end());
            let mark = if row.passes() { "" } else { "  <- fails" };
            writeln!(formatter, "{name:width$}  {count:>8}  {passing:<18}  {probability}{mark}")?;
        }
        if self.rows.len() > SHOWN_ROWS {
            writeln!(formatter, "and {} more", self.rows.len() - SHOWN_ROWS)?;
        }
        if let Some(limit) = self.limit {
            writeln!(formatter, "only proved bounds were tested, as {limit}")?;
        }
        write!(formatter, "right code passes these {} runs with probability at least {}", self.runs, self.confidence)
    }
}
