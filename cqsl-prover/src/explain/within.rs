//! The words for an invariant that takes several iterations to come back.

use super::ending::loop_at;
use super::members::for_all_statements;
use super::retry::holds_with;
use cqsl_kernel::rules::{Duty, Loop, Obligation};
use cqsl_runtime::tree::{Jump, Module, StatementKind};

/// How many more iterations are tried. The obligation grows with each.
const MOST_FURTHER: u32 = 3;
const MOST_ITERATIONS: u32 = 12;

fn kept_by<'m>(module: &'m Module, obligation: &Obligation) -> Option<Loop<'m>> {
    (obligation.duty == Duty::LoopBody).then(|| loop_at(module, obligation.span))?
}

fn iterations(module: &Module, obligation: &Obligation) -> Option<u32> {
    kept_by(module, obligation).map(|it| it.within).filter(|count| *count > 1)
}

/// Whether this is about the body of a loop, and a jump may leave that loop.
fn may_leave(module: &Module, obligation: &Obligation) -> bool {
    let mut found = false;
    if matches!(obligation.duty, Duty::LoopBody | Duty::ForBody) {
        for_all_statements(module, &mut |statement| {
            if let StatementKind::While { invariant: Some(invariant), body, .. }
            | StatementKind::For { invariant: Some(invariant), body, .. } = &statement.kind
            {
                found |= invariant.span == obligation.span && Jump::can_end_loop(body);
            }
        });
    }
    found
}

/// [`Duty::wording`], with the number after `within`, and with the ways out of a loop.
pub fn wording(module: &Module, obligation: &Obligation) -> (String, String) {
    let holds = match iterations(module, obligation) {
        Some(count) => format!("this invariant is regained within {count} iterations"),
        None if may_leave(module, obligation) => {
            "each round keeps this invariant, or leaves the loop with enough for what follows".to_owned()
        }
        None => return obligation.duty.wording(),
    };
    (holds.clone(), format!("the annotations do not prove that {holds}"))
}

/// The words before the value of the right side.
pub fn right_side(module: &Module, obligation: &Obligation) -> String {
    let within = iterations(module, obligation).map(|count| format!("within {count} iterations the annotations give"));
    within.unwrap_or_else(|| obligation.duty.sides().1.to_owned())
}

/// The help that names a number of iterations after which the invariant is regained.
pub fn suggest_within(module: &Module, obligation: &Obligation) -> Option<String> {
    let it = kept_by(module, obligation)?;
    let count = (it.within + 1..=MOST_ITERATIONS.min(it.within + MOST_FURTHER)).find(|&count| {
        let edit = |kind: &mut StatementKind| {
            if let StatementKind::While { within, .. } = kind {
                *within = count;
            }
        };
        let is_same = |owed: &Obligation| (owed.duty, owed.span) == (obligation.duty, obligation.span);
        holds_with(module, obligation.item, (it.span, &edit), &is_same)
    })?;
    Some(format!("the invariant is regained within {count} iterations: write `within {count}` after it"))
}
