//! Tries a measure that may rise as its own ceiling.

use super::loop_at;
use crate::decide;
use crate::explain::retry::{STEPS, debts_with};
use cqsl_kernel::rules::{Duty, Obligation};
use cqsl_runtime::tree::{Module, StatementKind, for_each_statement};

/// The note that a measure which may rise is no ceiling of its own either, with a state that shows it.
pub fn rises_on_average(module: &Module, obligation: &Obligation) -> Option<String> {
    let it = matches!(obligation.duty, Duty::NeverRaises).then(|| loop_at(module, obligation.span))??;
    let mut has_coin = false;
    for_each_statement(it.body, &mut |statement| {
        has_coin |= matches!(statement.kind, StatementKind::Choice { .. } | StatementKind::Uniform { .. })
    });
    let measure = it.measure.filter(|_| has_coin)?;
    let edit = |kind: &mut StatementKind| {
        if let StatementKind::While { up_to, .. } = kind {
            *up_to = Some(measure.clone());
        }
    };
    let is_drift = |owed: &Obligation| owed.duty == Duty::CeilingDrifts && [it.span, measure.span].contains(&owed.span);
    let debts = debts_with(module, obligation.item, (it.span, &edit), &is_drift);
    let drifts = debts.obligations.iter().find(|owed| is_drift(owed))?;
    let refutation = decide::counterexample(&debts.module, drifts, STEPS)?;
    let note = super::refuted(&debts, drifts, &refutation).notes.into_iter().next()?;
    Some(format!("the measure also rises on average, so it is no ceiling of its own: {note}"))
}
