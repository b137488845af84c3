//! An exploration as text.

use super::{Exploration, Mean, decimal};
use num_rational::BigRational;
use num_traits::Zero;
use std::{fmt, ops::RangeInclusive};

impl<V> Exploration<V> {
    /// The text of `Display`, with another label for the bound.
    #[doc(hidden)]
    pub fn report(&self, bound_label: &str) -> String {
        let value = |range: &RangeInclusive<BigRational>| match self.limit {
            None if range.start() == range.end() => decimal::value(range.start()),
            _ => decimal::between(range.start(), Some(range.end())),
        };
        let mut lines: Vec<String> = self.limit.iter().map(|limit| format!("incomplete: {limit}")).collect();
        lines.push(format!("wlp: {}", value(&self.wlp)));
        let can_stick = !self.stuck.start().is_zero();
        if self.is_total {
            lines.push(format!("wp, which a total claim bounds: {}", value(&self.wp)));
        } else if can_stick {
            lines.push(format!("wp: {}", value(&self.wp)));
        }
        if let Some(bound) = &self.bound {
            let assumptions: String = self.assumptions.iter().map(|name| format!(", assuming {name}")).collect();
            lines.push(format!("{bound_label}: {}{assumptions}", decimal::value(bound)));
        }
        lines.extend(self.best.iter().map(|best| format!("best: {}", value(best))));
        match &self.means {
            None => {}
            Some(Err(cause)) => lines.push(format!("mean: none, as {cause}")),
            Some(Ok(means)) => lines.extend(["least", "greatest"].iter().zip(means).map(|(name, range)| {
                let is_exact = self.mean_limit.is_none() && range.start() == range.end();
                format!("{name} mean: {}", if is_exact { range.start().for_people() } else { mean_bounds(range) })
            })),
        }
        lines.extend(self.mean_error.iter().map(|error| format!("mean: unknown, as {error}")));
        if let Some(limit) = self.mean_limit().filter(|limit| Some(*limit) != self.limit) {
            lines.push(format!("the claim's mean is incomplete, as {limit}; ask for it to give it the whole limit"));
        }
        if let Some(bound) = &self.mean_bound {
            lines.push(format!("{}: {}", bound_label.replacen("bound", "bound on the mean", 1), bound.for_people()));
        }
        lines.push(format!("greatest probability of an abort: {}", value(&self.abort)));
        if can_stick {
            lines.push(format!("greatest probability of getting stuck: {}", value(&self.stuck)));
        }
        lines.push(format!("termination: {}", self.termination.map_or("unknown".into(), |known| known.to_string())));
        lines.push(format!("states: {}", self.states));
        lines.push(match self.addresses {
            0 => "addresses: `new` takes the lowest free block".to_owned(),
            last => format!("addresses: `new` takes the lowest free block, and each that starts at or below {last}"),
        });
        lines.join("\n")
    }
}

pub(super) fn mean_bounds(range: &RangeInclusive<Mean>) -> String {
    range.start().finite().map_or("inf".into(), |lower| decimal::between(lower, range.end().finite()))
}

impl<V> fmt::Display for Exploration<V> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.report("proved bound"))
    }
}

impl<V> fmt::Debug for Exploration<V> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Exploration").field(&self.report("bound")).finish()
    }
}
