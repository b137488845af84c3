//! The flat code.

use super::compile::Translator;
use super::inline::Inlining;
use super::operands::Tables;
use super::{Chance, Layout, Operand, Word};
use crate::semantics::{Code, Configuration};
use crate::tree::{Module, SpanId};
use num_bigint::BigInt;
use std::sync::Arc;

/// Where a thread is: an index into [`Program::instructions`].
pub type Label = u32;

/// Where a thread is that has ended or not begun, and where the body of an atomic region ends.
pub const ENDED: Label = 0;

/// Targets are slots of the state.
#[derive(Clone, Debug)]
#[repr(u8)]
pub enum Operation {
    Diverge,
    Abort,
    Assign {
        targets: Box<[usize]>,
        value: Operand,
    },
    /// A step of a call: gives each value to its target, all at once, and 0 to the other targets.
    Bind {
        targets: Box<[usize]>,
        values: Box<[Operand]>,
    },
    /// An `any`, or a `uniform` whose range is not known before the run.
    Range {
        target: usize,
        bounds: Box<[Operand; 2]>,
        inclusive: bool,
        is_random: bool,
    },
    Either(Box<[Label]>),
    /// `small` is `low` and `high - low`, if all values are small.
    Uniform {
        target: usize,
        low: BigInt,
        high: BigInt,
        small: Option<(Word, u64)>,
    },
    Read {
        target: usize,
        address: Operand,
    },
    Write {
        address: Operand,
        value: Operand,
    },
    New {
        target: usize,
        values: Box<[Operand]>,
    },
    Free {
        address: Operand,
    },
    Choice {
        probability: Operand,
        constant: Option<Chance>,
        left: Label,
        right: Label,
    },
    /// An `if` or a `while`.
    Branch {
        condition: Operand,
        yes: Label,
        no: Label,
    },
    /// An `await` has a condition.
    Atomic {
        condition: Option<Operand>,
        body: Label,
        stuck: Label,
    },
    /// The number and the start of each thread. Their parent waits here. Then the places in [`Program::families`] of
    /// those whose members are among them.
    Threads(Box<[(usize, Label)]>, Box<[usize]>),
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub operation: Operation,
    pub span: SpanId,
    pub next: Label,
}

/// A variable that is only added to.
#[derive(Debug)]
pub struct Counter {
    pub slot: usize,
    pub additions: Vec<Label>,
    /// The labels from which another write to it can follow, ascending. Empty unless a mean reads it.
    pub before_write: Vec<Label>,
    /// Whether a mean reads it. A state then holds what it was before the additions.
    pub is_kept: bool,
}

/// A program with its parameters folded in. It does not change, so threads can share it.
#[derive(Debug)]
pub struct Program {
    /// The one at [`ENDED`] is a `Diverge` that no thread runs.
    pub instructions: Vec<Instruction>,
    pub layout: Layout,
    /// How many threads are in no family. They come first.
    pub plain_threads: usize,
    /// The initial state.
    pub start: Vec<Word>,
    /// By label, if any has one: how often an `Assign` without targets adds its value to [`Machine::tally`](super::Machine::tally).
    pub rates: Vec<i64>,
    /// Whether what would lower the tally is left out of it.
    pub skips_losses: bool,
    /// The variables whose additions write nothing.
    pub counters: Vec<Counter>,
    pub(super) module: Arc<Module>,
    pub(super) initial: Configuration,
    pub(super) tables: Tables,
    pub(super) inlining: Inlining,
}

impl Program {
    /// `None` if it has calls or families that cannot be laid out flat.
    pub fn new(code: &Code, initial: &Configuration) -> Option<Program> {
        let (mut tables, inlining) = (Tables::default(), Inlining::new(code, initial.stack())?);
        let variables = inlining.variables.clone();
        let layout = Layout::new(inlining.threads, variables, inlining.own, initial.heap(), &mut tables.numbers);
        let instructions = Translator { code, inlining: &inlining }.instructions(&mut tables);
        let program = Program {
            instructions,
            layout,
            plain_threads: code.threads.end,
            start: Vec::new(),
            rates: Vec::new(),
            skips_losses: false,
            counters: Vec::new(),
            module: code.module.clone(),
            initial: initial.clone(),
            tables: Tables::default(),
            inlining,
        };
        let start = super::convert::state(code, &program, initial, &mut tables.numbers).unwrap_or_default().0;
        Some(Program { start, tables, ..program })
    }

    pub fn module(&self) -> &Module {
        &self.module
    }

    /// The instruction at which a thread stands.
    #[inline]
    pub fn at(&self, state: &[Word], thread: usize) -> &Instruction {
        &self.instructions[state[thread] as usize]
    }

    /// Whether nothing remains of the program.
    #[inline]
    pub fn has_ended(&self, state: &[Word]) -> bool {
        state[0] == Word::from(ENDED)
    }

    #[inline]
    pub fn is_enabled(&self, state: &[Word], thread: usize) -> bool {
        match &self.at(state, thread).operation {
            Operation::Threads(children, _) => children.iter().all(|(child, _)| state[*child] == Word::from(ENDED)),
            _ => state[thread] != Word::from(ENDED),
        }
    }

    /// The threads that can take a step, ascending.
    pub fn enabled(&self, state: &[Word]) -> impl Iterator<Item = usize> {
        (0..self.layout.threads).filter(move |thread| self.is_enabled(state, *thread))
    }

    /// Puts a thread at a label, and starts the threads that begin there.
    #[inline]
    pub fn move_to(&self, state: &mut [Word], thread: usize, label: Label) {
        state[thread] = label.into();
        if let Operation::Threads(children, _) = &self.instructions[label as usize].operation {
            self.start_threads(state, children);
        }
    }

    #[inline(never)]
    fn start_threads(&self, state: &mut [Word], children: &[(usize, Label)]) {
        children.iter().for_each(|(child, start)| self.move_to(state, *child, *start));
    }
}

impl Operation {
    /// The variables that it writes itself.
    pub fn targets(&self) -> &[usize] {
        match self {
            Operation::Assign { targets, .. } | Operation::Bind { targets, .. } => targets,
            Operation::Uniform { target, .. }
            | Operation::Range { target, .. }
            | Operation::Read { target, .. }
            | Operation::New { target, .. } => std::slice::from_ref(target),
            _ => &[],
        }
    }

    /// The expressions that it evaluates itself.
    pub fn operands(&self) -> Vec<&Operand> {
        use Operation::*;
        match self {
            Assign { value: only, .. } | Read { address: only, .. } | Free { address: only } => vec![only],
            Choice { probability: only, .. } | Branch { condition: only, .. } => vec![only],
            Write { address, value } => vec![address, value],
            New { values, .. } | Bind { values, .. } => values.iter().collect(),
            Range { bounds, .. } => bounds.iter().collect(),
            Atomic { condition, .. } => condition.iter().collect(),
            _ => Vec::new(),
        }
    }
}
