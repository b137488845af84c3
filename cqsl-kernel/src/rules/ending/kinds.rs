//! The two kinds of loop of a total program: one gets there by itself, and the other waits.
//!
//! An iteration *advances* if it lowers the measure from a value that is not negative, or if the next test fails whatever
//! other threads do. It is *idle* if it keeps the measure, and no step of it changes a cell or a shared variable.

use super::game::{Cells, Game, Watch};
use crate::rules::build::{
    and, compare, either, iverson, not, not_negative, number, separate, somewhere, step, substitute, times, truth,
    unless_zero,
};
use crate::rules::loops::Loop;
use crate::rules::sharing::{Company, Shared};
use crate::rules::side_conditions::{first_mention, named, written};
use crate::rules::{Duty, Goal, Landmark, Obligation, Rules};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, Step, Type};

/// What one iteration is to achieve.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    /// On some outcome of its coins.
    Advance,
    NeverRaise,
    StayBelowCeiling,
    AdvanceOrIdle,
}

impl Rules<'_> {
    /// Each candidate is enough, so the guess among them needs no trust. The cheap ones use no annotation.
    pub(in crate::rules) fn ends_almost_surely(&mut self, it: Loop<'_>, shared: &Shared) {
        self.check_measure(it, shared);
        let writes = written(it.body);
        let by_itself = match it.measure.is_some_and(|it| it.free.iter().any(|named| writes.contains_key(named))) {
            _ if it.ceiling.is_some() => &[Aim::Advance, Aim::StayBelowCeiling][..],
            true => &[Aim::Advance, Aim::NeverRaise],
            false => &[Aim::Advance],
        };
        let (blind, full) =
            (Game::blind(shared.foreign.keys().copied().collect(), it.measure), self.full_game(it, shared));
        let mut candidates = vec![(by_itself, &blind), (by_itself, &full)];
        if self.may_wait(it, shared) {
            candidates =
                vec![candidates[0], (&[Aim::AdvanceOrIdle], &blind), candidates[1], (&[Aim::AdvanceOrIdle], &full)];
        }
        // If none is easy, the likeliest one gets the whole effort, and the blame.
        let likeliest = if it.ceiling.is_some() { (by_itself, &full) } else { candidates[candidates.len() - 1] };
        let is_easy = |rules: &mut Self, aims: &[Aim], game: &Game| {
            aims.iter().all(|&aim| {
                let obligation = rules.of_iteration(aim, it, game, shared);
                (rules.guess)(&rules.debts.module, &obligation)
            })
        };
        let last = candidates.len() - usize::from(it.ceiling.is_none());
        let (aims, game) =
            candidates[..last].iter().copied().find(|&(aims, game)| is_easy(self, aims, game)).unwrap_or(likeliest);
        for &aim in aims {
            let obligation = self.of_iteration(aim, it, game, shared);
            self.debts.obligations.push(obligation);
        }
        if aims == [Aim::AdvanceOrIdle] {
            let wins = self.iteration(Aim::Advance, it, &full.alone(), shared);
            let moves = it.at_each_test().map_or(wins.clone(), |invariant| unless_zero(invariant, &wins));
            self.may_be_stuck(moves, Landmark::Waits(it.span));
        }
    }

    fn check_measure(&mut self, it: Loop<'_>, shared: &Shared) {
        for (part, role) in it
            .measure
            .map(|it| (it, "the measure"))
            .into_iter()
            .chain(it.ceiling.map(|it| (it, "the bound after `up_to`")))
        {
            self.names_nothing_foreign(part, role, shared);
            self.defined(part);
        }
        let Some(ceiling) = it.ceiling else { return };
        for (variable, write) in written(it.body).into_iter().filter(|write| ceiling.free.contains(&write.0)) {
            let name = &self.module.variable(variable).name;
            let message = format!("the bound after `up_to` names `{name}`, which the loop writes");
            self.reject(
                Diagnostic::invalid(first_mention(ceiling, variable), message)
                    .related(write, format!("`{name}` is written here"))
                    .note("under a ceiling that rises, the measure could drift off for ever")
                    .help("name only constants, and variables that stay as they are while the loop runs"),
            );
        }
    }

    fn full_game(&mut self, it: Loop<'_>, shared: &Shared) -> Game {
        let has_cells =
            !matches!(shared.invariant.kind, ExprKind::Emp) && !self.forms.ignores_heap(self.module, &shared.invariant);
        // Without cells in the resource invariant, a live thread touches only cells that no other does.
        let cells = if has_cells && shared.company != Company::None { Cells::Changing } else { Cells::Kept };
        let blind = Game::blind(shared.foreign.keys().copied().collect(), it.measure);
        Game { invariant: Some(shared.invariant.clone()), cells, ..blind }
    }

    /// A loop that sees nothing of other threads waits in vain.
    fn may_wait(&mut self, it: Loop<'_>, shared: &Shared) -> bool {
        let names_foreign = named(it.body).iter().chain(&it.test.free).any(|named| shared.foreign.contains_key(named));
        let reads_cells =
            !self.without_loads(&[it.test]).1.is_empty() || self.effects_of(it.body, self.item).uses_cells;
        shared.company == Company::Threads && (names_foreign || reads_cells)
    }

    /// That the aim is met from each live state at the loop's test.
    fn of_iteration(&mut self, aim: Aim, it: Loop<'_>, game: &Game, shared: &Shared) -> Obligation {
        let (one, first) = (number(1, it.span), self.iteration(aim, it, game, shared));
        let (mut live, mut met) = (one.clone(), first.clone());
        if game.cells != Cells::Unknown {
            live = step(Step::Positive(somewhere(&separate(it.invariant, &shared.invariant))), it.invariant.span);
            // Under k-induction a live run comes from a state with the invariant, fewer than k iterations ago.
            for _ in 1..it.within {
                let later = self.after_others(met, game, it.span);
                let later = self.play(it.body, later, game);
                met = times(&first, &self.play_test(it.test, [&later, &one], game, it.span));
            }
        }
        let (duty, span) = match aim {
            Aim::Advance => (Duty::Advances, it.span),
            Aim::NeverRaise => (Duty::NeverRaises, it.measure.map_or(it.span, |measure| measure.span)),
            Aim::StayBelowCeiling => (Duty::BelowCeiling, it.ceiling.map_or(it.span, |ceiling| ceiling.span)),
            Aim::AdvanceOrIdle => (Duty::AdvancesOrIdles, it.span),
        };
        Obligation {
            item: self.item,
            duty,
            span,
            assumptions: self.assumptions.clone(),
            goal: Goal::Entails(live, met),
        }
    }

    /// 1 where the test fails, or the iteration meets the aim.
    fn iteration(&mut self, aim: Aim, it: Loop<'_>, game: &Game, shared: &Shared) -> Expr {
        let (span, mut game) = (it.span, game.clone());
        let (zero, one) = (number(0, span), number(1, span));
        let measure = it.measure.unwrap_or(&zero);
        if let (Aim::StayBelowCeiling, Some(ceiling)) = (aim, it.ceiling) {
            let is_below = iverson(&compare(measure, Comparison::LessOrEqual, ceiling));
            return self.play_test(it.test, [&is_below, &one], &game, span);
        }
        let (kept, before) = self.auxiliary("measure_before", Type::Int, span);
        let (changed, has_changed) = self.auxiliary("changed", Type::Bool, span);
        let now = |comparison: Comparison| compare(measure, comparison, &before);
        let falls = iverson(&and(&not_negative(&before), &now(Comparison::Less)));
        let reached = match aim {
            Aim::Advance => {
                game.unsteady = Some(written(it.body).into_keys().chain(shared.foreign.keys().copied()).collect());
                falls
            }
            Aim::AdvanceOrIdle => {
                let variables = shared.named_beside.iter().chain(&shared.invariant.free).copied().collect();
                game.watch = Some(Watch { changed, variables });
                either(&falls, &iverson(&and(&not(&has_changed), &now(Comparison::Equal))))
            }
            _ => iverson(&now(Comparison::LessOrEqual)),
        };
        let ends = self.play_test(it.test, [&zero, &one], &game, span);
        let ends = self.knowing(it.at_each_test(), ends, &game, span);
        let goal = self.debts.landmarks.mark(either(&reached, &ends), Landmark::IterationEnd { before: kept, changed });
        let body = self.play(it.body, goal, &game);
        let tested = self.play_test(it.test, [&body, &one], &game, span);
        substitute(&tested, &[(kept, measure.clone()), (changed, truth(false, span))], span)
    }
}
