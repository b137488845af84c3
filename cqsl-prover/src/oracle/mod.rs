//! Answers the queries of one obligation, from the cache or with the solver that the options name.

mod cache;
mod folder;
mod memory;

pub use cache::Cache;

use crate::decide::{self, Verdict};
use crate::rules::Obligation;
use crate::{Options, Solver};
use cache::Trail;
use cqsl_runtime::tree::Module;
use cqsl_solver::{Builtin, Outcome, Query, Solver as _, Z3, smtlib};
use std::cell::RefCell;

/// The steps that the built-in solver may take on one query, unless the item has its own budget.
pub const DEFAULT_BUDGET: u64 = 10_000_000;

/// Z3 counts finer steps than the built-in solver.
const Z3_STEPS_PER_STEP: u64 = 3;

/// The most steps for one query of the obligation.
pub fn budget(module: &Module, obligation: &Obligation) -> u64 {
    module.item(obligation.item).budget.unwrap_or(DEFAULT_BUDGET)
}

/// The verdict on an obligation, and its queries as SMT-LIB if the options ask for them.
pub fn settle(module: &Module, obligation: &Obligation, options: &Options) -> (Verdict, Vec<String>) {
    let attempt = |trail: Trail| {
        let budget = budget(module, obligation);
        let oracle = Oracle { budget, options, trail: RefCell::new(trail), scripts: RefCell::default() };
        (decide::decide(module, obligation, &oracle), oracle.trail.into_inner(), oracle.scripts.into_inner())
    };
    let (mut verdict, mut trail, mut scripts) = attempt(Trail::following_hints());
    // Nothing checks a hint, so no failure may rest on one.
    if trail.followed_hint() && !verdict.is_proved() {
        (verdict, trail, scripts) = attempt(Trail::default());
    }
    if let (Verdict::Proved, Some(cache)) = (&verdict, &options.cache) {
        cache.leave_hints(trail);
    }
    (verdict, scripts)
}

/// Whether the built-in solver proves it at a first try. Nothing is cached, and no counterexample is sought.
pub fn is_easily_proved(module: &Module, obligation: &Obligation, budget: u64) -> bool {
    let oracle =
        Oracle { budget, options: &Options::default(), trail: RefCell::default(), scripts: RefCell::default() };
    decide::is_easily_proved(module, obligation, &oracle)
}

/// Serves one obligation.
pub struct Oracle<'a> {
    /// The most steps for one query.
    pub budget: u64,
    options: &'a Options,
    trail: RefCell<Trail>,
    scripts: RefCell<Vec<String>>,
}

impl Oracle<'_> {
    /// An assignment that comes from the cache's folder is empty. If the obligation then fails, it is decided again.
    pub fn ask(&self, query: Query<'_>) -> Outcome {
        if self.options.keep_queries {
            self.keep(smtlib::script(query.terms, query.assertions));
        }
        match (self.options.solver, &self.options.cache) {
            (Solver::Builtin, Some(cache)) => cache.decide(query, &mut self.trail.borrow_mut()),
            (Solver::Builtin, None) => Builtin.decide(query),
            // Z3 gives no certificate, so nothing that it says is cached.
            (Solver::Z3, _) => {
                Z3::from_environment().decide(Query { budget: query.budget.saturating_mul(Z3_STEPS_PER_STEP), ..query })
            }
        }
    }

    /// A query that is asked again with a larger budget is kept once.
    fn keep(&self, script: String) {
        let mut scripts = self.scripts.borrow_mut();
        if !scripts.contains(&script) {
            scripts.push(script);
        }
    }
}
