//! From statements to their graph. Each callee is compiled once, and once more if it is called in an atomic region.

use super::code::{Callee, Code, Family, Instruction, Operation, Position, Procedure};
use super::numbering::{Numbering, for_each_real};
use crate::Value;
use crate::tree::{self, Arithmetic, Call, Comparison, Expr, ExprKind, ItemId, Module, SpanId};
use crate::tree::{Jump, Statement, StatementKind as Kind, Thread, Type, VarId};
use num_traits::One;
use rustc_hash::{FxHashMap, FxHashSet};
use std::{ops::Range, sync::Arc};

/// A procedure that is to be compiled.
#[derive(Clone, Copy)]
struct Source<'a> {
    /// The callee that it is, or is in.
    item: Option<ItemId>,
    family: Option<&'a tree::Family>,
    body: &'a [Statement],
    atomic: bool,
}

struct Compiler<'a> {
    module: &'a Module,
    numbering: Numbering,
    instructions: Vec<Instruction>,
    sources: Vec<Source<'a>>,
    /// By the callee, and whether it runs in an atomic region.
    procedures: FxHashMap<(ItemId, bool), usize>,
    /// The callee that is being compiled.
    item: Option<ItemId>,
    /// Its thread numbers that are not taken yet.
    numbers: Range<usize>,
    /// The thread that is being compiled, and how many there were.
    strand: usize,
    strands: usize,
    /// Where `return` leads.
    end: Position,
    /// Where `break` and `continue` lead, for each loop around the present statement.
    loops: Vec<[Position; 2]>,
}

impl Code {
    /// The code of `body`, which belongs to a program of `module`.
    pub fn new(module: Arc<Module>, body: &[Statement]) -> Code {
        let mut compiler = Compiler {
            module: &module,
            numbering: Numbering::new(&module, body),
            instructions: Vec::new(),
            sources: vec![Source { item: None, family: None, body, atomic: false }],
            procedures: FxHashMap::default(),
            item: None,
            numbers: 0..0,
            strand: 0,
            strands: 0,
            end: None,
            loops: Vec::new(),
        };
        let mut procedures = Vec::new();
        while let Some(&source) = compiler.sources.get(procedures.len()) {
            procedures.push(compiler.procedure(source));
        }
        let instructions = compiler.instructions;
        Code {
            zero_divisions: None,
            stop: Default::default(),
            watch: None,
            threads: 0..1 + procedures[0].threads,
            module,
            instructions,
            procedures,
        }
    }
}

impl<'a> Compiler<'a> {
    fn procedure(&mut self, Source { item, family, body, atomic }: Source<'a>) -> Procedure {
        let (first, threads) = (self.instructions.len(), self.numbering.width(body, item));
        (self.item, self.numbers) = (item, 0..threads);
        self.end = item.filter(|_| family.is_none()).and_then(|_| self.push(Operation::Leave, SpanId::default(), None));
        let entry = self.block(body, self.end, atomic);
        let (name, parameters, locals) = match (family, item.and_then(|it| Some((it, self.module.program(it)?)))) {
            (Some(family), _) => (&*self.module.variable(family.index).name, Vec::new(), real_private(family, body)),
            (_, Some((item, it))) => (&*self.module.item(item).name, it.parameters.clone(), it.locals.clone()),
            _ => ("", Vec::new(), Vec::new()),
        };
        let initial = |id: &VarId| (*id, Value::initial(self.module.variable(*id).ty));
        let variables = parameters.iter().chain(&locals).map(initial).collect();
        let callee = Callee { name: name.into(), parameters, variables };
        Procedure { instructions: first..self.instructions.len(), entry, threads, callee }
    }

    /// Works backwards, so that each statement knows what follows it, and takes thread numbers from the top.
    ///
    /// Instructions are built elsewhere, so that the frames of a deep recursion are small in unoptimised builds.
    fn block(&mut self, block: &'a [Statement], mut next: Position, atomic: bool) -> Position {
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
                    self.loops.push([next, end]);
                    let body = self.block(body, end, atomic);
                    self.loops.pop();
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
            Kind::Jump(Jump::Break) => return self.loops.last().map_or(next, |[after, _]| *after),
            Kind::Jump(Jump::Continue) => return self.loops.last().map_or(next, |[_, end]| *end),
            Kind::Jump(Jump::Return) => return self.end,
            // `skip`, `assert` and ghost code take no step.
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

    fn either(&mut self, blocks: &'a [tree::Block], span: SpanId, next: Position, atomic: bool) -> Position {
        let mut starts = Vec::new();
        for block in blocks.iter().rev() {
            starts.push(self.block(block, next, atomic));
        }
        starts.reverse();
        self.push(Operation::Either(starts), span, next)
    }

    fn threads(&mut self, threads: &'a [Thread], span: SpanId, next: Position, atomic: bool) -> Position {
        let (mut starts, parent) = (Vec::new(), self.strand);
        for thread in threads.iter().rev().filter(|thread| thread.family.is_none()) {
            self.strands += 1;
            self.strand = self.strands;
            let start = self.block(&thread.body, None, atomic);
            starts.extend(self.numbers.next_back().map(|number| (number, start)));
        }
        self.strand = parent;
        starts.reverse();
        let families = threads.iter().filter_map(|thread| self.family(thread)).collect();
        self.push(Operation::Threads(starts, families), span, next)
    }

    fn family(&mut self, thread: &'a Thread) -> Option<Family> {
        let (family, mut names_index) = (thread.family.as_ref()?, false);
        for_each_real(&thread.body, &mut |statement| {
            let inner = if let Kind::Threads(threads) = &statement.kind { &threads[..] } else { &[] };
            let bounds = inner.iter().flat_map(|it| &it.family).flat_map(|it| [&it.range.start, &it.range.end]);
            names_index |= statement.operands().into_iter().chain(bounds).any(|it| it.free.contains(&family.index));
        });
        self.sources.push(Source { item: self.item, family: Some(family), body: &thread.body, atomic: false });
        Some(Family {
            index: family.index,
            range: family.range.clone(),
            procedure: self.sources.len() - 1,
            names_index,
        })
    }

    fn call(&mut self, call: &Call, span: SpanId, next: Position, atomic: bool) -> Position {
        let Some(program) = self.module.program(call.callee) else { return self.push(Operation::Abort, span, next) };
        let procedure = *self.procedures.entry((call.callee, atomic)).or_insert_with(|| {
            self.sources.push(Source { item: Some(call.callee), family: None, body: &program.body, atomic });
            self.sources.len() - 1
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

/// The private variables that are not ghost.
fn real_private(family: &tree::Family, body: &[Statement]) -> Vec<VarId> {
    let mut written = FxHashSet::<VarId>::default();
    for_each_real(body, &mut |statement| written.extend(statement.targets()));
    family.private.iter().map(|private| private.variable).filter(|it| written.contains(it)).collect()
}
