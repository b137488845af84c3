//! The words for an obligation and for its failure.

use crate::decide::Verdict;
use crate::encode::Failure;
use crate::rules::{Goal, Obligation};
use crate::{Diagnostic, Kind};
use cqsl_runtime::print;
use cqsl_runtime::tree::{Expr, Module};

/// The most characters for one side of an obligation.
const WIDTH: usize = 200;

pub fn obligation_text(module: &Module, obligation: &Obligation) -> String {
    let show = |expr: &Expr| print::shortened(module, expr, WIDTH);
    let goal = match &obligation.goal {
        Goal::Entails(left, right) => format!("{} <= {}", show(left), show(right)),
        Goal::Holds(condition) => show(condition),
        Goal::Precise(resource) => format!("{} is precise", show(resource)),
        Goal::FixesCells(id) => format!("`{}` is above 0 on at most one part of a heap", module.item(*id).name),
        Goal::OneCell(star) => format!("{} has one cell for each index", show(star)),
    };
    let assumptions: Vec<String> = obligation.assumptions.iter().map(show).collect();
    if assumptions.is_empty() { goal } else { format!("{goal}, where {}", assumptions.join(", ")) }
}

/// The error for a verdict other than "proved".
pub fn failure(module: &Module, obligation: &Obligation, verdict: &Verdict) -> Option<Diagnostic> {
    let (duty, span) = (obligation.duty, obligation.span);
    let (holds, fails) = duty.wording();
    let kind = if duty.is_side_condition() { Kind::Invalid } else { Kind::Unproved };
    let owed = format!("rule `{}` needs: {}", duty.rule(), obligation_text(module, obligation));
    let open = |kind: Kind| Diagnostic::new(kind, span, format!("cannot prove that {holds}")).note(owed.clone());
    let error = match verdict {
        Verdict::Proved => return None,
        Verdict::Refuted(refutation) => {
            let kind = if duty.is_side_condition() { Kind::Invalid } else { Kind::Refuted };
            let values: Vec<String> = refutation
                .stack
                .iter()
                .map(|(variable, value)| format!("{} = {value}", module.variable(variable).name))
                .collect();
            let state = format!(
                "with {}, cells {:?}, sides {:?}, picks {:?}",
                values.join(", "),
                refutation.heap,
                refutation.sides.as_ref().map(|sides| format!("{} > {}", sides.0, sides.1)),
                refutation.hints.heaps.values().collect::<Vec<_>>()
            );
            Diagnostic::new(kind, span, fails).note(owed).note(state)
        }
        Verdict::Open { guessed: None, folded: false } => open(kind),
        Verdict::Open { guessed: None, folded: true } => {
            open(kind).note("it may need a deeper unfolding, or an induction")
        }
        Verdict::Open { guessed: Some(guess), .. } => open(kind).related(*guess, "no witness was found for this"),
        Verdict::NoFormula(Failure::NotOneCell | Failure::CellsNotFixed) => Diagnostic::invalid(span, fails).note(owed),
        Verdict::NoFormula(Failure::Unsupported) => {
            open(Kind::Invalid).note("it uses a definition that is not accepted")
        }
        Verdict::NoFormula(Failure::Limit(limit)) => open(Kind::Invalid).note(format!("a limit is hit: {limit}")),
        Verdict::OutOfBudget => {
            let (budget, item) = (crate::oracle::budget(module, obligation), &module.item(obligation.item).name);
            let more = budget.saturating_mul(10).max(crate::oracle::DEFAULT_BUDGET);
            let help = format!("if it is true, raise the budget: put `#[budget({more})]` before `{item}`");
            return Some(
                open(Kind::Unproved).note(format!("the solver ran out of steps: its budget is {budget}")).help(help),
            );
        }
        Verdict::GaveUp(reason) => open(Kind::Unproved).note(format!("the solver gave up: {reason}")),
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
