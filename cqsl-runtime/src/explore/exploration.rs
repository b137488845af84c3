//! What an exploration has found.

use super::post::Post;
use super::worst_run::{self, Verdict};
use super::{StuckRun, build::Space, solve::Traps};
use crate::interface::Instance;
use crate::semantics::Configuration;
use crate::{Assumption, Error, ErrorKind, Replay, WorstScheduler};
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};
use std::{fmt, marker::PhantomData, ops::RangeInclusive, sync::Arc};

/// The values of a model over all schedulers, from [`Model::explore`](crate::Model::explore). `Display` shows them all.
///
/// If a limit was hit, the exploration is incomplete: the calls for exact values then fail, and those for bounds still
/// give sound ones.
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
    pub(super) traps: Option<(Arc<Space>, Arc<Traps>)>,
    pub(super) termination: Option<Termination>,
    pub(super) bound: Option<BigRational>,
    /// Whether the bound is on the `wp`.
    pub(super) is_total: bool,
    pub(super) assumptions: Vec<Assumption>,
    pub(super) states: usize,
    pub(super) addresses: u64,
    pub(super) limit: Option<Limit>,
    pub(super) max_memory: usize,
    pub(super) scheduler: WorstScheduler,
    pub(super) variables: PhantomData<fn() -> V>,
}

/// Under which schedulers a program ends with probability 1. A run that aborts has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Termination {
    /// Under all.
    Always,
    /// Under every fair one, but not under all. That is enough for `#[assume(fair_termination)]`.
    Fair,
    /// Not even under every fair one.
    MayDiverge,
}

/// What stopped an exploration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// This many states: see [`Explorer::max_states`](crate::Explorer::max_states).
    States(usize),
    /// This many bytes: see [`Explorer::max_memory`](crate::Explorer::max_memory).
    Memory(usize),
    /// The steps between states, as in a long local loop or a large `atomic` region. This limit grows with
    /// [`Explorer::max_states`](crate::Explorer::max_states).
    Steps,
    /// A number of the program grew too large.
    Number,
    /// Solving the equations exactly takes too much arithmetic.
    Work,
    /// The range of a `uniform` or an `any` has too many values to try each. A few of them were tried at most.
    Range,
    /// This many nested calls, or threads of recursive calls.
    Depth(usize),
    /// This many threads in families.
    Threads(usize),
}

impl<V> Exploration<V> {
    /// The least, over all schedulers, of the expected postexpectation plus the probability of never ending. A run that
    /// aborts counts 0. If the exploration is incomplete, this is an error that names the limit.
    pub fn wlp(&self) -> Result<BigRational, Error> {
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
    /// This searches the states again, without reductions, and fails at the memory limit.
    pub fn stuck_run(&self) -> Result<Option<StuckRun<V>>, Error> {
        let Some((space, traps)) = &self.traps else { return Ok(None) };
        StuckRun::find(&self.instance, space, traps, self.max_memory)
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
        self.scheduler.clone()
    }

    /// The likeliest run under the worst scheduler that aborts, or ends with a postexpectation below 1; `None` if there
    /// is no such run. This searches the states again, without reductions, and fails at the memory limit.
    pub fn worst_run(&self) -> Result<Option<Replay<V>>, Error> {
        if self.wlp.start().numer() == self.wlp.start().denom() {
            return Ok(None);
        }
        let judge = |here: Option<&Configuration>| match here {
            Some(here) if !here.has_ended() => Ok(self.scheduler.action(here).map_or(Verdict::GiveUp, Verdict::Take)),
            Some(end) if self.post.at(end)?.is_one() => Ok(Verdict::GiveUp),
            _ => Ok(Verdict::Found),
        };
        Ok(worst_run::find(&self.instance, judge, self.max_memory)?.map(|(replay, _)| replay))
    }

    /// Whether the postexpectation is that of a total claim.
    #[doc(hidden)]
    pub fn is_total(&self) -> bool {
        self.is_total
    }

    /// The text of `Display`, with another label for the bound.
    #[doc(hidden)]
    pub fn report(&self, bound_label: &str) -> String {
        let value = |range: &RangeInclusive<BigRational>| match self.limit {
            None => fraction(range.start()),
            Some(_) => format!("between {} and {}", fraction(range.start()), fraction(range.end())),
        };
        let mut lines: Vec<String> = self.limit.iter().map(|limit| format!("incomplete: {limit}")).collect();
        lines.push(format!("wlp: {}", value(&self.wlp)));
        if self.is_total {
            lines.push(format!("wp, which a total claim bounds: {}", value(&self.wp)));
        }
        if let Some(bound) = &self.bound {
            let assumptions: String = self.assumptions.iter().map(|name| format!(", assuming {name}")).collect();
            lines.push(format!("{bound_label}: {}{assumptions}", fraction(bound)));
        }
        lines.push(format!("greatest probability of an abort: {}", value(&self.abort)));
        lines.push(format!("termination: {}", self.termination.map_or("unknown".into(), |known| known.to_string())));
        lines.push(format!("states: {}", self.states));
        lines.push(match self.addresses {
            0 => "addresses: `new` takes the lowest free block".to_owned(),
            last => format!("addresses: `new` takes the lowest free block, and each that starts at or below {last}"),
        });
        lines.join("\n")
    }

    fn exact(&self, name: &str, range: &RangeInclusive<BigRational>) -> Result<BigRational, Error> {
        let (lower, upper) = (range.start(), range.end());
        let Some(limit) = self.limit else { return Ok(lower.clone()) };
        let message = format!("the exploration is incomplete, as {limit}; {name} is between {lower} and {upper}");
        Err(Error::new(ErrorKind::Limit, message))
    }
}

/// `2/3 (about 0.666667)`. The decimal is for the eye alone.
fn fraction(value: &BigRational) -> String {
    match value.to_f64().filter(|_| !value.is_integer()) {
        Some(near) if near >= 1e-3 => format!("{value} (about {near:.6})"),
        Some(near) if near > 0.0 => format!("{value} (about {near:.3e})"),
        _ => value.to_string(),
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

impl fmt::Display for Termination {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Termination::Always => "ends almost surely under every scheduler",
            Termination::Fair => "ends almost surely under fair schedulers only",
            Termination::MayDiverge => "may run for ever, even under a fair scheduler",
        })
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Limit::States(states) => write!(formatter, "the limit of {states} states was hit"),
            Limit::Memory(bytes) if bytes % (1 << 20) == 0 => {
                write!(formatter, "the memory limit of {} MiB was hit", bytes >> 20)
            }
            Limit::Memory(bytes) => write!(formatter, "the memory limit of {bytes} bytes was hit"),
            Limit::Steps => formatter.write_str("the limit on steps, which grows with that on states, was hit"),
            Limit::Number => formatter.write_str("the limit on the size of a number was hit"),
            Limit::Work => formatter.write_str("the limit on exact arithmetic was hit"),
            Limit::Range => formatter.write_str("the range of a `uniform` or an `any` is too long to try each value"),
            Limit::Depth(calls) => write!(formatter, "the limit of {calls} nested calls or their threads was hit"),
            Limit::Threads(threads) => write!(formatter, "the limit of {threads} threads in families was hit"),
        }
    }
}
