//! From an obligation to its verdict.

mod attempts;
mod cache;
mod guesses;
mod options;
mod refute;
mod slopes;
mod solver;
mod together;

pub use attempts::Verdict;
pub use cache::Cache;
pub use cqsl_runtime::tree::DEFAULT_BUDGET;
pub use guesses::Guesses;
pub use options::{Options, Solver};
pub use refute::{Refutation, evaluator};
pub use together::all;

use crate::encode::{Effort, Encoding, Shortcuts};
use cache::Trail;
use cqsl_kernel::Discharged;
use cqsl_kernel::rules::Obligation;
use cqsl_runtime::tree::{Module, VarId};
use cqsl_solver::{Builtin, Found, Outcome, Query, Valuation};
use num_rational::BigRational;
use solver::CachedSolver;
use std::sync::Arc;

/// The most steps for one query of the obligation.
pub fn budget(module: &Module, obligation: &Obligation) -> u64 {
    module.item(obligation.item).budget.unwrap_or(DEFAULT_BUDGET)
}

/// What came of one obligation.
#[derive(Clone)]
pub struct Decided<'m> {
    /// The kernel's word that it holds, or else a verdict other than [`Verdict::Proved`].
    pub proof: Result<Discharged<'m>, Verdict>,
    /// As SMT-LIB, if the options ask for them.
    pub queries: Vec<String>,
}

pub fn decide<'m>(module: &'m Module, obligation: &'m Obligation, options: &Options) -> Decided<'m> {
    let attempt = |trail: Trail| {
        let solver = CachedSolver::new(budget(module, obligation), options, trail);
        (attempts::try_all(module, obligation, &solver), solver.finish())
    };
    let (mut proof, (mut trail, mut queries)) = attempt(Trail::following_hints());
    // Nothing checks a hint, so no failure may rest on one.
    if trail.followed_hint() && proof.is_err() {
        (proof, (trail, queries)) = attempt(Trail::default());
    }
    if let (Ok(_), Some(cache)) = (&proof, &options.cache) {
        cache.leave_hints(&trail);
    }
    Decided { proof, queries }
}

/// Whether the built-in solver proves it at a first try. Nothing is cached, and no counterexample is sought.
pub fn is_easily_proved(module: &Module, obligation: &Obligation, budget: u64) -> bool {
    let options = Options::default();
    attempts::try_briefly(module, obligation, &CachedSolver::new(budget, &options, Trail::default()))
}

/// A small state on which it is false, if the built-in solver finds one. Nothing is cached.
pub fn counterexample(module: &Module, obligation: &Obligation, budget: u64) -> Option<Refutation> {
    counterexample_with(module, obligation, budget, None)
}

pub fn counterexample_with(
    module: &Module,
    obligation: &Obligation,
    budget: u64,
    cache: Option<Arc<Cache>>,
) -> Option<Refutation> {
    let options = Options { cache, ..Options::default() };
    refute::refute(module, obligation, Shortcuts::NONE, budget, &CachedSolver::new(budget, &options, Trail::default()))
}

/// The first answer of the built-in solver, which nothing checks.
pub enum Sketch {
    /// The formula has no solution.
    Holds,
    /// These values of its numbers and Booleans, as 0 and 1, may make it false.
    MayFail(Vec<(VarId, BigRational)>),
    /// The budget ran out.
    Unknown,
}

pub fn sketch(module: &Module, obligation: &Obligation, budget: u64) -> (Sketch, u64) {
    let Ok(mut encoding) = Encoding::new(module, obligation, Shortcuts::NONE, budget, budget) else {
        return (Sketch::Unknown, budget);
    };
    let assertions = encoding.assertions(Effort::LADDER[0]);
    let (found, steps) = Builtin::search(Query { terms: encoding.terms(), assertions: &assertions, budget });
    let sketch = match found {
        Found::Certificate(_) => Sketch::Holds,
        Found::Other(Outcome::Satisfiable(model)) => Sketch::MayFail(encoding.initial_values(Valuation::new(model))),
        Found::Other(_) => Sketch::Unknown,
    };
    (sketch, steps)
}
