//! A thread of a fork, as a stage that each step moves on.
//!
//! A family is a few copies of its thread. An annotation speaks of the first copy under `all`, and of all through their totals.

use super::flow::Flow;
use super::number::State;
use super::terms::{all, any, compare, equal, replace, substitute, whole};
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, Range, Statement, Thread, Type, VarId};
use std::collections::BTreeSet;

pub struct Strand<'m> {
    pub thread: &'m Thread,
    /// From 0 at the start to the last one at the end. It is -1 for a copy that is not in the family's range.
    pub stage: VarId,
    pub stages: Vec<Stage>,
    pub marks: Vec<Mark<'m>>,
    pub family: Option<Members>,
    /// The variables that only this thread writes.
    pub own: BTreeSet<VarId>,
    /// Those that written annotations name.
    pub kept: BTreeSet<VarId>,
    /// The index of each `for`, with its name. The flow's name for it is that of a ghost variable that follows it.
    pub indices: Vec<(&'m Statement, VarId, String)>,
}

pub struct Stage {
    /// The thread's variables that no other thread names, and that matter here.
    pub live: Vec<VarId>,
}

/// Where ghost code sets the stage.
#[derive(Clone, Copy)]
pub enum Anchor<'m> {
    Before(&'m Statement),
    EndOfLoop(&'m Statement),
    EndOfThread,
}

/// The index of a `for` is about to start at this value, or else to rise.
pub type IndexChange = (VarId, Option<Expr>);

#[derive(Clone)]
pub struct Mark<'m> {
    pub anchor: Anchor<'m>,
    pub stage: usize,
    pub index: Option<IndexChange>,
    /// Whether the stage is that of this very statement, and not of one that follows.
    pub is_own: bool,
    /// If this fails, which no other thread can change, the stage is that one instead.
    pub unless: Option<(Expr, usize)>,
}

pub struct Members {
    pub index: VarId,
    pub size: Expr,
    /// For each copy, its stage, its index and its private variables. The first copy has those of the code.
    pub copies: Vec<Vec<VarId>>,
    pub totals: Vec<Total>,
}

/// A sum over the members at one stage.
pub struct Total {
    pub variable: VarId,
    pub stage: usize,
    /// A condition or an integer of the first copy. With none, it counts them.
    pub of: Option<Expr>,
}

impl Strand<'_> {
    pub fn totals(&self) -> impl Iterator<Item = &Total> {
        self.family.iter().flat_map(|family| &family.totals)
    }

    /// For each stage, how many threads are there.
    pub fn counts(&self, flow: &Flow<'_>) -> Vec<Expr> {
        match self.family {
            Some(_) => {
                self.totals().filter(|total| total.of.is_none()).map(|total| flow.variable(total.variable)).collect()
            }
            None => (0..self.stages.len()).map(|stage| super::terms::iverson(&self.is_at(flow, stage))).collect(),
        }
    }

    /// The state as the thread sees it, or as each member does.
    pub fn views(&self, flow: &Flow<'_>, state: &State) -> Vec<State> {
        self.family.as_ref().map_or_else(|| vec![state.clone()], |family| family.views(flow, state))
    }

    pub fn writes(&self, id: VarId) -> bool {
        cqsl_runtime::tree::written(&self.thread.body).contains_key(&id)
    }

    /// The stages ascend.
    pub fn is_among(&self, flow: &Flow<'_>, stages: &[usize]) -> Expr {
        let (stage, number) = (flow.variable(self.stage), |at: usize| whole(at as i64));
        let run = |run: &[usize]| match (run[0], run[run.len() - 1]) {
            (low, high) if low == high => self.is_at(flow, low),
            (low, high) => {
                let from = (low > 0).then(|| compare(&stage, Comparison::GreaterOrEqual, &number(low)));
                all(&from
                    .into_iter()
                    .chain(
                        (high + 1 < self.stages.len()).then(|| compare(&stage, Comparison::LessOrEqual, &number(high))),
                    )
                    .collect::<Vec<_>>())
            }
        };
        any(&stages.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>())
    }

    pub fn is_at(&self, flow: &Flow<'_>, stage: usize) -> Expr {
        equal(&flow.variable(self.stage), &whole(stage as i64))
    }
}

impl Members {
    /// `all i { condition }`, which has an empty range here.
    pub fn all(&self, condition: &Expr) -> Expr {
        let range = Range { start: whole(0), end: whole(0), inclusive: false };
        Expr::new(ExprKind::All(self.index, range, condition.clone()), Type::Bool, condition.span)
    }

    /// What an expression about the first copy says of another.
    pub fn of_copy(&self, flow: &Flow<'_>, expr: &Expr, copy: usize) -> Expr {
        let names: Vec<_> =
            self.copies[0].iter().zip(&self.copies[copy]).map(|(first, own)| (*first, flow.variable(*own))).collect();
        substitute(expr, &names)
    }

    /// The state with each member in turn as the first.
    pub fn views(&self, flow: &Flow<'_>, state: &State) -> Vec<State> {
        let view = |copy: &Vec<VarId>| {
            let mut view = state.clone();
            self.copies[0].iter().zip(copy).for_each(|(first, own)| flow.set(&mut view, *first, flow.get(state, *own)));
            view
        };
        self.copies.iter().filter(|copy| flow.get(state, copy[0]) >= 0.0).map(view).collect()
    }
}

impl<'m> Flow<'m> {
    pub fn strands(&self) -> impl Iterator<Item = &Strand<'m>> {
        self.places.iter().flat_map(|place| &place.strands)
    }

    pub fn has_threads(&self) -> bool {
        self.strands().next().is_some()
    }

    /// The family of which each member has this variable.
    pub fn family_of(&self, id: VarId) -> Option<&Members> {
        self.strands().filter_map(|strand| strand.family.as_ref()).find(|family| family.copies[0].contains(&id))
    }

    /// With each `all i` written out for up to so many copies.
    pub fn spread(&self, expr: &Expr, copies: usize) -> Expr {
        if self.strands().all(|strand| strand.family.is_none()) {
            return expr.clone();
        }
        replace(expr, &mut |part| {
            let ExprKind::All(index, _, body) = &part.kind else { return None };
            let family = self.family_of(*index)?;
            Some(all(&(0..family.copies.len().min(copies))
                .map(|copy| family.of_copy(self, body, copy))
                .collect::<Vec<_>>()))
        })
    }
}
