//! From an obligation to its verdict.

mod attempts;
mod cache;
mod refute;
mod solver;

pub use attempts::Verdict;
pub use cache::Cache;
pub use refute::{Refutation, evaluator};

use crate::Options;
use crate::encode::Shortcuts;
use crate::rules::Obligation;
use cache::Trail;
use cqsl_runtime::tree::Module;
use solver::CachedSolver;

/// The steps that the built-in solver may take on one query, unless the item has its own budget.
pub const DEFAULT_BUDGET: u64 = 10_000_000;

/// The most steps for one query of the obligation.
pub fn budget(module: &Module, obligation: &Obligation) -> u64 {
    module.item(obligation.item).budget.unwrap_or(DEFAULT_BUDGET)
}

/// The verdict on an obligation, and its queries as SMT-LIB if the options ask for them.
pub fn decide(module: &Module, obligation: &Obligation, options: &Options) -> (Verdict, Vec<String>) {
    let attempt = |trail: Trail| {
        let solver = CachedSolver::new(budget(module, obligation), options, trail);
        (attempts::try_all(module, obligation, &solver), solver.finish())
    };
    let (mut verdict, (mut trail, mut scripts)) = attempt(Trail::following_hints());
    // Nothing checks a hint, so no failure may rest on one.
    if trail.followed_hint() && !verdict.is_proved() {
        (verdict, (trail, scripts)) = attempt(Trail::default());
    }
    if let (Verdict::Proved, Some(cache)) = (&verdict, &options.cache) {
        cache.leave_hints(trail);
    }
    (verdict, scripts)
}

/// Whether the built-in solver proves it at a first try. Nothing is cached, and no counterexample is sought.
pub fn is_easily_proved(module: &Module, obligation: &Obligation, budget: u64) -> bool {
    let options = Options::default();
    attempts::try_briefly(module, obligation, &CachedSolver::new(budget, &options, Trail::default()))
}

/// For the rules' choice among obligations of which each is enough.
pub fn seems_to_hold(module: &Module, obligation: &Obligation) -> bool {
    is_easily_proved(module, obligation, budget(module, obligation))
}

/// A small state on which it is false, if the built-in solver finds one. Nothing is cached.
pub fn counterexample(module: &Module, obligation: &Obligation, budget: u64) -> Option<Refutation> {
    let options = Options::default();
    refute::refute(module, obligation, Shortcuts::NONE, budget, &CachedSolver::new(budget, &options, Trail::default()))
}
