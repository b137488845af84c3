//! Counts work and memory, reports progress, and tells when to stop.
//!
//! Once solving is told to stop, it has a short *grace*. A stage that has used its share of that is *late*, and ends with
//! the bounds that it has. When the grace is *over*, even the work that is linear in the process is given up.

use std::ops::{ControlFlow, Range};
use std::time::{Duration, Instant};

use super::natural::Natural;
use super::{Exhausted, Progress, lehmer};

/// About ten milliseconds, and a tenth of that during the grace.
const WORK_BETWEEN_REPORTS: u64 = 10_000_000;

/// The grace ends with this work or, as an unoptimised build is much slower, with this time after the least work.
const GRACE_WORK: u64 = 120_000_000;
const GRACE_TIME: Duration = Duration::from_millis(120);
const LEAST_GRACE_WORK: u64 = 2_000_000;

/// What a state, or an edge, costs in a walk over the process.
const WORK_PER_VISIT: u64 = 20;

/// The progress of all solving, and all of a grace.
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
    /// The progress that the process leads to.
    pub goal: u64,
    /// From then on, a stage that has no share of the grace is late.
    pub hurry: Option<Instant>,
    /// Whether some work was dropped because the grace was over.
    pub has_given_up: bool,
    stage: Stage,
    /// When the grace began, and what was spent by then.
    grace: Option<(Instant, u64)>,
    is_late: bool,
    is_over: bool,
    next_report: u64,
    report: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
}

/// A stage ends when it has seen all states or spent all its work, so it has come as far as the further of the two.
#[derive(Default)]
struct Stage {
    progress: Range<u64>,
    spent: Range<u64>,
    states: u64,
    /// Its share of what is left of the grace, and how much of the grace is used once it has had that.
    grace: u64,
    late_at: Option<u64>,
}

impl<'a> Meter<'a> {
    pub fn new(report: &'a mut dyn FnMut(Progress) -> ControlFlow<()>) -> Self {
        Meter {
            work: 0,
            memory: 0,
            longest: u64::MAX,
            spent: 0,
            states: 0,
            goal: WHOLE,
            hurry: None,
            has_given_up: false,
            stage: Stage::default(),
            grace: None,
            is_late: false,
            is_over: false,
            next_report: 0,
            report,
        }
    }

    /// The progress that no stage has taken.
    pub fn remaining(&self) -> u64 {
        self.goal.saturating_sub(self.stage.progress.end)
    }

    /// Begins a stage with this `share` of the progress, and this one of the `grace` that is left.
    pub fn stage(&mut self, share: u64, work: u64, grace: u64) {
        let progress = self.stage.progress.end..WHOLE.min(self.stage.progress.end + share);
        let spent = self.spent..self.spent.saturating_add(work);
        (self.work, self.stage) = (work, Stage { progress, spent, states: 0, grace, late_at: None });
        self.look_at_clock();
    }

    pub fn finish(&mut self) {
        self.stage.progress = WHOLE..WHOLE;
        self.report();
    }

    /// Grants another grace, if one has begun.
    pub fn renew(&mut self) {
        (self.grace, self.is_over) = (self.grace.map(|_| (Instant::now(), self.spent)), false);
    }

    pub fn is_late(&self) -> bool {
        self.is_late
    }

    pub fn is_over(&self) -> bool {
        self.is_over
    }

    fn look_at_clock(&mut self) {
        let Some((start, before)) = self.grace else {
            self.is_late = self.stage.grace == 0 && self.hurry.is_some_and(|hurry| Instant::now() >= hurry);
            return;
        };
        let work = self.spent - before;
        let time = if work < LEAST_GRACE_WORK { Duration::ZERO } else { start.elapsed().min(GRACE_TIME) };
        let by_time = (time.as_micros() * u128::from(WHOLE) / GRACE_TIME.as_micros()) as u64;
        let used = by_time.max(work.min(GRACE_WORK) * WHOLE / GRACE_WORK);
        let late_at = *self.stage.late_at.get_or_insert(used + (WHOLE - used) * self.stage.grace / WHOLE);
        (self.is_late, self.is_over) = (used >= late_at, used == WHOLE);
        self.next_report = self.spent.saturating_add(WORK_BETWEEN_REPORTS / 10);
    }

    /// Fails if a grace has begun that is too short for a pass over these states.
    pub fn afford(&mut self, states: usize) -> Result<(), Exhausted> {
        self.tick(0);
        self.look_at_clock();
        let needed = 4 * WORK_PER_VISIT * states as u64;
        let is_short = self.grace.is_some_and(|(_, before)| self.spent - before + needed > GRACE_WORK);
        self.has_given_up |= is_short;
        if is_short { Err(Exhausted::Stopped) } else { self.visit(0) }
    }

    /// Notes visits without which there are no bounds. They go on until the grace is over.
    #[inline]
    pub fn visit(&mut self, count: usize) -> Result<(), Exhausted> {
        self.tick(WORK_PER_VISIT * count as u64);
        if self.is_over {
            self.has_given_up = true;
            return Err(Exhausted::Stopped);
        }
        Ok(())
    }

    /// Notes visits that can only make bounds closer. They go on until the stage is late.
    #[inline]
    pub fn refine(&mut self, count: usize) -> Result<(), Exhausted> {
        self.tick(WORK_PER_VISIT * count as u64);
        if self.is_late { Err(Exhausted::Stopped) } else { Ok(()) }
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
        let Stage { progress, spent, states, .. } = &self.stage;
        let length = u128::from(progress.end - progress.start);
        let part = |done: u64, all: u64| (length * u128::from(done.min(all)) / u128::from(all.max(1))) as u64;
        let done =
            progress.start + part(*states, self.states).max(part(self.spent - spent.start, spent.end - spent.start));
        if (self.report)(Progress { done, total: WHOLE }).is_break() {
            self.grace.get_or_insert_with(|| (Instant::now(), self.spent));
        }
        self.look_at_clock();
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

    /// The greatest common divisor, which is paid for apart. One of long numbers can take seconds, so it can be stopped.
    #[inline]
    pub fn common(&mut self, left: &Natural, right: &Natural) -> Result<Natural, Exhausted> {
        let (Natural::Big(left), Natural::Big(right)) = (left, right) else { return Ok(left.gcd(right)) };
        let mut work = 0;
        let mut go_on = |words: usize| {
            work += 4 * words as u64;
            if work >= WORK_BETWEEN_REPORTS {
                work = 0;
                self.report();
            }
            !self.is_late
        };
        lehmer::gcd_while(left, right, &mut go_on).map(Natural::from).ok_or(Exhausted::Stopped)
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
