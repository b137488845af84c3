//! A program as a graph of the statements that take a step.

use crate::Stack;
use crate::tree::{self, Expr, Module, SpanId, VarId};
use std::{collections::BTreeSet, ops::Range, sync::Arc, sync::Mutex};

/// Where a thread is: an index into the code, or `None` if it has ended or not begun.
pub(crate) type Position = Option<u32>;

#[derive(Clone, Debug)]
pub(crate) enum Operation {
    Diverge,
    Abort,
    Assign {
        targets: Vec<VarId>,
        value: Expr,
    },
    Uniform {
        target: VarId,
        range: tree::Range,
    },
    Any {
        target: VarId,
        range: tree::Range,
    },
    Either(Vec<Position>),
    Read {
        target: VarId,
        address: Expr,
    },
    Write {
        address: Expr,
        value: Expr,
    },
    New {
        target: VarId,
        values: Vec<Expr>,
    },
    Free {
        address: Expr,
    },
    Choice {
        probability: Expr,
        left: Position,
        right: Position,
    },
    If {
        condition: Expr,
        yes: Position,
        no: Position,
    },
    While {
        condition: Expr,
        body: Position,
    },
    /// The body ends at `None`. A region that never ends leaves its thread at `stuck`, a `Diverge`. An `await`
    /// has a condition.
    Atomic {
        condition: Option<Expr>,
        body: Position,
        stuck: Position,
    },
    /// The number of each plain thread, counted from the first of the procedure, and its start; and the families. Their
    /// parent waits here.
    Threads(Vec<(usize, Position)>, Vec<Family>),
    /// Its `next` is its `Return`. `first_thread` counts as for `Threads`, and is `None` if the callee's threads get
    /// their numbers when the call is made. `strand` tells the threads of the procedure apart, and is 0 for its own.
    Call {
        procedure: usize,
        strand: usize,
        arguments: Vec<Expr>,
        first_thread: Option<usize>,
    },
    /// The caller's variables, each with the callee's that it gets. A thread that stands here still has the callee's frame.
    Return(Vec<(VarId, Expr)>),
    /// The end of a callee. No thread stands here: it goes on to the `Return` of its latest call.
    Leave,
}

#[derive(Clone, Debug)]
pub(crate) struct Family {
    pub index: VarId,
    pub range: tree::Range,
    /// Its body.
    pub procedure: usize,
    /// Whether real code names the index.
    pub names_index: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub operation: Operation,
    pub line: u32,
    pub span: SpanId,
    pub next: Position,
}

/// The code of the program itself, of a callee, or of the body of a family.
#[derive(Clone, Debug)]
pub(crate) struct Procedure {
    pub instructions: Range<usize>,
    pub entry: Position,
    /// How many thread numbers it needs.
    pub threads: usize,
    /// Empty for the program itself. A family has the name of its index, and its private variables.
    pub callee: Callee,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Callee {
    pub name: Arc<str>,
    pub parameters: Vec<VarId>,
    /// The parameters and the locals, all at 0.
    pub variables: Stack,
}

/// A program that is ready to take steps.
#[derive(Clone, Debug)]
pub struct Code {
    pub(crate) module: Arc<Module>,
    pub(crate) instructions: Vec<Instruction>,
    /// The first is the program itself. Their instructions lie in this order.
    pub(crate) procedures: Vec<Procedure>,
    /// The numbers that are known before a run. Thread 0 is the program itself; the others are in source order.
    pub(crate) threads: Range<usize>,
    /// If it is present, it gathers the statements that divide by zero.
    pub(crate) zero_divisions: Option<Arc<Mutex<BTreeSet<SpanId>>>>,
    /// Once it is due, listing the results of a step fails as at a limit.
    pub(crate) stop: crate::explore::Stop,
    /// If it is present, it limits the listing of results, and may gather what steps read.
    pub(crate) watch: Option<Arc<super::Watch>>,
}

impl Code {
    pub(crate) fn has_families(&self) -> bool {
        self.instructions.iter().any(|it| matches!(&it.operation, Operation::Threads(_, all) if !all.is_empty()))
    }

    pub(super) fn instruction(&self, position: Position) -> Option<&Instruction> {
        self.instructions.get(position? as usize)
    }

    pub(crate) fn operation(&self, position: Position) -> Option<&Operation> {
        self.instruction(position).map(|instruction| &instruction.operation)
    }

    /// What a saved schedule calls a position: 0 for none, and else its number in the source order of its procedure,
    /// where a `while` follows its body and an `atomic` is followed by the place where it diverges.
    pub(crate) fn number(&self, position: Position) -> usize {
        let Some(index) = position.map(|index| index as usize) else { return 0 };
        let procedure = self.procedures.partition_point(|procedure| procedure.instructions.end <= index);
        self.procedures.get(procedure).map_or(0, |procedure| procedure.instructions.end - index)
    }

    pub(crate) fn line(&self, position: Position) -> u32 {
        self.instruction(position).map_or(0, |instruction| instruction.line)
    }

    /// `None` in the main file.
    pub(crate) fn file(&self, position: Position) -> Option<String> {
        self.module.file(self.instruction(position)?.span).map(String::from)
    }

    pub(crate) fn span(&self, position: Position) -> SpanId {
        self.instruction(position).map_or_else(SpanId::default, |instruction| instruction.span)
    }
}
