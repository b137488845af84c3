//! What an exploration has found.

use super::mean::{Extended, Means};
use super::post::Post;
use super::solve::{Policy, Traps};
use super::{Limit, Mean, NoMean, StuckRun, Termination, build::Space, decimal, summary, worst_run};
use crate::interface::Instance;
use crate::semantics::Limits;
use crate::{Assumption, Error, ErrorKind, Replay, WorstScheduler};
use num_rational::BigRational;
use std::{marker::PhantomData, ops::RangeInclusive, sync::Arc, time::Instant};

/// The values of a model over all schedulers, from [`Model::explore`](crate::Model::explore). `Display` shows them all.
///
/// If a limit was hit, the exploration is incomplete: the calls for exact values then fail, and those for bounds still
/// give sound ones. With a [precision](crate::Explorer::precision), they also fail unless the bounds meet.
///
/// ```
/// use cqsl::{Termination, chpgcl, ratio};
///
/// chpgcl! {
///     program risky() requires 1/2 ensures [x == 1] { { x := 1; } [3/4] { abort; } }
/// }
///
/// let found = risky().explore()?;
/// assert_eq!((found.wlp()?, found.bound()), (ratio(3, 4), Some(ratio(1, 2))));
/// assert_eq!(found.abort_probability()?, ratio(1, 4));
/// assert_eq!(found.termination(), Some(Termination::Always));
/// # Ok::<(), cqsl::Error>(())
/// ```
#[derive(Clone)]
pub struct Exploration<V> {
    pub(super) instance: Instance,
    pub(super) post: Post,
    pub(super) wlp: RangeInclusive<BigRational>,
    pub(super) abort: RangeInclusive<BigRational>,
    pub(super) wp: RangeInclusive<BigRational>,
    pub(super) stuck: RangeInclusive<BigRational>,
    pub(super) best: Option<RangeInclusive<BigRational>>,
    pub(super) means: Option<Result<Means, NoMean>>,
    pub(super) mean_limit: Option<Limit>,
    /// Why the claim's mean was not found.
    pub(super) mean_error: Option<Error>,
    pub(super) mean_bound: Option<Mean>,
    /// The bytes that its states hold on to.
    pub(super) memory: usize,
    pub(super) zero_divisions: Vec<(Option<String>, u32)>,
    pub(super) space: Arc<Space>,
    pub(super) policy: Arc<Policy>,
    pub(super) traps: Option<Arc<Traps>>,
    pub(super) termination: Option<Termination>,
    pub(super) bound: Option<BigRational>,
    /// Whether the bound is on the `wp`.
    pub(super) is_total: bool,
    pub(super) assumptions: Vec<Assumption>,
    pub(super) states: usize,
    pub(super) addresses: u64,
    pub(super) limit: Option<Limit>,
    /// For traces, and for saving the scheduler.
    pub(super) limits: Limits,
    pub(super) scheduler: WorstScheduler,
    pub(super) variables: PhantomData<fn() -> V>,
}

impl<V> Exploration<V> {
    /// The least, over all schedulers, of the expected postexpectation plus the probability of never ending. A run that
    /// aborts counts 0. If the exploration is incomplete, this is an error that names the limit.
    pub fn wlp(&self) -> Result<BigRational, Error> {
        self.has_post()?;
        self.exact("wlp", &self.wlp)
    }

    /// A range that holds the `wlp`, even if the exploration is incomplete.
    pub fn wlp_bounds(&self) -> RangeInclusive<BigRational> {
        self.wlp.clone()
    }

    /// The greatest probability of an abort over all schedulers. If the exploration is incomplete, this is an error.
    pub fn abort_probability(&self) -> Result<BigRational, Error> {
        self.exact("the greatest probability of an abort", &self.abort)
    }

    /// A range that holds the greatest probability of an abort, even if the exploration is incomplete.
    pub fn abort_bounds(&self) -> RangeInclusive<BigRational> {
        self.abort.clone()
    }

    /// The least expected postexpectation over fair schedulers, where a run that aborts or never ends counts 0. It is
    /// what a `total` claim bounds. If the exploration is incomplete, this is an error.
    pub fn wp(&self) -> Result<BigRational, Error> {
        self.has_post()?;
        self.exact("wp", &self.wp)
    }

    /// A range that holds the `wp`, even if the exploration is incomplete.
    pub fn wp_bounds(&self) -> RangeInclusive<BigRational> {
        self.wp.clone()
    }

    /// The greatest probability of never ending, over fair schedulers. If the exploration is incomplete, this is an error.
    pub fn stuck_probability(&self) -> Result<BigRational, Error> {
        self.exact("the greatest probability of never ending", &self.stuck)
    }

    /// A range that holds the greatest probability of never ending, even if the exploration is incomplete.
    pub fn stuck_bounds(&self) -> RangeInclusive<BigRational> {
        self.stuck.clone()
    }

    /// A run into a state in which a fair scheduler can keep the program for ever; `None` if no such state was found.
    /// It is the likeliest, and of those the shortest. This fails at limits as [`Exploration::worst_run`] does.
    pub fn stuck_run(&self) -> Result<Option<StuckRun<V>>, Error> {
        StuckRun::find(self)
    }

    /// The greatest expected postexpectation over all schedulers, where a run that aborts or never ends counts 0. This
    /// is an error without [`Explorer::best`](crate::Explorer::best), or if the exploration is incomplete.
    pub fn best(&self) -> Result<BigRational, Error> {
        self.has_post()?;
        self.exact("the best value", &self.best_bounds()?)
    }

    /// A range that holds the [best](Exploration::best) value, even if the exploration is incomplete.
    pub fn best_bounds(&self) -> Result<RangeInclusive<BigRational>, Error> {
        self.best.clone().ok_or_else(|| not_asked("best"))
    }

    /// The least expected value, over fair schedulers, of the number given to [`Explorer::mean`](crate::Explorer::mean),
    /// or else of the claim's `max(0, e)`. This is an error if there is neither, if there is
    /// [no mean](Exploration::no_mean), if [a limit](Exploration::mean_limit) was hit, or if fair schedulers can lower
    /// it below every number.
    pub fn least_mean(&self) -> Result<Mean, Error> {
        self.exact_mean("the least mean", &self.means()?[0])
    }

    /// As [`Exploration::least_mean`], for the greatest.
    pub fn greatest_mean(&self) -> Result<Mean, Error> {
        self.exact_mean("the greatest mean", &self.means()?[1])
    }

    /// A range that holds the least mean, if there is one, even if the exploration is incomplete. This is an error if no
    /// number is known to lie below it.
    pub fn least_mean_bounds(&self) -> Result<RangeInclusive<Mean>, Error> {
        self.mean_range("the least mean", &self.means()?[0])
    }

    /// As [`Exploration::least_mean_bounds`], for the greatest.
    pub fn greatest_mean_bounds(&self) -> Result<RangeInclusive<Mean>, Error> {
        self.mean_range("the greatest mean", &self.means()?[1])
    }

    /// The bounds on the least and on the greatest mean, each a fraction, `inf` or `-inf`.
    #[doc(hidden)]
    pub fn mean_texts(&self) -> Option<[RangeInclusive<String>; 2]> {
        let text = |bound: &Extended| bound.to_mean().map_or("-inf".to_owned(), |mean| mean.to_string());
        Some(self.means().ok()?.map(|range| text(range.start())..=text(range.end())))
    }

    /// Why there is no mean, if one was asked for and there is none.
    pub fn no_mean(&self) -> Option<NoMean> {
        self.means.as_ref()?.as_ref().err().copied()
    }

    /// The limit that left only bounds on the mean, if one did. For a mean that was asked for, it is
    /// [`Exploration::limit`]. That of the claim may take ten times the states of the other values, or 10,000 if that is
    /// more: to give it the whole limit, ask for it.
    pub fn mean_limit(&self) -> Option<Limit> {
        self.means.as_ref().and(self.mean_limit)
    }

    /// The proved bound on the mean, as from [`Model::mean_bound`](crate::Model::mean_bound). It is `None` where that
    /// fails, and if another mean was asked for.
    pub fn mean_bound(&self) -> Option<Mean> {
        self.mean_bound.clone()
    }

    /// Why the claim's mean could not be evaluated.
    #[doc(hidden)]
    pub fn mean_error(&self) -> Option<&Error> {
        self.mean_error.as_ref()
    }

    fn means(&self) -> Result<Means, Error> {
        let means = self.means.clone().ok_or_else(|| self.mean_error.clone().unwrap_or_else(|| not_asked("mean")))?;
        means.map_err(|cause| Error::new(ErrorKind::Evaluation, format!("there is no mean, as {cause}")))
    }

    /// The lines on which some run divides by zero, each with its file if a `use` brought that in. That is no abort:
    /// `x / 0` and `div(x, 0)` are 0, and `x % 0` is `x`. But it is seldom meant.
    pub fn zero_divisions(&self) -> impl Iterator<Item = (Option<&str>, u32)> {
        self.zero_divisions.iter().map(|(file, line)| (file.as_deref(), *line))
    }

    /// Whether the program ends almost surely; `None` if a limit was hit before that was clear.
    pub fn termination(&self) -> Option<Termination> {
        self.termination
    }

    /// The proved bound on the `wlp`, or on the `wp` if the claim [is total](crate::Claim::is_total), as from
    /// [`Model::bound`](crate::Model::bound) or
    /// [`Model::bound_of`](crate::Model::bound_of). It is `None` where those fail, and for any other postexpectation.
    pub fn bound(&self) -> Option<BigRational> {
        self.bound.clone()
    }

    /// How many states were found. Reductions merge states, so a later release may need another number.
    pub fn states(&self) -> usize {
        self.states
    }

    /// Besides the lowest free block, `new` took every one that starts at or below this address.
    pub fn addresses(&self) -> u64 {
        self.addresses
    }

    /// Whether no limit was hit.
    pub fn is_complete(&self) -> bool {
        self.limit.is_none()
    }

    /// The limit that was hit, if one was.
    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }

    /// A scheduler under which the value is the `wlp`. If the exploration is incomplete, the value under it is only
    /// known to lie within [`Exploration::wlp_bounds`].
    pub fn worst_scheduler(&self) -> WorstScheduler {
        self.scheduler.clone().saved_within(self.limits.clone(), self.space.endless_counters())
    }

    /// Makes one time limit, from `start` on, hold for all later tracing and saving together.
    #[doc(hidden)]
    pub fn count_time_from(&mut self, start: Instant) {
        self.limits.since = Some(start);
    }

    /// The likeliest run under a worst scheduler that aborts, or ends with a postexpectation below 1, and of those the
    /// shortest; `None` if the explored states have none. Where several choices are equally bad, it may make another
    /// than [`Exploration::worst_scheduler`]. Its trace keeps all steps.
    ///
    /// This fails at the explorer's limits. The time limit counts anew for each call.
    pub fn worst_run(&self) -> Result<Option<Replay<V>>, Error> {
        if self.wlp.start().numer() == self.wlp.start().denom() {
            return Ok(None);
        }
        worst_run::find(self)
    }

    /// Whether the postexpectation is that of a total claim.
    #[doc(hidden)]
    pub fn is_total(&self) -> bool {
        self.is_total
    }

    fn exact(&self, name: &str, range: &RangeInclusive<BigRational>) -> Result<BigRational, Error> {
        Self::if_exact(self.limit, name, range, || decimal::between(range.start(), Some(range.end())))
    }

    fn exact_mean(&self, name: &str, range: &RangeInclusive<Extended>) -> Result<Mean, Error> {
        Self::if_exact(self.mean_limit, name, range, || summary::mean_bounds(range))?;
        Ok(self.mean_range(name, range)?.into_inner().0)
    }

    fn mean_range(&self, name: &str, range: &RangeInclusive<Extended>) -> Result<RangeInclusive<Mean>, Error> {
        let kind = if self.mean_limit.is_some() { ErrorKind::Limit } else { ErrorKind::Evaluation };
        let unbounded =
            || Error::new(kind, format!("{name} has no lower bound; it is {}", summary::mean_bounds(range)));
        range.start().to_mean().zip(range.end().to_mean()).map(|(lower, upper)| lower..=upper).ok_or_else(unbounded)
    }

    fn has_post(&self) -> Result<(), Error> {
        self.post.missing.clone().map_or(Ok(()), Err)
    }

    /// One search of several gets only the time that is left, but the limit to name is the user's.
    pub(super) fn with_time_limit(mut self, time: Option<std::time::Duration>) -> Self {
        for limit in [&mut self.limit, &mut self.mean_limit] {
            if let Some(Limit::Time(_)) = limit {
                *limit = time.map(Limit::Time);
            }
        }
        self
    }

    fn if_exact<T: Clone + PartialEq>(
        limit: Option<Limit>,
        name: &str,
        range: &RangeInclusive<T>,
        bounds: impl Fn() -> String,
    ) -> Result<T, Error> {
        let cause = match limit {
            None if range.start() == range.end() => return Ok(range.start().clone()),
            None => "a precision was asked for".to_owned(),
            Some(limit) => format!("the exploration is incomplete, as {limit}"),
        };
        Err(Error::new(ErrorKind::Limit, format!("{cause}; {name} is {}", bounds())))
    }
}

fn not_asked(setting: &str) -> Error {
    Error::new(ErrorKind::Argument, format!("this was not asked: call `Explorer::{setting}`"))
}
