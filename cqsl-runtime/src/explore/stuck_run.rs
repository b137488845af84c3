//! A run into a state from which it need never end.

use super::Exploration;
use super::runs::{Cycle, Tracer};
use super::waiting;
use crate::run::causes;
use crate::semantics::thread_name;
use crate::tree::place;
use crate::{Error, Replay, Step};
use std::fmt;

/// A run into a state in which a fair scheduler can keep the program for ever, from
/// [`Exploration::stuck_run`](crate::Exploration::stuck_run). `Display` shows its steps, the cycle unless it
/// is a deadlock, and where each thread is stuck.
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
    cycle: Vec<Step>,
}

/// Why a [`StuckRun`] does not end, or why one of its threads does not. A run has the first of these that a thread has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StuckKind {
    /// The thread waits. At some point of the cycle it could go on, but it gets its turn at another.
    Starvation,
    /// The thread keeps changing variables or cells, or the scheduler keeps choosing for it to stay.
    Livelock,
    /// The thread waits, spins or diverges, and at no point of the cycle could it go on.
    Deadlock,
}

/// A thread that waits or loops for ever, at the end of a [`StuckRun`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StuckThread {
    thread: usize,
    kind: StuckKind,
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

    /// Why it does not end.
    pub fn kind(&self) -> StuckKind {
        let has = |kind| self.threads.iter().any(|thread| thread.kind == kind);
        [StuckKind::Starvation, StuckKind::Livelock].into_iter().find(|kind| has(*kind)).unwrap_or(StuckKind::Deadlock)
    }

    /// Steps that can follow again and again, and in which each of the [threads](StuckRun::threads) moves. They lead back
    /// to the same state, but for values on which no step depends. Coins among them may also fall otherwise.
    pub fn cycle(&self) -> &[Step] {
        &self.cycle
    }

    pub(super) fn find(found: &Exploration<V>) -> Result<Option<Self>, Error> {
        let Some(traps) = &found.traps else { return Ok(None) };
        let tracer = Tracer::new(found, "no run that gets stuck is shown");
        let Some(run) = tracer.likeliest(&|state| traps.contains(state), &|_, _| Some(false))? else { return Ok(None) };
        let Cycle { lead, start, steps, again } = tracer.cycle(run, traps)?;
        let code = &tracer.instance.code;
        let kinds = waiting::kinds(code, &tracer.watch, again, &found.space.endless_counters())?;
        let threads = code.enabled(&start).map(|thread| StuckThread {
            thread,
            kind: kinds.get(&thread).copied().unwrap_or(StuckKind::Livelock),
            name: thread_name(thread, &start.indices(thread)),
            file: code.file(start.position(thread)),
            line: code.line(start.position(thread)),
        });
        let (whole, notes) = Replay::<V>::follow(&tracer.instance, &[&lead[..], &steps].concat())?;
        let trace = whole.run().steps_and_outcome().0.iter();
        let cycle = trace.clone().skip(trace.len().saturating_sub(steps.len())).cloned().collect();
        let replay = Replay::follow(&tracer.instance, &lead)?.0.with_causes(causes::of(&notes, Vec::new()));
        Ok(Some(StuckRun { replay, threads: threads.collect(), cycle }))
    }
}

impl StuckThread {
    /// Its number, as for a [`Scheduler`](crate::Scheduler).
    pub fn thread(&self) -> usize {
        self.thread
    }

    /// What keeps it from ending.
    pub fn kind(&self) -> StuckKind {
        self.kind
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

impl fmt::Display for StuckKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            StuckKind::Deadlock => "a deadlock: no thread can get any further",
            StuckKind::Starvation => "starvation: a thread could go on at times, but never when it is its turn",
            StuckKind::Livelock => "a livelock: the steps go round, and never come to an end",
        })
    }
}

impl fmt::Display for StuckThread {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verb = match self.kind {
            StuckKind::Deadlock => "is stuck",
            StuckKind::Starvation => "starves",
            StuckKind::Livelock => "keeps looping",
        };
        write!(formatter, "{} {verb} on {}", self.name, place(self.line, self.file()))
    }
}

impl<V: crate::Variables> fmt::Display for StuckRun<V> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let run = self.replay.run();
        write!(formatter, "{}", run.trace())?;
        if self.kind() != StuckKind::Deadlock {
            writeln!(formatter, "these steps can then repeat for ever:")?;
            let mut numbered = (run.steps() + 1..).zip(&self.cycle);
            numbered.try_for_each(|(number, step)| writeln!(formatter, "{number:>4}  {step}"))?;
        }
        self.threads.iter().try_for_each(|thread| writeln!(formatter, "{thread}"))?;
        writeln!(formatter, "this is {}", self.kind())?;
        write!(formatter, "this run has probability {}", super::decimal::fraction(self.replay.probability()))
    }
}
