//! Brings states into the form in which they are stored: local steps taken, and dead values forgotten.

use super::footprint::{Footprint, Places};
use super::futures::Futures;
use super::plan::Plan;
use super::symmetry::Roles;
use super::table::{Table, hash, pack};
use super::weight::Weight;
use super::{Limit, Options};
use crate::machine::{ABSENT, ENDED, Machine, Operation, Step, Word};
use crate::tree::SpanId;
use crate::{Error, ErrorKind, explore::Stop};
use std::cell::Cell;

/// A loop of local steps pauses in one round of this many, so that it fills the table of states if it never ends.
const ROUNDS_PER_PAUSE: u32 = 16;

/// The first thread goes this many rounds before it looks for a pause.
const ROUNDS_ALONE: u32 = 32;

/// The steps of the machine that one step of the evaluator is worth.
const EVALUATOR_STEP: u64 = 16;

/// The values that are tried of all the draws that are too wide to list. They may still show an abort or an endless run.
const SAMPLES: u64 = 1 << 13;

/// What storing the state after one value of a range costs at least.
const LEAST_VALUE_STEPS: u64 = 4;

const WORK_PER_LOOK: u64 = 1 << 16;

/// Why a step has no result.
#[derive(Debug)]
pub(super) enum Halt {
    Abort,
    Limit(Limit),
    Error(Box<Error>),
}

impl From<Box<Error>> for Halt {
    fn from(error: Box<Error>) -> Halt {
        if error.kind() == ErrorKind::Limit { Halt::Limit(Limit::Number) } else { Halt::Error(error) }
    }
}

/// What one move may spend.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    /// The value of [`Engine::work`] at which it must stop.
    pub work: u64,
    /// The value of [`Engine::memory`], plus its own, at which it must stop.
    pub memory: usize,
    /// Its distinct outcomes.
    pub states: usize,
}

/// Changes whenever an engine learns what states or moves depend on: a large number, a pause, that samples are used up,
/// or a division by zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Knowledge([usize; 4]);

#[derive(Clone, Debug)]
pub(super) struct Engine {
    pub machine: Machine,
    pub futures: Futures,
    pub addresses: u64,
    pub steps: u64,
    pub allowance: Allowance,
    pub roles: Roles,
    /// The threads of the present state that stand at a poll whose test fails.
    pub leaving: Vec<usize>,
    /// The polls that have failed a check. If there is one, no answer can be trusted.
    pub refuted: Vec<SpanId>,
    pub stop: Stop,
    /// The work at which `stop` is asked again.
    next_look: Cell<u64>,
    /// What is left of [`SAMPLES`].
    samples: u64,
    /// One pause for each cycle of local steps that has no other.
    pauses: Table,
    key: Vec<u8>,
}

impl Engine {
    pub fn new(plan: &Plan, options: Options) -> Engine {
        let mut machine = Machine::new(&plan.program);
        machine.loaded = plan.loads.then(Default::default);
        Engine {
            machine,
            futures: Futures::new(plan, options.max_states),
            addresses: options.addresses,
            steps: 0,
            allowance: Allowance { work: 0, memory: 0, states: 0 },
            roles: Roles::default(),
            leaving: Vec::new(),
            refuted: Vec::new(),
            stop: Stop::default(),
            next_look: Cell::new(WORK_PER_LOOK),
            samples: SAMPLES,
            pauses: Table::default(),
            key: Vec::new(),
        }
    }

    /// In steps of the machine.
    pub fn work(&self) -> u64 {
        self.steps.saturating_add(self.machine.effort().saturating_mul(EVALUATOR_STEP))
    }

    pub fn memory(&self) -> usize {
        self.machine.bytes() + self.futures.memory() + self.pauses.memory() + self.roles.memory()
    }

    pub fn knowledge(&self) -> Knowledge {
        let Engine { machine, pauses, samples, .. } = self;
        Knowledge([machine.numbers().bytes(), pauses.len(), *samples as usize, machine.zero_divisions.len()])
    }

    /// Whether a guess of the plan has turned out wrong.
    pub fn must_restart(&self) -> bool {
        self.futures.has_overflowed || self.machine.has_lost_count || !self.refuted.is_empty()
    }

    /// It looks only now and then.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.work() >= self.next_look.get()
            && (self.stop.is_due() || {
                self.next_look.set(self.work().saturating_add(WORK_PER_LOOK));
                false
            })
    }

    /// Whether the present move, which holds `bytes` of its own, may go on.
    pub fn check(&self, bytes: usize) -> Result<(), Limit> {
        if self.is_stopped() {
            return Err(Limit::Stopped);
        }
        if self.work() > self.allowance.work {
            return Err(Limit::Steps);
        }
        if self.memory().saturating_add(bytes) > self.allowance.memory { Err(Limit::Memory) } else { Ok(()) }
    }

    /// How many of the `count` values of a range to try.
    ///
    /// A value costs several steps. If those are more than are left, the limit is certain and would hide most of the
    /// values, so the work is not worth doing: the range gets half of the samples that are left.
    pub fn values_to_try(&mut self, count: u64, is_too_long: bool) -> u64 {
        if !is_too_long && count <= self.allowance.work.saturating_sub(self.work()) / LEAST_VALUE_STEPS {
            return count;
        }
        self.samples /= 2;
        self.samples.min(self.allowance.states as u64)
    }

    /// What the steps since the last call have added to counters, times the `weight` of taking them.
    #[inline]
    pub fn take_gain(&mut self, weight: &Weight) -> Option<Weight> {
        (self.machine.tally != 0).then(|| weight.times(&Weight::whole(std::mem::take(&mut self.machine.tally))))
    }

    /// Adds the cells that expressions have read since this was last called.
    #[inline]
    pub fn note_loads(&mut self, footprint: &mut Footprint) {
        if let Some(loaded) = &mut self.machine.loaded {
            loaded.drain().for_each(|address| footprint.reads.add_cell(Some(address)));
        }
    }

    /// Whether the next step of a thread is taken at once, with no state stored before it. This depends on the state
    /// alone, so that a scheduler can tell it too. The first thread need not keep to it, as no other can move meanwhile.
    #[inline]
    pub fn hurries(&mut self, plan: &Plan, state: &[Word], thread: usize) -> bool {
        let site = &plan.sites[state[thread] as usize];
        let Some(variables) = &site.checkpoint else { return site.is_local };
        self.key.clear();
        let label = plan.symmetry.original(thread, state[thread]);
        pack([label].into_iter().chain(variables.iter().map(|slot| state[*slot])), &mut self.key);
        hash(&self.key) >= u32::MAX / ROUNDS_PER_PAUSE && self.pauses.find(&self.key).is_none()
    }

    /// Takes the local steps of a thread that has just moved, and of those that it starts.
    pub fn settle(&mut self, plan: &Plan, state: &mut [Word], thread: usize) -> Result<(), Halt> {
        if thread == 0 { self.settle_first(plan, state) } else { self.settle_alone(plan, state, thread) }?;
        if let Operation::Threads(children, _) = &plan.program.at(state, thread).operation {
            children.iter().try_for_each(|(child, _)| self.settle(plan, state, *child))?;
        }
        Ok(())
    }

    /// A cycle of the variables need not be one of the cells, but a pause too many does no harm here.
    #[inline(never)]
    fn settle_first(&mut self, plan: &Plan, state: &mut [Word]) -> Result<(), Halt> {
        let (mut rounds, mut cycle) = (0, Cycle::default());
        loop {
            let site = &plan.sites[state[0] as usize];
            if !site.is_local {
                return Ok(());
            }
            if site.checkpoint.is_some() {
                self.check(0).map_err(Halt::Limit)?;
                if rounds < ROUNDS_ALONE {
                    rounds += 1;
                } else if !self.hurries(plan, state, 0) || cycle.returns_to(&self.key) {
                    return Ok(());
                }
            }
            self.steps += 1;
            if let Step::Abort = self.machine.step(&plan.program, state, 0, &mut ())? {
                return Err(Halt::Abort);
            }
        }
    }

    /// Apart from the recursion over threads, since an inlined step takes kilobytes of stack when unoptimised.
    #[inline]
    fn settle_alone(&mut self, plan: &Plan, state: &mut [Word], thread: usize) -> Result<(), Halt> {
        let mut watch = None;
        while self.hurries(plan, state, thread) {
            if plan.sites[state[thread] as usize].checkpoint.is_some() {
                self.check(0).map_err(Halt::Limit)?;
                let variables = &mut state[..plan.program.layout.first_cell()];
                let tally = self.machine.tally;
                let (entry, tally, cycle) = watch.get_or_insert_with(|| (variables.to_vec(), tally, Cycle::default()));
                if cycle.returns_to(&self.key) {
                    // The thread must pause the first time that it gets here, so it starts again.
                    self.pauses.insert(&self.key);
                    variables.copy_from_slice(entry);
                    self.machine.tally = *tally;
                    watch = None;
                    continue;
                }
            }
            self.steps += 1;
            self.machine.step(&plan.program, state, thread, &mut ())?;
        }
        Ok(())
    }

    /// Appends a state to `bytes`, with 0 for the variables and the contents that nothing will read, and its members
    /// in order.
    pub fn store(&mut self, plan: &Plan, state: &mut [Word], bytes: &mut Vec<u8>) {
        let layout = &plan.program.layout;
        forget_variables(plan, state);
        if !plan.post_reads_heap && state.len() > layout.first_cell() {
            self.forget_cells(plan, state);
        }
        plan.symmetry.sort(state);
        self.steps += 4 + state.len() as u64 / 2;
        let free = state[layout.first_near()..].iter().rev().take_while(|content| **content == ABSENT).count();
        pack(state[..state.len() - free].iter().copied(), bytes);
    }

    /// The cells that some thread may still read.
    pub fn read_cells(&mut self, plan: &Plan, state: &[Word]) -> Places {
        let mut read = Places::default();
        for thread in (0..plan.program.layout.threads).filter(|thread| state[*thread] != Word::from(ENDED)) {
            read.include(&self.futures.of(plan, state, thread).reads);
        }
        read
    }

    fn forget_cells(&mut self, plan: &Plan, state: &mut [Word]) {
        let layout = &plan.program.layout;
        if plan.program.has_ended(state) {
            return state[layout.first_cell()..].fill(ABSENT);
        }
        let read = self.read_cells(plan, state);
        for (slot, content) in state.iter_mut().enumerate().skip(layout.first_cell()) {
            if *content != ABSENT && !read.has_cell(layout.address(slot)) {
                *content = 0;
            }
        }
    }
}

pub(super) fn forget_variables(plan: &Plan, state: &mut [Word]) {
    for lane in &plan.lanes {
        lane.members(lane.dead(&plan.program, state)).for_each(|slot| state[slot] = 0);
    }
}

/// Finds a cycle in a sequence in which each member decides the next, by Brent's method.
#[derive(Debug, Default)]
pub(super) struct Cycle<T> {
    count: u64,
    mark: Vec<T>,
}

impl<T: Copy + PartialEq> Cycle<T> {
    pub fn returns_to(&mut self, member: &[T]) -> bool {
        let returns = self.count > 0 && self.mark == member;
        self.count += 1;
        if self.count.is_power_of_two() {
            member.clone_into(&mut self.mark);
        }
        returns
    }
}
