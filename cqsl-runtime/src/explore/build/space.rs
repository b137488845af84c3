//! A process, with the way back from its states and choices to the program.

use super::Limit;
use super::engine::Engine;
use super::framed::{Framed, State};
use super::plan::Plan;
use super::table::{ABORTED, Table, UNEXPLORED, unpack};
use crate::Stack;
use crate::explore::mdp::{Label, Mdp, StateId};
use crate::machine::{ENDED, Operation, Step, Word};
use crate::semantics::{Code, Configuration, thread_name};
use crate::tree::SpanId;
use num_bigint::BigInt;
use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// The states of a program.
#[derive(Debug)]
pub struct Space {
    /// A choice's label has the thread that moves, or the local state of one of several members that are alike. Its
    /// detail is the address of a `new`, the place from 1 of what an `either` or an `any` chooses, or else 0.
    pub mdp: Mdp,
    /// Why states are unexplored, if some are.
    pub limit: Option<Limit>,
    pub(super) code: Code,
    pub(super) states: States,
    /// What the counters that a mean reads hold in the states, once that is asked.
    pub(super) bases: OnceLock<Vec<Vec<Word>>>,
}

#[derive(Debug)]
pub(super) enum States {
    Flat(Box<Flat>),
    Framed(Framed),
}

#[derive(Debug)]
pub(super) struct Flat {
    pub plan: Plan,
    pub engine: Mutex<Engine>,
    pub states: Table,
}

impl Space {
    pub(super) fn new(code: &Code, mdp: Mdp, limit: Option<Limit>, states: States) -> Space {
        Space { mdp, limit, code: code.clone(), states, bases: OnceLock::new() }
    }

    /// The bytes in use, roughly, with those of the process.
    pub fn memory(&self) -> usize {
        self.mdp.memory()
            + match &self.states {
                States::Flat(flat) => flat.states.memory() + flat.engine().memory(),
                States::Framed(framed) => framed.bytes,
            }
    }

    /// The statements that have divided by zero.
    pub fn zero_divisions(&self) -> BTreeSet<SpanId> {
        match &self.states {
            States::Flat(flat) => flat.engine().machine.zero_divisions.clone(),
            States::Framed(framed) => framed.zero_divisions.clone(),
        }
    }

    /// A state in one line, such as `thread 1 on line 4; x = 1; <1> = 0`. Variables that nothing will read are left
    /// out, and such cells have `_`.
    pub fn describe(&self, state: StateId) -> String {
        match &self.states {
            States::Flat(flat) => flat.describe(state),
            States::Framed(framed) => match framed.states.get(state as usize) {
                Some(State::At(configuration)) => describe(&self.code, configuration),
                Some(State::Aborted) => "aborted".into(),
                Some(State::Unexplored) | None => "unexplored".into(),
            },
        }
    }

    /// A choice of a state, such as `thread 1, new at 4`.
    pub fn describe_choice(&self, state: StateId, Label { thread, detail }: Label) -> String {
        let thread = match &self.states {
            States::Flat(flat) => flat.mover(state, thread).map_or(thread, |thread| thread as u32),
            States::Framed(_) => thread,
        };
        let first = || match &self.states {
            States::Flat(flat) => flat.first_choice(state, thread as usize),
            States::Framed(framed) => match framed.states.get(state as usize)? {
                State::At(configuration) => Some(self.code.choices(configuration, thread as usize)?.0),
                _ => None,
            },
        };
        let name = match &self.states {
            States::Flat(flat) => flat.plan.program.thread_name(thread as usize),
            States::Framed(framed) => match framed.states.get(state as usize) {
                Some(State::At(here)) => thread_name(thread as usize, &here.indices(thread as usize)),
                _ => format!("thread {thread}"),
            },
        };
        match (detail != 0).then(first) {
            None => name,
            Some(None) => format!("{name}, new at {detail}"),
            Some(Some(first)) => format!("{name}, chooses {}", first + (detail - 1)),
        }
    }
}

/// With the variables of each thread's innermost call.
fn describe(code: &Code, configuration: &Configuration) -> String {
    let variables = |stack: &Stack| {
        let named = stack.iter().map(|(variable, value)| format!("{} = {value}", code.module.variable(variable).name));
        named.collect::<Vec<_>>().join(", ")
    };
    let threads = code.enabled(configuration).map(|thread| {
        let indices = configuration.indices(thread);
        let place = format!(
            "{} on {}",
            thread_name(thread, &indices),
            code.module.place(code.span(configuration.position(thread)))
        );
        match configuration.depth(thread) {
            0 if indices.len() == 0 => place,
            0 => format!("{place} ({})", variables(&configuration.variables(thread))),
            depth => format!("{place} at depth {depth} ({})", variables(&configuration.variables(thread))),
        }
    });
    let threads = if configuration.has_ended() { "ended".into() } else { threads.collect::<Vec<_>>().join(", ") };
    let cells: Vec<_> =
        configuration.heap().iter().map(|(address, content)| format!("<{address}> = {content}")).collect();
    let mut parts = vec![threads, variables(configuration.stack()), cells.join(", ")];
    parts.retain(|part| !part.is_empty());
    parts.join("; ")
}

impl Flat {
    pub(super) fn engine(&self) -> MutexGuard<'_, Engine> {
        self.engine.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The thread that a label of a stored state stands for.
    fn mover(&self, state: StateId, role: u32) -> Option<usize> {
        let mut words = Vec::new();
        unpack(self.states.get(state), &mut words);
        self.engine().roles.thread(&self.plan.symmetry, &words, role)
    }

    /// The first of a thread's options, if it stands at an `either` or an `any`.
    fn first_choice(&self, state: StateId, thread: usize) -> Option<BigInt> {
        let (mut words, machine) = (Vec::new(), &mut self.engine().machine);
        unpack(self.states.get(state), &mut words);
        match machine.step(&self.plan.program, &mut words, thread, &mut ()).ok()? {
            Step::Either(_) => Some(BigInt::ZERO),
            Step::Range { low, .. } => Some(machine.numbers().value(low)),
            _ => None,
        }
    }

    fn describe(&self, state: StateId) -> String {
        let mut words = Vec::new();
        match ((state as usize) < self.states.len()).then(|| self.states.get(state)) {
            Some(ABORTED) => return "aborted".into(),
            Some(UNEXPLORED) | None => return "unexplored".into(),
            Some(packed) => unpack(packed, &mut words),
        }
        let (plan, program, mut engine) = (&self.plan, &self.plan.program, self.engine());
        let mut parts = vec![self.positions(&words)];
        let dead: Vec<usize> = plan.lanes.iter().flat_map(|lane| lane.members(lane.dead(program, &words))).collect();
        let variables = program.layout.variables.iter().zip(program.layout.variable_slots());
        let variables = variables.filter(|(_, slot)| !dead.contains(slot)).map(|(variable, slot)| {
            let variable = program.module().variable(*variable);
            format!("{} = {}", program.variable_name(slot), engine.machine.numbers().decode(words[slot], variable.ty))
        });
        parts.push(variables.collect::<Vec<_>>().join(", "));
        let read = (!plan.post_reads_heap).then(|| engine.read_cells(plan, &words));
        let cells = engine.machine.heap(program, &words).into_iter().map(|(address, content)| {
            let word = engine.machine.numbers().find(&address);
            let is_forgotten = read.zip(word).is_some_and(|(read, address)| !read.has_cell(address));
            if is_forgotten { format!("<{address}> = _") } else { format!("<{address}> = {content}") }
        });
        parts.push(cells.collect::<Vec<_>>().join(", "));
        parts.retain(|part| !part.is_empty());
        parts.join("; ")
    }

    fn positions(&self, state: &[Word]) -> String {
        let program = &self.plan.program;
        if state[0] == Word::from(ENDED) {
            return "ended".into();
        }
        let position = |thread| match program.at(state, thread) {
            instruction if matches!(instruction.operation, Operation::Diverge) => {
                format!("{} diverges", program.thread_name(thread))
            }
            instruction => format!("{} on {}", program.thread_name(thread), program.module().place(instruction.span)),
        };
        program.enabled(state).map(position).collect::<Vec<_>>().join(", ")
    }
}
