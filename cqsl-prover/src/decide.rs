//! Decides one obligation, with more facts each time that the solver finds a way around those it has.

use crate::encode::{Effort, Encoder, Failure};
use crate::oracle::Oracle;
use crate::rules::Obligation;
use cqsl_runtime::tree::{Module, SpanId};
use cqsl_solver::{Outcome, Query, Term};

/// The first try at each effort gets this fraction of the budget.
const FIRST_SHARE: u64 = 16;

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

pub fn decide(module: &Module, obligation: &Obligation, oracle: &Oracle<'_>) -> Verdict {
    let mut encoder = Encoder::new(module, obligation);
    let budget = oracle.budget(obligation);
    // Too few facts can make a query hard as well as satisfiable, so each effort gets a small budget first.
    let (mut undecided, mut open, mut size) = (Vec::new(), None, None);
    for effort in Effort::LADDER {
        let assertions = match encoder.assertions(effort) {
            Ok(assertions) => assertions,
            Err(failure) if size.is_none() => return Verdict::NoFormula(failure),
            Err(_) => break,
        };
        if assertions.contains(&Term::FALSE) {
            return Verdict::Proved;
        }
        if size.replace(assertions.len()) == Some(assertions.len()) {
            continue;
        }
        match oracle
            .ask(obligation, Query { terms: encoder.terms(), assertions: &assertions, budget: budget / FIRST_SHARE })
        {
            Outcome::Unsatisfiable => return Verdict::Proved,
            Outcome::Failed(reason) => return Verdict::SolverFailed(reason),
            Outcome::OutOfBudget => undecided.push(assertions),
            Outcome::GaveUp(reason) => open = Some(Verdict::GaveUp(reason)),
            // Fewer facts are satisfiable too.
            Outcome::Satisfiable(_) => {
                (undecided, open) = (Vec::new(), Some(Verdict::Open { guessed: encoder.guessed() }))
            }
        }
    }
    for assertions in undecided.into_iter().take(2) {
        open = Some(match oracle.ask(obligation, Query { terms: encoder.terms(), assertions: &assertions, budget }) {
            Outcome::Unsatisfiable => return Verdict::Proved,
            Outcome::Failed(reason) => return Verdict::SolverFailed(reason),
            Outcome::OutOfBudget => Verdict::OutOfBudget,
            Outcome::GaveUp(reason) => Verdict::GaveUp(reason),
            Outcome::Satisfiable(_) => Verdict::Open { guessed: encoder.guessed() },
        });
    }
    open.unwrap_or(Verdict::OutOfBudget)
}
