//! A process, with the way back from its states and choices to the program.

use super::Limit;
use super::engine::Engine;
use super::plan::Plan;
use super::table::{ABORTED, Table, UNEXPLORED, unpack};
use crate::explore::mdp::{ChoiceId, Mdp, StateId};
use crate::explore::solve::Policy;
use crate::machine::{ENDED, Operation, Word};
use crate::semantics::{Action, Configuration};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The states of a program.
#[derive(Debug)]
pub struct Space {
    /// A choice's label has the thread that moves, and as its detail the address of a `new`, or else 0.
    pub mdp: Mdp,
    /// Why states are unexplored, if some are.
    pub limit: Option<Limit>,
    plan: Plan,
    engine: Mutex<Engine>,
    states: Table,
}

impl Space {
    pub(super) fn new(mdp: Mdp, limit: Option<Limit>, plan: Plan, engine: Engine, states: Table) -> Space {
        Space { mdp, limit, plan, engine: Mutex::new(engine), states }
    }

    fn engine(&self) -> MutexGuard<'_, Engine> {
        self.engine.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The bytes in use, roughly, with those of the process.
    pub fn memory(&self) -> usize {
        self.mdp.memory() + self.states.memory() + self.engine().memory()
    }

    /// The first step of the reference semantics that a choice stands for. The others are local.
    pub fn action(&self, choice: ChoiceId) -> Action {
        let label = self.mdp.label(choice);
        Action { thread: label.thread as usize, address: (label.detail != 0).then(|| label.detail.into()) }
    }

    /// What a policy does in a configuration of the reference semantics.
    ///
    /// On a run that has followed it from the start, this is `None` only where the program has ended or a limit hides
    /// the state. Any action will then do.
    pub fn decide(&self, policy: &Policy, configuration: &Configuration) -> Option<Action> {
        let (plan, mut engine) = (&self.plan, self.engine());
        let mut state = engine.machine.state(&plan.program, configuration)?;
        if let Some(thread) = (0..plan.program.layout.threads).find(|thread| engine.hurries(plan, &state, *thread)) {
            return Some(Action { thread, address: None });
        }
        let mut key = Vec::new();
        engine.store(plan, &mut state, &mut key);
        Some(self.action(policy.choice(self.states.find(&key)?)?))
    }

    /// A state in one line, such as `thread 1 on line 4; x = 1; <1> = 0`. Variables that nothing will read are left
    /// out, and such cells have `_`.
    pub fn describe(&self, state: StateId) -> String {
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
            format!("{} = {}", program.module().variable(*variable).name, engine.machine.numbers().value(words[slot]))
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
            instruction if matches!(instruction.operation, Operation::Diverge) => format!("thread {thread} diverges"),
            instruction => format!("thread {thread} on line {}", instruction.line),
        };
        program.enabled(state).map(position).collect::<Vec<_>>().join(", ")
    }
}
