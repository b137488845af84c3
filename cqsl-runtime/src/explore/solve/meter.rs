//! Counts work and memory, and reports progress.

use std::ops::{ControlFlow, Range};

use super::{Exhausted, Progress};

/// About ten milliseconds.
const WORK_BETWEEN_REPORTS: u64 = 10_000_000;

/// The progress of all solving.
pub const WHOLE: u64 = 1 << 16;

pub struct Meter<'a> {
    /// What is left for the current stage.
    pub work: u64,
    /// What is left for numbers and equations.
    pub memory: usize,
    /// The most words that a number may have.
    pub longest: u64,
    /// All work so far.
    pub spent: u64,
    /// Of the process.
    pub states: u64,
    stage: Stage,
    /// What `spent` may reach, once solving is told to stop.
    deadline: Option<u64>,
    next_report: u64,
    report: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
}

/// A stage ends when it has seen all states or spent all its work, so it has come as far as the further of the two.
#[derive(Default)]
struct Stage {
    progress: Range<u64>,
    spent: Range<u64>,
    states: u64,
    grace: u64,
}

impl<'a> Meter<'a> {
    pub fn new(report: &'a mut dyn FnMut(Progress) -> ControlFlow<()>) -> Self {
        let (stage, deadline, longest) = (Stage::default(), None, u64::MAX);
        Meter { work: 0, memory: 0, longest, spent: 0, states: 0, stage, deadline, next_report: 0, report }
    }

    /// The progress that no stage has taken.
    pub fn remaining(&self) -> u64 {
        WHOLE - self.stage.progress.end
    }

    /// Begins a stage with this `share` of the progress. Told to stop, it may go on for the work of `grace`.
    pub fn stage(&mut self, share: u64, work: u64, grace: u64) {
        let progress = self.stage.progress.end..WHOLE.min(self.stage.progress.end + share);
        let is_last = progress.start == WHOLE;
        self.stage = Stage { progress, spent: self.spent..self.spent.saturating_add(work), states: 0, grace };
        (self.work, self.deadline) = (work, self.deadline.map(|_| self.spent.saturating_add(grace)));
        if is_last {
            self.report();
        }
    }

    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| self.spent >= deadline)
    }

    /// Notes work that is linear in the size of the process, and so needs no limit.
    #[inline]
    pub fn tick(&mut self, work: u64) {
        self.spent = self.spent.saturating_add(work);
        if self.spent >= self.next_report {
            self.report();
        }
    }

    fn report(&mut self) {
        self.next_report = self.spent.saturating_add(WORK_BETWEEN_REPORTS);
        let Stage { progress, spent, states, grace } = &self.stage;
        let length = u128::from(progress.end - progress.start);
        let part = |done: u64, all: u64| (length * u128::from(done.min(all)) / u128::from(all.max(1))) as u64;
        let done =
            progress.start + part(*states, self.states).max(part(self.spent - spent.start, spent.end - spent.start));
        if (self.report)(Progress { done, total: WHOLE }).is_break() {
            self.deadline.get_or_insert(self.spent.saturating_add(*grace));
        }
    }

    #[inline]
    pub fn advance(&mut self, states: usize) {
        self.stage.states += states as u64;
        self.tick(50 * states as u64);
    }

    #[inline]
    pub fn spend(&mut self, work: u64) -> Result<(), Exhausted> {
        self.work = self.work.checked_sub(work).ok_or(Exhausted::Work)?;
        self.tick(work);
        if self.is_late() { Err(Exhausted::Stopped) } else { Ok(()) }
    }

    /// Pays for `count` products or quotients of numbers with so many words.
    #[inline]
    pub fn products(&mut self, count: usize, left: u64, right: u64) -> Result<(), Exhausted> {
        let longer = left.max(right);
        if longer > self.longest {
            return Err(Exhausted::Work);
        }
        let each = if longer == 1 { 15 } else { left.saturating_mul(right).saturating_add(100 + 2 * longer) };
        self.spend(each.saturating_mul(count as u64))
    }

    /// Pays for a greatest common divisor.
    #[inline]
    pub fn gcd(&mut self, left: u64, right: u64) -> Result<(), Exhausted> {
        self.products(6, left, right)?;
        self.spend(400 * (left.min(right) - 1))
    }

    #[inline]
    pub fn allocate(&mut self, bytes: usize) -> Result<(), Exhausted> {
        self.memory = self.memory.checked_sub(bytes).ok_or(Exhausted::Memory)?;
        Ok(())
    }

    pub fn release(&mut self, bytes: usize) {
        self.memory = self.memory.saturating_add(bytes);
    }
}
