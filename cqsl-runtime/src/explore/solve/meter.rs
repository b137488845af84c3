//! Counts work and memory, and reports progress.

use super::{Exhausted, Progress};

/// About ten milliseconds.
const WORK_BETWEEN_REPORTS: u64 = 10_000_000;

pub struct Meter<'a> {
    /// What is left for the current pass.
    pub work: u64,
    /// What is left for numbers and equations.
    pub memory: usize,
    /// The most words that a number may have.
    pub longest: u64,
    pub progress: Progress,
    unreported: u64,
    report: &'a mut dyn FnMut(Progress),
}

impl<'a> Meter<'a> {
    pub fn new(report: &'a mut dyn FnMut(Progress)) -> Self {
        Meter { work: 0, memory: 0, longest: u64::MAX, progress: Progress { done: 0, total: 0 }, unreported: 0, report }
    }

    /// Notes work that is linear in the size of the process, and so needs no limit.
    #[inline]
    pub fn tick(&mut self, work: u64) {
        self.unreported = self.unreported.saturating_add(work);
        if self.unreported >= WORK_BETWEEN_REPORTS {
            self.report();
        }
    }

    pub fn report(&mut self) {
        self.unreported = 0;
        (self.report)(self.progress);
    }

    #[inline]
    pub fn advance(&mut self, states: usize) {
        self.progress.done += states as u64;
        self.tick(50 * states as u64);
    }

    #[inline]
    pub fn spend(&mut self, work: u64) -> Result<(), Exhausted> {
        self.work = self.work.checked_sub(work).ok_or(Exhausted::Work)?;
        self.tick(work);
        Ok(())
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
