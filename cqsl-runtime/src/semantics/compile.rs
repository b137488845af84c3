//! From statements to their graph. Each callee is compiled once, and once more if it is called in an atomic region.

use super::code::{Callee, Code, Instruction, Operation, Position, Procedure};
use super::numbering::Numbering;
use crate::Value;
use crate::tree::{self, Arithmetic, Call, Comparison, Expr, ExprKind, ItemId, Module, SpanId};
use crate::tree::{Statement, StatementKind as Kind, Thread, Type, VarId};
use num_traits::One;
use rustc_hash::FxHashMap;
use std::{ops::Range, sync::Arc};

struct Compiler<'a> {
    module: &'a Module,
    numbering: Numbering,
    instructions: Vec<Instruction>,
    /// The program of each procedure but the first, and whether it runs in an atomic region.
    callees: Vec<(ItemId, bool)>,
    procedures: FxHashMap<(ItemId, bool), usize>,
    /// The callee that is being compiled.
    item: Option<ItemId>,
    /// Its thread numbers that are not taken yet.
    numbers: Range<usize>,
    /// The thread that is being compiled, and how many there were.
    strand: usize,
    strands: usize,
}

impl Code {
    /// The code of `body`, which belongs to a program of `module`.
    pub fn new(module: Arc<Module>, body: &[Statement]) -> Code {
        let mut compiler = Compiler {
            module: &module,
            numbering: Numbering::new(&module, body),
            instructions: Vec::new(),
            callees: Vec::new(),
            procedures: FxHashMap::default(),
            item: None,
            numbers: 0..0,
            strand: 0,
            strands: 0,
        };
        let mut procedures = vec![compiler.procedure(body, false)];
        while let Some(&(item, atomic)) = compiler.callees.get(procedures.len() - 1) {
            compiler.item = Some(item);
            procedures.push(compiler.procedure(module.program(item).map_or(&[], |program| &program.body), atomic));
        }
        let variants = compiler.numbering.order.iter().flat_map(|item| [(*item, true), (*item, false)]);
        let order = variants.filter_map(|key| compiler.procedures.get(&key).copied()).chain([0]).collect();
        let instructions = compiler.instructions;
        Code { threads: 0..1 + procedures[0].threads, module, instructions, procedures, order }
    }
}

impl Compiler<'_> {
    fn procedure(&mut self, body: &[Statement], atomic: bool) -> Procedure {
        let (first, threads) = (self.instructions.len(), self.numbering.width(body, self.item));
        self.numbers = 0..threads;
        let end = self.item.and_then(|_| self.push(Operation::Leave, SpanId::default(), None));
        let entry = self.block(body, end, atomic);
        let callee = self.item.and_then(|item| Some((&self.module.item(item).name, self.module.program(item)?)));
        let callee = callee.map_or_else(Callee::default, |(name, program)| {
            let variables = program.parameters.iter().chain(&program.locals);
            Callee {
                name: name.as_str().into(),
                parameters: program.parameters.clone(),
                variables: variables.map(|id| (*id, Value::initial(self.module.variable(*id).ty))).collect(),
            }
        });
        Procedure { instructions: first..self.instructions.len(), entry, threads, callee }
    }

    /// Works backwards, so that each statement knows what follows it, and takes thread numbers from the top.
    ///
    /// Instructions are built elsewhere, so that the frames of a deep recursion are small in unoptimised builds.
    fn block(&mut self, block: &[Statement], mut next: Position, atomic: bool) -> Position {
        for statement in block.iter().rev() {
            next = match &statement.kind {
                Kind::Block(body) | Kind::Share { body, .. } | Kind::Frame { body, .. } => {
                    self.block(body, next, atomic)
                }
                // Nothing interleaves with the outer region, so the inner one adds nothing.
                Kind::Atomic(body) if atomic => self.block(body, next, atomic),
                Kind::Atomic(body) | Kind::Await { body, .. } => {
                    let body = self.block(body, None, true);
                    self.region(statement, body, next)
                }
                Kind::Choice { left, right, .. } | Kind::If { yes: left, no: right, .. } => {
                    let right = self.block(right, next, atomic);
                    let left = self.block(left, next, atomic);
                    self.statement(statement, [left, right], next)
                }
                Kind::While { body, .. } | Kind::For { body, .. } => {
                    let (head, end) = self.open_loop(statement, next);
                    let body = self.block(body, end, atomic);
                    self.close_loop(statement, head, body)
                }
                Kind::Either(blocks) => self.either(blocks, statement.span, next, atomic),
                Kind::Threads(threads) => self.threads(threads, statement.span, next, atomic),
                Kind::Call(call) => self.call(call, statement.span, next, atomic),
                _ => self.statement(statement, [None, None], next),
            };
        }
        next
    }

    /// A statement with no block, or one that leads to `left` or `right`.
    fn statement(&mut self, statement: &Statement, [left, right]: [Position; 2], next: Position) -> Position {
        let operation = match &statement.kind {
            Kind::Diverge => Operation::Diverge,
            Kind::Abort => Operation::Abort,
            Kind::Assign { targets, value } => Operation::Assign { targets: targets.clone(), value: value.clone() },
            Kind::Uniform { target, range } => Operation::Uniform { target: *target, range: range.clone() },
            Kind::Any { target, range } => Operation::Any { target: *target, range: range.clone() },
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

    fn region(&mut self, statement: &Statement, body: Position, next: Position) -> Position {
        let condition = statement.operands().first().copied().cloned();
        let stuck = self.push(Operation::Diverge, statement.span, None);
        self.push(Operation::Atomic { condition, body, stuck }, statement.span, next)
    }

    /// The place for the test of a loop, and where its body ends.
    fn open_loop(&mut self, statement: &Statement, next: Position) -> (usize, Position) {
        let (head, span) = (self.instructions.len(), statement.span);
        let test = self.push(Operation::Diverge, span, next);
        let Kind::For { index, .. } = statement.kind else { return (head, test) };
        let one = Expr::new(ExprKind::Number(One::one()), Type::Int, span);
        let value = Expr::new(ExprKind::Arithmetic(Arithmetic::Add, self.variable(index), one), Type::Int, span);
        (head, self.push(Operation::Assign { targets: vec![index], value }, span, test))
    }

    fn close_loop(&mut self, statement: &Statement, head: usize, body: Position) -> Position {
        let (test, span) = (Some(head as u32), statement.span);
        let (condition, start) = match &statement.kind {
            Kind::For { index, range: tree::Range { start, end, inclusive }, .. } => {
                let below = if *inclusive { Comparison::LessOrEqual } else { Comparison::Less };
                let condition =
                    Expr::new(ExprKind::Compare(below, self.variable(*index), end.clone()), Type::Bool, span);
                (condition, self.push(Operation::Assign { targets: vec![*index], value: start.clone() }, span, test))
            }
            Kind::While { condition, .. } => (condition.clone(), test),
            _ => return test,
        };
        self.instructions[head].operation = Operation::While { condition, body };
        start
    }

    fn either(&mut self, blocks: &[tree::Block], span: SpanId, next: Position, atomic: bool) -> Position {
        let mut starts = Vec::new();
        for block in blocks.iter().rev() {
            starts.push(self.block(block, next, atomic));
        }
        starts.reverse();
        self.push(Operation::Either(starts), span, next)
    }

    fn threads(&mut self, threads: &[Thread], span: SpanId, next: Position, atomic: bool) -> Position {
        let (mut starts, parent) = (Vec::new(), self.strand);
        for thread in threads.iter().rev() {
            self.strands += 1;
            self.strand = self.strands;
            let start = self.block(&thread.body, None, atomic);
            starts.extend(self.numbers.next_back().map(|number| (number, start)));
        }
        self.strand = parent;
        self.push(Operation::Threads(starts), span, next)
    }

    fn call(&mut self, call: &Call, span: SpanId, next: Position, atomic: bool) -> Position {
        let Some(program) = self.module.program(call.callee) else { return self.push(Operation::Abort, span, next) };
        let procedure = *self.procedures.entry((call.callee, atomic)).or_insert_with(|| {
            self.callees.push((call.callee, atomic));
            self.callees.len()
        });
        let first_thread = self.numbering.set_aside(call.callee, self.item).map(|width| {
            self.numbers.end = self.numbers.end.saturating_sub(width);
            self.numbers.end
        });
        let results = call.targets.iter().zip(&program.results).map(|(to, from)| (*to, self.variable(*from)));
        let back = self.push(Operation::Return(results.collect()), span, next);
        self.push(
            Operation::Call { procedure, strand: self.strand, arguments: call.arguments.clone(), first_thread },
            span,
            back,
        )
    }

    fn variable(&self, variable: VarId) -> Expr {
        let tree::Variable { ty, span, .. } = *self.module.variable(variable);
        Expr::new(ExprKind::Variable(variable), if ty == Type::Prob { Type::Real } else { ty }, span)
    }

    fn push(&mut self, operation: Operation, span: SpanId, next: Position) -> Position {
        self.instructions.push(Instruction { operation, line: self.module.line(span), span, next });
        Some(self.instructions.len() as u32 - 1)
    }
}
