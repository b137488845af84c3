//! The flat code.

use super::operands::Tables;
use super::term::Compiler;
use super::{Chance, Layout, Operand, Word, is_small};
use crate::semantics::{self, Code, Configuration, Position};
use crate::tree::{Module, VarId};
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
    Atomic {
        body: Label,
        stuck: Label,
    },
    /// The number and the start of each thread. Their parent waits here.
    Threads(Box<[(usize, Label)]>),
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub operation: Operation,
    pub line: u32,
    pub next: Label,
}

/// A program with its parameters folded in. It does not change, so threads can share it.
#[derive(Debug)]
pub struct Program {
    /// The one at [`ENDED`] is a `Diverge` that no thread runs.
    pub instructions: Vec<Instruction>,
    pub layout: Layout,
    /// The initial state.
    pub start: Vec<Word>,
    pub(super) module: Arc<Module>,
    pub(super) initial: Configuration,
    pub(super) tables: Tables,
}

pub(super) fn label(position: Position) -> Label {
    position.map_or(ENDED, |index| index + 1)
}

impl Program {
    pub fn new(code: &Code, initial: &Configuration) -> Program {
        let mut tables = Tables::default();
        let layout = Layout::new(code.threads.end, written(code), initial.heap(), &mut tables.numbers);
        let compiler = Compiler { module: &code.module, layout: &layout, stack: initial.stack() };
        let mut instructions = vec![Instruction { operation: Operation::Diverge, line: 0, next: ENDED }];
        instructions.extend(code.instructions.iter().map(|source| {
            let next = label(source.next);
            Instruction { operation: compile(&source.operation, next, &compiler, &mut tables), line: source.line, next }
        }));
        let start = super::convert::state(&layout, initial, &mut |value| Some(tables.numbers.word(value)));
        let (module, initial) = (code.module.clone(), initial.clone());
        Program { instructions, layout, start: start.unwrap_or_default(), module, initial, tables }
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
            Operation::Threads(children) => children.iter().all(|(child, _)| state[*child] == Word::from(ENDED)),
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
        if let Operation::Threads(children) = &self.instructions[label as usize].operation {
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
            Operation::Assign { targets, .. } => targets,
            Operation::Uniform { target, .. } | Operation::Read { target, .. } | Operation::New { target, .. } => {
                std::slice::from_ref(target)
            }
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
            New { values, .. } => values.iter().collect(),
            _ => Vec::new(),
        }
    }
}

fn written(code: &Code) -> Vec<VarId> {
    use semantics::Operation::{Assign, New, Read, Uniform};
    let mut variables = Vec::new();
    for instruction in &code.instructions {
        match &instruction.operation {
            Assign { targets, .. } => variables.extend(targets),
            Uniform { target, .. } | Read { target, .. } | New { target, .. } => variables.push(*target),
            _ => {}
        }
    }
    variables.sort_unstable();
    variables.dedup();
    variables
}

fn compile(source: &semantics::Operation, next: Label, compiler: &Compiler<'_>, tables: &mut Tables) -> Operation {
    use semantics::Operation as Source;
    let slot =
        |variable: &VarId| compiler.layout.threads + compiler.layout.variables.partition_point(|it| it < variable);
    let operand = |expression| compiler.operand(expression);
    match source {
        Source::Diverge => Operation::Diverge,
        Source::Abort => Operation::Abort,
        Source::Assign { targets, value } => {
            Operation::Assign { targets: targets.iter().map(slot).collect(), value: operand(value) }
        }
        Source::Uniform { target, low, high } => {
            let ends = Word::try_from(low).ok().filter(|low| is_small(*low)).zip(Word::try_from(high).ok());
            let small = ends.map(|(low, high)| (low, high.abs_diff(low)));
            Operation::Uniform { target: slot(target), low: low.clone(), high: high.clone(), small }
        }
        Source::Read { target, address } => Operation::Read { target: slot(target), address: operand(address) },
        Source::Write { address, value } => Operation::Write { address: operand(address), value: operand(value) },
        Source::New { target, values } => {
            Operation::New { target: slot(target), values: values.iter().map(operand).collect() }
        }
        Source::Free { address } => Operation::Free { address: operand(address) },
        Source::Choice { probability, left, right } => Operation::Choice {
            probability: operand(probability),
            constant: compiler.fold(probability).and_then(|value| tables.chance(value)),
            left: label(*left),
            right: label(*right),
        },
        Source::If { condition, yes, no } => {
            Operation::Branch { condition: operand(condition), yes: label(*yes), no: label(*no) }
        }
        Source::While { condition, body } => {
            Operation::Branch { condition: operand(condition), yes: label(*body), no: next }
        }
        Source::Atomic { body, stuck } => Operation::Atomic { body: label(*body), stuck: label(*stuck) },
        Source::Threads(children) => {
            Operation::Threads(children.iter().map(|(child, start)| (*child, label(*start))).collect())
        }
    }
}
