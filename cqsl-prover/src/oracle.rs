//! Puts queries to the solver that the options name.

use crate::rules::Obligation;
use crate::{Options, Solver};
use cqsl_solver::{Builtin, Outcome, Query, Solver as _, Z3};

/// The steps that the built-in solver may take on one query, unless the item has its own budget.
pub const DEFAULT_BUDGET: u64 = 10_000_000;

/// Z3 counts finer steps than the built-in solver.
const Z3_STEPS_PER_STEP: u64 = 3;

pub struct Oracle<'a> {
    options: &'a Options,
}

impl<'a> Oracle<'a> {
    pub fn new(options: &'a Options) -> Oracle<'a> {
        Oracle { options }
    }

    /// The most steps for one query of the obligation.
    pub fn budget(&self, _obligation: &Obligation) -> u64 {
        DEFAULT_BUDGET
    }

    pub fn ask(&self, _obligation: &Obligation, query: Query<'_>) -> Outcome {
        match self.options.solver {
            Solver::Builtin => Builtin.decide(query),
            Solver::Z3 => {
                Z3::from_environment().decide(Query { budget: query.budget.saturating_mul(Z3_STEPS_PER_STEP), ..query })
            }
        }
    }
}
