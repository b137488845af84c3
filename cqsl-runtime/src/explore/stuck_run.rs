//! A run into a state from which it need never end.

use super::build::Space;
use super::solve::Traps;
use super::worst_run::{self, Verdict};
use crate::interface::Instance;
use crate::semantics::{Configuration, thread_name};
use crate::tree::place;
use crate::{Error, Replay};
use std::fmt;

/// A run into a state in which a fair scheduler can keep the program for ever, from
/// [`Exploration::stuck_run`](crate::Exploration::stuck_run). `Display` shows its steps and where each thread is stuck.
///
/// ```
/// cqsl::chpgcl! {
///     program polite() { { await b == 1; a := 1; } || { await a == 1; b := 1; } }
/// }
///
/// let found = polite().explore()?;
/// assert_eq!(found.stuck_probability()?, cqsl::ratio(1, 1));
/// assert_eq!(found.stuck_run()?.expect("both wait").threads().len(), 2);
/// # Ok::<(), cqsl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct StuckRun<V> {
    replay: Replay<V>,
    threads: Vec<StuckThread>,
}

/// A thread that waits or loops for ever, at the end of a [`StuckRun`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StuckThread {
    thread: usize,
    name: String,
    file: Option<String>,
    line: u32,
}

impl<V> StuckRun<V> {
    /// The steps up to that state.
    pub fn replay(&self) -> &Replay<V> {
        &self.replay
    }

    /// The threads that have not ended, without those that only wait for their children.
    pub fn threads(&self) -> &[StuckThread] {
        &self.threads
    }

    pub(super) fn find(
        instance: &Instance,
        space: &Space,
        traps: &Traps,
        memory: usize,
    ) -> Result<Option<Self>, Error> {
        let (approach, inside) = (traps.approach(&space.mdp), traps.inside(&space.mdp));
        let judge = |here: Option<&Configuration>| {
            let Some(here) = here.filter(|here| !here.has_ended()) else { return Ok(Verdict::GiveUp) };
            Ok(match space.decide(&approach, here) {
                Some(action) => Verdict::Take(action),
                None if space.decide(&inside, here).is_some() => Verdict::Found,
                None => Verdict::GiveUp,
            })
        };
        let Some((replay, Some(end))) = worst_run::find(instance, judge, memory)? else { return Ok(None) };
        let code = &instance.code;
        let threads = code.enabled(&end).map(|thread| StuckThread {
            thread,
            name: thread_name(thread, &end.indices(thread)),
            file: code.file(end.position(thread)),
            line: code.line(end.position(thread)),
        });
        Ok(Some(StuckRun { replay, threads: threads.collect() }))
    }
}

impl StuckThread {
    /// Its number, as for a [`Scheduler`](crate::Scheduler).
    pub fn thread(&self) -> usize {
        self.thread
    }

    /// The file of its next statement, if a `use` brought that in.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The line of its next statement.
    pub fn line(&self) -> u32 {
        self.line
    }
}

impl fmt::Display for StuckThread {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} is stuck on {}", self.name, place(self.line, self.file()))
    }
}

impl<V: crate::Variables> fmt::Display for StuckRun<V> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.replay.run().trace())?;
        self.threads.iter().try_for_each(|thread| writeln!(formatter, "{thread}"))?;
        write!(formatter, "this run has probability {}", super::decimal::fraction(self.replay.probability()))
    }
}
