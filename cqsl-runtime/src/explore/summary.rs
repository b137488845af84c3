//! An exploration as text.

use super::mean::Extended;
use super::{Exploration, decimal};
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
        let names = self.post.kept.iter().filter(|_| self.limit.is_some());
        lines.extend(
            names
                .map(|counter| &self.instance.code.module.variable(*counter).name)
                .map(|name| format!("a closure reads the counter `{name}`, so each of its values takes states")),
        );
        let of_post = |range: &RangeInclusive<BigRational>| {
            self.post.missing.as_ref().map_or_else(|| value(range), |error| format!("unknown, as {error}"))
        };
        lines.push(format!("wlp: {}", of_post(&self.wlp)));
        let can_stick = !self.stuck.start().is_zero();
        if self.is_total {
            lines.push(format!("wp, which a total claim bounds: {}", of_post(&self.wp)));
        } else if can_stick {
            lines.push(format!("wp: {}", of_post(&self.wp)));
        }
        if let Some(bound) = &self.bound {
            let assumptions: String = self.assumptions.iter().map(|name| format!(", assuming {name}")).collect();
            lines.push(format!("{bound_label}: {}{assumptions}", decimal::value(bound)));
        }
        lines.extend(self.best.iter().map(|best| format!("best: {}", of_post(best))));
        match &self.means {
            None => {}
            Some(Err(cause)) => lines.push(format!("mean: none, as {cause}")),
            Some(Ok(means)) => lines.extend(["least", "greatest"].iter().zip(means).map(|(name, range)| {
                let is_exact = self.mean_limit.is_none() && range.start() == range.end();
                let exact = range.start().to_mean().filter(|_| is_exact).map(|mean| mean.for_people());
                format!("{name} mean: {}", exact.unwrap_or_else(|| mean_bounds(range)))
            })),
        }
        if matches!(&self.means, Some(Ok([_, greatest])) if *greatest == (Extended::MinusInfinite..=Extended::Infinite))
        {
            lines
                .push("unexplored runs may end with any number; one of the form `max(0, E)` gets a lower bound".into());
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

pub(super) fn mean_bounds(range: &RangeInclusive<Extended>) -> String {
    match (range.start(), range.end()) {
        (Extended::Infinite, _) => "inf".into(),
        (_, Extended::MinusInfinite) => "-inf".into(),
        (Extended::Finite(lower), Extended::Finite(upper)) => decimal::between(lower, Some(upper)),
        (Extended::Finite(lower), Extended::Infinite) => decimal::between(lower, None),
        (Extended::MinusInfinite, Extended::Finite(upper)) => decimal::at_most(upper),
        (Extended::MinusInfinite, Extended::Infinite) => "unknown".into(),
    }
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
