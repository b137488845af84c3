//! A thread of a fork, as a stage that each step moves on.
//!
//! A family is a few copies of its thread. An annotation speaks of the first copy under `all`, and of all through their totals.

use super::flow::{Flow, Point};
use super::number::State;
use super::terms::{all, any, compare, equal, replace, substitute, whole};
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, Range, Statement, Thread, Type, VarId};
use std::collections::BTreeSet;

pub struct Strand<'m> {
    pub thread: &'m Thread,
    /// If another thread starts it: the position of that one among the strands, and the stage at which it waits meanwhile.
    pub parent: Option<(usize, usize)>,
    /// From 0 at the start to the last one at the end. It is -1 for a copy that is not in the family's range.
    pub stage: VarId,
    pub stages: Vec<Stage>,
    pub marks: Vec<Mark<'m>>,
    pub family: Option<Members>,
    /// The variables that only this thread writes.
    pub own: BTreeSet<VarId>,
    /// Those of them that nothing else names, which are forgotten once they no longer matter.
    pub local: Vec<VarId>,
    /// In a flow for tables: the number of its class, or for each class of a family how many members it has.
    pub tallies: Vec<VarId>,
    /// Those that written annotations name.
    pub kept: BTreeSet<VarId>,
    /// The index of each `for`, with its name. The flow's name for it is that of a ghost variable that follows it.
    pub indices: Vec<(&'m Statement, VarId, String)>,
}

pub struct Stage {
    /// The thread's variables that no other thread names, and that matter here.
    pub live: Vec<VarId>,
    /// Where its step starts.
    pub leave: Point,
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
    /// The steps that come to it pass this.
    pub point: Point,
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
    /// Whether their order does not matter, so that a state has them sorted.
    pub are_alike: bool,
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
        self.family.as_ref().map_or_else(|| vec![state.clone()], |family| family.views(flow, state, false))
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

/// The threads that start when the one at this position comes to this stage, with those that start along with them.
pub fn started<'s, 'm>(strands: &'s [Strand<'m>], at: usize, stage: usize) -> Vec<&'s Strand<'m>> {
    let children = strands.iter().enumerate().filter(|it| it.1.parent == Some((at, stage)));
    children.flat_map(|(at, child)| [child].into_iter().chain(started(strands, at, 0))).collect()
}

/// The threads that wait for this one, each with its stage.
pub fn waiting_for<'s, 'm>(strands: &'s [Strand<'m>], strand: &Strand<'m>) -> Vec<(&'s Strand<'m>, usize)> {
    std::iter::successors(strand.parent, |(at, _)| strands[*at].parent).map(|it| (&strands[it.0], it.1)).collect()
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

    /// The stage and the private variables of a copy.
    fn own(&self, copy: usize) -> impl Iterator<Item = VarId> {
        self.copies[copy].iter().copied().enumerate().filter(|it| it.0 != 1).map(|it| it.1)
    }

    fn bits(&self, flow: &Flow<'_>, state: &State, copy: usize) -> Vec<u64> {
        self.own(copy).map(|id| flow.get(state, id).to_bits()).collect()
    }

    pub fn sort(&self, flow: &Flow<'_>, state: &mut State) {
        let mut members: Vec<Vec<u64>> = (0..self.copies.len()).map(|copy| self.bits(flow, state, copy)).collect();
        members.sort_unstable();
        for (copy, values) in members.into_iter().enumerate() {
            self.own(copy).zip(values).for_each(|(id, bits)| flow.set(state, id, f64::from_bits(bits)));
        }
    }

    /// Whether the copy before this one has the same moves.
    pub fn is_repeated(&self, flow: &Flow<'_>, state: &State, copy: usize) -> bool {
        self.are_alike && copy > 0 && self.bits(flow, state, copy) == self.bits(flow, state, copy - 1)
    }

    /// The state with each member in turn as the first.
    /// With `distinct`, it may leave out a member that is like another.
    pub fn views(&self, flow: &Flow<'_>, state: &State, distinct: bool) -> Vec<State> {
        let view = |copy: &Vec<VarId>| {
            let mut view = state.clone();
            self.copies[0].iter().zip(copy).for_each(|(first, own)| flow.set(&mut view, *first, flow.get(state, *own)));
            view
        };
        let is_new = |(at, copy): &(usize, &Vec<VarId>)| {
            flow.get(state, copy[0]) >= 0.0 && !(distinct && self.is_repeated(flow, state, *at))
        };
        self.copies.iter().enumerate().filter(is_new).map(|it| view(it.1)).collect()
    }
}

impl<'m> Flow<'m> {
    pub fn strands(&self) -> impl Iterator<Item = &Strand<'m>> {
        self.places.iter().flat_map(|place| &place.strands)
    }

    pub fn has_threads(&self) -> bool {
        self.strands().next().is_some()
    }

    pub fn has_inner_threads(&self) -> bool {
        self.strands().any(|strand| strand.parent.is_some())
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
