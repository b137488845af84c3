//! Schedulers: who moves next, where `new` allocates, and what `either` and `any` choose.

use super::Trace;
use super::generator::{Generator, Stream};
use crate::semantics::Configuration;
use crate::{Error, Heap, Int, Value, interface::Instance};
use std::{collections::VecDeque, ops::RangeInclusive};

/// Decides all that chance does not: which thread moves, where `new` allocates, and what `either` and `any` choose.
///
/// Thread 0 is the program itself. The operands of `||` are numbered from 1 in the order in which they begin in the
/// source, as if each callee's body stood at its call. The threads of a recursive call, and the members of a family
/// by ascending index, take the lowest numbers after those that are free. A thread waits while its children run, and
/// takes one step to join them.
///
/// ```
/// use cqsl::{History, RoundRobin, Scheduler, chpgcl};
///
/// chpgcl! {
///     program race(r: int) { { <r> := 1; } || { <r> := 2; } }
/// }
///
/// struct HighestFirst;
///
/// impl Scheduler for HighestFirst {
///     fn pick(&mut self, history: &History<'_>) -> usize {
///         history.enabled().last().copied().unwrap_or(0)
///     }
/// }
///
/// let model = race(1).heap([(1, 0)]);
/// assert_eq!(model.run(HighestFirst)?.cell(1), Some(1.into()));
/// assert_eq!(model.run(RoundRobin)?.cell(1), Some(2.into()));
/// # Ok::<(), cqsl::Error>(())
/// ```
pub trait Scheduler {
    /// The thread that takes the next step. Any but one of [`History::enabled`] makes the run an error.
    fn pick(&mut self, history: &History<'_>) -> usize;

    /// Where the `new` of the thread just picked puts its `cells` cells; `None`, the default, for the lowest free block.
    /// A block that is not free makes the run an error.
    fn address(&mut self, history: &History<'_>, cells: usize) -> Option<Int> {
        let _ = (history, cells);
        None
    }

    /// What the thread just picked takes from `options`: the value of its `any`, or the block of its `either`, counted
    /// from 0. `None`, the default, draws one from the [seed](Scheduler::seed), each as likely. One that is not among the
    /// options makes the run an error.
    fn choose(&mut self, history: &History<'_>, options: RangeInclusive<Int>) -> Option<Int> {
        let _ = (history, options);
        None
    }

    /// The seed of the program's own random choices, read once when a run starts. The default is 0.
    fn seed(&self) -> u64 {
        0
    }

    /// Refuses a run that the scheduler was not made for, before its first step.
    #[doc(hidden)]
    fn admit(&self, _start: &History<'_>) -> Result<(), Error> {
        Ok(())
    }

    /// This scheduler, with the program's own random choices drawn from `seed`.
    fn with_seed(self, seed: u64) -> Seeded<Self>
    where
        Self: Sized,
    {
        Seeded { scheduler: self, seed }
    }
}

/// What a scheduler sees: the run so far, and the present state.
#[derive(Clone, Copy, Debug)]
pub struct History<'a> {
    pub(crate) instance: &'a Instance,
    pub(crate) configuration: &'a Configuration,
    pub(super) trace: &'a Trace,
    pub(super) enabled: &'a [usize],
}

impl<'a> History<'a> {
    /// The threads that can move, ascending. Never empty.
    pub fn enabled(&self) -> &'a [usize] {
        self.enabled
    }

    /// The steps so far. A long run keeps only the latest: see [`Model::trace_limit`](crate::Model::trace_limit).
    pub fn trace(&self) -> &'a Trace {
        self.trace
    }

    /// The present value of a parameter or local of the program itself.
    pub fn variable(&self, name: &str) -> Option<&'a Value> {
        self.configuration.stack().get(self.instance.find(&self.instance.variables, name)?)
    }

    /// The present heap.
    pub fn heap(&self) -> &'a Heap {
        self.configuration.heap()
    }

    /// The present content of a cell, if it is allocated.
    pub fn cell(&self, address: impl Into<Int>) -> Option<Int> {
        self.heap().get(address.into().as_big()).map(Int::from)
    }

    /// The source line at which a thread stands, unless it has ended or not begun.
    pub fn line(&self, thread: usize) -> Option<u32> {
        let position = self.configuration.position(thread);
        position.map(|_| self.instance.code.line(position))
    }
}

/// Gives each thread that can move one step in turn. It is fair.
#[derive(Clone, Copy, Debug, Default)]
pub struct RoundRobin;

impl Scheduler for RoundRobin {
    fn pick(&mut self, history: &History<'_>) -> usize {
        let last = history.trace().last().map(|step| step.thread());
        let enabled = history.enabled();
        enabled.iter().find(|thread| Some(**thread) > last).or(enabled.first()).copied().unwrap_or(0)
    }
}

/// Picks each thread that can move with the same probability. It is fair.
///
/// ```
/// use cqsl::{Random, chpgcl};
///
/// chpgcl! {
///     program draws() { { x := uniform(1..=1000); } || { y := uniform(1..=1000); } }
/// }
///
/// let end = draws().run(Random::seeded(7))?.vars();
/// assert_eq!(draws().run(Random::seeded(7))?.vars(), end);
/// assert_ne!(draws().run(Random::seeded(8))?.vars(), end);
/// # Ok::<(), cqsl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Random {
    seed: u64,
    generator: Generator,
}

impl Random {
    /// Draws both the threads and the program's own random choices from `seed`. The same model and seed give the same
    /// run, on every machine and in every release.
    pub fn seeded(seed: u64) -> Random {
        Random { seed, generator: Generator::new(seed, Stream::Threads) }
    }
}

impl Scheduler for Random {
    fn pick(&mut self, history: &History<'_>) -> usize {
        let enabled = history.enabled();
        let index = self.generator.up_to(enabled.len().saturating_sub(1) as u64);
        enabled.get(index as usize).copied().unwrap_or(0)
    }

    fn seed(&self) -> u64 {
        self.seed
    }
}

/// Follows a list of threads, one for each step, and then goes on as [`RoundRobin`].
///
/// ```
/// use cqsl::{Scripted, chpgcl};
///
/// chpgcl! {
///     program race() { r := new(0); { <r> := 1; } || { <r> := 2; } }
/// }
///
/// let run = race().run(Scripted::new([0, 2, 1]).addresses([40]))?;
/// assert_eq!(run.cell(40), Some(1.into()));
/// # Ok::<(), cqsl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scripted {
    threads: VecDeque<usize>,
    addresses: VecDeque<Int>,
    choices: VecDeque<Int>,
}

impl Scripted {
    /// Moves these threads in this order. Steps at which only one thread can move are listed too, as in a [`Trace`].
    pub fn new(threads: impl IntoIterator<Item = usize>) -> Scripted {
        Scripted { threads: threads.into_iter().collect(), addresses: VecDeque::new(), choices: VecDeque::new() }
    }

    /// Puts the first blocks that `new` allocates at these addresses, and later ones as low as they fit.
    #[must_use]
    pub fn addresses(self, addresses: impl IntoIterator<Item = impl Into<Int>>) -> Scripted {
        Scripted { addresses: addresses.into_iter().map(Into::into).collect(), ..self }
    }

    /// Makes these the first choices of `either` and `any`, as for [`Scheduler::choose`]. Later ones are drawn.
    #[must_use]
    pub fn choices(self, choices: impl IntoIterator<Item = impl Into<Int>>) -> Scripted {
        Scripted { choices: choices.into_iter().map(Into::into).collect(), ..self }
    }
}

impl Scheduler for Scripted {
    fn pick(&mut self, history: &History<'_>) -> usize {
        self.threads.pop_front().unwrap_or_else(|| RoundRobin.pick(history))
    }

    fn address(&mut self, _: &History<'_>, _: usize) -> Option<Int> {
        self.addresses.pop_front()
    }

    fn choose(&mut self, _: &History<'_>, _: RangeInclusive<Int>) -> Option<Int> {
        self.choices.pop_front()
    }
}

/// A scheduler with a seed for the program's own random choices: see [`Scheduler::with_seed`].
#[derive(Clone, Debug)]
pub struct Seeded<S> {
    scheduler: S,
    seed: u64,
}

impl<S: Scheduler> Scheduler for Seeded<S> {
    fn pick(&mut self, history: &History<'_>) -> usize {
        self.scheduler.pick(history)
    }

    fn address(&mut self, history: &History<'_>, cells: usize) -> Option<Int> {
        self.scheduler.address(history, cells)
    }

    fn choose(&mut self, history: &History<'_>, options: RangeInclusive<Int>) -> Option<Int> {
        self.scheduler.choose(history, options)
    }

    fn admit(&self, start: &History<'_>) -> Result<(), Error> {
        self.scheduler.admit(start)
    }

    fn seed(&self) -> u64 {
        self.seed
    }
}

macro_rules! forward_scheduler {
    ($($pointer:ty),*) => {$(
        impl<S: Scheduler + ?Sized> Scheduler for $pointer {
            fn pick(&mut self, history: &History<'_>) -> usize {
                (**self).pick(history)
            }

            fn address(&mut self, history: &History<'_>, cells: usize) -> Option<Int> {
                (**self).address(history, cells)
            }

            fn choose(&mut self, history: &History<'_>, options: RangeInclusive<Int>) -> Option<Int> {
                (**self).choose(history, options)
            }

            fn seed(&self) -> u64 {
                (**self).seed()
            }

            fn admit(&self, start: &History<'_>) -> Result<(), Error> {
                (**self).admit(start)
            }
        }
    )*};
}

forward_scheduler!(&mut S, Box<S>);
