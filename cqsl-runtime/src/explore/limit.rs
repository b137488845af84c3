//! How a program ends, and how an exploration may.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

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
    /// This much time: see [`Explorer::time_limit`](crate::Explorer::time_limit).
    Time(Duration),
    /// The flag of [`Explorer::interrupt`](crate::Explorer::interrupt).
    Interrupt,
}

/// When work must stop. Any thread may ask, at any depth. The default never stops it.
#[derive(Clone, Debug, Default)]
pub struct Stop {
    /// At this time.
    pub deadline: Option<Instant>,
    /// Once this is set.
    pub flag: Option<Arc<AtomicBool>>,
}

impl Stop {
    /// It reads the clock only if there is a deadline.
    pub fn is_due(&self) -> bool {
        self.flag.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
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
            Limit::Time(time) => write!(formatter, "the time limit of {} s was hit", time.as_secs_f64()),
            Limit::Interrupt => formatter.write_str("the work was interrupted"),
            Limit::Threads(threads) => write!(formatter, "the limit of {threads} threads in families was hit"),
        }
    }
}
