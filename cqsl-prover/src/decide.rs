//! Decides one obligation, with more facts each time that the solver finds a way around those it has.

use crate::encode::{Effort, Encoder, Failure};
use crate::rules::Obligation;
use crate::{Options, Solver};
use cqsl_runtime::tree::{Module, SpanId};
use cqsl_solver::{Outcome, Query, Solver as _, Term, Z3};

const Z3_BUDGET: u64 = 30_000_000;

#[derive(Clone, Debug)]
pub enum Verdict {
    Proved,
    /// The solver found values that the facts do not rule out. `guessed` is a witness that may be to blame.
    Open {
        guessed: Option<SpanId>,
    },
    NoFormula(Failure),
    OutOfBudget,
    GaveUp(String),
    SolverFailed(String),
}

pub fn decide(module: &Module, obligation: &Obligation, options: &Options) -> Verdict {
    let Solver::Z3 = options.solver;
    let solver = Z3::from_environment();
    let mut encoder = Encoder::new(module, obligation);
    let (mut verdict, mut tried) = (Verdict::OutOfBudget, None);
    for effort in Effort::LADDER {
        let assertions = match encoder.assertions(effort) {
            Ok(assertions) => assertions,
            Err(failure) if tried.is_none() => return Verdict::NoFormula(failure),
            Err(_) => break,
        };
        if assertions.contains(&Term::FALSE) {
            return Verdict::Proved;
        }
        if tried.replace(assertions.len()) == Some(assertions.len()) {
            continue;
        }
        verdict = match solver.decide(Query { terms: encoder.terms(), assertions: &assertions, budget: Z3_BUDGET }) {
            Outcome::Unsatisfiable => return Verdict::Proved,
            Outcome::Satisfiable(_) => Verdict::Open { guessed: encoder.guessed() },
            Outcome::OutOfBudget => return Verdict::OutOfBudget,
            Outcome::GaveUp(reason) => return Verdict::GaveUp(reason),
            Outcome::Failed(reason) => return Verdict::SolverFailed(reason),
        };
    }
    verdict
}
