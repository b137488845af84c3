//! The two kinds of loop of a total program: one gets there by itself, and the other waits.
//!
//! An iteration *advances* if it lowers the measure from a value that is not negative, or if the next test fails whatever
//! other threads do. It is *idle* if it keeps the measure, and no step of it changes a cell or a shared variable.

use super::Waits;
use super::game::{Cells, Coins, Game, View, Watch, steady_in};
use crate::rules::build::{
    and, compare, iverson, max, not, not_negative, number, positive, separate, somewhere, substitute, times, truth,
    unless_zero,
};
use crate::rules::loops::Loop;
use crate::rules::sequence::Sequence;
use crate::rules::sharing::{Company, Shared};
use crate::rules::{Duty, Goal, Landmark, Obligation, Rules};
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, Type, VarId, named};

/// What one iteration is to achieve.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    /// On some outcome of its coins.
    Advance,
    NeverRaise,
    StayBelowCeiling,
    AdvanceOrIdle,
}

const WAITS: &[Aim] = &[Aim::AdvanceOrIdle];

impl Rules<'_> {
    /// Each candidate is enough, so the guess among them needs no trust. The cheap ones use no annotation.
    pub(in crate::rules) fn ends_almost_surely(&mut self, it: Loop<'_>, shared: &Shared) -> Waits {
        self.check_measure(it, shared);
        let by_itself: &[Aim] = match it.measure {
            _ if it.ceiling.is_some() => &[Aim::Advance, Aim::StayBelowCeiling],
            Some(measure) if !self.writes_to(measure, "", it.body).is_empty() => &[Aim::Advance, Aim::NeverRaise],
            _ => &[Aim::Advance],
        };
        let foreign: Vec<_> = shared.foreign.keys().copied().collect();
        let (blind, full) = (View::Blind { foreign: foreign.clone() }, self.full_view(foreign, shared));
        let kinds = if self.may_wait(it, shared) { vec![by_itself, WAITS] } else { vec![by_itself] };
        let mut candidates: Vec<_> =
            [&blind, &full].into_iter().flat_map(|view| kinds.iter().map(move |&aims| (aims, view))).collect();
        // If none is easy, the likeliest one gets the whole effort, and the blame.
        let likeliest = if it.ceiling.is_some() { None } else { candidates.pop() }.unwrap_or((by_itself, &full));
        let is_easy = |&(aims, view): &(&[Aim], &View)| {
            aims.iter().all(|&aim| {
                let obligation = self.of_iteration(aim, it, view, shared);
                self.guess.expects(&self.debts.module, &obligation)
            })
        };
        let (aims, view) = candidates.into_iter().find(is_easy).unwrap_or(likeliest);
        for &aim in aims {
            let obligation = self.of_iteration(aim, it, view, shared);
            self.debts.obligations.push(obligation);
        }
        if aims != WAITS {
            return Waits::default();
        }
        let wins = self.iteration(Aim::Advance, it, &View::Alone, shared);
        let moves = it.at_each_test().map_or(wins.clone(), |invariant| unless_zero(invariant, &wins));
        self.may_be_stuck(moves, Landmark::Waits(it.span))
    }

    fn check_measure(&mut self, it: Loop<'_>, shared: &Shared) {
        const CEILING: &str = "the bound after `up_to`";
        for (part, role) in [(it.measure, "the measure"), (it.ceiling, CEILING)] {
            part.inspect(|part| self.names_nothing_foreign(part, role, shared)).inspect(|part| self.defined(part));
        }
        let writes = it.ceiling.map(|ceiling| self.writes_to(ceiling, CEILING, it.body));
        writes.into_iter().flatten().for_each(|naming| self.reject(naming.rising_ceiling()));
    }

    fn full_view(&mut self, foreign: Vec<VarId>, shared: &Shared) -> View {
        let has_cells =
            !matches!(shared.invariant.kind, ExprKind::Emp) && !self.forms.ignores_heap(self.module, &shared.invariant);
        let cells = if has_cells && shared.company != Company::None { Cells::Changing } else { Cells::Kept };
        View::Among { foreign, invariant: shared.invariant.clone(), cells }
    }

    /// A loop that sees nothing of other threads waits in vain.
    fn may_wait(&mut self, it: Loop<'_>, shared: &Shared) -> bool {
        let names_foreign = named(it.body).iter().chain(&it.test.free).any(|named| shared.foreign.contains_key(named));
        shared.company == Company::Threads && (names_foreign || it.test.loads() || self.effects_of(it.body).uses_cells)
    }

    /// That the aim is met from each live state at the loop's test.
    fn of_iteration(&mut self, aim: Aim, it: Loop<'_>, view: &View, shared: &Shared) -> Obligation {
        let (one, first) = (number(1, it.span), self.iteration(aim, it, view, shared));
        let (mut live, mut met) = (one.clone(), first.clone());
        if !view.is_blind() {
            live = positive(somewhere(&separate(it.invariant, &shared.invariant)), it.invariant.span);
            // Under k-induction a live run comes from a state with the invariant, fewer than k iterations ago.
            let game = Game::against(view.clone(), it.measure);
            for _ in 1..it.within {
                let mut play = self.playing(&game);
                let later = play.after_others(met, it.span);
                let later = play.block(it.body, later.into());
                let later = play.joined(&later);
                met = times(&first, &play.test(it.test, [&later, &one], it.span));
            }
        }
        let (duty, span) = match aim {
            Aim::Advance => (Duty::Advances, it.span),
            Aim::NeverRaise => (Duty::NeverRaises, it.measure.map_or(it.span, |measure| measure.span)),
            Aim::StayBelowCeiling => (Duty::BelowCeiling, it.ceiling.map_or(it.span, |ceiling| ceiling.span)),
            Aim::AdvanceOrIdle => (Duty::AdvancesOrIdles, it.span),
        };
        self.obligation(duty, span, Goal::Entails(live, met))
    }

    /// 1 where the test fails, or the iteration meets the aim.
    fn iteration(&mut self, aim: Aim, it: Loop<'_>, view: &View, shared: &Shared) -> Expr {
        let (span, mut game) = (it.span, Game::against(view.clone(), it.measure));
        let (zero, one) = (number(0, span), number(1, span));
        let measure = it.measure.unwrap_or(&zero);
        if let (Aim::StayBelowCeiling, Some(ceiling)) = (aim, it.ceiling) {
            let is_below = iverson(&compare(measure, Comparison::LessOrEqual, ceiling));
            return self.playing(&game).test(it.test, [&is_below, &one], span);
        }
        let (kept, before) = self.auxiliary("measure_before", Type::Int, span);
        let (changed, has_changed) = self.auxiliary("changed", Type::Bool, span);
        let now = |comparison: Comparison| compare(measure, comparison, &before);
        let falls = iverson(&and(&not_negative(&before), &now(Comparison::Less)));
        let reached = match aim {
            Aim::Advance => {
                game.coins =
                    Coins::Ours { steady: steady_in(it.body, &shared.foreign.keys().copied().collect::<Vec<_>>()) };
                falls
            }
            Aim::AdvanceOrIdle => {
                let variables = shared.named_beside.iter().chain(&shared.invariant.free).copied().collect();
                game.coins = Coins::Watched(Watch { changed, variables, is_in_step: false });
                max(&falls, &iverson(&and(&not(&has_changed), &now(Comparison::Equal))))
            }
            _ => iverson(&now(Comparison::LessOrEqual)),
        };
        let mut play = self.playing(&game);
        let ends = play.test(it.test, [&zero, &one], span);
        let ends = play.knowing(it.at_each_test(), ends, span);
        let goal = play.rules.marked(max(&reached, &ends), Landmark::IterationEnd { before: kept, changed });
        let body = play.block(it.body, goal.into());
        let body = play.joined(&body);
        let tested = play.test(it.test, [&body, &one], span);
        substitute(&tested, &[(kept, measure.clone()), (changed, truth(false, span))], span)
    }
}
