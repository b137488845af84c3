//! Decides one obligation, with more facts each time that the solver finds a way around those it has.

use super::refute::{Refutation, refute};
use super::solver::CachedSolver;
use crate::encode::{Effort, Encoder, Failure, MOST_STEPS, Shortcuts};
use crate::rules::{Goal, Obligation};
use cqsl_runtime::tree::{Expr, ExprKind, Module, SpanId, Step, Walk};
use cqsl_solver::{Outcome, Query, Term};

use std::ops::ControlFlow;

/// The first try at each effort gets this fraction of the budget.
const FIRST_SHARE: u64 = 16;
/// It gets more if the query is large.
const STEPS_PER_TERM: u64 = 500;
/// How many queries get the whole budget.
const FULL_TRIES: usize = 2;
/// With fewer, a formula is small enough without them.
const FEWEST_BOLD_SHORTCUTS: u32 = 5;
const FEWEST_RECKLESS_OUTCOMES: u32 = 16;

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

pub fn try_all(module: &Module, obligation: &Obligation, solver: &CachedSolver<'_>) -> Verdict {
    let mut attempts = Attempts::new(module, obligation, solver);
    attempts.run().break_value().unwrap_or(attempts.verdict)
}

/// The first stages of [`try_all`] alone.
pub fn try_briefly(module: &Module, obligation: &Obligation, solver: &CachedSolver<'_>) -> bool {
    matches!(Attempts::new(module, obligation, solver).try_small_budgets(), ControlFlow::Break(Verdict::Proved))
}

/// How many outcomes the random choices of the goal have, all added up.
fn outcomes(obligation: &Obligation) -> u32 {
    let Goal::Entails(_, right) = &obligation.goal else { return 0 };
    let of_step = |expr: &Expr| match &expr.kind {
        ExprKind::Step(Step::Choice { .. }) => 2,
        ExprKind::Step(Step::Uniform { low, high, .. }) => u32::try_from(high - low + 1).unwrap_or(u32::MAX),
        _ => 0,
    };
    Walk::new([right]).map(of_step).fold(0, u32::saturating_add)
}

struct Encoding<'m> {
    encoder: Encoder<'m>,
    is_exact: bool,
    /// How many assertions the last query had.
    size: Option<usize>,
}

/// The search for a verdict. A step that reaches one breaks with it.
struct Attempts<'a> {
    module: &'a Module,
    obligation: &'a Obligation,
    solver: &'a CachedSolver<'a>,
    encodings: Vec<Encoding<'a>>,
    /// The queries that outlasted their first budget, each with its encoding.
    undecided: Vec<(usize, Vec<Term>)>,
    /// The steps of the queries that ran out of them.
    wasted: u64,
    /// What is said if no step breaks.
    verdict: Verdict,
}

impl<'a> Attempts<'a> {
    fn new(module: &'a Module, obligation: &'a Obligation, solver: &'a CachedSolver<'a>) -> Self {
        let (encodings, undecided) = Default::default();
        Attempts { module, obligation, solver, encodings, undecided, wasted: 0, verdict: Verdict::OutOfBudget }
    }

    fn run(&mut self) -> ControlFlow<Verdict> {
        self.try_small_budgets()?;
        self.try_to_refute()?;
        self.try_whole_budget()
    }

    /// Too few facts can make a query hard as well as satisfiable, so every query gets a small budget first.
    fn try_small_budgets(&mut self) -> ControlFlow<Verdict> {
        self.try_without_chance()?;
        self.try_fewer_shortcuts()?;
        self.try_more_facts()
    }

    /// One quick try for a claim that holds on every run. Its formula is too coarse to be worth more facts.
    fn try_without_chance(&mut self) -> ControlFlow<Verdict> {
        if outcomes(self.obligation) >= FEWEST_RECKLESS_OUTCOMES {
            self.add(self.encode(Shortcuts::Reckless), false)?;
            self.encodings.clear();
            self.undecided.clear();
        }
        ControlFlow::Continue(())
    }

    /// Only an encoding tells how many shortcuts it took, and so whether it is worth a query.
    fn try_fewer_shortcuts(&mut self) -> ControlFlow<Verdict> {
        for shortcuts in [Shortcuts::Bold, Shortcuts::Mild, Shortcuts::None] {
            let was_mild = self.encodings.first().is_some_and(|first| first.encoder.taken(Shortcuts::Bold) == 0);
            if shortcuts == Shortcuts::Mild && was_mild {
                continue;
            }
            let encoder = self.encode(shortcuts);
            if encoder.steps().is_none() && self.encodings.is_empty() {
                // With fewer shortcuts it would only be larger.
                return ControlFlow::Break(encoder.into_failure().map_or(Verdict::OutOfBudget, Verdict::NoFormula));
            }
            match (encoder.taken(Shortcuts::Bold), encoder.taken(Shortcuts::Mild)) {
                (0, 0) => return self.add(encoder, true),
                (1..FEWEST_BOLD_SHORTCUTS, _) => {}
                _ => self.add(encoder, false)?,
            }
        }
        ControlFlow::Continue(())
    }

    fn try_more_facts(&mut self) -> ControlFlow<Verdict> {
        // If the exact formula is within reach, the others can add nothing.
        let first = if matches!(self.verdict, Verdict::Open { .. }) { self.encodings.len() - 1 } else { 0 };
        for effort in &Effort::LADDER[1..] {
            for encoding in first..self.encodings.len() {
                self.try_effort(encoding, *effort)?;
            }
        }
        ControlFlow::Continue(())
    }

    fn try_to_refute(&self) -> ControlFlow<Verdict> {
        let encoded = self.encodings.iter().filter(|encoding| encoding.encoder.steps().is_some());
        let shortcuts = encoded.map(|encoding| encoding.encoder.shortcuts()).min().unwrap_or(Shortcuts::Bold);
        match refute(self.module, self.obligation, shortcuts, self.steps_for_encoding(), self.solver) {
            Some(refutation) => ControlFlow::Break(Verdict::Refuted(Box::new(refutation))),
            None => ControlFlow::Continue(()),
        }
    }

    fn try_whole_budget(&mut self) -> ControlFlow<Verdict> {
        let mut undecided = std::mem::take(&mut self.undecided).into_iter().take(FULL_TRIES);
        undecided.try_for_each(|(encoding, assertions)| self.ask(encoding, assertions, self.solver.budget))
    }

    fn encode(&self, shortcuts: Shortcuts) -> Encoder<'a> {
        Encoder::new(self.module, self.obligation, shortcuts, self.steps_for_encoding(), self.solver.budget)
    }

    /// Keeps an encoding, and tries it with the fewest facts.
    fn add(&mut self, encoder: Encoder<'a>, is_exact: bool) -> ControlFlow<Verdict> {
        self.encodings.push(Encoding { encoder, is_exact, size: None });
        self.try_effort(self.encodings.len() - 1, Effort::LADDER[0])
    }

    /// A formula far larger than one with shortcuts would be beyond the solver anyway.
    fn steps_for_encoding(&self) -> u64 {
        let first = self.encodings.first().and_then(|first| first.encoder.steps());
        first.map_or(MOST_STEPS, |steps| MOST_STEPS.min(10 * steps + self.solver.budget / 50))
    }

    fn try_effort(&mut self, number: usize, effort: Effort) -> ControlFlow<Verdict> {
        if effort > Effort::LADDER[0] && self.wasted >= self.solver.budget {
            return ControlFlow::Continue(());
        }
        let encoding = &mut self.encodings[number];
        match encoding.encoder.assertions(effort) {
            Ok(assertions) if assertions.contains(&Term::FALSE) => return ControlFlow::Break(Verdict::Proved),
            Ok(assertions) if encoding.size.replace(assertions.len()) != Some(assertions.len()) => {
                let for_size = STEPS_PER_TERM * encoding.encoder.terms().reachable(&assertions).len() as u64;
                let budget = self.solver.budget;
                self.ask(number, assertions, for_size.clamp(budget / FIRST_SHARE, budget / 2))?
            }
            Err(_) if number > 0 => self.verdict = Verdict::OutOfBudget,
            Err(failure) => self.verdict = Verdict::NoFormula(failure),
            _ => {}
        }
        ControlFlow::Continue(())
    }

    fn ask(&mut self, number: usize, assertions: Vec<Term>, budget: u64) -> ControlFlow<Verdict> {
        let Encoding { encoder, is_exact, .. } = &self.encodings[number];
        let verdict = match self.solver.ask(Query { terms: encoder.terms(), assertions: &assertions, budget }) {
            Outcome::Unsatisfiable => return ControlFlow::Break(Verdict::Proved),
            Outcome::Failed(reason) => return ControlFlow::Break(Verdict::SolverFailed(reason)),
            Outcome::GaveUp(reason) => Verdict::GaveUp(reason),
            Outcome::OutOfBudget => {
                self.wasted = self.wasted.saturating_add(budget);
                self.undecided.extend((budget < self.solver.budget).then_some((number, assertions)));
                Verdict::OutOfBudget
            }
            Outcome::Satisfiable(_) => {
                // With fewer facts or more shortcuts, it is satisfiable too.
                self.undecided
                    .retain(|(other, earlier)| *other > number || *other == number && earlier.len() > assertions.len());
                Verdict::Open { guessed: encoder.guessed(), folded: encoder.has_folded_definitions() }
            }
        };
        if *is_exact {
            self.verdict = verdict;
        }
        ControlFlow::Continue(())
    }
}
