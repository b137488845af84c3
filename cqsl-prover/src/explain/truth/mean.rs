//! Sets a claim's bound on a mean against the explorer's greatest mean on one instance.

use super::subject::Subject;
use crate::explain::probe::{brief, is_below};
use cqsl_runtime::{BigRational, Explorer, Mean, Untyped};
use std::ops::RangeInclusive;

pub struct MeanTrial {
    pub bound: BigRational,
    /// Holds the greatest mean, over the fair schedulers and the allocators that were tried.
    pub value: RangeInclusive<Mean>,
}

impl MeanTrial {
    /// `None` if the explorer finds no mean. `explorer` is set to the instance.
    pub fn run(
        subject: &Subject<'_>,
        explorer: &dyn Fn() -> Explorer<Untyped>,
        bound: BigRational,
    ) -> Option<MeanTrial> {
        let found = explorer().explore_mean_above_zero(&subject.claim.mean.as_ref()?.value).ok()?;
        // The bounds of a part hold only if no run gets stuck. If one does, a total claim is false anyway.
        let value = found.greatest_mean_bounds().ok().filter(|_| found.is_complete() || subject.program.total)?;
        Some(MeanTrial { bound, value })
    }

    pub fn fails(&self) -> bool {
        self.value.start().finite().is_none_or(|least| is_below(&self.bound, least))
    }

    pub fn holds(&self) -> bool {
        self.value.end().finite().is_some_and(|most| !is_below(&self.bound, most))
    }

    /// The end of the range that decides, as in "at least 3". `is_whole` says that nothing was left untried.
    pub fn shown(&self, is_whole: bool) -> String {
        let (end, hedge) =
            if self.fails() { (self.value.start(), "at least ") } else { (self.value.end(), "at most ") };
        let hedge = if is_whole && self.value.start() == self.value.end() { "" } else { hedge };
        end.finite().map_or("infinite".to_owned(), |mean| format!("{hedge}{}", brief(mean)))
    }
}
