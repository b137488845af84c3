//! Statements.

use super::{Expr, SpanId, VarId};
use num_bigint::BigInt;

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
    Assign {
        targets: Vec<VarId>,
        value: Expr,
    },
    /// Both bounds are included, and `low <= high`.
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
        left: Block,
        right: Block,
    },
    If {
        condition: Expr,
        yes: Block,
        no: Block,
    },
    While {
        condition: Expr,
        invariant: Option<Expr>,
        decreases: Option<Expr>,
        body: Block,
    },
    Atomic(Block),
    /// Two or more.
    Threads(Vec<Thread>),
    Block(Block),
    Share {
        resource: Expr,
        body: Block,
    },
    Frame {
        frame: Expr,
        requires: Expr,
        ensures: Expr,
        body: Block,
    },
    Assert(Expr),
}

#[derive(Clone, Debug)]
pub struct Thread {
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
            Threads(threads) => threads.iter().map(|thread| &thread.body).collect(),
            _ => Vec::new(),
        }
    }

    /// The variables that this statement itself writes.
    pub fn targets(&self) -> &[VarId] {
        use StatementKind::*;
        match &self.kind {
            Assign { targets, .. } => targets,
            Uniform { target, .. } | Read { target, .. } | New { target, .. } => std::slice::from_ref(target),
            _ => &[],
        }
    }

    /// The expressions that this statement itself evaluates when it runs, so no annotation.
    pub fn operands(&self) -> Vec<&Expr> {
        use StatementKind::*;
        match &self.kind {
            Assign { value: e, .. } | Read { address: e, .. } | Free { address: e } => vec![e],
            Choice { probability: e, .. } | If { condition: e, .. } | While { condition: e, .. } => vec![e],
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
