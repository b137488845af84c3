//! From an obligation to a formula with no quantifier, which is unsatisfiable only if the obligation holds.
//!
//! Only [`cqsl_kernel::encode`] must be right. [`guide`] guesses witnesses and picks the facts to add, and [`counterexample`] reads
//! a satisfying assignment. Neither can assert anything, so a fault there can only lose a proof.

mod counterexample;
mod guide;
pub mod shape;
#[cfg(test)]
mod tests;

pub use counterexample::{Candidate, Search, Smallness};
pub use cqsl_kernel::encode::{Failure, MOST_INLINED_MEASURE, MOST_RANGE, MOST_STEPS, Shortcut, Shortcuts, enclose};
pub use guide::Effort;

use cqsl_kernel::encode::{Binding, Meaning, Problem};
use cqsl_kernel::rules::Obligation;
use cqsl_runtime::tree::{Module, SpanId, VarId};
use cqsl_solver::{Sort, Term, Terms, Valuation};
use guide::{Heuristics, Saturation};
use num_rational::BigRational;

/// Facts may make a formula this many times as large, and add what a solver with the given budget can take in.
const GROWTH: u64 = 10;
const STEPS_PER_WORD: u64 = 25;

/// The formula of one obligation, which grows by facts on request.
pub struct Encoding<'m> {
    problem: Problem<'m>,
    saturation: Saturation,
}

impl<'m> Encoding<'m> {
    pub fn new(
        module: &'m Module,
        obligation: &'m Obligation,
        shortcuts: Shortcuts,
        most_steps: u64,
        budget: u64,
    ) -> Result<Encoding<'m>, Failure> {
        let mut problem = Problem::new(module, &Heuristics, obligation, shortcuts, most_steps)?;
        let with_facts = |size: u64| size + (size * GROWTH).min(budget / 4) + budget / STEPS_PER_WORD;
        problem.limit(with_facts(problem.formula().meter.steps), with_facts(problem.formula().size()));
        Ok(Encoding { saturation: Saturation::new(problem.asserted().len()), problem })
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.problem.formula().meter.steps
    }

    /// How often the shortcut changed the formula.
    pub fn taken(&self, shortcut: Shortcut) -> u32 {
        self.problem.taken(shortcut)
    }

    pub fn problem(&self) -> &Problem<'m> {
        &self.problem
    }

    pub fn terms(&self) -> &Terms {
        self.problem.formula()
    }

    /// The place of a `sup`, `inf`, `**` or `-*` whose witness is only a guess.
    pub fn guessed(&self) -> Option<SpanId> {
        self.problem.log().guessed
    }

    /// Whether a recursive `fn` or `pred` in the formula is not unfolded to its end.
    pub fn has_folded_definitions(&self) -> bool {
        let mut meanings = self.saturation.folded().filter_map(|term| self.problem.formula().application(term));
        meanings.any(|(meaning, _)| matches!(meaning, Meaning::Function(..) | Meaning::Predicate(_)))
    }

    /// Of the numbers and Booleans, which count as 0 and 1.
    pub fn initial_values(&mut self, mut valuation: Valuation) -> Vec<(VarId, BigRational)> {
        let mut kernel = self.problem.kernel();
        let variables = kernel.variables();
        let value = |variable: VarId| {
            let Binding::Scalar(term) = kernel.initial_value(variable) else { return None };
            Some((
                variable,
                match kernel.formula().sort(term) {
                    Sort::Bool => BigRational::from_integer(u8::from(valuation.holds(kernel.formula(), term)).into()),
                    _ => valuation.number(kernel.formula(), term).to_big(),
                },
            ))
        };
        variables.into_iter().filter_map(value).collect()
    }

    /// Formulas that all hold if the obligation is false. More effort only adds to them.
    pub fn assertions(&mut self, effort: Effort) -> Vec<Term> {
        self.saturation.run(&mut self.problem.kernel(), effort);
        self.problem.asserted().to_vec()
    }
}
