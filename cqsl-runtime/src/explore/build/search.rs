//! Explores the states breadth first, within the limits.

use super::ample::{Ample, Place};
use super::engine::{Allowance, Engine, Halt};
use super::moves::{Mover, Moves};
use super::plan::Plan;
use super::region::Region;
use super::space::{Flat, States};
use super::table::{ABORTED, Table, UNEXPLORED, unpack};
use super::weight::Weight;
use super::{Limit, Options, Post, Space};
use crate::Error;
use crate::explore::mdp::{Branch, Kind, Label, MdpBuilder, NumberId};
use crate::explore::solve::BYTES_PER_STATE;
use crate::{machine::Word, semantics::Code, tree::SpanId};
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;

/// The steps of the machine that each state of the limit allows, and the least that are allowed.
const WORK_PER_STATE: u64 = 512;
const LEAST_WORK: u64 = 1 << 22;

/// One move may take this part of all work. Each that does leaves less to the next, down to the least.
const MOVE_SHARE: u64 = 16;
const LEAST_MOVE_WORK: u64 = 1 << 14;

const WORK_PER_REPORT: u64 = 1 << 20;

/// What the value of a final state is taken to cost.
const POST_WORK: u64 = 128;

struct Search<'a> {
    plan: &'a Plan,
    options: Options,
    engine: Engine,
    states: Table,
    mdp: MdpBuilder,
    numbers: FxHashMap<(u32, u32), NumberId>,
    moves: Moves,
    region: Region,
    ample: Ample,
    max_work: u64,
    move_work: u64,
    scratch: Vec<Word>,
    branches: Vec<Branch>,
    /// What the steps before the first state add to the mean.
    first_gain: Weight,
}

/// Why a search must start again with another plan.
pub(super) enum Retry {
    /// The threads have too many futures to list.
    Futures,
    /// A counter, or the rest of the amount, is negative somewhere.
    Counters,
    /// These loops are no polls.
    Polls(Vec<SpanId>),
}

pub(super) fn search(
    code: &Code,
    plan: Plan,
    post: Post<'_>,
    options: Options,
    progress: &mut dyn FnMut(usize) -> ControlFlow<()>,
) -> Result<Result<Space, Retry>, Error> {
    let max_work = (options.max_states as u64 * WORK_PER_STATE).max(LEAST_WORK);
    let mut search = Search {
        plan: &plan,
        options,
        engine: Engine::new(&plan, options),
        states: Table::default(),
        mdp: MdpBuilder::new(),
        numbers: FxHashMap::default(),
        moves: Moves::default(),
        region: Region::default(),
        ample: Ample::default(),
        max_work,
        move_work: max_work / MOVE_SHARE,
        scratch: Vec::new(),
        branches: Vec::new(),
        first_gain: Weight::ZERO,
    };
    search.run(post, progress).map_err(|error| *error)?;
    let Search { engine, states, mdp, moves, .. } = search;
    if engine.futures.has_overflowed {
        return Ok(Err(Retry::Futures));
    }
    if engine.machine.has_lost_count {
        return Ok(Err(Retry::Counters));
    }
    if !engine.refuted.is_empty() {
        return Ok(Err(Retry::Polls(engine.refuted)));
    }
    let mdp = mdp.finish();
    let limit = moves.limit.filter(|_| !mdp.is_complete());
    Ok(Ok(Space::new(code, mdp, limit, States::Flat(Box::new(Flat { plan, engine: engine.into(), states })))))
}

impl Search<'_> {
    fn run(&mut self, post: Post<'_>, progress: &mut dyn FnMut(usize) -> ControlFlow<()>) -> Result<(), Box<Error>> {
        let (program, mut state) = (&self.plan.program, Vec::new());
        self.begin()?;
        let (mut number, mut next_report) = (0, 0);
        while number < self.states.len()
            && !self.engine.futures.has_overflowed
            && self.engine.refuted.is_empty()
            && !self.engine.machine.has_lost_count
        {
            let (memory, work) = (self.memory(), self.engine.work());
            if work >= next_report {
                if progress(self.states.len()).is_break() {
                    self.moves.limit = Some(Limit::Stopped);
                    break;
                }
                next_report = work + WORK_PER_REPORT;
            }
            if memory > self.options.max_memory || self.mdp.is_full() || work > self.max_work {
                self.moves.limit = Some(if work > self.max_work { Limit::Steps } else { Limit::Memory });
                break;
            }
            match self.states.get(number as u32) {
                ABORTED => drop(self.mdp.state(Kind::Aborted)),
                UNEXPLORED => drop(self.mdp.state(Kind::Unexplored)),
                packed => {
                    unpack(packed, &mut state);
                    if program.has_ended(&state) {
                        self.finish(&state, post)?;
                    } else {
                        self.expand(number as u32, &state)?;
                    }
                }
            }
            number += 1;
        }
        Ok(())
    }

    fn begin(&mut self) -> Result<(), Box<Error>> {
        let (mut state, mut key) = (self.plan.program.start.clone(), Vec::new());
        self.allow();
        let room = if self.options.max_states > 1 { Ok(()) } else { Err(Halt::Limit(Limit::States)) };
        match room.and_then(|()| self.engine.settle(self.plan, &mut state, 0)) {
            Ok(()) => self.engine.store(self.plan, &mut state, &mut key),
            Err(Halt::Abort) => key = ABORTED.to_vec(),
            Err(Halt::Limit(limit)) => (self.moves.limit, key) = (Some(limit), UNEXPLORED.to_vec()),
            Err(Halt::Error(error)) => return Err(error),
        }
        self.first_gain = self.engine.take_gain(&self.plan.unit).unwrap_or_default();
        self.states.insert(&key);
        Ok(())
    }

    fn memory(&self) -> usize {
        self.engine.memory() + self.states.memory() + self.mdp.so_far().memory() + BYTES_PER_STATE * self.states.len()
    }

    /// Sets the allowance of the next move.
    fn allow(&mut self) {
        self.engine.allowance = Allowance {
            work: self.engine.work() + self.move_work,
            memory: self.options.max_memory.saturating_sub(self.memory() - self.engine.memory()),
            states: self.options.max_states,
        };
    }

    /// Close to a limit every thread is offered, so that one that runs for ever does not keep the others out of the
    /// bounds.
    fn is_near_limit(&self) -> bool {
        let is_near = |used: u64, limit: u64| used > limit - limit / 8;
        is_near(self.states.len() as u64, self.options.max_states as u64)
            || is_near(self.memory() as u64, self.options.max_memory as u64)
            || is_near(self.engine.work(), self.max_work)
    }

    fn finish(&mut self, state: &[Word], post: Post<'_>) -> Result<(), Box<Error>> {
        let (program, machine) = (&self.plan.program, &self.engine.machine);
        let (stack, heap) = (machine.stack(program, state), machine.heap(program, state));
        let value = self.mdp.number(&(post.value)(&stack, &heap)?);
        self.mdp.state(Kind::Final(value));
        match post.amount.map(|amount| (amount.value)(&stack, &heap)) {
            None => {}
            Some(Ok(amount)) => {
                let amount = self.mdp.number(&(amount + self.first_gain.exact()));
                self.mdp.amount(amount);
            }
            // The counters may make up for it.
            Some(Err(_)) if program.rates.iter().any(|rate| *rate != 0) => self.engine.machine.has_lost_count = true,
            Some(Err(error)) => return Err(error.into()),
        }
        self.engine.steps += POST_WORK;
        Ok(())
    }

    fn expand(&mut self, number: u32, state: &[Word]) -> Result<(), Box<Error>> {
        let plan = self.plan;
        let reduces = plan.program.enabled(state).nth(1).is_some() && !self.is_near_limit();
        self.mdp.state(Kind::Running);
        self.moves.begin(self.states.get(number));
        self.engine.leaving.clear();
        for thread in 1..plan.program.layout.threads {
            if self.engine.is_leaving(plan, state, thread) {
                self.engine.leaving.push(thread);
            }
        }
        if reduces {
            self.ample.prepare(&Place { plan, states: &self.states, number, state }, &mut self.engine);
        }
        for thread in plan.program.enabled(state).filter(|thread| !plan.symmetry.repeats(state, *thread)) {
            self.list(state, thread)?;
            let (place, last) = (Place { plan, states: &self.states, number, state }, self.moves.list.len() - 1);
            if reduces && self.ample.goes_alone(&place, &self.moves, last) {
                self.offer(number, state, last);
                return Ok(());
            }
        }
        let place = Place { plan, states: &self.states, number, state };
        let awaited = if reduces { self.ample.awaited(&place, &self.moves) } else { None };
        self.moves.targets().for_each(|target| self.states.touch(target));
        for index in 0..self.moves.list.len() {
            if awaited.is_none_or(|awaited| awaited == index || self.moves.stays(&self.moves.list[index])) {
                self.offer(number, state, index);
            }
        }
        Ok(())
    }

    fn list(&mut self, from: &[Word], thread: usize) -> Result<(), Box<Error>> {
        self.allow();
        let Search { plan, engine, moves, region, scratch: state, .. } = self;
        let (before, earlier) = (engine.work(), moves.limit.take());
        Mover { plan, engine, moves, region, from, thread, state }.list()?;
        if moves.limit.is_some() && engine.work() - before > self.move_work / 4 {
            self.move_work = (self.move_work / 4).max(LEAST_MOVE_WORK);
        }
        moves.limit = earlier.or(moves.limit);
        Ok(())
    }

    /// Adds a move to the process.
    fn offer(&mut self, number: u32, state: &[Word], index: usize) {
        let Search { states, mdp, numbers, moves, branches, .. } = self;
        let (chosen, mut is_full) = (&moves.list[index], false);
        for (key, weight) in moves.outcomes(chosen) {
            // The last state is kept for those that do not fit.
            let target = if moves.is_own(key) {
                number
            } else if states.len() + 1 < self.options.max_states {
                states.insert(key)
            } else {
                states.find(key).unwrap_or_else(|| {
                    is_full = true;
                    states.insert(UNEXPLORED)
                })
            };
            let probability = intern(weight, numbers, mdp);
            branches.push(Branch { target, probability });
        }
        let thread = self.engine.roles.of(&self.plan.symmetry, state, chosen.thread);
        mdp.choice(Label { thread, detail: chosen.detail }, branches.drain(..));
        if !chosen.gain.is_zero() {
            let gain = intern(&chosen.gain.times(&self.plan.unit), numbers, mdp);
            mdp.gain(gain);
        }
        if is_full {
            moves.limit = Some(Limit::States);
        }
    }
}

#[inline]
fn intern(weight: &Weight, numbers: &mut FxHashMap<(u32, u32), NumberId>, mdp: &mut MdpBuilder) -> NumberId {
    match weight {
        Weight::Small(1, 1) => NumberId::ONE,
        Weight::Small(above, below) => *numbers.entry((*above, *below)).or_insert_with(|| mdp.number(&weight.exact())),
        Weight::Large(value) => mdp.number(value),
    }
}
