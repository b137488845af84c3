//! Answers the queries of one obligation, from the cache or with the solver that the options name.

use super::cache::{Replay, Trail, searched};
use super::{Options, Solver};
use cqsl_kernel::Discharged;
use cqsl_kernel::encode::Problem;
use cqsl_solver::certificate::Certificate;
use cqsl_solver::{Outcome, Query, Solver as _, Z3, check, smtlib};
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

    /// Looks for the kernel's word that the first `count` assertions have no solution.
    pub fn prove<'m>(&self, problem: &Problem<'m>, count: usize, budget: u64) -> Result<Discharged<'m>, Outcome> {
        let query = problem.query(count, budget);
        self.keep(query);
        match self.options.solver {
            Solver::Builtin => self.search(query, &|certificate| problem.replay(count, certificate)),
            Solver::Z3 => problem.ask_z3(count, budget.saturating_mul(Z3_STEPS_PER_STEP)),
        }
    }

    /// An assignment that comes from the cache's folder is empty. If the obligation then fails, it is decided again.
    pub fn ask(&self, query: Query<'_>) -> Outcome {
        self.keep(query);
        match self.options.solver {
            Solver::Builtin => {
                let replay = |certificate: &Certificate| check(query.terms, query.assertions, certificate);
                self.search(query, &replay).err().unwrap_or(Outcome::Unsatisfiable)
            }
            Solver::Z3 => {
                Z3::from_environment().decide(Query { budget: query.budget.saturating_mul(Z3_STEPS_PER_STEP), ..query })
            }
        }
    }

    /// Z3 gives no certificate, so only what the built-in solver says is cached.
    fn search<T>(&self, query: Query<'_>, replay: Replay<'_, T>) -> Result<T, Outcome> {
        match &self.options.cache {
            Some(cache) => cache.decide(query, replay, &mut self.trail.borrow_mut()),
            None => searched(query, replay).map(|found| found.0),
        }
    }

    /// A query that is asked again with a larger budget is kept once.
    pub fn keep(&self, query: Query<'_>) {
        if !self.options.keep_queries {
            return;
        }
        let (script, mut scripts) = (smtlib::script(query.terms, query.assertions), self.scripts.borrow_mut());
        if !scripts.contains(&script) {
            scripts.push(script);
        }
    }
}
