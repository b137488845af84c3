//! The words for an obligation and for its failure.

mod best;
mod causes;
mod clause;
mod deep_calls;
mod descent;
mod ending;
mod endless;
mod follow_on;
mod hard_parts;
mod induction;
mod lost_facts;
mod meant_mean;
mod members;
mod probe;
mod refuted;
mod retry;
mod text;
mod truth;
mod unproved;
mod vacuous;
mod within;

pub use best::better_bound;
pub use follow_on::consequences;
pub use lost_facts::facts_of;
pub use probe::is_cell;
pub use text::{obligation_text, plain, worded};
pub use truth::{Truth, falsify};
pub use vacuous::warnings;

use crate::decide::Verdict;
use crate::encode::Failure;
use cqsl_kernel::rules::{Debts, Duty, Goal, Obligation};
use cqsl_messages::{Diagnostic, Kind};
use cqsl_runtime::tree::{Module, VarId, written};
use unproved::Unproved;

/// The error for a verdict other than "proved".
pub fn failure(debts: &Debts, obligation: &Obligation, verdict: &Verdict) -> Option<Diagnostic> {
    let (module, duty, span) = (&debts.module, obligation.duty, obligation.span);
    let (holds, fails) = within::wording(module, obligation);
    let kind = if duty.is_side_condition() { Kind::Invalid } else { Kind::Unproved };
    let owed = format!("rule `{}` needs: {}", duty.rule(), obligation_text(module, obligation));
    let open = |kind: Kind| Diagnostic::new(kind, span, format!("cannot prove that {holds}")).note(owed.clone());
    let unproved = Unproved { module, obligation };
    let error = match verdict {
        Verdict::Proved => return None,
        Verdict::Refuted(refutation) if ending::is_game(duty) => {
            ending::refuted(debts, obligation, refutation).note(owed)
        }
        Verdict::Refuted(refutation) => refuted::refuted(debts, obligation, refutation).note(owed),
        Verdict::Open { .. } if !matches!(obligation.goal, Goal::Entails(..) | Goal::Covers(..) | Goal::Holds(_)) => {
            open(kind)
        }
        Verdict::Open { guessed, folded } => unproved.open(open(kind), *guessed, *folded),
        Verdict::NoFormula(Failure::NotOneCell | Failure::CellsNotFixed) => Diagnostic::invalid(span, fails).note(owed),
        Verdict::NoFormula(Failure::Unsupported) => {
            open(Kind::Invalid).note("it uses a definition that is not accepted")
        }
        Verdict::NoFormula(Failure::Limit(limit)) => unproved.past_limit(open(Kind::Invalid), limit),
        Verdict::OutOfBudget => return Some(unproved.out_of_budget(open(Kind::Unproved))),
        Verdict::GaveUp(reason) => unproved.gave_up(open(Kind::Unproved), reason),
        Verdict::SolverFailed(reason) => {
            let help = "install Z3 (`pip install z3-solver`), or name its program in `CQSL_Z3`";
            return Some(Diagnostic::new(Kind::Unproved, span, reason.clone()).help(help));
        }
    };
    let lost = match verdict {
        Verdict::Refuted(refutation) => lost_facts::find(module, obligation, Some(refutation)),
        Verdict::Open { .. } => lost_facts::find(module, obligation, None),
        _ => None,
    };
    Some(match (lost, advice(module, obligation)) {
        (Some(facts), _) => lost_facts::point_to_where(error, module, &facts),
        // With no counterexample, the last word is what to try next.
        (None, Some(advice)) if error.help.is_some() && !matches!(verdict, Verdict::Refuted(_)) => error.note(advice),
        // What the iteration shows is more to the point.
        (None, _) if ending::is_game(duty) && error.kind == Kind::Refuted && error.help.is_some() => error,
        (None, Some(advice)) => error.help(advice),
        (None, None) => error,
    })
}

/// Adds what a few tries show of a loop with a ceiling, or with more iterations.
pub fn suggest_clauses(debts: &Debts, obligation: &Obligation, verdict: &Verdict, error: &mut Diagnostic) {
    if !debts.errors.is_empty() {
        return;
    }
    error.notes.extend(ending::rises_on_average(&debts.module, obligation));
    // More iterations only make a formula larger.
    let has_room = !matches!(verdict, Verdict::NoFormula(_));
    error.help = has_room.then(|| within::suggest_within(&debts.module, obligation)).flatten().or(error.help.take());
}

fn advice(module: &Module, obligation: &Obligation) -> Option<String> {
    let recursive = module.program(obligation.item).filter(|program| program.recursive);
    let is_bound = recursive
        .and_then(|program| program.claim.requires.as_ref())
        .is_some_and(|bound| bound.span == obligation.span);
    if is_bound && matches!(obligation.duty, Duty::InRange | Duty::AtMostOne) {
        return Some(
            "a program that calls itself uses its own claim, so a `requires` above 1 would prove itself".to_owned(),
        );
    }
    if let Some(advice) = meant_mean::advice(module, obligation) {
        return Some(advice);
    }
    // Only the proof of the whole body has a name for the measure on entry, which an annotation then cuts off.
    let is_forgotten = |variable: &VarId| module.variable(*variable).name == "measure_on_entry";
    if let (Some(program), Goal::Entails(_, right) | Goal::Covers(_, right)) = (recursive, &obligation.goal)
        && right.free.iter().any(is_forgotten)
    {
        let writes = written(&program.body);
        let name = &module.variable(*program.decreases.as_ref()?.free.iter().find(|it| writes.contains_key(it))?).name;
        return Some(format!(
            "the program writes `{name}`, so this annotation cannot say what the measure was on entry: \
             copy `{name}` to a local, and change only the copy"
        ));
    }
    obligation.duty.advice()
}

/// Whether the obligation spans statements, so that advice may speak of them.
fn is_about_code(obligation: &Obligation) -> bool {
    obligation.duty.preexpectation().is_some()
}

/// Puts the errors in source order, and says nothing twice.
pub fn tidy(module: &Module, diagnostics: &mut Vec<Diagnostic>) {
    diagnostics.sort_by_key(|diagnostic| module.line(diagnostic.span));
    let mut said = std::collections::BTreeSet::new();
    let inlined = follow_on::inlined_calls(module);
    diagnostics.retain(|diagnostic| {
        // A broken solver is one error, however many obligations it leaves open.
        let place = (!diagnostic.notes.is_empty() || diagnostic.kind != Kind::Unproved).then_some(diagnostic.span);
        // What keeps a callee from being inlined is said at its first call.
        let place = place.map(|span| inlined.get(&span).map_or(span, |callee| module.item(*callee).span));
        said.insert((place, diagnostic.message.clone()))
    });
}
