//! What the parts of a preexpectation stand for, so that a failure can be traced to them. No verdict rests on this.

use cqsl_runtime::tree::{Expr, SpanId, VarId};
use rustc_hash::FxHashMap;

/// The part of the program that a node comes from. A span is that of the statement.
#[derive(Clone, Debug)]
pub enum Landmark {
    Abort,
    /// `if condition { … } else { 0 }`: a call of a `fn` has a value.
    NoValue(SpanId),
    /// Likewise: the range of `any` is not empty.
    EmptyRange(SpanId),
    /// Likewise: the argument for this `prob` of a called program is in range.
    ArgumentRange(SpanId, VarId),
    /// Likewise: the callee's `where` holds.
    CalleeWhere(SpanId),
    /// Likewise: the arguments make the callee's resource invariant the one around the call.
    CalleeResource(SpanId),
    /// Likewise: the measure falls at a recursive call.
    CalleeMeasure(SpanId),
    /// `requires ** …`, of the callee.
    CalleeRequires(SpanId),
    /// `ensures -* …`, of the callee, under an `inf` for each of its variables.
    CalleeEnsures(SpanId),
    /// The `sup` over a logical variable that a call leaves out.
    Omitted(SpanId),
    /// The `inf` over what the scheduler picks in `either` or `any`.
    Pick(SpanId),
    /// An annotation, and what messages call it.
    Clause(&'static str),
    /// `resource -* …`: the shared cells are lent to a step.
    Borrow,
    /// `… ** resource`: the step gives them back.
    Restore(SpanId),
    /// `… ** shared`
    Share(SpanId),
    /// `shared -* …`: after a `share`, its cells are the thread's own again.
    Unshare,
    /// The `**` of what the threads need.
    Fork(SpanId, Vec<Need>),
}

/// What one thread needs at its start.
#[derive(Clone, Debug)]
pub struct Need {
    pub expectation: Expr,
    /// The thread's preexpectation, if it has no `requires`.
    pub implicit: Option<Expr>,
}

/// Each node is kept, so that no other can take its id.
#[derive(Default)]
pub struct Landmarks(FxHashMap<usize, (Expr, Landmark)>);

impl Landmarks {
    pub fn get(&self, node: &Expr) -> Option<&Landmark> {
        self.0.get(&node.id()).map(|entry| &entry.1)
    }

    /// Marks the node, unless it is marked already.
    pub(super) fn mark(&mut self, node: Expr, landmark: Landmark) -> Expr {
        self.0.entry(node.id()).or_insert_with(|| (node.clone(), landmark));
        node
    }

    /// Marks `build(a, b)`, unless that is just one of the two.
    pub(super) fn join(&mut self, build: impl Fn(&Expr, &Expr) -> Expr, a: &Expr, b: &Expr, mark: Landmark) -> Expr {
        let node = build(a, b);
        if node.id() == a.id() || node.id() == b.id() { node } else { self.mark(node, mark) }
    }
}
