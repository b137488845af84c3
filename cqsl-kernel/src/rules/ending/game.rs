//! A block as a game, whose value is 1 where we can reach a goal and else 0. Our moves are some of the coins. All else is
//! the adversary's, who sees the earlier coins. A path that aborts, or that is no longer live, counts as won.

use crate::rules::build::{
    arithmetic, branch, choose, compare, contains, either, havoc, is_inhabited, is_probability, number, or, somewhere,
    step, substitute, truth, unless_zero, variable, wand,
};
use crate::rules::counted::end_of;
use crate::rules::side_conditions::written;
use crate::rules::steps::Read;
use crate::rules::{Landmark, Rules};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, Range, SpanId, Statement, StatementKind, Step, Type, VarId};
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cells {
    /// Each read gives any value, and no annotation is assumed.
    Unknown,
    /// Only these steps change them.
    Kept,
    /// Other threads may change them between steps.
    Changing,
}

/// Notes whether a step has changed a cell or one of some variables.
#[derive(Clone)]
pub(super) struct Watch {
    pub changed: VarId,
    pub variables: BTreeSet<VarId>,
}

#[derive(Clone)]
pub(super) struct Game {
    /// These may hold anything, anew at each step.
    pub foreign: Vec<VarId>,
    /// It is above 0 on some part of the heap before each step.
    pub invariant: Option<Expr>,
    pub cells: Cells,
    /// The variables that a coin of ours does not name. `None` if no coin is ours.
    pub unsteady: Option<BTreeSet<VarId>>,
    pub watch: Option<Watch>,
    /// Whether this is part of one step, such as an atomic region.
    pub is_in_step: bool,
    pub measure: Option<Expr>,
}

impl Game {
    /// Every path counts, and nothing is known of the cells.
    pub fn blind(foreign: Vec<VarId>, measure: Option<&Expr>) -> Game {
        let (invariant, unsteady, watch, measure) = (None, None, None, measure.cloned());
        Game { foreign, invariant, cells: Cells::Unknown, unsteady, watch, is_in_step: false, measure }
    }

    /// While no other thread runs.
    pub fn alone(&self) -> Game {
        let cells = if self.cells == Cells::Unknown { Cells::Unknown } else { Cells::Kept };
        Game { foreign: Vec::new(), invariant: None, cells, ..self.clone() }
    }

    /// Whether these have one value for as long as the loop runs, so that the probability of an outcome has a floor.
    pub fn is_steady(&self, values: &[Expr], reads: &[Read]) -> bool {
        let is_unsteady = |unsteady: &BTreeSet<VarId>, named: &VarId| {
            unsteady.contains(named) || reads.iter().any(|read| read.target == *named)
        };
        self.unsteady.as_ref().is_some_and(|unsteady| {
            !values.iter().flat_map(|value| &value.free).any(|named| is_unsteady(unsteady, named))
        })
    }

    /// `post`, after something that counts as a change.
    pub fn after_change(&self, post: Expr, span: SpanId) -> Expr {
        let Some(watch) = &self.watch else { return post };
        substitute(&post, &[(watch.changed, truth(true, span))], span)
    }
}

impl Rules<'_> {
    pub(super) fn play(&mut self, block: &[Statement], goal: Expr, game: &Game) -> Expr {
        block.iter().rev().fold(goal, |post, statement| self.play_statement(statement, post, game))
    }

    fn play_statement(&mut self, statement: &Statement, post: Expr, game: &Game) -> Expr {
        use StatementKind::*;
        let span = statement.span;
        match &statement.kind {
            Diverge | Abort => number(1, span),
            Assert(assertion) => self.knowing(Some(assertion), post, game, span),
            While { .. } | For { .. } | Threads(_) | Call(_) => self.play_compound(statement, post, game),
            // It runs at once after the step before it, when the resource invariant may not hold.
            Ghost(_) => self.play_step(statement, post, game),
            Assign { .. }
            | Uniform { .. }
            | Any { .. }
            | Either(_)
            | Read { .. }
            | Write { .. }
            | New { .. }
            | Free { .. }
            | Choice { .. }
            | If { .. }
            | Atomic(_)
            | Await { .. } => {
                let pre = self.play_step(statement, post, game);
                self.after_others(pre, game, span)
            }
            // The rest take no step, and hold one block or none.
            _ => statement.blocks().into_iter().rfold(post, |post, block| self.play(block, post, game)),
        }
    }

    fn play_step(&mut self, statement: &Statement, post: Expr, game: &Game) -> Expr {
        use StatementKind::*;
        let (span, one) = (statement.span, number(1, statement.span));
        let is_region = matches!(statement.kind, Atomic(_) | Await { .. } | Ghost(_));
        let mut writes = statement.targets().to_vec();
        if is_region {
            // The others count as changed only where their assignment runs.
            writes
                .extend(written(std::slice::from_ref(statement)).into_keys().filter(|&write| self.can_compare(write)));
        }
        let (post, snapshots) = self.watching(&writes, post, game, span);
        let inner = if is_region { &Game { is_in_step: true, ..game.alone() } } else { game };
        let sides: Vec<Expr> =
            statement.blocks().into_iter().map(|block| self.play(block, post.clone(), inner)).collect();
        let (values, reads) = self.without_loads(&statement.operands());
        let bounds =
            |range: &Range| Range { start: values[0].clone(), end: values[1].clone(), inclusive: range.inclusive };
        let pre = match &statement.kind {
            Assign { targets, .. } => {
                substitute(&post, &targets.iter().map(|&target| (target, values[0].clone())).collect::<Vec<_>>(), span)
            }
            Uniform { target, range } if game.is_steady(&values, &reads) => {
                our_draw(*target, bounds(range), post, span)
            }
            Uniform { target, range } | Any { target, range } => {
                let (pick, picked) = self.auxiliary(&self.module.variable(*target).name, Type::Int, span);
                let drawn = substitute(&post, &[(*target, picked.clone())], span);
                havoc(pick, choose(&contains(&bounds(range), &picked), &drawn, &one), span)
            }
            Choice { .. } if game.is_steady(&values, &reads) => {
                self.debts.landmarks.mark(our_coin(&values[0], &sides, span), Landmark::Coin(span))
            }
            Choice { .. } => {
                // An outcome whose probability is 0 is none.
                let possible = outcomes(&values[0], span);
                let sides = [0, 1].map(|side| match game.cells {
                    Cells::Unknown => sides[side].clone(),
                    _ => branch(&possible[side], &sides[side], &one, &post, span),
                });
                self.least_of(&sides, &post, span)
            }
            Either(_) => self.least_of(&sides, &post, span),
            // A thread that stays blocked is the deadlock rule's concern.
            If { .. } | Await { .. } => branch(&values[0], &sides[0], sides.get(1).unwrap_or(&one), &post, span),
            Read { target, .. } => self.play_read(*target, &values[0], post, game, span),
            Write { .. } | New { .. } | Free { .. } => self.play_on_cells(statement, &values, post, game),
            _ => sides[0].clone(),
        };
        let pre = self.after_reads(reads, pre, game, span);
        substitute(&pre, &snapshots, span)
    }

    fn play_on_cells(&mut self, statement: &Statement, values: &[Expr], post: Expr, game: &Game) -> Expr {
        let span = statement.span;
        let if_owned = |then| step(Step::IfOwned { address: values[0].clone(), then: step(then, span) }, span);
        match &statement.kind {
            _ if game.cells == Cells::Unknown => {
                self.for_any_values(statement.targets(), game.after_change(post, span), span)
            }
            StatementKind::New { target, .. } => {
                step(Step::New { target: *target, values: values.to_vec(), then: game.after_change(post, span) }, span)
            }
            StatementKind::Free { .. } => {
                if_owned(Step::Free { address: values[0].clone(), then: game.after_change(post, span) })
            }
            _ => {
                let (target, old) = self.auxiliary("overwritten", Type::Int, span);
                let then = self.after_change_if(&[compare(&old, Comparison::NotEqual, &values[1])], post, game, span);
                let write = step(Step::Write { address: values[0].clone(), value: values[1].clone(), then }, span);
                if_owned(Step::Read { target, address: values[0].clone(), then: write })
            }
        }
    }

    fn play_read(&mut self, target: VarId, address: &Expr, then: Expr, game: &Game, span: SpanId) -> Expr {
        if game.cells == Cells::Unknown {
            return havoc(target, then, span);
        }
        let then = step(Step::Read { target, address: address.clone(), then }, span);
        step(Step::IfOwned { address: address.clone(), then }, span)
    }

    pub(super) fn after_reads(&mut self, reads: Vec<Read>, then: Expr, game: &Game, span: SpanId) -> Expr {
        reads.into_iter().rfold(then, |then, read| {
            let done = self.play_read(read.target, &read.address, then.clone(), game, span);
            if game.cells == Cells::Unknown { done } else { read.where_needed(done, &then, span) }
        })
    }

    /// The test of a loop or an `await`.
    pub(super) fn play_test(&mut self, test: &Expr, [holds, fails]: [&Expr; 2], game: &Game, span: SpanId) -> Expr {
        let (values, reads) = self.without_loads(&[test]);
        self.after_reads(reads, choose(&values[0], holds, fails), game, span)
    }

    /// `then`, whatever other threads did since the last step. What `then` does not look at may as well stay.
    pub(super) fn after_others(&mut self, then: Expr, game: &Game, span: SpanId) -> Expr {
        let sees_cells = game.cells == Cells::Changing && !self.forms.ignores_heap(self.module, &then);
        if !sees_cells && !game.foreign.iter().any(|foreign| then.free.contains(foreign)) {
            return then;
        }
        let then = match &game.invariant {
            Some(invariant) if game.cells == Cells::Changing => {
                on_any_heap(&step(Step::Positive(somewhere(invariant)), span), &then)
            }
            Some(invariant) => unless_zero(invariant, &then),
            None => then,
        };
        self.for_any_values(&game.foreign, then, span)
    }

    /// `then`, in the live states at an annotation.
    pub(super) fn knowing(&mut self, annotation: Option<&Expr>, then: Expr, game: &Game, span: SpanId) -> Expr {
        let known = annotation.filter(|_| game.cells != Cells::Unknown);
        self.after_others(known.map_or(then.clone(), |known| unless_zero(known, &then)), game, span)
    }

    /// `post` after a step that writes these variables, and the copies to make before that step.
    pub(super) fn watching(
        &mut self,
        writes: &[VarId],
        mut post: Expr,
        game: &Game,
        span: SpanId,
    ) -> (Expr, Vec<(VarId, Expr)>) {
        let (mut snapshots, mut differences) = (Vec::new(), Vec::new());
        for &write in
            writes.iter().filter(|write| game.watch.as_ref().is_some_and(|watch| watch.variables.contains(write)))
        {
            let value = variable(self.module, write, span);
            if !self.can_compare(write) {
                post = game.after_change(post, span);
            } else if !game.is_in_step {
                let (copy, before) = self.auxiliary("before_the_step", value.ty, span);
                differences.push(compare(&before, Comparison::NotEqual, &value));
                snapshots.push((copy, value));
            }
        }
        (self.after_change_if(&differences, post, game, span), snapshots)
    }

    fn can_compare(&self, variable: VarId) -> bool {
        !matches!(self.module.variable(variable).ty, Type::Set | Type::Array)
    }

    fn after_change_if(&self, differences: &[Expr], post: Expr, game: &Game, span: SpanId) -> Expr {
        let Some(watch) = game.watch.as_ref().filter(|_| !differences.is_empty()) else { return post };
        let changed =
            differences.iter().fold(variable(&self.debts.module, watch.changed, span), |any, next| or(&any, next));
        substitute(&post, &[(watch.changed, changed)], span)
    }
}

/// The least `then` over all heaps on which `allowed` is 1.
pub(super) fn on_any_heap(allowed: &Expr, then: &Expr) -> Expr {
    step(Step::OnEmptyHeap(wand(allowed, then, allowed.span)), allowed.span)
}

/// Whether the left and the right block can be taken.
fn outcomes(probability: &Expr, span: SpanId) -> [Expr; 2] {
    [compare(&number(0, span), Comparison::Less, probability), compare(probability, Comparison::Less, &number(1, span))]
}

fn our_coin(probability: &Expr, sides: &[Expr], span: SpanId) -> Expr {
    let possible = outcomes(probability, span);
    let [left, right] = [0, 1].map(|side| choose(&possible[side], &sides[side], &number(0, span)));
    choose(&is_probability(probability), &either(&left, &right), &number(1, span))
}

fn our_draw(target: VarId, range: Range, then: Expr, span: SpanId) -> Expr {
    let mut some =
        step(Step::Positive(step(Step::Uniform { target, range: range.clone(), then: then.clone() }, span)), span);
    if range.literals().is_none() {
        // The mean over a range of unknown length is only estimated.
        for end in [range.start.clone(), arithmetic(&end_of(&range), Arithmetic::Subtract, &number(1, span))] {
            some = either(&substitute(&then, &[(target, end)], span), &some);
        }
    }
    choose(&is_inhabited(&range), &some, &number(1, span))
}
