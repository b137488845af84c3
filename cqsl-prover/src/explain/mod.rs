//! The words for an obligation and for its failure.

mod best;
mod causes;
mod clause;
mod descent;
mod follow_on;
mod probe;
mod refuted;
mod text;
mod vacuous;

pub use best::better_bound;
pub use follow_on::consequences;
pub use text::{obligation_text, plain, worded};
pub use vacuous::warnings;

use crate::decide::Verdict;
use crate::encode::Failure;
use crate::rules::{Debts, Goal, Obligation};
use crate::{Diagnostic, Kind};
use cqsl_runtime::tree::Module;

const NO_COUNTEREXAMPLE: &str = "no counterexample was found either, so it may well be true";
const SMALLER_STEPS: &str =
    "split the step with an `assert`, or state the fact that it needs as the `ensures` of a `fn`";

/// The error for a verdict other than "proved".
pub fn failure(debts: &Debts, obligation: &Obligation, verdict: &Verdict) -> Option<Diagnostic> {
    let (module, duty, span) = (&debts.module, obligation.duty, obligation.span);
    let (holds, fails) = duty.wording();
    let kind = if duty.is_side_condition() { Kind::Invalid } else { Kind::Unproved };
    let owed = format!("rule `{}` needs: {}", duty.rule(), obligation_text(module, obligation));
    let open = |kind: Kind| Diagnostic::new(kind, span, format!("cannot prove that {holds}")).note(owed.clone());
    let error = match verdict {
        Verdict::Proved => return None,
        Verdict::Refuted(refutation) => refuted::refuted(debts, obligation, refutation).note(owed),
        Verdict::Open { .. } if !matches!(obligation.goal, Goal::Entails(..) | Goal::Holds(_)) => open(kind),
        Verdict::Open { guessed: None, folded: false } => open(kind)
            .note("the solver knows only some facts about products, powers, counts and ranges of cells, and they do not suffice")
            .note(NO_COUNTEREXAMPLE)
            .help(SMALLER_STEPS),
        Verdict::Open { guessed: None, folded: true } => open(kind)
            .note("recursive definitions are unfolded only to a small depth, and this may need more, or an induction")
            .note(NO_COUNTEREXAMPLE)
            .help("give a recursive `fn` an `ensures`, which is proved by induction; for a `pred`, use annotations that move one level at a time"),
        Verdict::Open { guessed: Some(guess), .. } => open(kind)
            .related(*guess, "no witness was found for this: a value, or a way to split the heap")
            .note(NO_COUNTEREXAMPLE)
            .help("name the witness in an `assert` before it, or let a points-to with a known address fix it"),
        Verdict::NoFormula(Failure::NotOneCell | Failure::CellsNotFixed) => Diagnostic::invalid(span, fails).note(owed),
        Verdict::NoFormula(Failure::Unsupported) => {
            open(Kind::Invalid).note("it uses a definition that is not accepted")
        }
        Verdict::NoFormula(Failure::Limit(limit)) => open(Kind::Invalid).note(format!("a limit is hit: {limit}")).help("make the obligation smaller: an `assert` cuts a long block in two"),
        Verdict::OutOfBudget => {
            let (budget, item) = (crate::decide::budget(module, obligation), &module.item(obligation.item).name);
            let more = budget.saturating_mul(10).max(crate::decide::DEFAULT_BUDGET);
            let help = format!("if it is true, raise the budget: put `#[budget({more})]` before `{item}`");
            return Some(
                open(Kind::Unproved).note(format!("the solver ran out of steps: its budget is {budget}")).help(help),
            );
        }
        Verdict::GaveUp(reason) => open(Kind::Unproved).note(format!("the solver gave up: {reason}")).help(SMALLER_STEPS),
        Verdict::SolverFailed(reason) => {
            let help = "install Z3 (`pip install z3-solver`), or name its program in `CQSL_Z3`";
            return Some(Diagnostic::new(Kind::Unproved, span, reason.clone()).help(help));
        }
    };
    Some(match duty.advice() {
        Some(advice) => error.help(advice),
        None => error,
    })
}

/// Puts the errors in source order, and says nothing twice.
pub fn tidy(module: &Module, diagnostics: &mut Vec<Diagnostic>) {
    diagnostics.sort_by_key(|diagnostic| module.line(diagnostic.span));
    let mut said = std::collections::BTreeSet::new();
    diagnostics.retain(|diagnostic| {
        // A broken solver is one error, however many obligations it leaves open.
        let place = (!diagnostic.notes.is_empty() || diagnostic.kind != Kind::Unproved).then_some(diagnostic.span);
        said.insert((place, diagnostic.message.clone()))
    });
}
