//! Keeps the work that follows an exploration within its limits, and sees what steps read.

use super::{Code, Configuration, Place};
use crate::{Error, ErrorKind, Limit};
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// What a step costs at least. A look at a state of a process costs 1.
const STEP_WORK: u64 = 64;
const WORK_PER_CHECK: u64 = 1 << 12;

/// A place, with the thread whose frame holds it, unless it is a cell or one of the program's own variables.
pub(crate) type Spot = (Option<usize>, Place);

#[derive(Clone, Debug)]
pub(crate) struct Limits {
    pub states: usize,
    pub memory: usize,
    /// The part of `memory` that the exploration holds on to.
    pub held: usize,
    pub time: Option<Duration>,
    /// When `time` began, if that was before the task.
    pub since: Option<Instant>,
    pub interrupt: Option<Arc<AtomicBool>>,
}

#[derive(Debug)]
pub(crate) struct Watch {
    limits: Limits,
    /// What an error begins with.
    failure: &'static str,
    work: AtomicU64,
    /// `None` while nobody asks.
    reads: Mutex<Option<BTreeSet<Spot>>>,
}

impl Watch {
    pub fn new(limits: &Limits, failure: &'static str) -> Arc<Watch> {
        let limits = Limits { since: limits.since.or_else(|| limits.time.map(|_| Instant::now())), ..limits.clone() };
        Arc::new(Watch { limits, failure, work: AtomicU64::new(0), reads: Mutex::new(None) })
    }

    pub fn spent(&self) -> u64 {
        self.work.load(Relaxed)
    }

    /// Counts work, and now and then looks at the clock and the flag.
    pub fn spend(&self, work: usize) -> Result<(), Error> {
        if self.work.fetch_add(work as u64, Relaxed) % WORK_PER_CHECK + (work as u64) < WORK_PER_CHECK {
            return Ok(());
        }
        let Limits { time, since, interrupt, .. } = &self.limits;
        if interrupt.as_ref().is_some_and(|flag| flag.load(Relaxed)) {
            return Err(self.error(Limit::Interrupt));
        }
        match time.zip(*since) {
            Some((time, since)) if since.elapsed() >= time => Err(self.error(Limit::Time(time))),
            _ => Ok(()),
        }
    }

    /// Counts a step from this configuration.
    pub fn step(&self, from: &Configuration) -> Result<(), Error> {
        self.spend(STEP_WORK as usize + 4 * from.threads.len() + from.heap().len())
    }

    /// Whether the task may hold this many bytes. An exploration that has filled the memory still leaves it a little.
    pub fn fits(&self, bytes: usize) -> Result<(), Error> {
        let Limits { memory, held, .. } = self.limits;
        if bytes > memory.saturating_sub(held).max(memory / 16) {
            Err(self.error(Limit::Memory(memory)))
        } else {
            Ok(())
        }
    }

    pub fn error(&self, limit: Limit) -> Error {
        Error::new(ErrorKind::Limit, format!("{}, as {limit}", self.failure))
    }

    /// Gives what was read since the last call, and gathers from now on.
    pub fn take_reads(&self) -> BTreeSet<Spot> {
        self.reads.lock().unwrap_or_else(PoisonError::into_inner).replace(BTreeSet::new()).unwrap_or_default()
    }
}

impl Configuration {
    pub(crate) fn spot(&self, thread: usize, place: Place) -> Spot {
        (if let Place::Variable(variable) = place { self.owner(thread, variable) } else { None }, place)
    }
}

impl Code {
    pub(crate) fn watched(&self, watch: &Arc<Watch>) -> Code {
        Code { watch: Some(watch.clone()), ..self.clone() }
    }

    #[inline]
    pub(super) fn note_reads<I: Iterator<Item = Spot>>(&self, spots: impl FnOnce() -> I) {
        if let Some(Ok(mut reads)) = self.watch.as_ref().map(|watch| watch.reads.lock()) {
            reads.iter_mut().zip([spots]).for_each(|(reads, spots)| reads.extend(spots()));
        }
    }

    /// Whether a step that has met this many states, like this one, may go on.
    pub(super) fn go_on(&self, like: &Configuration, states: usize) -> Result<(), Error> {
        if self.stop.is_due() {
            return Err(Error::new(ErrorKind::Limit, "the work was stopped"));
        }
        let Some(watch) = &self.watch else { return Ok(()) };
        watch.step(like)?;
        watch.fits(states * (1024 + size_of::<super::Thread>() * like.threads.len()))
    }
}
