//! Answers the queries of one obligation, from the cache or with the solver that the options name.

use super::cache::Trail;
use crate::{Options, Solver};
use cqsl_solver::{Builtin, Outcome, Query, Solver as _, Z3, smtlib};
use std::cell::RefCell;

/// Z3 counts finer steps than the built-in solver.
const Z3_STEPS_PER_STEP: u64 = 3;

/// Serves one obligation.
pub struct CachedSolver<'a> {
    /// The most steps for one query.
    pub budget: u64,
    options: &'a Options,
    trail: RefCell<Trail>,
    scripts: RefCell<Vec<String>>,
}

impl<'a> CachedSolver<'a> {
    pub fn new(budget: u64, options: &'a Options, trail: Trail) -> Self {
        CachedSolver { budget, options, trail: RefCell::new(trail), scripts: RefCell::default() }
    }

    /// What the cache should learn of the queries, and their scripts if the options say to keep them.
    pub fn finish(self) -> (Trail, Vec<String>) {
        (self.trail.into_inner(), self.scripts.into_inner())
    }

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
