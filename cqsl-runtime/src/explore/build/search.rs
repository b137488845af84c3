//! Explores the states of flat code, within the limits.

use super::agenda::{Agenda, is_near};
use super::ample::Place;
use super::batch::{Batch, Listing};
use super::crew::{Crew, Stale};
use super::endless::seems_endless;
use super::engine::{Allowance, Engine, Halt};
use super::lister::Lister;
use super::plan::Plan;
use super::process::{Process, Target};
use super::space::{Flat, States};
use super::table::{ABORTED, UNEXPLORED, hash, unpack};
use super::weight::Weight;
use super::{Client, Limit, Options, Post, Space};
use crate::Error;
use crate::explore::Stop;
use crate::explore::mdp::{Kind, Label, StateId};
use crate::{machine::Word, semantics::Code, tree::SpanId};
use std::ops::ControlFlow;
use std::thread::{self, Scope};

/// The steps of the machine that each state of the limit allows, and the least that are allowed.
const WORK_PER_STATE: u64 = 512;
const LEAST_WORK: u64 = 1 << 22;

/// One move may take this part of all work.
const MOVE_SHARE: u64 = 16;

const WORK_PER_REPORT: u64 = 1 << 16;

/// More than that work can take.
const BYTES_PER_REPORT: usize = 64 << 20;

/// The buckets of more outcomes would not stay in the cache.
const MOST_TOUCHED: usize = 1 << 12;

/// What the value of a final state is taken to cost.
const POST_WORK: u64 = 128;

/// With how many states it is first asked whether they seem endless: if the client may need only a few, and otherwise.
const FIRST_GUESS: [usize; 2] = [1 << 6, 1 << 14];
const GROWTH_PER_GUESS: usize = 4;

struct Search<'a> {
    plan: &'a Plan,
    options: Options,
    lister: Lister<'a>,
    process: Process,
    agenda: Agenda,
    max_work: u64,
    /// Below this work and these states, a review would change nothing.
    calm_work: u64,
    calm_states: usize,
    is_near_limit: bool,
    /// The work at which the client is next told.
    next_report: u64,
    /// The states with which it is next asked whether they seem endless, and from which a crew may start.
    next_guess: usize,
    next_crew: usize,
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
    client: &mut dyn Client,
) -> Result<Result<Space, Retry>, Error> {
    let max_work = (options.max_states as u64 * WORK_PER_STATE).max(LEAST_WORK);
    let [early, late] = FIRST_GUESS;
    let mut search = Search {
        plan: &plan,
        options,
        lister: Lister::new(&plan, Engine::new(&plan, options), max_work / MOVE_SHARE),
        process: Process::new(options.max_states, client.stop()),
        agenda: Agenda::default(),
        max_work,
        next_report: 0,
        calm_work: 0,
        calm_states: 0,
        is_near_limit: false,
        next_guess: if client.negligible().is_some() { early } else { (options.max_states / 4).clamp(early, late) },
        next_crew: options.sharing.first_state,
        first_gain: Weight::ZERO,
    };
    search.lister.engine.stop = client.stop();
    thread::scope(|scope| search.run(post, client, scope)).map_err(|error| *error)?;
    let Search { lister: Lister { mut engine, moves, .. }, process: Process { states, mdp, .. }, agenda, .. } = search;
    if engine.futures.has_overflowed {
        return Ok(Err(Retry::Futures));
    }
    if engine.machine.has_lost_count {
        return Ok(Err(Retry::Counters));
    }
    if !engine.refuted.is_empty() {
        return Ok(Err(Retry::Polls(engine.refuted)));
    }
    engine.stop = Stop::default();
    let mdp = agenda.finish(mdp, states.len());
    let limit = moves.limit.filter(|_| !mdp.is_complete());
    Ok(Ok(Space::new(code, mdp, limit, States::Flat(Box::new(Flat { plan, engine: engine.into(), states })))))
}

impl<'a> Search<'a> {
    fn run<'scope>(
        &mut self,
        post: Post<'_>,
        client: &mut dyn Client,
        scope: &'scope Scope<'scope, '_>,
    ) -> Result<(), Box<Error>>
    where
        'a: 'scope,
    {
        let (mut state, mut crew) = (Vec::new(), None);
        self.begin()?;
        while self.process.mdp.so_far().state_count() < self.process.states.len() && !self.lister.engine.must_restart()
        {
            let is_calm = self.lister.engine.work() < self.calm_work && self.process.states.len() < self.calm_states;
            if !is_calm && self.review(client).is_break() {
                break;
            }
            let number = self.agenda.next(self.process.mdp.so_far());
            let listed = self.ask(&mut crew, number, scope);
            self.process.outcomes = 0;
            let is_whole = match listed.filter(|(batch, listing)| self.admits(number, batch, listing)) {
                Some((batch, listing)) => self.adopt(number, batch, listing, &mut state),
                None => self.explore(number, post, &mut state)?,
            };
            if std::mem::take(&mut self.process.is_full) {
                self.lister.moves.limit = Some(Limit::States);
            }
            if !is_whole {
                self.process.mdp.hide_last();
                self.lister.moves.limit = Some(Limit::Stopped);
                break;
            }
            self.agenda.note(self.process.mdp.so_far(), number, self.process.states.len());
        }
        Ok(())
    }

    fn begin(&mut self) -> Result<(), Box<Error>> {
        let (mut state, mut key) = (self.plan.program.start.clone(), Vec::new());
        self.allow(self.memory());
        let Lister { engine, moves, .. } = &mut self.lister;
        let room = if self.options.max_states > 1 { Ok(()) } else { Err(Halt::Limit(Limit::States)) };
        match room.and_then(|()| engine.settle(self.plan, &mut state, 0)) {
            Ok(()) => engine.store(self.plan, &mut state, &mut key),
            Err(Halt::Abort) => key = ABORTED.to_vec(),
            Err(Halt::Limit(limit)) => (moves.limit, key) = (Some(limit), UNEXPLORED.to_vec()),
            Err(Halt::Error(error)) => return Err(error),
        }
        self.first_gain = engine.take_gain(&self.plan.unit).unwrap_or_default();
        self.process.states.insert(&key);
        Ok(())
    }

    fn memory(&self) -> usize {
        self.lister.engine.memory() + self.process.memory() + self.agenda.memory(self.process.mdp.so_far())
    }

    /// Sets the allowance of the next move.
    fn allow(&mut self, memory: usize) {
        self.lister.engine.allowance = Allowance {
            work: self.lister.engine.work() + self.lister.move_work,
            memory: self.options.max_memory.saturating_sub(memory - self.lister.engine.memory()),
            states: self.options.max_states,
        };
    }

    /// Looks at the limits and the order of the states, and breaks if the search ends here.
    #[inline(never)]
    fn review(&mut self, client: &mut dyn Client) -> ControlFlow<()> {
        let (memory, Options { max_states, max_memory, .. }) = (self.memory(), self.options);
        if let Some(limit) = self.limit(memory, client) {
            self.lister.moves.limit = Some(limit);
            return ControlFlow::Break(());
        }
        self.is_near_limit = is_near(self.process.states.len() as u64, max_states as u64)
            || is_near(memory as u64, max_memory as u64)
            || is_near(self.lister.engine.work(), self.max_work);
        if self.steer(memory, client) {
            self.lister.moves.limit.get_or_insert(Limit::Enough);
            return ControlFlow::Break(());
        }
        self.allow(memory);
        // Meanwhile a table may double, and the work may take some more.
        let has_room = memory.saturating_mul(3).saturating_add(BYTES_PER_REPORT) < max_memory;
        self.calm_work = self.next_report.min(self.max_work / 2);
        self.calm_states =
            if has_room && !self.agenda.prefers_likely() { self.next_guess.min(max_states / 2) } else { 0 };
        ControlFlow::Continue(())
    }

    /// The limit that ends the search here, if one does.
    fn limit(&mut self, memory: usize, client: &mut dyn Client) -> Option<Limit> {
        let work = self.lister.engine.work();
        if work >= self.next_report {
            client.found(self.process.states.len());
            if self.lister.engine.stop.is_due() {
                return Some(Limit::Stopped);
            }
            self.next_report = work + WORK_PER_REPORT;
        }
        if work > self.max_work {
            return Some(Limit::Steps);
        }
        (memory > self.options.max_memory || self.process.mdp.is_full()).then_some(Limit::Memory)
    }

    /// Turns to the likely states once there seem to be too many, and tells whether the client has enough.
    fn steer(&mut self, memory: usize, client: &mut dyn Client) -> bool {
        let (Process { states, mdp, .. }, found) = (&self.process, self.process.states.len());
        if !self.agenda.prefers_likely() {
            if !self.is_near_limit {
                if found < self.next_guess {
                    return false;
                }
                self.next_guess = found.saturating_mul(GROWTH_PER_GUESS);
                if !seems_endless(self.plan, states, self.options) {
                    return false;
                }
            }
            self.agenda.prefer_likely(mdp.so_far(), found);
        }
        self.agenda.is_enough(mdp, found, self.options.max_memory - memory, client)
    }

    /// The crew's listing of a state, if it has one. A crew that is stale starts again once the states have doubled.
    #[inline]
    fn ask<'crew, 'scope>(
        &mut self,
        crew: &'crew mut Option<Crew<'a>>,
        number: StateId,
        scope: &'scope Scope<'scope, '_>,
    ) -> Option<(&'crew Batch<'a>, &'crew Listing)>
    where
        'a: 'scope,
    {
        let (lister, states, Options { sharing, max_memory, .. }) = (&self.lister, &self.process.states, self.options);
        if self.agenda.prefers_likely() || lister.moves.limit.is_some() {
            *crew = None;
        } else if crew.is_none()
            && states.len() >= self.next_crew
            && Crew::is_worthwhile(lister, states, number, sharing, max_memory / 8)
        {
            *crew = Some(Crew::new(scope, lister, sharing));
        }
        if let Err(Stale) = crew.as_mut()?.advance(lister, states, number) {
            (*crew, self.next_crew) = (None, 2 * states.len());
        }
        crew.as_ref()?.listing(number)
    }

    fn admits(&self, number: StateId, batch: &Batch<'_>, listing: &Listing) -> bool {
        let is_later = |(target, _): (Target<'_>, _)| target.is_some_and(|(key, _)| self.process.is_later(key, number));
        let mut conditional = batch.choices(listing).iter().filter(|choice| choice.must_lead_on);
        conditional.all(|choice| batch.outcomes(choice).any(is_later))
    }

    /// As [`Search::explore`], with moves that are listed already.
    fn adopt(&mut self, number: StateId, batch: &Batch<'_>, listing: &Listing, state: &mut Vec<Word>) -> bool {
        let (symmetry, engine) = (&self.plan.symmetry, &mut self.lister.engine);
        if symmetry.has_families() {
            unpack(self.process.states.get(number), state);
        }
        engine.steps += listing.work;
        self.process.mdp.state(Kind::Running);
        batch.choices(listing).iter().all(|choice| {
            let label = Label { thread: engine.roles.of(symmetry, state, choice.thread), detail: choice.detail };
            self.process.offer(number, label, &choice.gain, batch.outcomes(choice))
        })
    }

    /// Appends a state to the process, and tells whether it got all of its choices before the search was stopped.
    fn explore(&mut self, number: StateId, post: Post<'_>, state: &mut Vec<Word>) -> Result<bool, Box<Error>> {
        match self.process.states.get(number) {
            ABORTED => drop(self.process.mdp.state(Kind::Aborted)),
            UNEXPLORED => drop(self.process.mdp.state(Kind::Unexplored)),
            packed => {
                unpack(packed, state);
                if !self.plan.program.has_ended(state) {
                    return self.expand(number, state);
                }
                self.finish(state, post)?;
            }
        }
        Ok(true)
    }

    fn finish(&mut self, state: &[Word], post: Post<'_>) -> Result<(), Box<Error>> {
        let (program, engine, mdp) = (&self.plan.program, &mut self.lister.engine, &mut self.process.mdp);
        let (stack, heap) = (engine.machine.stack(program, state), engine.machine.heap(program, state));
        let value = mdp.number(&(post.value)(&stack, &heap)?);
        mdp.state(Kind::Final(value));
        match post.amount.map(|amount| (amount.value)(&stack, &heap)) {
            None => {}
            Some(Ok(amount)) => {
                let amount = mdp.number(&(amount + self.first_gain.exact()));
                mdp.amount(amount);
            }
            // The counters may make up for it.
            Some(Err(_)) if program.rates.iter().any(|rate| *rate != 0) => engine.machine.has_lost_count = true,
            Some(Err(error)) => return Err(error.into()),
        }
        engine.steps += POST_WORK;
        // The values may have taken any time.
        (self.next_report, self.calm_work) = (0, 0);
        Ok(())
    }

    fn expand(&mut self, number: StateId, state: &[Word]) -> Result<bool, Box<Error>> {
        self.process.mdp.state(Kind::Running);
        let Search { plan, lister, process, .. } = self;
        let place = Place { plan, state, is_later: &|target| process.is_later(target, number) };
        // Close to a limit every thread is offered, so that one that runs for ever does not keep the others out of the bounds.
        if !lister.list(&place, process.states.get(number), !self.is_near_limit)? {
            return Ok(false);
        }
        let Lister { engine, moves, first, offered, .. } = lister;
        if first.is_none() {
            moves.targets().take(MOST_TOUCHED).for_each(|target| process.states.touch(hash(target)));
        }
        Ok(offered.iter().map(|index| &moves.list[*index]).all(|chosen| {
            let label = Label { thread: engine.roles.of(&plan.symmetry, state, chosen.thread), detail: chosen.detail };
            process.offer(number, label, &chosen.gain(plan), moves.hashed(chosen))
        }))
    }
}
