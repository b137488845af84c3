//! The two kinds of loop of a total program: one gets there by itself, and the other waits.

use super::Waits;
use super::game::{Cells, View};
use super::rounds::{Aim, Round};
use crate::rules::build::unless_zero;
use crate::rules::loops::Loop;
use crate::rules::sequence::Exits;
use crate::rules::sharing::{Company, Shared};
use crate::rules::{Landmark, Rules};
use cqsl_runtime::tree::{Expr, ExprKind, VarId, named};

/// Aims that together show that a loop is of one kind, and what their games may know.
type Candidate<'v> = (Vec<Aim>, &'v View);

impl Rules<'_> {
    /// Each candidate is enough, so the guess among them needs no trust. The cheap ones use no annotation.
    pub(in crate::rules) fn ends_almost_surely(&mut self, it: Loop<'_>, exits: &Exits, shared: &Shared) -> Waits {
        self.check_clauses(it, shared);
        let (round, foreign) = (Round { it, exits, shared }, shared.foreign.keys().copied().collect::<Vec<_>>());
        let (blind, full) = (View::Blind { foreign: foreign.clone() }, self.full_view(foreign, shared));
        let is_written = |part: Option<&Expr>| part.is_some_and(|part| !self.writes_to(part, "", it.body).is_empty());
        let advances: &[Aim] =
            if it.chance.is_some() { &[Aim::AdvanceWithChance, Aim::HaveChance] } else { &[Aim::Advance] };
        let is_bounded: &[Aim] = match it.ceiling {
            _ if is_written(it.ceiling) => &[Aim::StayBelowCeiling, Aim::NeverDrift],
            Some(_) => &[Aim::StayBelowCeiling],
            None if is_written(it.measure) => &[Aim::NeverRaise],
            None => &[],
        };
        let (by_itself, waits) = ([advances, is_bounded].concat(), vec![Aim::AdvanceOrIdle]);
        let kinds =
            if self.may_wait(it, shared) { vec![by_itself.clone(), waits.clone()] } else { vec![by_itself.clone()] };
        let mut candidates: Vec<Candidate<'_>> =
            [&blind, &full].into_iter().flat_map(|view| kinds.iter().map(move |aims| (aims.clone(), view))).collect();
        if is_bounded == [Aim::NeverRaise] && self.effects_of(it.body).chance.is_some() {
            // The measure may be its own ceiling.
            candidates.push(([&[Aim::NeverDrift], advances].concat(), &full));
        }
        // If no other is easy, the likeliest one gets the whole effort, and the blame.
        let is_meant_to_wait = kinds.len() > 1 && it.ceiling.is_none() && it.chance.is_none();
        let likeliest = (if is_meant_to_wait { waits.clone() } else { by_itself }, &full);
        candidates.pop_if(|last| last.0 == likeliest.0);
        let is_easy = |(aims, view): &Candidate<'_>| {
            aims.iter().all(|&aim| {
                let obligation = self.of_round(aim, round, view);
                self.guess.expects(&self.debts.module, &obligation)
            })
        };
        let (aims, view) = candidates.into_iter().find(is_easy).unwrap_or(likeliest);
        for &aim in &aims {
            let obligation = self.of_round(aim, round, view);
            self.debts.obligations.push(obligation);
        }
        if aims != waits {
            return Waits::default();
        }
        let wins = self.round(Aim::Advance, round, &View::Alone);
        let moves = it.at_each_test().map_or(wins.clone(), |invariant| unless_zero(invariant, &wins));
        self.may_be_stuck(moves, Landmark::Waits(it.span))
    }

    /// A chance takes finitely many values below any ceiling: it names only what stays, and a measure that is a variable.
    fn check_clauses(&mut self, it: Loop<'_>, shared: &Shared) {
        for (part, role) in
            [(it.measure, "the measure"), (it.ceiling, "the bound after `up_to`"), (it.chance, "the chance")]
        {
            part.inspect(|part| self.names_nothing_foreign(part, role, shared)).inspect(|part| self.defined(part));
        }
        let writes = it.chance.map(|chance| self.writes_to(chance, "the chance", it.body));
        for naming in writes.into_iter().flatten().filter(|naming| Some(naming.variable) != it.measured_variable()) {
            self.reject(naming.fading_chance());
        }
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
}
