//! The failures that two numbers explain: a ceiling that drifts, a chance that is not met, and a measure for all threads.

use super::trail::{MOST_NODES, Trail};
use crate::explain::probe::Probe;
use cqsl_kernel::rules::{Duty, Landmarks, Loop};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{Expr, ExprKind};
use cqsl_runtime::{Heap, Stack};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

type Sides<'s> = Option<&'s (BigRational, BigRational)>;

pub fn explain(
    mut error: Diagnostic,
    mut trail: Trail<'_>,
    (game, sides): (&Expr, Sides<'_>),
    (it, duty): (Loop<'_>, Duty),
    state: Option<String>,
) -> Diagnostic {
    let outcome = match duty {
        Duty::CeilingDrifts => drift(&trail, game, sides, it),
        Duty::AdvancesWithChance => shortfall(&trail, game, sides, it),
        _ => bad_chance(&mut trail, game, it).map(|(message, outcome)| {
            error.message = message.to_owned();
            outcome
        }),
    };
    let soon =
        if it.within > 1 { format!("one of the next {} iterations", it.within) } else { "an iteration".to_owned() };
    let outcome = outcome.unwrap_or_else(|| format!("{soon} does not meet this rule"));
    error.note(state.map_or(outcome.clone(), |state| format!("from {state}, {outcome}")))
}

fn is_exact(trail: &Trail<'_>, game: &Expr) -> bool {
    trail.probe.is_exact(game, &trail.stack, &trail.heap) == Some(true)
}

/// Under `within`, the sides are not those of one iteration.
fn drift(trail: &Trail<'_>, game: &Expr, sides: Sides<'_>, it: Loop<'_>) -> Option<String> {
    let (probe, (before, after)) = (trail.probe, sides.filter(|_| it.within == 1)?);
    let (ceiling, before) = (probe.quote(it.ceiling.or(it.measure)?), probe.shown(before));
    if after.is_zero() {
        return Some(format!("an iteration can raise {ceiling} from {before} without bound"));
    }
    let hedge = if is_exact(trail, game) { "" } else { "at least " };
    Some(format!("an iteration raises {ceiling} from {before} to {hedge}{} on average", probe.shown(after)))
}

fn shortfall(trail: &Trail<'_>, game: &Expr, sides: Sides<'_>, it: Loop<'_>) -> Option<String> {
    let (probe, (chance, given)) = (trail.probe, sides.filter(|_| it.within == 1)?);
    let (hedge, given) = (if is_exact(trail, game) { "only" } else { "at most" }, probe.shown(given));
    Some(format!("an iteration advances with probability {hedge} {given}, which is below {}", probe.shown(chance)))
}

/// The error's message, and the value at fault.
fn bad_chance(trail: &mut Trail<'_>, game: &Expr, it: Loop<'_>) -> Option<(&'static str, String)> {
    lost_condition(trail, game)?;
    let (probe, chance) = (trail.probe, it.chance?);
    let (message, part) = match probe.number(chance, &trail.stack)? {
        value if value.is_zero() => ("this chance may be 0 while the loop runs", chance),
        value if value.is_negative() => ("this chance may be negative while the loop runs", chance),
        value if value > BigRational::one() => ("this chance may be above 1 while the loop runs", chance),
        _ => ("this chance names the measure, which may be negative while the loop runs", it.measure?),
    };
    Some((message, format!("the test holds, and {} is {}", probe.quote(part), probe.value(part, &trail.stack)?)))
}

/// Follows a lost game to the condition that is false.
fn lost_condition<'e>(trail: &mut Trail<'_>, mut node: &'e Expr) -> Option<&'e Expr> {
    for _ in 0..MOST_NODES {
        if let ExprKind::Iverson(condition) = &node.kind {
            return Some(condition);
        }
        node = trail.advance(node)?;
    }
    None
}

/// "the measure `e` from 0 to 1", for a `max(keeps, can gain)` that is 0.
pub fn raised_measure(
    probe: &Probe<'_>,
    landmarks: &Landmarks,
    (stack, heap): (&Stack, &Heap),
    allowed: &Expr,
) -> Option<String> {
    let ExprKind::Arithmetic(_, keeps, _) = &allowed.kind else { return None };
    let mut trail = Trail::new(probe, landmarks, stack.clone(), heap.clone());
    let ExprKind::Compare(_, measure, before) = &lost_condition(&mut trail, keeps)?.kind else { return None };
    let (before, after) = (probe.value(before, &trail.stack)?, probe.value(measure, &trail.stack)?);
    Some(format!("the measure {} from {before} to {after}", probe.quote(measure)))
}

/// Why `[0 <= measure && measure <= ceiling]` is 0.
pub fn out_of_range(probe: &Probe<'_>, in_range: &Expr, stack: &Stack) -> Option<String> {
    let ExprKind::Iverson(both) = &in_range.kind else { return None };
    let ExprKind::And(_, below) = &both.kind else { return None };
    let ExprKind::Compare(_, measure, ceiling) = &below.kind else { return None };
    let value = probe.number(measure, stack)?;
    let bound = if value.is_negative() {
        "below 0".to_owned()
    } else {
        format!("above its ceiling {}", probe.value(ceiling, stack)?)
    };
    Some(format!("the invariant can hold, and the measure is {value}, which is {bound}"))
}
