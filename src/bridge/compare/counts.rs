//! The counts that chance can explain.
//!
//! If each of `n` runs has an event with probability at least `p`, whatever the earlier ones did, then at most `c < n p`
//! have it with probability at most `exp(-n D(c / n, p))`, where `D` is the relative entropy. This is Chernoff's bound.
//! It needs no independence, so it holds for a real scheduler that remembers earlier runs.

use std::ops::RangeInclusive;

/// Probabilities are moved outwards by this, which is far more than their rounding errors.
const MARGIN: f64 = 1e-12;

#[derive(Clone, Copy)]
pub(super) struct Judge {
    pub runs: u64,
    /// How often right code may fall outside one end of one range.
    pub risk: f64,
}

impl Judge {
    pub fn counts(self, probability: &RangeInclusive<f64>) -> RangeInclusive<u64> {
        self.fewest(*probability.start())..=self.runs - self.fewest(1.0 - probability.end())
    }

    pub fn fewest(self, probability: f64) -> u64 {
        let (probability, runs) = (probability - MARGIN, self.runs as f64);
        let is_too_few = |count: u64| {
            let share = count as f64 / runs;
            share < probability && runs * relative_entropy(share, probability) > -self.risk.ln()
        };
        let (mut low, mut high) = (0, self.runs);
        while low < high {
            let middle = low.midpoint(high);
            if is_too_few(middle) { low = middle + 1 } else { high = middle }
        }
        low
    }
}

fn relative_entropy(share: f64, probability: f64) -> f64 {
    let part = |seen: f64, expected: f64| if seen > 0.0 { seen * (seen / expected).ln() } else { 0.0 };
    part(share, probability) + part(1.0 - share, 1.0 - probability)
}
