//! Tests of the kernel through its interface, with no rule in front of it and no sensible guide behind it.

mod arithmetic;
mod facts;
mod ill_formed;
mod interpretation;
#[path = "../../../tests/soundness/random.rs"]
mod random;
#[path = "../../../tests/soundness/sketch.rs"]
mod sketch;
mod squaring;
mod wrong_guesses;
mod wrong_strategies;

use crate::parse_text;
use cqsl_kernel::encode::Problem;
use cqsl_kernel::rules::{self, Duty, Obligation};
use cqsl_runtime::tree::Module;
use cqsl_solver::{Builtin, Outcome, Query, Solver};

/// What the last lemma or program claims, without the obligations that make it well formed.
fn claim(source: &str) -> (Module, Obligation) {
    let parsed = parse_text(source);
    assert!(parsed.diagnostics.is_empty(), "{source}\n{:#?}", parsed.diagnostics);
    let debts = rules::apply(&parsed.module, &|_: &Module, _: &Obligation| false);
    // What a family's sums add up to shows at its join.
    let wanted: &[Duty] = if source.contains("sum i") { &[Duty::Join] } else { &[Duty::Lemma, Duty::Program] };
    let wanted = if source.contains("up_to") { &[Duty::CeilingDrifts] } else { wanted };
    let found = debts.obligations.into_iter().rfind(|owed| wanted.contains(&owed.duty));
    (debts.module, found.expect(source))
}

fn solve(problem: &Problem<'_>) -> Outcome {
    Builtin.decide(Query { terms: problem.formula(), assertions: problem.asserted(), budget: 100_000 })
}
