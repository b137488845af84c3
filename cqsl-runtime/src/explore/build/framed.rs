//! Explores a program whose calls or families cannot be laid out flat, on the configurations of the reference semantics.
//!
//! A move takes with it the steps of its thread that follow and that leave no choice: those that are local, and those
//! that are certain while no other thread can move.

use super::agenda::{Agenda, is_near};
use super::{Client, Limit, Options, Post};
use crate::explore::mdp::{Branch, Kind, Label, Mdp, MdpBuilder, StateId};
use crate::explore::solve::BYTES_PER_STATE;
use crate::semantics::{Action, Code, Configuration, MAX_EXPLORED_DEPTH, Operation, Successor, Transition};
use crate::{
    Error, ErrorKind,
    tree::{Expr, SpanId},
};
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The steps that each state of the limit allows, and the least that are allowed. They cost more than the machine's.
const STEPS_PER_STATE: u64 = 8;
const LEAST_STEPS: u64 = 1 << 17;

/// The most results of one step, or states inside it, and the most picks of one thread.
const MAX_WIDTH: usize = 1 << 18;

/// A thread that runs alone pauses after this many steps, so that it fills the table of states if it never ends.
const STEPS_PER_PAUSE: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum State {
    At(Configuration),
    Aborted,
    Unexplored,
}

#[derive(Debug, Default)]
pub(super) struct Framed {
    pub states: Vec<State>,
    numbers: FxHashMap<State, StateId>,
    /// By instruction: whether it reads a cell in an expression.
    loads: Vec<bool>,
    pub bytes: usize,
    pub zero_divisions: BTreeSet<SpanId>,
}

struct Search<'a> {
    code: &'a Code,
    options: Options,
    found: Framed,
    mdp: MdpBuilder,
    agenda: Agenda,
    limit: Option<Limit>,
    steps: u64,
}

impl Framed {
    pub fn find(&self, configuration: &Configuration) -> Option<StateId> {
        self.numbers.get(&State::At(configuration.clone())).copied()
    }

    /// Whether the next step of a thread is certain and touches only frames that it has made. No other thread can name
    /// those while it moves, as its children have ended. Neither a loop nor a call is local, so such steps come to an end.
    pub fn is_local(&self, code: &Code, configuration: &Configuration, thread: usize) -> bool {
        let own = &configuration.threads[thread];
        match code.operation(own.position) {
            Some(Operation::Assign { .. } | Operation::If { .. }) => {
                own.frame.is_some() && own.position.is_some_and(|index| !self.loads[index as usize])
            }
            // A fork that follows may read the caller's variables for its bounds.
            Some(Operation::Return(results)) => {
                let next = own.position.and_then(|index| code.instructions[index as usize].next);
                own.suspended.len() > 0
                    || (results.is_empty() && !matches!(code.operation(next), Some(Operation::Threads(..))))
            }
            _ => false,
        }
    }
}

pub(super) fn search(
    code: &Code,
    start: &Configuration,
    post: Post<'_>,
    options: Options,
    client: &mut dyn Client,
) -> Result<(Mdp, Option<Limit>, Framed), Error> {
    let loads = code.instructions.iter().map(|instruction| match &instruction.operation {
        Operation::Assign { value: operand, .. } | Operation::If { condition: operand, .. } => Expr::loads(operand),
        _ => false,
    });
    let code = &Code { zero_divisions: Some(Default::default()), stop: client.stop(), ..code.clone() };
    let found = Framed { loads: loads.collect(), ..Framed::default() };
    let mut search =
        Search { code, options, found, mdp: MdpBuilder::new(), agenda: Agenda::default(), limit: None, steps: 0 };
    let max_steps = (options.max_states as u64 * STEPS_PER_STATE).max(LEAST_STEPS);
    search.number(State::At(start.clone()), 0);
    while search.mdp.so_far().state_count() < search.found.states.len() {
        let (found, memory) = (search.found.states.len(), search.memory());
        client.found(found);
        if code.stop.is_due() {
            search.limit = Some(Limit::Stopped);
            break;
        }
        if search.is_out_of_memory() || search.steps > max_steps {
            search.limit = Some(if search.steps > max_steps { Limit::Steps } else { Limit::Memory });
            break;
        }
        let uses = [
            (found as u64, options.max_states as u64),
            (memory as u64, options.max_memory as u64),
            (search.steps, max_steps),
        ];
        if !search.agenda.prefers_likely() && uses.into_iter().any(|(used, limit)| is_near(used, limit)) {
            search.agenda.prefer_likely(search.mdp.so_far(), found);
        }
        if search.agenda.is_enough(&search.mdp, found, options.max_memory - memory, client) {
            search.limit.get_or_insert(Limit::Enough);
            break;
        }
        let number = search.agenda.next(search.mdp.so_far());
        match search.found.states[number as usize].clone() {
            State::Aborted => drop(search.mdp.state(Kind::Aborted)),
            State::Unexplored => drop(search.mdp.state(Kind::Unexplored)),
            State::At(end) if end.has_ended() => post.finish(&end, &mut search.mdp)?,
            State::At(here) => {
                search.mdp.state(Kind::Running);
                code.enabled(&here).try_for_each(|thread| search.offer(&here, thread))?;
                if search.limit == Some(Limit::Stopped) {
                    search.mdp.hide_last();
                    break;
                }
            }
        }
        search.agenda.note(search.mdp.so_far(), number, search.found.states.len());
    }
    search
        .found
        .zero_divisions
        .extend(code.zero_divisions.iter().filter_map(|spans| spans.lock().ok()).flat_map(|it| it.clone()));
    let mdp = search.agenda.finish(search.mdp, search.found.states.len());
    let limit = search.limit.filter(|_| !mdp.is_complete());
    Ok((mdp, limit, search.found))
}

impl Search<'_> {
    fn memory(&self) -> usize {
        let mdp = self.mdp.so_far();
        self.found.bytes + mdp.memory() + self.agenda.memory(mdp) + BYTES_PER_STATE * self.found.states.len()
    }

    fn is_out_of_memory(&self) -> bool {
        self.memory() > self.options.max_memory || self.mdp.is_full()
    }

    /// Once it is, what has been found of the present state may be incomplete, and is dropped.
    fn is_stopped(&mut self) -> bool {
        if self.code.stop.is_due() {
            self.limit = Some(Limit::Stopped);
        }
        self.limit == Some(Limit::Stopped)
    }

    fn width(&self) -> usize {
        self.options.max_states.min(MAX_WIDTH)
    }

    fn hide(&mut self, limit: Limit) -> State {
        self.limit.get_or_insert(limit);
        State::Unexplored
    }

    /// The last state is kept for those that do not fit.
    fn number(&mut self, state: State, bytes: usize) -> StateId {
        if let Some(number) = self.found.numbers.get(&state) {
            return *number;
        }
        let is_full = self.found.states.len() + 1 >= self.options.max_states;
        if state != State::Unexplored && (is_full || self.is_out_of_memory()) {
            self.limit = Some(if is_full { Limit::States } else { Limit::Memory });
            return self.number(State::Unexplored, 0);
        }
        let number = self.found.states.len() as StateId;
        self.found.bytes += bytes + 6 * size_of::<State>();
        self.found.states.push(state.clone());
        self.found.numbers.insert(state, number);
        number
    }

    /// Adds the moves of one thread to the process.
    fn offer(&mut self, from: &Configuration, thread: usize) -> Result<(), Error> {
        let choices = self.code.choices(from, thread);
        let is_too_long = choices.as_ref().is_some_and(|(first, last)| last - first >= self.width().into());
        for (index, action) in self.code.actions_of(from, thread, self.options.addresses).enumerate() {
            if self.is_stopped() {
                break;
            }
            let limit = is_too_long.then_some(Limit::Range).or((index >= self.width()).then_some(Limit::States));
            // A state of a large family has thousands of moves, and each would copy all of its threads.
            let limit = limit.or(self.is_out_of_memory().then_some(Limit::Memory));
            let outcomes = match limit {
                Some(limit) => vec![(One::one(), self.hide(limit))],
                None => self.outcomes(from, &action)?,
            };
            let mut branches = Vec::new();
            for (weight, state) in outcomes {
                if self.is_stopped() {
                    return Ok(());
                }
                let bytes = if let State::At(to) = &state { to.bytes_beside(from, thread) } else { 0 };
                branches.push(Branch { target: self.number(state, bytes), probability: self.mdp.number(&weight) });
            }
            let address = action.pick.and_then(|address| address.to_u32()).unwrap_or(0);
            let detail = if choices.is_some() { index as u32 + 1 } else { address };
            self.mdp.choice(Label { thread: thread as u32, detail }, branches);
            if limit.is_some() {
                break;
            }
        }
        Ok(())
    }

    fn outcomes(&mut self, from: &Configuration, action: &Action) -> Result<Vec<(BigRational, State)>, Error> {
        let successors = match self.code.successors(from, action, self.width()) {
            Err(error) if error.kind() == ErrorKind::Limit => {
                let limit = match self.code.transition(from, action.thread, action.pick.as_ref()) {
                    Ok(Transition::Uniform { .. }) => Limit::Range,
                    Ok(_) => Limit::Steps,
                    Err(_) => Limit::Number,
                };
                self.steps += if limit == Limit::Steps { 8 * self.width() as u64 } else { 1 };
                return Ok(vec![(One::one(), self.hide(limit))]);
            }
            successors => successors?,
        };
        let mut outcomes = Vec::new();
        for (weight, successor) in successors {
            if self.is_stopped() {
                break;
            }
            self.steps += 1 + from.threads.len() as u64 / 16;
            outcomes.push(match successor {
                Successor::Next(next) => (weight, self.settle(next, action.thread)?),
                Successor::Abort(_) => (weight, State::Aborted),
                Successor::TooDeep if from.has_too_many_threads(action.thread) => (weight, self.hide(Limit::Threads)),
                Successor::TooDeep => (weight, self.hide(Limit::Depth)),
            });
        }
        Ok(outcomes)
    }

    fn settle(&mut self, mut here: Configuration, thread: usize) -> Result<State, Error> {
        let code = self.code;
        for taken in 0.. {
            let has_no_choice = |here: &Configuration| {
                code.enabled(here).eq([thread])
                    && code.allocation(here, thread).is_none()
                    && code.choices(here, thread).is_none()
                    && !code.is_cut_off(here, thread, MAX_EXPLORED_DEPTH)
            };
            if !(self.found.is_local(code, &here, thread) || (taken < STEPS_PER_PAUSE && has_no_choice(&here))) {
                break;
            }
            if self.is_stopped() {
                return Ok(State::Unexplored);
            }
            self.steps += 1;
            match code.transition(&here, thread, None) {
                Ok(Transition::Certain(effect)) => code.apply(&mut here, thread, effect),
                Ok(_) => break,
                Err(error) if error.kind() == ErrorKind::Limit => return Ok(self.hide(Limit::Number)),
                Err(error) => return Err(error),
            }
        }
        Ok(State::At(here))
    }
}
