//! What the parts of a preexpectation stand for, so that a failure can be traced to them. No verdict rests on this.

use cqsl_runtime::tree::{Expr, SpanId, VarId};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The part of the program that a node comes from. A span is that of the statement.
#[derive(Clone, Debug)]
pub enum Landmark {
    Abort,
    /// In a total program.
    Diverge,
    /// Likewise: an `await` is blocked, and no other thread runs.
    Alone,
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
    /// Likewise: the bounds of a `for` are the constants for which it is unrolled.
    Unrolled(SpanId),
    /// Likewise: the `where` of a spatial lemma holds, and its `prob`s are in range.
    LemmaGuard(SpanId),
    /// Likewise: the measure falls where a lemma uses itself.
    LemmaMeasure(SpanId),
    /// `X ** (Y -* …)`, of a spatial lemma.
    LemmaCells(SpanId),
    /// `requires ** …`, of the callee.
    CalleeRequires(SpanId),
    /// `ensures -* …`, of the callee, under an `inf` for each of its variables.
    CalleeEnsures(SpanId),
    /// The `sup` over a logical variable that a call leaves out.
    Omitted(SpanId),
    /// The `inf` over what the scheduler picks in `either` or `any`.
    Pick,
    /// An annotation, and what messages call it.
    Clause(&'static str),
    /// The first of the `inf`s over what other threads may have left in the foreign variables before a step.
    Foreign(SpanId),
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
    /// `max(invariant, one more iteration)`, under `within`.
    Regained(SpanId),
    /// The goal of one iteration: `max(what the measure has done, the next test fails)`. The variables hold the measure
    /// at its start, and whether a step has changed shared state.
    IterationEnd {
        before: VarId,
        changed: VarId,
    },
    /// `max(keeps, can gain)`: 0 where this step may raise the measure of a `share` and cannot lower it.
    KeepsOrGains(SpanId),
    /// `max(can gain, what follows)`, in a game under such a `share`.
    MayGain(SpanId),
    /// A choice whose outcome is ours to pick in a game.
    Coin(SpanId),
    /// 0 where a thread can be stuck at this `await` or waiting loop.
    Waits(SpanId),
    /// 0 where a `||` can be stuck. For each thread, its place and what is 0 where it, or one of its members, can be.
    Forked(Vec<(SpanId, Expr)>),
}

impl Landmark {
    /// The place of the condition, if this marks an `if condition { … } else { 0 }`.
    pub fn guarded(&self) -> Option<SpanId> {
        use Landmark::*;
        match *self {
            NoValue(at) | EmptyRange(at) | Unrolled(at) | ArgumentRange(at, _) => Some(at),
            CalleeWhere(at) | CalleeResource(at) | CalleeMeasure(at) => Some(at),
            LemmaGuard(at) | LemmaMeasure(at) => Some(at),
            _ => None,
        }
    }
}

/// One of the ways in which the rules come to the same statement more than once.
#[derive(Clone, Debug)]
pub enum Passage {
    /// An inlined call.
    Call(SpanId),
    /// The index of an unrolled `for`, and its value.
    Round(VarId, BigInt),
}

/// What one thread needs at its start.
#[derive(Clone, Debug)]
pub struct Need {
    pub expectation: Expr,
    /// The thread's preexpectation, if it has no `requires`.
    pub implicit: Option<Expr>,
}

/// The passages that lead to a statement. Routes share their outer parts.
#[derive(Clone, Default)]
pub struct Route(Option<Arc<(Route, Passage)>>);

impl Route {
    pub fn through(&self, passage: Passage) -> Route {
        Route(Some(Arc::new((self.clone(), passage))))
    }

    /// Innermost first.
    pub fn passages(&self) -> impl Iterator<Item = &Passage> {
        std::iter::successors(self.0.as_deref(), |inner| inner.0.0.as_deref()).map(|link| &link.1)
    }

    /// The inlined call that stands in the item itself.
    pub fn outermost_call(&self) -> Option<SpanId> {
        self.passages().filter_map(|passage| if let Passage::Call(at) = passage { Some(*at) } else { None }).last()
    }
}

/// Each node is kept, so that no other can take its id.
#[derive(Default)]
pub struct Landmarks {
    marks: FxHashMap<usize, (Expr, Landmark)>,
    routes: FxHashMap<usize, (Expr, Route)>,
}

impl Landmarks {
    pub fn get(&self, node: &Expr) -> Option<&Landmark> {
        self.marks.get(&node.id()).map(|entry| &entry.1)
    }

    /// The way to the statement whose preexpectation this is.
    pub fn route_to(&self, node: &Expr) -> Option<&Route> {
        self.routes.get(&node.id()).map(|entry| &entry.1)
    }

    pub fn note_route(&mut self, node: &Expr, route: &Route) {
        self.routes.entry(node.id()).or_insert_with(|| (node.clone(), route.clone()));
    }

    /// Marks the node, unless it is marked already or is just one of the `parts` that it was built from.
    pub fn mark(&mut self, node: &Expr, parts: &[&Expr], landmark: Landmark) {
        if parts.iter().all(|part| part.id() != node.id()) {
            self.marks.entry(node.id()).or_insert_with(|| (node.clone(), landmark));
        }
    }
}
