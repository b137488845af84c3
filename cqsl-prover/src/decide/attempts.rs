//! Decides one obligation, with more facts each time that the solver finds a way around those it has.

use super::refute::{Refutation, refute};
use super::solver::CachedSolver;
use crate::encode::shape::{
    draws_for_a_table, has_many_outcomes, has_sum, is_k_induction, is_mean_of_a_large_table, options, outcomes,
};
use crate::encode::{Effort, Encoding, Failure, MOST_STEPS, Shortcut, Shortcut::*, Shortcuts};
use cqsl_kernel::Discharged;
use cqsl_kernel::rules::Obligation;
use cqsl_runtime::tree::{Module, SpanId};
use cqsl_solver::Outcome;
use std::ops::ControlFlow;

/// The first try at each effort gets this fraction of the budget.
const FIRST_SHARE: u64 = 16;
/// It gets more if the query is large.
const STEPS_PER_TERM: u64 = 500;
/// How many queries of each round get the whole budget.
const FULL_TRIES: usize = 2;
/// A brief try builds its formula in as many steps as the solver gets, but may always take this many.
const FEWEST_BRIEF_STEPS: u64 = 500_000;
/// With fewer, a formula is small enough without the shortcut.
const FEWEST_PARTIAL_SUCCESSES: u32 = 5;
const FEWEST_OUTCOMES: u32 = 16;
const FEWEST_OPTIONS: usize = 8;
/// The shortcuts that keep the cost of a run of steps at their sum.
const GIVEN_UP_IN_TURN: [Shortcut; 4] = [DropQuotients, DropValues, DropOtherSplits, DropIdleTransfers];

#[derive(Clone, Debug)]
pub enum Verdict {
    Proved,
    Refuted(Box<Refutation>),
    /// The solver found values that the facts do not rule out, but none that the evaluator confirms.
    Open {
        /// A witness that may be to blame.
        guessed: Option<SpanId>,
        /// Whether more unfolding might help.
        folded: bool,
    },
    NoFormula(Failure),
    OutOfBudget,
    GaveUp(String),
    SolverFailed(String),
}

impl Verdict {
    pub fn is_proved(&self) -> bool {
        matches!(self, Verdict::Proved)
    }
}

type Progress<'m> = ControlFlow<Result<Discharged<'m>, Verdict>>;

pub fn try_all<'m>(
    module: &'m Module,
    obligation: &'m Obligation,
    solver: &CachedSolver<'_>,
) -> Result<Discharged<'m>, Verdict> {
    let mut attempts = Attempts::new(module, obligation, solver);
    attempts.run().break_value().unwrap_or(Err(attempts.verdict))
}

/// The first stages of [`try_all`] alone.
pub fn try_briefly(module: &Module, obligation: &Obligation, solver: &CachedSolver<'_>) -> bool {
    Attempts::brief(module, obligation, solver).succeeds_early()
}

/// As [`try_briefly`], for a guess that is likely wrong. With many witnesses of sums, a solution takes far longer to
/// find than a proof, so the last efforts are left out and the one before them is cut short.
pub fn try_guess(module: &Module, obligation: &Obligation, solver: &CachedSolver<'_>) -> bool {
    let mut attempts = Attempts::brief(module, obligation, solver);
    if has_sum(obligation) {
        (attempts.most_effort, attempts.thorough_steps_per_term) = (Effort::LADDER[1], STEPS_PER_TERM / 10);
    }
    attempts.succeeds_early()
}

struct Attempt<'m> {
    encoding: Encoding<'m>,
    shortcuts: Shortcuts,
    /// Whether its round has no formula with fewer shortcuts.
    is_last: bool,
    /// How many assertions the last query had.
    size: Option<usize>,
}

/// The search for a verdict. A step that reaches one breaks with it.
struct Attempts<'a, 'm> {
    module: &'m Module,
    obligation: &'m Obligation,
    solver: &'a CachedSolver<'a>,
    /// For the first encoding of a round.
    most_steps: u64,
    most_effort: Effort,
    /// In place of [`STEPS_PER_TERM`], past the first effort.
    thorough_steps_per_term: u64,
    all: Vec<Attempt<'m>>,
    /// The first of them in the present round.
    first: usize,
    /// The queries that outlasted their first budget, each as its attempt and its number of assertions.
    undecided: Vec<(usize, usize)>,
    /// The steps of this round's queries that ran out of them.
    wasted: u64,
    /// What is said if no step breaks.
    verdict: Verdict,
}

impl<'a, 'm> Attempts<'a, 'm> {
    fn new(module: &'m Module, obligation: &'m Obligation, solver: &'a CachedSolver<'a>) -> Self {
        let (all, first, undecided, wasted) = Default::default();
        Attempts {
            module,
            obligation,
            solver,
            most_steps: MOST_STEPS,
            most_effort: Effort::LADDER[3],
            thorough_steps_per_term: STEPS_PER_TERM,
            all,
            first,
            undecided,
            wasted,
            verdict: Verdict::OutOfBudget,
        }
    }

    fn brief(module: &'m Module, obligation: &'m Obligation, solver: &'a CachedSolver<'a>) -> Self {
        let most_steps = solver.budget.clamp(FEWEST_BRIEF_STEPS, MOST_STEPS);
        Attempts { most_steps, ..Attempts::new(module, obligation, solver) }
    }

    fn succeeds_early(mut self) -> bool {
        matches!(self.try_small_budgets(), ControlFlow::Break(Ok(_)))
    }

    fn run(&mut self) -> Progress<'m> {
        self.try_small_budgets()?;
        self.try_to_refute()?;
        self.try_whole_budget()
    }

    /// Too few facts can make a query hard as well as satisfiable, so every query gets a small budget first.
    fn try_small_budgets(&mut self) -> Progress<'m> {
        if draws_for_a_table(self.module, self.obligation) {
            let mut by_size = Attempts {
                most_steps: self.most_steps,
                most_effort: Effort::LEAN,
                ..Attempts::new(self.module, self.obligation, self.solver)
            };
            by_size.try_rounds(Shortcuts::NONE.with(DropOtherStates))?;
            by_size.undecided.retain(|entry| by_size.all[entry.0].encoding.taken(DropOtherStates) > 0);
            by_size.try_whole_budget()?;
        }
        if is_k_induction(self.obligation) {
            self.try_rounds(Shortcuts::NONE.with(DropOtherStates))?;
            // The guide names all the states that matter or none, so only the size of the formula can be at fault.
            let took_none = self.all.last().is_some_and(|last| last.encoding.taken(DropOtherStates) == 0);
            if took_none || matches!(self.verdict, Verdict::Open { .. }) {
                return ControlFlow::Continue(());
            }
        }
        if has_sum(self.obligation) {
            self.try_lean()?;
        }
        self.try_rounds(Shortcuts::NONE)
    }

    /// A member's step seldom needs a witness of a sum, so that is tried with and without the shortcuts before any is added.
    fn try_lean(&mut self) -> Progress<'m> {
        let mut lean = Attempts {
            most_effort: Effort::LEAN,
            most_steps: self.most_steps,
            ..Attempts::new(self.module, self.obligation, self.solver)
        };
        lean.try_rounds(Shortcuts::NONE)
    }

    /// Each further round does without one shortcut that the last one took.
    fn try_rounds(&mut self, always: Shortcuts) -> Progress<'m> {
        let mut dropped = 0;
        for round in 1.. {
            let base = GIVEN_UP_IN_TURN[dropped..].iter().fold(always, |base, &shortcut| base.with(shortcut));
            (self.first, self.wasted) = (self.all.len(), 0);
            if round == 1 && options(self.obligation) >= FEWEST_OPTIONS {
                self.try_once(base.with(DropSecondOptions))?;
            }
            self.try_without_chance(base)?;
            self.try_fewer_shortcuts(base)?;
            self.try_more_facts()?;
            self.undecided.truncate(round * FULL_TRIES);
            let was_taken = |&shortcut: &Shortcut| match &self.all[self.first..] {
                // Only this one can make a formula larger.
                [] => shortcut == DropValues && has_many_outcomes(self.obligation),
                attempts => attempts.iter().any(|attempt| attempt.encoding.taken(shortcut) > 0),
            };
            let Some(position) = GIVEN_UP_IN_TURN[dropped..].iter().position(was_taken) else { break };
            dropped += position + 1;
        }
        ControlFlow::Continue(())
    }

    /// One quick try for a claim that holds on every run. Its formula is too coarse to be worth more facts.
    fn try_without_chance(&mut self, base: Shortcuts) -> Progress<'m> {
        let shortcuts = base.with(DropAliasing).with(DropPartialSuccess).with(DropProbabilities);
        if outcomes(self.obligation).fold(0, u32::saturating_add) >= FEWEST_OUTCOMES {
            self.try_once(shortcuts)?;
        }
        ControlFlow::Continue(())
    }

    /// One query, of which nothing is kept.
    fn try_once(&mut self, shortcuts: Shortcuts) -> Progress<'m> {
        if let Ok(encoding) = self.encode(shortcuts) {
            self.add(encoding, shortcuts, false)?;
            self.all.truncate(self.first);
            self.undecided.retain(|entry| entry.0 < self.first);
        }
        ControlFlow::Continue(())
    }

    /// Only an encoding tells how many shortcuts it took, and so whether it is worth a query.
    fn try_fewer_shortcuts(&mut self, base: Shortcuts) -> Progress<'m> {
        let local = base.with(DropAliasing);
        let skipped = if is_mean_of_a_large_table(self.module, self.obligation) { 2 } else { 0 };
        for shortcuts in [local.with(DropPartialSuccess), local, base].into_iter().skip(skipped) {
            let first = self.all.get(self.first);
            if shortcuts == local && first.is_some_and(|first| first.encoding.taken(DropPartialSuccess) == 0) {
                continue;
            }
            match self.encode(shortcuts) {
                Ok(encoding) => match (encoding.taken(DropPartialSuccess), encoding.taken(DropAliasing)) {
                    (0, 0) => return self.add(encoding, shortcuts, true),
                    (1..FEWEST_PARTIAL_SUCCESSES, _) => {}
                    _ => self.add(encoding, shortcuts, false)?,
                },
                Err(_) if first.is_some() => self.verdict = Verdict::OutOfBudget,
                Err(failure) => {
                    // With fewer shortcuts it would only be larger.
                    self.verdict = Verdict::NoFormula(failure);
                    break;
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn try_more_facts(&mut self) -> Progress<'m> {
        // If the last formula is within reach, the others can add nothing.
        let is_open = matches!(self.verdict, Verdict::Open { .. }) && self.all.last().is_some_and(|last| last.is_last);
        let first = if is_open { self.first.max(self.all.len() - 1) } else { self.first };
        let most = self.most_effort;
        for effort in Effort::LADDER[1..].iter().filter(|&&effort| effort <= most) {
            for number in first..self.all.len() {
                self.try_effort(number, *effort)?;
            }
        }
        ControlFlow::Continue(())
    }

    fn try_to_refute(&self) -> Progress<'m> {
        let Some(last) = self.all.last() else { return ControlFlow::Continue(()) };
        match refute(self.module, self.obligation, last.shortcuts, self.steps_for_encoding(), self.solver) {
            Some(refutation) => ControlFlow::Break(Err(Verdict::Refuted(Box::new(refutation)))),
            None => ControlFlow::Continue(()),
        }
    }

    fn try_whole_budget(&mut self) -> Progress<'m> {
        let mut undecided = std::mem::take(&mut self.undecided).into_iter();
        undecided.try_for_each(|(number, assertions)| self.ask(number, assertions, self.solver.budget))
    }

    fn encode(&self, shortcuts: Shortcuts) -> Result<Encoding<'m>, Failure> {
        Encoding::new(self.module, self.obligation, shortcuts, self.steps_for_encoding(), self.solver.budget)
    }

    /// Keeps an encoding, and tries it with the fewest facts.
    fn add(&mut self, encoding: Encoding<'m>, shortcuts: Shortcuts, is_last: bool) -> Progress<'m> {
        self.all.push(Attempt { encoding, shortcuts, is_last, size: None });
        self.try_effort(self.all.len() - 1, self.most_effort.min(Effort::LADDER[0]))
    }

    /// A formula far larger than one with shortcuts would be beyond the solver anyway.
    fn steps_for_encoding(&self) -> u64 {
        self.all.get(self.first).map_or(self.most_steps, |first| 10 * first.encoding.steps() + self.solver.budget / 50)
    }

    fn try_effort(&mut self, number: usize, effort: Effort) -> Progress<'m> {
        let (budget, Attempt { encoding, size, .. }) = (self.solver.budget, &mut self.all[number]);
        if effort > Effort::LADDER[0] && self.wasted >= budget {
            return ControlFlow::Continue(());
        }
        let assertions = encoding.assertions(effort);
        if let Some(proof) = encoding.problem().is_absurd() {
            self.solver.keep(encoding.problem().query(assertions.len(), 0));
            return ControlFlow::Break(Ok(proof));
        }
        if size.replace(assertions.len()) == Some(assertions.len()) {
            return ControlFlow::Continue(());
        }
        let per_term = if effort.is_thorough() { self.thorough_steps_per_term } else { STEPS_PER_TERM };
        let for_size = per_term * encoding.terms().reachable(&assertions).len() as u64;
        self.ask(number, assertions.len(), for_size.clamp(budget / FIRST_SHARE, budget / 2))
    }

    fn ask(&mut self, number: usize, assertions: usize, budget: u64) -> Progress<'m> {
        let Attempt { encoding, is_last, .. } = &self.all[number];
        let outcome = match self.solver.prove(encoding.problem(), assertions, budget) {
            Ok(proof) => return ControlFlow::Break(Ok(proof)),
            Err(outcome) => outcome,
        };
        let verdict = match outcome {
            Outcome::Unsatisfiable => Verdict::GaveUp("its answer came with no proof".to_owned()),
            Outcome::Failed(reason) => return ControlFlow::Break(Err(Verdict::SolverFailed(reason))),
            Outcome::GaveUp(reason) => Verdict::GaveUp(reason),
            Outcome::OutOfBudget => {
                self.wasted = self.wasted.saturating_add(budget);
                self.undecided.extend((budget < self.solver.budget).then_some((number, assertions)));
                Verdict::OutOfBudget
            }
            Outcome::Satisfiable(_) => {
                // With fewer facts or more shortcuts, it is satisfiable too.
                self.undecided.retain(|(other, earlier)| *other > number || *other == number && *earlier > assertions);
                Verdict::Open { guessed: encoding.guessed(), folded: encoding.has_folded_definitions() }
            }
        };
        if *is_last && number >= self.first {
            self.verdict = verdict;
        }
        ControlFlow::Continue(())
    }
}
