//! What one iteration of a loop in a total program can owe.
//!
//! An iteration *advances* if it lowers the measure from a value that is not negative, if it leaves the loop, or if the
//! next test fails whatever other threads do. It is *idle* if it keeps the measure, and no step of it changes a cell or a
//! shared variable.

use super::game::{Coins, Game, View, Watch, steady_in};
use super::moves::Move;
use crate::rules::build::{
    all, and, choose, compare, emp, is_probability, iverson, max, not, not_negative, number, positive, separate,
    somewhere, substitute, times, truth, wand,
};
use crate::rules::loops::Loop;
use crate::rules::means::at_least_zero;
use crate::rules::sequence::{Exits, Post, Sequence};
use crate::rules::sharing::Shared;
use crate::rules::{Duty, Goal, Landmark, Obligation, Rules};
use cqsl_runtime::tree::{Comparison, Expr, Type};

/// What one iteration is to achieve.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// On some outcome of its coins.
    Advance,
    AdvanceWithChance,
    /// That chance lies in (0, 1], and a measure that it names is not negative.
    HaveChance,
    NeverRaise,
    StayBelowCeiling,
    /// The ceiling, or else the measure, does not rise on average.
    NeverDrift,
    AdvanceOrIdle,
}

/// A loop in its place.
#[derive(Clone, Copy)]
pub(super) struct Round<'s> {
    pub it: Loop<'s>,
    pub exits: &'s Exits,
    pub shared: &'s Shared,
}

impl Round<'_> {
    /// Among means, the ceiling.
    fn height(&self) -> Expr {
        let (one, it) = (number(1, self.it.span), self.it);
        it.ceiling.or(it.measure).map_or(one.clone(), |ceiling| one.with_mean(&at_least_zero(ceiling)))
    }

    /// The game's value is to be this good, and else 1.
    fn stake(&self, aim: Aim) -> Option<Expr> {
        match (aim, self.it.chance) {
            (Aim::AdvanceWithChance, Some(chance)) => {
                Some(choose(&is_probability(chance), chance, &number(1, chance.span)))
            }
            (Aim::NeverDrift, _) => Some(self.height()),
            _ => None,
        }
    }
}

impl Rules<'_> {
    /// That the aim is met from each live state at the loop's test.
    pub(super) fn of_round(
        &mut self,
        aim: Aim,
        round @ Round { it, exits, shared }: Round<'_>,
        view: &View,
    ) -> Obligation {
        let (one, mut met) = (number(1, it.span), self.round(aim, round, view));
        let mut live = match view {
            View::Blind { .. } => one.clone(),
            _ => positive(somewhere(&separate(it.invariant, &shared.invariant)), it.invariant.span),
        };
        if view.is_blind() || it.within == 1 {
            live = round.stake(aim).map_or(live.clone(), |stake| times(&live, &stake));
        } else {
            // Under k-induction a live run comes from a state with the invariant, fewer than k iterations ago.
            met = round.stake(aim).map_or(met.clone(), |stake| wand(&times(&stake, &emp(it.span)), &met, it.span));
            let (first, game) = (met.clone(), Game::against(view.clone(), it.measure));
            for _ in 1..it.within {
                let later = self.playing(&game).after_others(met, it.span);
                let mut play = self.playing(&game).leaving_by(exits.of_round(&later));
                let later = play.block(it.body, later.into());
                met = times(&first, &play.step(Move::Test(it.test, it.span), &[later, one.clone().into()], &one));
            }
        }
        let (duty, clause) = match aim {
            Aim::Advance => (Duty::Advances, None),
            Aim::AdvanceWithChance => (Duty::AdvancesWithChance, it.chance),
            Aim::HaveChance => (Duty::ChanceInRange, it.chance),
            Aim::NeverRaise => (Duty::NeverRaises, it.measure),
            Aim::StayBelowCeiling => (Duty::BelowCeiling, it.ceiling),
            Aim::NeverDrift => (Duty::CeilingDrifts, it.ceiling.or(it.measure)),
            Aim::AdvanceOrIdle => (Duty::AdvancesOrIdles, None),
        };
        let goal = if aim == Aim::NeverDrift { Goal::Covers(live, met) } else { Goal::Entails(live, met) };
        self.obligation(duty, clause.map_or(it.span, |clause| clause.span), goal)
    }

    /// 1 where the test fails, and elsewhere how well the iteration meets the aim.
    pub(super) fn round(&mut self, aim: Aim, round @ Round { it, exits, shared }: Round<'_>, view: &View) -> Expr {
        let (span, mut game) =
            (it.span, Game { gains: shared.measures.clone(), ..Game::against(view.clone(), it.measure) });
        let (zero, one) = (number(0, span), number(1, span));
        let measure = it.measure.unwrap_or(&zero);
        let at_test = match (aim, it.ceiling, it.chance) {
            (Aim::StayBelowCeiling, Some(ceiling), _) => vec![compare(measure, Comparison::LessOrEqual, ceiling)],
            (Aim::HaveChance, _, Some(chance)) => {
                let named = it.measured_variable().filter(|variable| chance.free.contains(variable));
                let in_range =
                    [compare(&zero, Comparison::Less, chance), compare(chance, Comparison::LessOrEqual, &one)];
                in_range.into_iter().chain(named.map(|_| not_negative(measure))).collect()
            }
            _ => Vec::new(),
        };
        if !at_test.is_empty() {
            return self.playing(&game).test(it.test, [&iverson(&all(&at_test, span)), &one], span);
        }
        let (kept, before) = self.auxiliary("measure_before", Type::Int, span);
        let (changed, has_changed) = self.auxiliary("changed", Type::Bool, span);
        let now = |comparison: Comparison| compare(measure, comparison, &before);
        let falls = iverson(&and(&not_negative(&before), &now(Comparison::Less)));
        let reached;
        (game.coins, reached) = match aim {
            Aim::Advance => {
                (Coins::Ours { steady: steady_in(it.body, &shared.foreign.keys().copied().collect::<Vec<_>>()) }, falls)
            }
            Aim::AdvanceWithChance => (Coins::AtOdds, falls),
            Aim::NeverDrift => {
                game.measure = it.ceiling.or(it.measure).cloned();
                (Coins::AtOdds, round.height())
            }
            Aim::AdvanceOrIdle => {
                let variables = shared.named_beside.iter().chain(shared.variables()).copied().collect();
                let is_idle = iverson(&and(&not(&has_changed), &now(Comparison::Equal)));
                (Coins::Watched(Watch { changed, variables, is_in_step: false }), max(&falls, &is_idle))
            }
            _ => (Coins::Theirs, iverson(&now(Comparison::LessOrEqual))),
        };
        let mut play = self.playing(&game);
        let ends = play.test(it.test, [&zero, &one], span);
        let ends = play.knowing(it.at_each_test(), ends, span);
        let goal = play.rules.marked(max(&reached, &ends), Landmark::IterationEnd { before: kept, changed });
        let mut play = play.leaving_by(exits.of_round(&goal));
        let next: [Post; 2] = [play.block(it.body, goal.into()), one.clone().into()];
        let tested = play.step(Move::Test(it.test, span), &next, &one);
        substitute(&tested, &[(kept, measure.clone()), (changed, truth(false, span))], span)
    }
}
