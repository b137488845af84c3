//! A program as a graph of the statements that take a step.

use crate::tree::{Expr, Module, SpanId, Statement, StatementKind, Thread, VarId};
use num_bigint::BigInt;
use std::{ops::Range, sync::Arc};

/// Where a thread is: an index into the code, or `None` if it has ended or not begun.
pub(crate) type Position = Option<u32>;

#[derive(Debug)]
pub(crate) enum Operation {
    Diverge,
    Abort,
    Assign {
        targets: Vec<VarId>,
        value: Expr,
    },
    Uniform {
        target: VarId,
        low: BigInt,
        high: BigInt,
    },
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
    /// The body ends at `None`. A region that never ends leaves its thread at `stuck`, a `Diverge`.
    Atomic {
        body: Position,
        stuck: Position,
    },
    /// The number and the start of each thread. Their parent waits here.
    Threads(Vec<(usize, Position)>),
}

#[derive(Debug)]
pub(crate) struct Instruction {
    pub operation: Operation,
    pub line: u32,
    pub span: SpanId,
    pub next: Position,
}

/// A program that is ready to take steps.
#[derive(Debug)]
pub struct Code {
    pub(crate) module: Arc<Module>,
    pub(crate) instructions: Vec<Instruction>,
    pub(super) entry: Position,
    /// Thread 0 is the program itself; the others are numbered in source order.
    pub(crate) threads: Range<usize>,
}

impl Code {
    /// The code of `body`, which belongs to a program of `module`.
    pub fn new(module: Arc<Module>, body: &[Statement]) -> Code {
        let mut code = Code { module, instructions: Vec::new(), entry: None, threads: 0..1 + count_threads(body) };
        let mut numbers = code.threads.clone();
        code.entry = code.block(body, None, false, &mut numbers);
        code
    }

    pub(super) fn instruction(&self, position: Position) -> Option<&Instruction> {
        self.instructions.get(position? as usize)
    }

    /// What a saved schedule calls a position: 0 for none, and else its number in source order, where a `while` follows
    /// its body and an `atomic` is followed by the place where it diverges.
    pub(crate) fn number(&self, position: Position) -> usize {
        position.map_or(0, |index| self.instructions.len().saturating_sub(index as usize))
    }

    /// The number of the position of each thread.
    pub(crate) fn numbers(&self, configuration: &super::Configuration) -> impl Iterator<Item = usize> {
        self.threads.clone().map(|thread| self.number(configuration.position(thread)))
    }

    pub(crate) fn line(&self, position: Position) -> u32 {
        self.instruction(position).map_or(0, |instruction| instruction.line)
    }

    pub(crate) fn span(&self, position: Position) -> SpanId {
        self.instruction(position).map_or_else(SpanId::default, |instruction| instruction.span)
    }

    /// Works backwards, so that each statement knows what follows it, and takes thread numbers from the top.
    ///
    /// Instructions are built elsewhere, so that the frames of a deep recursion are small in unoptimised builds.
    fn block(&mut self, block: &[Statement], mut next: Position, atomic: bool, numbers: &mut Range<usize>) -> Position {
        use StatementKind as Kind;
        for statement in block.iter().rev() {
            let span = statement.span;
            next = match &statement.kind {
                Kind::Block(body) | Kind::Share { body, .. } | Kind::Frame { body, .. } => {
                    self.block(body, next, atomic, numbers)
                }
                // Nothing interleaves with the outer region, so the inner one adds nothing.
                Kind::Atomic(body) if atomic => self.block(body, next, atomic, numbers),
                Kind::Atomic(body) => {
                    let body = self.block(body, None, true, numbers);
                    self.push_region(body, span, next)
                }
                Kind::Choice { left, right, .. } | Kind::If { yes: left, no: right, .. } => {
                    let right = self.block(right, next, atomic, numbers);
                    let left = self.block(left, next, atomic, numbers);
                    self.statement(statement, [left, right], next)
                }
                Kind::While { condition, body, .. } => self.repetition(condition, body, span, next, atomic, numbers),
                Kind::Threads(threads) => self.threads(threads, span, next, atomic, numbers),
                _ => self.statement(statement, [None, None], next),
            };
        }
        next
    }

    /// A statement with no block, or one that leads to `left` or `right`.
    fn statement(&mut self, statement: &Statement, [left, right]: [Position; 2], next: Position) -> Position {
        use StatementKind as Kind;
        let operation = match &statement.kind {
            Kind::Diverge => Operation::Diverge,
            Kind::Abort => Operation::Abort,
            Kind::Assign { targets, value } => Operation::Assign { targets: targets.clone(), value: value.clone() },
            Kind::Uniform { target, range } => range
                .literals()
                .map_or(Operation::Abort, |(low, high)| Operation::Uniform { target: *target, low, high }),
            Kind::Read { target, address } => Operation::Read { target: *target, address: address.clone() },
            Kind::Write { address, value } => Operation::Write { address: address.clone(), value: value.clone() },
            Kind::New { target, values } => Operation::New { target: *target, values: values.clone() },
            Kind::Free { address } => Operation::Free { address: address.clone() },
            Kind::Choice { probability, .. } => Operation::Choice { probability: probability.clone(), left, right },
            Kind::If { condition, .. } => Operation::If { condition: condition.clone(), yes: left, no: right },
            // `skip` and `assert` take no step.
            _ => return next,
        };
        self.push(operation, statement.span, next)
    }

    fn push_region(&mut self, body: Position, span: SpanId, next: Position) -> Position {
        let stuck = self.push(Operation::Diverge, span, None);
        self.push(Operation::Atomic { body, stuck }, span, next)
    }

    fn repetition(
        &mut self,
        condition: &Expr,
        body: &[Statement],
        span: SpanId,
        next: Position,
        atomic: bool,
        numbers: &mut Range<usize>,
    ) -> Position {
        let index = self.instructions.len();
        let head = self.push(Operation::Diverge, span, next);
        let body = self.block(body, head, atomic, numbers);
        self.instructions[index].operation = Operation::While { condition: condition.clone(), body };
        head
    }

    fn threads(
        &mut self,
        threads: &[Thread],
        span: SpanId,
        next: Position,
        atomic: bool,
        numbers: &mut Range<usize>,
    ) -> Position {
        let mut starts = Vec::new();
        for thread in threads.iter().rev() {
            let start = self.block(&thread.body, None, atomic, numbers);
            starts.extend(numbers.next_back().map(|number| (number, start)));
        }
        self.push(Operation::Threads(starts), span, next)
    }

    fn push(&mut self, operation: Operation, span: SpanId, next: Position) -> Position {
        self.instructions.push(Instruction { operation, line: self.module.line(span), span, next });
        Some(self.instructions.len() as u32 - 1)
    }
}

fn count_threads(body: &[Statement]) -> usize {
    let mut count = 0;
    crate::tree::for_each_statement(body, &mut |statement| {
        if let StatementKind::Threads(threads) = &statement.kind {
            count += threads.len();
        }
    });
    count
}
