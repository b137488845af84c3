//! The terms of a game, whose value is 1 where we can reach a goal and else 0. Our moves are some of the coins. All else
//! is the adversary's, who sees the earlier coins. A path that aborts, or that is no longer live, counts as won.

use super::SharedMeasure;
use cqsl_runtime::tree::{Expr, Program, Statement, VarId, for_each_statement, named, written};
use std::collections::BTreeSet;

/// What a game knows of the state, and what other threads may do to it between two steps.
#[derive(Clone)]
pub(super) enum View {
    /// Each read gives any value, and no annotation is assumed. The variables may hold anything, anew at each step.
    Blind { foreign: Vec<VarId> },
    /// Likewise the variables, but the resource invariant is above 0 on some part of the heap before each step.
    Among { foreign: Vec<VarId>, invariant: Expr, cells: Cells },
    /// No other thread runs.
    Alone,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cells {
    /// Only this thread's steps change them.
    ///
    /// That is so if it has no company. It may also be assumed if the resource invariant describes no cell, although
    /// other threads then do change the heap. A live thread touches only cells of its own part, which stays separate from
    /// theirs, and its annotations are assumed only of some part of the heap. So the real heap can be replaced by one
    /// that starts with this thread's cells and that no other thread changes: each read gives the same value there, each
    /// assumption still holds, and `new` has at least the same addresses to pick from.
    Kept,
    Changing,
}

/// Who decides the coins, and what the goal may ask.
#[derive(Clone)]
pub(super) enum Coins {
    Theirs,
    /// Those are ours whose odds name only these variables. Each has one value for as long as the game is played again
    /// and again, so the probability of an outcome has a floor.
    Ours {
        steady: BTreeSet<VarId>,
    },
    /// Nobody's: each counts at its odds, and the value is a probability or a mean.
    AtOdds,
    /// Theirs, and the goal may ask whether a step has changed shared state.
    Watched(Watch),
}

#[derive(Clone)]
pub(super) struct Watch {
    /// Is set by a step that changes a cell or one of the `variables`.
    pub changed: VarId,
    pub variables: BTreeSet<VarId>,
    /// Whether this is a part of one step. Its variables are then compared around the whole.
    pub is_in_step: bool,
}

#[derive(Clone)]
pub(super) struct Game {
    pub view: View,
    pub coins: Coins,
    /// What an inner loop is asked not to raise.
    pub measure: Option<Expr>,
    /// A path ends, and is won, at a step that can gain on one of these.
    pub gains: Vec<SharedMeasure>,
}

impl View {
    pub fn foreign(&self) -> &[VarId] {
        match self {
            View::Blind { foreign } | View::Among { foreign, .. } => foreign,
            View::Alone => &[],
        }
    }

    pub fn is_blind(&self) -> bool {
        matches!(self, View::Blind { .. })
    }

    /// While no other thread runs.
    pub fn alone(&self) -> View {
        if self.is_blind() { View::Blind { foreign: Vec::new() } } else { View::Alone }
    }
}

impl Game {
    /// Every path counts.
    pub fn against(view: View, measure: Option<&Expr>) -> Game {
        Game { view, coins: Coins::Theirs, measure: measure.cloned(), gains: Vec::new() }
    }

    /// For the inside of one step.
    pub fn in_step(&self) -> Game {
        let coins = match &self.coins {
            Coins::Watched(watch) => Coins::Watched(Watch { is_in_step: true, ..watch.clone() }),
            other => other.clone(),
        };
        Game { view: self.view.alone(), coins, measure: self.measure.clone(), gains: Vec::new() }
    }

    /// For code whose steps the adversary can repeat or reorder.
    pub fn without_luck(&self) -> Game {
        let coins = self.watch().cloned().map_or(Coins::Theirs, Coins::Watched);
        Game { coins, gains: Vec::new(), ..self.clone() }
    }

    pub fn watch(&self) -> Option<&Watch> {
        if let Coins::Watched(watch) = &self.coins { Some(watch) } else { None }
    }

    /// Whether a coin with these odds is ours. The variable for a cell that they read is never steady.
    pub fn is_ours(&self, odds: &[Expr]) -> bool {
        let Coins::Ours { steady } = &self.coins else { return false };
        odds.iter().flat_map(|value| &value.free).all(|named| steady.contains(named))
    }
}

/// The variables that the code names and does not write, without the foreign ones and the indices of its families.
pub(super) fn steady_in(code: &[Statement], foreign: &[VarId]) -> BTreeSet<VarId> {
    let (mut steady, writes) = (named(code), written(code));
    steady.retain(|variable| !writes.contains_key(variable) && !foreign.contains(variable));
    for_each_statement(code, &mut |statement| {
        statement.families().for_each(|(_, family)| _ = steady.remove(&family.index))
    });
    steady
}

/// With the parameters that are given steady values and never written.
pub(super) fn steady_in_callee(
    steady: &BTreeSet<VarId>,
    callee: &Program,
    arguments: &[(VarId, Expr)],
) -> BTreeSet<VarId> {
    let (writes, is_steady) =
        (written(&callee.body), |value: &Expr| value.free.iter().all(|named| steady.contains(named)));
    let kept = arguments.iter().filter(|argument| is_steady(&argument.1) && !writes.contains_key(&argument.0));
    steady.iter().copied().chain(kept.map(|argument| argument.0)).collect()
}
