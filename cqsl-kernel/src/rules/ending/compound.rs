//! Inner loops, forks and calls in a game. That each of them ends is owed where it stands.

use super::game::{Cells, Game, on_any_heap};
use crate::rules::Rules;
use crate::rules::build::{arithmetic, choose, compare, either, literal, number, substitute, times, variable, zero_of};
use crate::rules::counted::end_of;
use crate::rules::fork::Fork;
use crate::rules::loops::Loop;
use crate::rules::side_conditions::written;
use cqsl_runtime::tree::{Arithmetic, Call, Comparison, Expr, Range, SpanId, Statement, StatementKind, Type, VarId};
use num_bigint::BigInt;

fn assignment(target: VarId, value: Expr, span: SpanId) -> Statement {
    Statement { kind: StatementKind::Assign { targets: vec![target], value }, span }
}

impl Rules<'_> {
    pub(super) fn play_compound(&mut self, statement: &Statement, post: Expr, game: &Game) -> Expr {
        let span = statement.span;
        match &statement.kind {
            StatementKind::While { condition, body, .. } => {
                let invariant = Loop::of(statement).and_then(|it| it.at_each_test());
                self.play_loop((condition, invariant), body, post, game, span)
            }
            StatementKind::For { index, range, invariant, body } => {
                self.play_counted((*index, range, invariant.as_ref()), body, post, game, span)
            }
            // If threads share no variable and nothing is known of cells, one order of them stands for all.
            StatementKind::Threads(threads)
                if game.cells == Cells::Unknown && !Fork::of(threads).has_interference() =>
            {
                let game = Game { unsteady: None, ..game.clone() };
                threads.iter().rfold(post, |post, thread| self.play(&thread.body, post, &game))
            }
            StatementKind::Threads(threads) => {
                let ensured = threads.iter().filter(|thread| thread.family.is_none());
                let joined = ensured.fold(post, |post, thread| self.knowing(thread.ensures.as_ref(), post, game, span));
                self.whatever_is_left(std::slice::from_ref(statement), joined, game, span)
            }
            StatementKind::Call(call) => self.play_call(statement, call, post, game),
            _ => number(0, span),
        }
    }

    /// `then`, with any values in what the code writes.
    fn whatever_is_left(&mut self, code: &[Statement], mut then: Expr, game: &Game, span: SpanId) -> Expr {
        let effects = self.effects_of(code, self.item);
        let is_watched = |write: &VarId| game.watch.as_ref().is_some_and(|watch| watch.variables.contains(write));
        if effects.writes_cells || effects.writes.iter().any(is_watched) {
            then = game.after_change(then, span);
        }
        if effects.writes_cells && !self.forms.ignores_heap(self.module, &then) {
            then = on_any_heap(&number(1, span), &then);
        }
        self.for_any_values(&[&effects.writes[..], &game.foreign].concat(), then, span)
    }

    /// It leaves any values that end it. If no round of it raises the measure, neither does the whole.
    fn play_loop(
        &mut self,
        (test, invariant): (&Expr, Option<&Expr>),
        body: &[Statement],
        post: Expr,
        game: &Game,
        at: SpanId,
    ) -> Expr {
        let one = number(1, at);
        let ended = self.play_test(test, [&one, &post], game, at);
        let ended = self.knowing(invariant, ended, game, at);
        let (any, writes) = (self.whatever_is_left(body, ended.clone(), game, at), written(body));
        let Some(measure) = game.measure.as_ref().filter(|it| it.free.iter().any(|named| writes.contains_key(named)))
        else {
            return any;
        };
        let blind = Game::blind(game.foreign.clone(), Some(measure));
        let round = self.measure_changes(&blind, Comparison::LessOrEqual, measure, body);
        let round = self.play_test(test, [&round, &one], &blind, at);
        let never_rises = self.whatever_is_left(body, round, &blind, at);
        let (id, entry) = self.auxiliary("measure_on_entry", Type::Int, at);
        let no_higher = choose(&compare(measure, Comparison::LessOrEqual, &entry), &ended, &one);
        let no_higher = substitute(&self.whatever_is_left(body, no_higher, game, at), &[(id, measure.clone())], at);
        either(&any, &times(&never_rises, &no_higher))
    }

    fn play_counted(
        &mut self,
        (index, range, invariant): (VarId, &Range, Option<&Expr>),
        body: &[Statement],
        post: Expr,
        game: &Game,
        span: SpanId,
    ) -> Expr {
        let start_at = |value: Expr| [assignment(index, value, span)];
        if let (Some((first, last)), None, true) = (range.literals(), invariant, self.is_total) {
            let mut round: BigInt = first.clone().max(last + 1);
            let mut pre = self.play(&start_at(literal(&round, span)), post, game);
            while round > first {
                round -= 1;
                pre = self.play(&[&start_at(literal(&round, span)), body].concat(), pre, game);
            }
            return pre;
        }
        let value = variable(self.module, index, span);
        let count = assignment(index, arithmetic(&value, Arithmetic::Add, &number(1, span)), span);
        let goes_on = compare(&value, Comparison::Less, &end_of(range));
        let rounds = self.play_loop((&goes_on, invariant), &[body, &[count]].concat(), post, game, span);
        self.play(&start_at(range.start.clone()), rounds, game)
    }

    fn play_call(&mut self, statement: &Statement, call: &Call, post: Expr, game: &Game) -> Expr {
        let span = statement.span;
        let is_inlined = self.is_total && call.by.is_none();
        let Some(callee) = self.module.program(call.callee).filter(|it| is_inlined && !it.has_claim() && !it.recursive)
        else {
            return self.whatever_is_left(std::slice::from_ref(statement), post, game, span);
        };
        let (post, snapshots) = self.watching(&call.targets, post, game, span);
        let results = callee.results.iter().map(|&result| variable(self.module, result, span));
        let returned = substitute(&post, &call.targets.iter().copied().zip(results).collect::<Vec<_>>(), span);
        let returned = substitute(&returned, &snapshots, span);
        // With nothing to assign, ghost code may yet have to restore the resource invariant.
        let returned = if call.targets.is_empty() { returned } else { self.after_others(returned, game, span) };

        let (values, reads) = self.without_loads(&statement.operands());
        let mut bindings: Vec<(VarId, Expr)> = callee.parameters.iter().copied().zip(values).collect();
        let mut inner = Game { measure: None, ..game.clone() };
        if let Some(unsteady) = &mut inner.unsteady {
            let given = bindings.iter().filter(|binding| !game.is_steady(std::slice::from_ref(&binding.1), &reads));
            unsteady.extend(given.map(|binding| binding.0).chain(written(&callee.body).into_keys()));
        }
        let body = self.play(&callee.body, returned, &inner);
        bindings.extend(callee.locals.iter().map(|&local| (local, zero_of(self.module, local, span))));
        let called = self.after_reads(reads, substitute(&body, &bindings, span), game, span);
        self.after_others(called, game, span)
    }
}
