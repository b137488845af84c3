//! Inner loops, forks and calls in a game. That each of them ends is owed where it stands.

use super::game::{Coins, Game, View, steady_in_callee};
use super::moves::{Move, Play};
use crate::rules::build::{
    arithmetic, assignment, choose, compare, contains, end_of, given, literal, max, number, on_any_heap, substitute,
    times, variable, zero_of,
};
use crate::rules::calls::{Bindings, results_of};
use crate::rules::counted::Counted;
use crate::rules::loops::Loop;
use crate::rules::sequence::{Exits, Post, Sequence};
use cqsl_runtime::tree::{
    Arithmetic, Call, Claim, Comparison, Expr, Fork, Jump, Program, Range, SpanId, Statement, StatementKind, Thread,
    VarId, written,
};
use num_bigint::BigInt;

/// An inner loop.
#[derive(Clone, Copy)]
struct Rounds<'s> {
    test: &'s Expr,
    invariant: Option<&'s Expr>,
    /// What holds at each test by the form of the loop.
    reached: &'s [Expr],
    body: &'s [Statement],
    /// What ends each round, also after `continue`.
    count: &'s [Statement],
    span: SpanId,
}

impl Play<'_, '_> {
    pub(super) fn compound(&mut self, statement: &Statement, post: Post) -> Expr {
        let (span, module) = (statement.span, self.rules.module);
        match &statement.kind {
            StatementKind::While { condition, body, .. } => {
                let (invariant, ended) = (Loop::of(statement).and_then(|it| it.at_each_test()), self.joined(&post));
                self.inner_loop(
                    Rounds { test: condition, invariant, reached: &[], body, count: &[], span },
                    ended,
                    &post,
                )
            }
            StatementKind::For { index, range, invariant, body } => {
                self.counted(Counted { index: *index, range, invariant: invariant.as_ref(), body, span }, post)
            }
            StatementKind::Threads(threads) => self.fork(statement, threads, post.rest),
            StatementKind::Call(call) => match (module.program(call.callee), self.rules.used_claim(call)) {
                (Some(callee), None) if self.rules.is_total && !callee.recursive => {
                    self.inlined(statement, call, callee, post)
                }
                (Some(callee), Some((claim, _))) if !self.game.view.is_blind() => {
                    self.by_claim(statement, call, (callee, claim), &post)
                }
                _ => {
                    let returned = self.joined(&post);
                    self.whatever_is_left(std::slice::from_ref(statement), returned, span)
                }
            },
            _ => number(0, span),
        }
    }

    /// `then`, with any values in what the code writes.
    fn whatever_is_left(&mut self, code: &[Statement], mut then: Expr, span: SpanId) -> Expr {
        let effects = self.rules.effects_of(code);
        let is_watched = |write: &VarId| self.game.watch().is_some_and(|watch| watch.variables.contains(write));
        if effects.writes_cells || effects.writes.iter().any(is_watched) {
            then = self.after_change(then, span);
        }
        if effects.writes_cells && !self.rules.forms.ignores_heap(self.rules.module, &then) {
            then = on_any_heap(&number(1, span), &then);
        }
        self.rules.for_any_values(&[&effects.writes[..], self.game.view.foreign()].concat(), then, span)
    }

    /// The adversary picks what the threads write, unless one order of them can stand for all.
    ///
    /// It can if the game is blind and no thread names what another writes. A blind game gives each read any value, so
    /// the cells carry nothing from one thread to another, and nor do the variables. What a thread can leave in its
    /// variables then does not depend on when the others move, so each interleaving ends in a state that the threads
    /// can also reach one after another. No coin may be ours, though: in that order we would see choices of an earlier
    /// thread that the adversary can put off until after our coin.
    fn fork(&mut self, statement: &Statement, threads: &[Thread], post: Expr) -> Expr {
        let span = statement.span;
        if self.game.view.is_blind() && !Fork::of(threads).has_interference() {
            let game = self.game.without_luck();
            return threads
                .iter()
                .rfold(post, |post, thread| self.rules.playing(&game).whole(&thread.body, post.into()));
        }
        let ensured = threads.iter().filter(|thread| thread.family.is_none());
        let joined = ensured.fold(post, |post, thread| self.knowing(thread.ensures.as_ref(), post, span));
        self.whatever_is_left(std::slice::from_ref(statement), joined, span)
    }

    /// The adversary picks the state of its last test, where it has `ended`, or else starts a round that leaves for `after`
    /// or returns. If no whole round raises the measure, it is no higher in that state.
    fn inner_loop(&mut self, it: Rounds<'_>, ended: Expr, after: &Post) -> Expr {
        let (at, one, code) = (it.span, number(1, it.span), &[it.body, it.count].concat());
        let mut leaves = one.clone();
        if Jump::can_end_loop(it.body) {
            let (game, exits) = (self.game.without_luck(), self.exits.in_loop(after, &one));
            leaves = self.rules.playing(&game).leaving_by(exits).whole(it.body, one.clone().into());
        }
        let ended = self.test(it.test, [&leaves, &ended], at);
        let ended =
            self.knowing(it.invariant, if it.reached.is_empty() { ended } else { given(it.reached, &ended) }, at);
        let (any, writes) = (self.whatever_is_left(code, ended.clone(), at), written(code));
        let Some(measure) =
            self.game.measure.as_ref().filter(|it| it.free.iter().any(|named| writes.contains_key(named)))
        else {
            return any;
        };
        let blind = Game::against(View::Blind { foreign: self.game.view.foreign().to_vec() }, Some(measure));
        let mut blind = self.rules.playing(&blind);
        let round = blind.measure_changes(Comparison::LessOrEqual, measure, [it.body, it.count]);
        let round = blind.test(it.test, [&round, &one], at);
        let never_rises = blind.whatever_is_left(code, round, at);
        let (id, entry) = self.rules.auxiliary("measure_on_entry", measure.ty, at);
        let no_higher = choose(&compare(measure, Comparison::LessOrEqual, &entry), &ended, &one);
        let no_higher = substitute(&self.whatever_is_left(code, no_higher, at), &[(id, measure.clone())], at);
        max(&any, &times(&never_rises, &no_higher))
    }

    fn counted(&mut self, it @ Counted { index, range, invariant, body, span }: Counted<'_>, post: Post) -> Expr {
        let (start_at, after) = (|value: Expr| [assignment(index, value, span)], self.settled(post.clone()));
        if let (Some((first, last)), None, true) = (range.literals(), invariant, self.rules.is_total) {
            let mut round: BigInt = first.clone().max(last + 1);
            let mut pre = self.whole(&start_at(literal(&round, span)), after.into());
            while round > first {
                round -= 1;
                let entered =
                    self.rules.playing(self.game).leaving_by(self.exits.in_loop(&post, &pre)).whole(body, pre.into());
                pre = self.whole(&start_at(literal(&round, span)), entered.into());
            }
            return pre;
        }
        let value = variable(self.rules.module, index, span);
        let count = assignment(index, arithmetic(&value, Arithmetic::Add, &number(1, span)), span);
        let goes_on = compare(&value, Comparison::Less, &end_of(range));
        // Nothing else writes the index or the bounds meanwhile.
        let reached = &[contains(&Range { start: range.start.clone(), end: it.last(), inclusive: true }, &value)];
        let rounds =
            self.inner_loop(Rounds { test: &goes_on, invariant, reached, body, count: &[count], span }, after, &post);
        self.whole(&start_at(range.start.clone()), rounds.into())
    }

    fn inlined(&mut self, statement: &Statement, call: &Call, callee: &Program, post: Post) -> Expr {
        let (span, module) = (statement.span, self.rules.module);
        let results = results_of(module, call, callee, span);
        let returned = self.rules.joining_last_step(&results, &post, span);
        let returned = returned.unwrap_or_else(|| self.assigned(&results, &post, span).into());
        let (values, reads) = self.rules.without_loads(&statement.operands());
        let mut bindings: Bindings = callee.parameters.iter().copied().zip(values).collect();
        let gains = self.game.gains.iter().map(|measure| measure.in_callee(callee, &bindings)).collect();
        let mut inner = Game { measure: None, gains, ..self.game.clone() };
        if let Coins::Ours { steady } = &mut inner.coins {
            *steady = steady_in_callee(steady, callee, &bindings);
        }
        let body =
            self.rules.playing(&inner).leaving_by(Exits::of_body(returned.clone())).whole(&callee.body, returned);
        bindings.extend(callee.locals.iter().map(|&local| (local, zero_of(module, local, span))));
        let called = self.after_reads(reads, substitute(&body, &bindings, span), span);
        self.after_others(called, span)
    }

    /// A live run leaves the callee only where its `ensures` is above 0, for some values of the logical variables.
    fn by_claim(
        &mut self,
        statement: &Statement,
        call: &Call,
        (callee, claim): (&Program, &Claim),
        post: &Post,
    ) -> Expr {
        let (span, module) = (statement.span, self.rules.module);
        let (values, reads) = self.rules.without_loads(&statement.operands());
        let mut given: Bindings = callee.parameters.iter().copied().zip(values).collect();
        given.extend(call.by.iter().flat_map(|by| &by.bindings).cloned());
        // Copies keep the values of the call, and stand apart from the caller's variables in a recursion.
        let (mut bindings, mut copies, mut unknown) = (Bindings::new(), Bindings::new(), Vec::new());
        for &input in callee.parameters.iter().chain(&claim.logical) {
            let value = given.iter().find(|it| it.0 == input).map(|it| it.1.clone());
            let ty = value.as_ref().map_or(variable(module, input, span).ty, |value| value.ty);
            let (copy, name) = self.rules.auxiliary(&module.variable(input).name, ty, span);
            bindings.push((input, name));
            value.map_or_else(|| unknown.push(copy), |value| copies.push((copy, value)));
        }
        let ensures = claim.ensures.clone().unwrap_or_else(|| number(1, span));
        let (finals, results) = self.rules.final_state(call, &ensures, &mut bindings, span);
        let returned = self.assigned(&results, post, span);
        let ended = self.knowing(Some(&substitute(&ensures, &bindings, span)), returned, span);
        let ended = self.rules.for_any_values(&[finals, unknown].concat(), ended, span);
        // The targets keep their values until the results are assigned.
        let run = StatementKind::Call(Call { targets: Vec::new(), ..call.clone() });
        let run = self.whatever_is_left(&[Statement { kind: run, span }], ended, span);
        let called = self.after_reads(reads, substitute(&run, &copies, span), span);
        self.after_others(called, span)
    }

    /// `targets := values`, all at once, as a step.
    fn assigned(&mut self, bindings: &Bindings, post: &Post, span: SpanId) -> Expr {
        self.whenever(Move::Assigned(bindings, span), std::slice::from_ref(post), &post.rest)
    }
}
