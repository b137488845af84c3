//! The value of a [`Game`] before each step.

use super::game::{Cells, Coins, Game, View};
use crate::rules::build::{
    arithmetic, branch, choose, compare, contains, end_of, havoc, is_inhabited, is_probability, max, number,
    on_any_heap, or, positive, somewhere, step, substitute, truth, unless_zero, variable,
};
use crate::rules::sequence::{Exits, Post, Sequence};
use crate::rules::steps::Read;
use crate::rules::{Landmark, Rules};
use cqsl_runtime::tree::{
    Arithmetic, Comparison, Expr, Range, SpanId, Statement, StatementKind, Step, Type, VarId, written,
};

/// A game on its way backwards through code.
pub(super) struct Play<'r, 'a> {
    pub rules: &'r mut Rules<'a>,
    pub game: &'r Game,
    pub exits: Exits,
}

/// One step, without the ghost code that joins it.
#[derive(Clone, Copy)]
pub(in crate::rules) enum Move<'s> {
    /// Of an `if`, a coin or `either`, only the choice of a block.
    Statement(&'s Statement),
    /// That of a loop.
    Test(&'s Expr, SpanId),
    /// `targets := values`, all at once.
    Assigned(&'s [(VarId, Expr)], SpanId),
}

impl Move<'_> {
    pub(super) fn span(self) -> SpanId {
        match self {
            Move::Statement(statement) => statement.span,
            Move::Test(_, span) | Move::Assigned(_, span) => span,
        }
    }

    /// With the ghost code of each outcome.
    pub(super) fn writes(self, next: &[Post]) -> Vec<VarId> {
        let mut writes: Vec<VarId> = match self {
            Move::Statement(Statement {
                kind: StatementKind::Atomic(body) | StatementKind::Await { body, .. },
                ..
            }) => written(body).into_keys().collect(),
            Move::Statement(statement) => statement.targets().to_vec(),
            Move::Test(..) => Vec::new(),
            Move::Assigned(bindings, _) => bindings.iter().map(|binding| binding.0).collect(),
        };
        writes.extend(next.iter().flat_map(|post| written(&post.ghost).into_keys()));
        writes
    }
}

impl<'a> Rules<'a> {
    pub(super) fn playing<'r>(&'r mut self, game: &'r Game) -> Play<'r, 'a> {
        Play { rules: self, game, exits: Exits::NONE }
    }
}

impl Sequence for Play<'_, '_> {
    fn statement(&mut self, statement: &Statement, _: Option<&Statement>, post: Post) -> Expr {
        use StatementKind::*;
        let span = statement.span;
        match &statement.kind {
            Diverge | Abort => number(1, span),
            Assert(assertion) => self.knowing(Some(assertion), post.rest, span),
            Use(_) => post.rest,
            Share { body, .. } | Frame { body, .. } => self.rules.playing(self.game).whole(body, post),
            While { .. } | For { .. } | Threads(_) | Call(_) => self.compound(statement, post),
            _ => {
                let (join, mut next) = (post.rest.clone(), vec![post.clone()]);
                if let If { .. } | Choice { .. } | Either(_) = statement.kind {
                    next = statement.blocks().into_iter().map(|block| self.block(block, post.clone())).collect();
                }
                self.whenever(Move::Statement(statement), &next, &join)
            }
        }
    }

    fn ghost_step(&mut self, post: &Post) -> Expr {
        self.whenever(Move::Assigned(&[], post.ghost[0].span), std::slice::from_ref(post), &post.rest)
    }

    fn exits(&self) -> &Exits {
        &self.exits
    }
}

impl Play<'_, '_> {
    pub(super) fn leaving_by(self, exits: Exits) -> Self {
        Play { exits, ..self }
    }

    /// A step that other threads may come before.
    pub(super) fn whenever(&mut self, step: Move<'_>, next: &[Post], join: &Expr) -> Expr {
        let pre = self.step(step, next, join);
        self.after_others(pre, step.span())
    }

    /// A step, with what follows each of its outcomes.
    pub(super) fn step(&mut self, step: Move<'_>, next: &[Post], join: &Expr) -> Expr {
        let sides: Vec<Expr> = next.iter().map(|post| self.joined(post)).collect();
        let pre = match step {
            Move::Statement(statement) => self.step_of(statement, &sides, join),
            Move::Test(test, span) => self.test(test, [&sides[0], &sides[1]], span),
            Move::Assigned(bindings, span) => {
                let targets: Vec<VarId> = bindings.iter().map(|binding| binding.0).collect();
                let (post, snapshots) = self.watching(&targets, sides[0].clone(), span);
                substitute(&substitute(&post, bindings, span), &snapshots, span)
            }
        };
        self.unless_gain(step, next, pre)
    }

    fn step_of(&mut self, statement: &Statement, sides: &[Expr], join: &Expr) -> Expr {
        use StatementKind::*;
        let (span, one, at_odds) =
            (statement.span, number(1, statement.span), matches!(self.game.coins, Coins::AtOdds));
        let (post, snapshots) = self.watching(statement.targets(), sides[0].clone(), span);
        let (values, reads) = self.rules.without_loads(&statement.operands());
        let bounds =
            |range: &Range| Range { start: values[0].clone(), end: values[1].clone(), inclusive: range.inclusive };
        let pre = match &statement.kind {
            Assign { targets, .. } => {
                substitute(&post, &targets.iter().map(|&target| (target, values[0].clone())).collect::<Vec<_>>(), span)
            }
            Uniform { target, range } if at_odds => {
                let drawn = step(Step::Uniform { target: *target, range: bounds(range), then: post }, span);
                choose(&is_inhabited(&bounds(range)), &drawn, &one)
            }
            Choice { .. } if at_odds => {
                let (probability, [left, right]) = (values[0].clone(), [0, 1].map(|side| sides[side].clone()));
                choose(
                    &is_probability(&values[0]),
                    &step(Step::Choice { probability, left, right, join: join.clone() }, span),
                    &one,
                )
            }
            Uniform { target, range } if self.game.is_ours(&values) => our_draw(*target, bounds(range), post, span),
            Uniform { target, range } | Any { target, range } => {
                let (pick, picked) = self.rules.auxiliary(&self.rules.module.variable(*target).name, Type::Int, span);
                let drawn = substitute(&post, &[(*target, picked.clone())], span);
                havoc(pick, choose(&contains(&bounds(range), &picked), &drawn, &one), span)
            }
            Choice { .. } if self.game.is_ours(&values) => {
                self.rules.marked(our_coin(&values[0], sides, span), Landmark::Coin(span))
            }
            Choice { .. } if !self.game.view.is_blind() => {
                // An outcome whose probability is 0 is none.
                let possible = outcomes(&values[0], span);
                let sides = [0, 1].map(|side| branch(&possible[side], &sides[side], &one, join, span));
                self.rules.least_of(&sides, join, span)
            }
            Choice { .. } | Either(_) => self.rules.least_of(sides, join, span),
            If { .. } => branch(&values[0], &sides[0], &sides[1], &self.exits.meeting(statement, join), span),
            // A thread that stays blocked is the deadlock rule's concern.
            Await { body, .. } => branch(&values[0], &self.at_once(body, post, span), &one, join, span),
            Atomic(body) => self.at_once(body, post, span),
            Read { target, .. } => self.read(*target, &values[0], post, span),
            Write { .. } | New { .. } | Free { .. } => self.on_cells(statement, &values, post),
            _ => number(0, span),
        };
        let pre = self.after_reads(reads, pre, span);
        substitute(&pre, &snapshots, span)
    }

    /// The value at the end of a step, before its ghost code. The resource invariant need not hold there.
    pub(super) fn joined(&mut self, Post { ghost, rest }: &Post) -> Expr {
        ghost.first().map_or(rest.clone(), |first| self.at_once(ghost, rest.clone(), first.span))
    }

    /// Code that is a part of one step.
    fn at_once(&mut self, code: &[Statement], post: Expr, span: SpanId) -> Expr {
        // The others count as changed only where their assignment runs.
        let writes: Vec<VarId> = written(code).into_keys().filter(|&write| self.can_compare(write)).collect();
        let (post, snapshots) = self.watching(&writes, post, span);
        substitute(&self.rules.playing(&self.game.in_step()).whole(code, post.into()), &snapshots, span)
    }

    fn on_cells(&mut self, statement: &Statement, values: &[Expr], post: Expr) -> Expr {
        let span = statement.span;
        let if_owned = |then| step(Step::IfOwned { address: values[0].clone(), then: step(then, span) }, span);
        match &statement.kind {
            _ if self.game.view.is_blind() => {
                let then = self.after_change(post, span);
                self.rules.for_any_values(statement.targets(), then, span)
            }
            StatementKind::New { target, .. } => {
                step(Step::New { target: *target, values: values.to_vec(), then: self.after_change(post, span) }, span)
            }
            StatementKind::Free { .. } => {
                if_owned(Step::Free { address: values[0].clone(), then: self.after_change(post, span) })
            }
            _ => {
                let (target, old) = self.rules.auxiliary("overwritten", Type::Int, span);
                let then = self.after_change_if(&[compare(&old, Comparison::NotEqual, &values[1])], post, span);
                let write = step(Step::Write { address: values[0].clone(), value: values[1].clone(), then }, span);
                if_owned(Step::Read { target, address: values[0].clone(), then: write })
            }
        }
    }

    fn read(&self, target: VarId, address: &Expr, then: Expr, span: SpanId) -> Expr {
        if self.game.view.is_blind() {
            return havoc(target, then, span);
        }
        let then = step(Step::Read { target, address: address.clone(), then }, span);
        step(Step::IfOwned { address: address.clone(), then }, span)
    }

    pub(super) fn after_reads(&self, reads: Vec<Read>, then: Expr, span: SpanId) -> Expr {
        reads.into_iter().rfold(then, |then, read| {
            let done = self.read(read.target, &read.address, then.clone(), span);
            if self.game.view.is_blind() { done } else { read.where_needed(done, &then, span) }
        })
    }

    /// The test of a loop or an `await`.
    pub(super) fn test(&mut self, test: &Expr, [holds, fails]: [&Expr; 2], span: SpanId) -> Expr {
        let (values, reads) = self.rules.without_loads(&[test]);
        self.after_reads(reads, choose(&values[0], holds, fails), span)
    }

    /// `then`, whatever other threads did since the last step. What `then` does not look at may as well stay.
    pub(super) fn after_others(&mut self, then: Expr, span: SpanId) -> Expr {
        let view = &self.game.view;
        let sees_cells = matches!(view, View::Among { cells: Cells::Changing, .. })
            && !self.rules.forms.ignores_heap(self.rules.module, &then);
        if !sees_cells && !view.foreign().iter().any(|foreign| then.free.contains(foreign)) {
            return then;
        }
        let then = match view {
            View::Among { invariant, cells: Cells::Changing, .. } => {
                on_any_heap(&positive(somewhere(invariant), span), &then)
            }
            View::Among { invariant, .. } => unless_zero(invariant, &then),
            _ => then,
        };
        self.rules.for_any_values(view.foreign(), then, span)
    }

    /// `then`, in the live states at an annotation.
    pub(super) fn knowing(&mut self, annotation: Option<&Expr>, then: Expr, span: SpanId) -> Expr {
        let known = annotation.filter(|_| !self.game.view.is_blind());
        self.after_others(known.map_or(then.clone(), |known| unless_zero(known, &then)), span)
    }

    /// `post` after a step that writes these variables, and the copies to make before that step.
    fn watching(&mut self, writes: &[VarId], mut post: Expr, span: SpanId) -> (Expr, Vec<(VarId, Expr)>) {
        let Some(watch) = self.game.watch() else { return (post, Vec::new()) };
        let (mut snapshots, mut differences) = (Vec::new(), Vec::new());
        for &write in writes.iter().filter(|write| watch.variables.contains(write)) {
            let value = variable(self.rules.module, write, span);
            if !self.can_compare(write) {
                post = self.after_change(post, span);
            } else if !watch.is_in_step {
                let (copy, before) = self.rules.auxiliary("before_the_step", value.ty, span);
                differences.push(compare(&before, Comparison::NotEqual, &value));
                snapshots.push((copy, value));
            }
        }
        (self.after_change_if(&differences, post, span), snapshots)
    }

    fn can_compare(&self, variable: VarId) -> bool {
        !matches!(self.rules.module.variable(variable).ty, Type::Set | Type::Array)
    }

    /// `post`, after something that counts as a change.
    pub(super) fn after_change(&self, post: Expr, span: SpanId) -> Expr {
        let Some(watch) = self.game.watch() else { return post };
        substitute(&post, &[(watch.changed, truth(true, span))], span)
    }

    fn after_change_if(&self, differences: &[Expr], post: Expr, span: SpanId) -> Expr {
        let Some(watch) = self.game.watch().filter(|_| !differences.is_empty()) else { return post };
        let earlier = variable(&self.rules.debts.module, watch.changed, span);
        substitute(&post, &[(watch.changed, differences.iter().fold(earlier, |any, next| or(&any, next)))], span)
    }
}

/// Whether the left and the right block can be taken.
fn outcomes(probability: &Expr, span: SpanId) -> [Expr; 2] {
    [compare(&number(0, span), Comparison::Less, probability), compare(probability, Comparison::Less, &number(1, span))]
}

fn our_coin(probability: &Expr, sides: &[Expr], span: SpanId) -> Expr {
    let possible = outcomes(probability, span);
    let [left, right] = [0, 1].map(|side| choose(&possible[side], &sides[side], &number(0, span)));
    choose(&is_probability(probability), &max(&left, &right), &number(1, span))
}

fn our_draw(target: VarId, range: Range, then: Expr, span: SpanId) -> Expr {
    let mut some = positive(step(Step::Uniform { target, range: range.clone(), then: then.clone() }, span), span);
    if range.literals().is_none() {
        // The mean over a range of unknown length is only estimated.
        for end in [range.start.clone(), arithmetic(&end_of(&range), Arithmetic::Subtract, &number(1, span))] {
            some = max(&substitute(&then, &[(target, end)], span), &some);
        }
    }
    choose(&is_inhabited(&range), &some, &number(1, span))
}
