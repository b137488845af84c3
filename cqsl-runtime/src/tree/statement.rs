//! Statements.

use super::{Expr, Instance, ItemId, Range, SpanId, VarId};

pub type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    /// A simple statement whole; the head of a compound one, such as `while b`, `[e]` or `atomic`.
    pub span: SpanId,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Skip,
    Diverge,
    Abort,
    /// Takes no step. It leaves no thread, `share`, `frame`, atomic region or ghost code.
    Jump(Jump),
    Assign {
        targets: Vec<VarId>,
        value: Expr,
    },
    /// An empty range aborts.
    Uniform {
        target: VarId,
        range: Range,
    },
    /// The scheduler picks the value. An empty range aborts.
    Any {
        target: VarId,
        range: Range,
    },
    /// The scheduler picks one of two or more blocks.
    Either(Vec<Block>),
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
        left: Block,
        right: Block,
    },
    If {
        condition: Expr,
        yes: Block,
        no: Block,
    },
    /// Also `loop`, whose condition is a `true` with the span of the statement.
    While {
        condition: Expr,
        invariant: Option<Expr>,
        /// The invariant has to be regained within this many iterations, which is at least 1.
        within: u32,
        decreases: Option<Expr>,
        /// A ceiling for the measure, which may then rise.
        up_to: Option<Expr>,
        /// An iteration advances with at least this probability.
        chance: Option<Expr>,
        body: Block,
    },
    /// `index := start; while index < end { body; index := index + 1; }`, with `<=` for an inclusive range. The bounds
    /// neither name the index nor read a cell, and nothing else writes it or their variables meanwhile.
    For {
        index: VarId,
        range: Range,
        invariant: Option<Expr>,
        body: Block,
    },
    Atomic(Block),
    /// One step, like `Atomic`, if the condition holds. Otherwise a step that changes nothing.
    Await {
        condition: Expr,
        invariant: Option<Expr>,
        body: Block,
    },
    Call(Call),
    /// Two or more, or a family.
    Threads(Vec<Thread>),
    Block(Block),
    Share {
        resource: Expr,
        measure: Option<Measure>,
        body: Block,
    },
    Frame {
        frame: Expr,
        requires: Expr,
        ensures: Expr,
        body: Block,
    },
    Assert(Expr),
    /// `use NAME(args);` exists only in the proof.
    Use(Instance),
    /// Exists only in the proof. It holds `Assign`, `If` and `Block`, with no `Load`; `A[i] := e` assigns a `Store`.
    Ghost(Block),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Jump {
    /// To what follows the innermost loop. The index of a `for` stays as it is.
    Break,
    /// To the end of that loop's body.
    Continue,
    /// To the end of the program's body.
    Return,
}

impl Jump {
    /// Whether the block has such a jump that leads out of it.
    pub fn leaves(self, block: &[Statement]) -> bool {
        block.iter().any(|statement| match statement.kind {
            StatementKind::Jump(jump) => jump == self,
            StatementKind::While { .. } | StatementKind::For { .. } if self != Jump::Return => false,
            _ => statement.blocks().into_iter().any(|inner| self.leaves(inner)),
        })
    }

    /// Whether a `break` or a `return` can leave a loop with this body.
    pub fn can_end_loop(body: &[Statement]) -> bool {
        Jump::Break.leaves(body) || Jump::Return.leaves(body)
    }

    /// The jump in which a block ends, if it does, and its place.
    pub fn at_end(block: &[Statement]) -> Option<(Jump, SpanId)> {
        let last = block.last()?;
        match &last.kind {
            StatementKind::Jump(jump) => Some((*jump, last.span)),
            StatementKind::Block(body) => Jump::at_end(body),
            _ => None,
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Jump::Break => "break",
            Jump::Continue => "continue",
            Jump::Return => "return",
        }
    }
}

/// `decreases value up_to ceiling`, for all threads under a `share`.
#[derive(Clone, Debug)]
pub struct Measure {
    pub value: Expr,
    pub ceiling: Expr,
}

/// One step evaluates the arguments, the callee runs on variables of its own, and one step assigns the results.
#[derive(Clone, Debug)]
pub struct Call {
    /// One for each of the callee's results, or none.
    pub targets: Vec<VarId>,
    pub callee: ItemId,
    pub arguments: Vec<Expr>,
    pub by: Option<Use>,
}

/// `by NAME(v = e, …)`
#[derive(Clone, Debug)]
pub struct Use {
    /// The callee, which then has a claim, or a theorem on it.
    pub claim: ItemId,
    /// For some of its logical variables.
    pub bindings: Vec<(VarId, Expr)>,
    pub span: SpanId,
}

#[derive(Clone, Debug)]
pub struct Family {
    /// A variable of its own, which nothing writes.
    pub index: VarId,
    /// The bounds read no cell, and neither this statement nor a thread beside it writes their variables.
    pub range: Range,
    /// A variable that is private to a family inside this one is not listed here.
    pub private: Vec<Private>,
}

/// A variable, real or ghost, of which each member has its own. It starts at 0, or as false.
#[derive(Clone, Copy, Debug)]
pub struct Private {
    pub variable: VarId,
    /// An array of the members' values, with 1 for true. In `all i` and `sum i` its entry stands for the variable.
    pub across: VarId,
}

#[derive(Clone, Debug)]
pub struct Thread {
    /// Present in `thread i in a..b`.
    pub family: Option<Family>,
    pub requires: Option<Expr>,
    pub ensures: Option<Expr>,
    pub body: Block,
    /// The word `thread`, or the opening brace.
    pub span: SpanId,
}

impl Statement {
    /// The blocks directly inside this statement.
    pub fn blocks(&self) -> Vec<&Block> {
        use StatementKind::*;
        match &self.kind {
            Choice { left: a, right: b, .. } | If { yes: a, no: b, .. } => vec![a, b],
            While { body, .. } | Atomic(body) | Block(body) | Share { body, .. } | Frame { body, .. } => vec![body],
            For { body, .. } | Await { body, .. } | Ghost(body) => vec![body],
            Either(blocks) => blocks.iter().collect(),
            Threads(threads) => threads.iter().map(|thread| &thread.body).collect(),
            _ => Vec::new(),
        }
    }

    /// The same blocks, to be changed.
    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        use StatementKind::*;
        match &mut self.kind {
            Choice { left: a, right: b, .. } | If { yes: a, no: b, .. } => vec![a, b],
            While { body, .. } | Atomic(body) | Block(body) | Share { body, .. } | Frame { body, .. } => vec![body],
            For { body, .. } | Await { body, .. } | Ghost(body) => vec![body],
            Either(blocks) => blocks.iter_mut().collect(),
            Threads(threads) => threads.iter_mut().map(|thread| &mut thread.body).collect(),
            _ => Vec::new(),
        }
    }

    /// The variables that this statement itself writes.
    pub fn targets(&self) -> &[VarId] {
        use StatementKind::*;
        match &self.kind {
            Assign { targets, .. } | Call(self::Call { targets, .. }) => targets,
            Any { target, .. } | For { index: target, .. } => std::slice::from_ref(target),
            Uniform { target, .. } | Read { target, .. } | New { target, .. } => std::slice::from_ref(target),
            _ => &[],
        }
    }

    /// To be changed: what this statement itself writes or binds, and what it evaluates, with the bounds of its families.
    pub fn code_mut(&mut self) -> (Vec<&mut VarId>, Vec<&mut Expr>) {
        use StatementKind::*;
        match &mut self.kind {
            Assign { targets, value } => (targets.iter_mut().collect(), vec![value]),
            Uniform { target, range } | Any { target, range } | For { index: target, range, .. } => {
                (vec![target], vec![&mut range.start, &mut range.end])
            }
            Read { target, address } => (vec![target], vec![address]),
            New { target, values } => (vec![target], values.iter_mut().collect()),
            Call(call) => (call.targets.iter_mut().collect(), call.arguments.iter_mut().collect()),
            Write { address, value } => (Vec::new(), vec![address, value]),
            Free { address: e } | Choice { probability: e, .. } => (Vec::new(), vec![e]),
            If { condition, .. } | While { condition, .. } | Await { condition, .. } => (Vec::new(), vec![condition]),
            Threads(threads) => {
                let (mut variables, mut bounds) = (Vec::new(), Vec::new());
                for Family { index, range, private } in threads.iter_mut().flat_map(|thread| &mut thread.family) {
                    variables.extend(private.iter_mut().map(|it| &mut it.variable).chain([index]));
                    bounds.extend([&mut range.start, &mut range.end]);
                }
                (variables, bounds)
            }
            Skip | Diverge | Abort | Jump(_) | Either(_) | Atomic(_) | Block(_) => Default::default(),
            Share { .. } | Frame { .. } | Assert(_) | Use(_) | Ghost(_) => Default::default(),
        }
    }

    /// The annotations of this statement itself, without the clauses of its threads.
    pub fn annotations(&self) -> Vec<&Expr> {
        use StatementKind::*;
        match &self.kind {
            While { invariant, decreases, up_to, chance, .. } => {
                invariant.iter().chain(decreases).chain(up_to).chain(chance).collect()
            }
            For { invariant, .. } | Await { invariant, .. } => invariant.iter().collect(),
            Share { resource, measure, .. } => {
                [resource].into_iter().chain(measure.iter().flat_map(|it| [&it.value, &it.ceiling])).collect()
            }
            Assert(only) => vec![only],
            Frame { frame, requires, ensures, .. } => vec![frame, requires, ensures],
            Use(instance) => instance.arguments.iter().collect(),
            Call(call) => call.by.iter().flat_map(|by| &by.bindings).map(|(_, value)| value).collect(),
            _ => Vec::new(),
        }
    }

    /// The expressions that this statement itself evaluates when it runs, so no annotation.
    pub fn operands(&self) -> Vec<&Expr> {
        use StatementKind::*;
        match &self.kind {
            Assign { value: e, .. } | Read { address: e, .. } | Free { address: e } => vec![e],
            Choice { probability: e, .. } | If { condition: e, .. } | While { condition: e, .. } => vec![e],
            Await { condition, .. } => vec![condition],
            Uniform { range, .. } | Any { range, .. } | For { range, .. } => vec![&range.start, &range.end],
            Call(call) => call.arguments.iter().collect(),
            Write { address, value } => vec![address, value],
            New { values, .. } => values.iter().collect(),
            _ => Vec::new(),
        }
    }
}

/// Visits every statement of a block, at any depth, in source order.
pub fn for_each_statement<'a>(block: &'a [Statement], visit: &mut dyn FnMut(&'a Statement)) {
    for statement in block {
        visit(statement);
        for inner in statement.blocks() {
            for_each_statement(inner, visit);
        }
    }
}
