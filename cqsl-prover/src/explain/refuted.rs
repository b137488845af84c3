//! The error for an obligation that has a counterexample.

use super::causes::cause;
use super::clause::{LEAK, LEAK_WITHOUT_CODE};
use super::descent::Descent;
use super::is_about_code;
use super::probe::{Probe, cells};
use super::within;
use crate::decide::Refutation;
use cqsl_kernel::rules::{Debts, Duty, Goal, Obligation};
use cqsl_messages::{Counterexample, Diagnostic, Kind, means};
use cqsl_runtime::tree::{Expr, ExprKind, VarId};
use cqsl_runtime::{Stack, Value};
use num_traits::Zero;

pub fn refuted(debts: &Debts, obligation: &Obligation, refutation: &Refutation) -> Diagnostic {
    let Refutation { stack, heap, hints, sides } = refutation;
    let (module, duty) = (&debts.module, obligation.duty);
    let probe = Probe::of(module, obligation, hints);
    let kind = if duty.is_side_condition() { Kind::Invalid } else { Kind::Refuted };
    let mut error = Diagnostic::new(kind, obligation.span, within::wording(module, obligation).1);

    let mut variables = variables_that_matter(obligation);
    // The rules name `f::p` any value of a parameter, in the condition that `f` ends on all numbers.
    variables.retain(|variable| !module.variable(*variable).name.contains("::"));
    let mut state = probe.values(&variables, stack);
    let (mut shared, mut loss) = (None, None);
    let outcome = match (&obligation.goal, sides) {
        (Goal::Entails(_, right), _) if duty == Duty::SharedMeasureInRange => {
            super::ending::out_of_range(&probe, right, stack).unwrap_or_else(|| "it is out of range".to_owned())
        }
        (Goal::Entails(_, right), _)
            if matches!(duty, Duty::MeanNotNegative | Duty::TheoremBound | Duty::TheoremValue) =>
        {
            match (duty, compared(&probe, right, stack)) {
                (_, None) => "it is false".to_owned(),
                (Duty::TheoremBound, Some([used, own])) => {
                    format!("this bound is {own}, and that of the claim used is {used}")
                }
                (Duty::TheoremValue, Some([own, used])) => {
                    format!("this value is {own}, and that of the claim used is {used}")
                }
                (_, Some([_, mean])) => format!("it is {mean}"),
            }
        }
        (Goal::Entails(left, right) | Goal::Covers(left, right), Some((claimed, given))) => {
            let [at_least, at_most] = [(left, "at least "), (right, "at most ")]
                .map(|(side, hedge)| if probe.is_exact(side, stack, heap) == Some(true) { "" } else { hedge });
            if !duty.is_side_condition() {
                let start = (stack.clone(), heap.clone());
                let mut descent = Descent::new(&probe, &debts.landmarks, obligation, start, claimed.clone());
                loss = descent.down(right);
                (shared, error.related) = (descent.shared, descent.remarks);
            }
            if !heap.is_empty() || shared.is_some() || loss.as_ref().is_some_and(|loss| loss.spatial) {
                state.push(cells(if module.program(obligation.item).is_some() { "own " } else { "" }, heap));
            }
            state.extend(shared.iter().map(|shared| cells("shared ", shared)));
            let only = if at_most.is_empty() { "only " } else { at_most };
            match duty {
                Duty::MeasureFalls => {
                    loss.take().map_or("the rule allows the measure not to fall".to_owned(), |loss| loss.how)
                }
                Duty::AtMostOne => format!("it is {at_least}{claimed}"),
                Duty::Qualitative(_) | Duty::EndlessUnderWeight => "two terms of a sum are both above 0".to_owned(),
                _ if probe.among_means => {
                    // A bound on a value is the opposite bound on its mean.
                    let from = format!("{}{}", if at_least.is_empty() { "" } else { "at most " }, probe.shown(claimed));
                    let to = format!("{}{}", if at_most.is_empty() { "" } else { "at least " }, probe.shown(given));
                    means::shortfall(duty, &from, (!given.is_zero()).then_some(&to))
                }
                _ => format!(
                    "{} {at_least}{claimed}, but {} {only}{given}",
                    duty.sides().0,
                    within::right_side(module, obligation)
                ),
            }
        }
        (Goal::Holds(condition), _) => falsehood(&probe, obligation, refutation)
            .unwrap_or_else(|| format!("{} is false", probe.quote(&super::text::plain(condition)))),
        _ => "it is false".to_owned(),
    };
    error = error.note(match state.split_last() {
        None => outcome,
        Some((last, earlier)) if last.contains(" cell") && !earlier.is_empty() => {
            format!("with {} and {last}, {outcome}", earlier.join(", "))
        }
        Some(_) => format!("with {}, {outcome}", state.join(", ")),
    });
    if let (Duty::Program | Duty::TheoremRequires, Goal::Entails(bound, _), Some((claimed, _))) =
        (duty, &obligation.goal, sides)
        && claimed.numer() > claimed.denom()
    {
        error.notes.extend(super::meant_mean::above_one(module, bound));
    }
    if let Some(loss) = loss {
        let cause = cause(&probe, obligation, refutation, &loss);
        if cause.as_ref().is_some_and(|cause| cause.stands_alone) {
            error.related.clear();
        }
        error.related.push((loss.span, loss.how));
        let fitting = |help| if help == LEAK && !is_about_code(obligation) { LEAK_WITHOUT_CODE } else { help };
        error.help = loss.help.map(fitting).map(str::to_owned);
        if let Some(cause) = cause {
            error = error.related(cause.span, cause.remark).help(cause.help);
        }
    }
    error.counterexample = Some(Box::new(Counterexample {
        variables: stack.iter().map(|(id, value)| (module.variable(id).name.clone(), value.clone())).collect(),
        own: heap.clone(),
        shared: shared.unwrap_or_default(),
        sides: sides.clone().filter(|_| !probe.among_means),
    }));
    error
}

/// The values of `a` and `b` in `[a <= b]`.
fn compared(probe: &Probe<'_>, at_most: &Expr, stack: &Stack) -> Option<[Value; 2]> {
    let ExprKind::Iverson(condition) = &at_most.kind else { return None };
    let ExprKind::Compare(_, a, b) = &condition.kind else { return None };
    Some([probe.value(a, stack)?, probe.value(b, stack)?])
}

/// Those of the goal, and those of each assumption that bears on them.
pub fn variables_that_matter(obligation: &Obligation) -> Vec<VarId> {
    let mut variables = match &obligation.goal {
        Goal::Entails(left, right) | Goal::Covers(left, right) => [&left.free[..], &right.free].concat(),
        Goal::Holds(condition) => condition.free.clone(),
        _ => Vec::new(),
    };
    let (of_goal, mut pending) = (variables.clone(), obligation.assumptions.iter().collect::<Vec<_>>());
    while let Some(assumption) = pending.pop() {
        if let ExprKind::And(a, b) = &assumption.kind {
            pending.extend([a, b]);
        } else if assumption.free.iter().any(|variable| of_goal.contains(variable)) {
            variables.extend(&assumption.free);
        }
    }
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// The value that is out of range, or the measure that does not fall.
fn falsehood(probe: &Probe<'_>, obligation: &Obligation, Refutation { stack, .. }: &Refutation) -> Option<String> {
    let Goal::Holds(condition) = &obligation.goal else { return None };
    match obligation.duty {
        Duty::Where => return Some(probe.condition("that `where`", condition, stack)?.how),
        Duty::HasValue => {
            let ExprKind::Or(in_range, _) = &condition.kind else { return None };
            return Some(format!("{} is false", probe.quote(&super::text::plain(in_range))));
        }
        Duty::Lemma => {
            let ExprKind::Compare(_, left, right) = &condition.kind else { return None };
            let (left, right) = (probe.value(left, stack)?, probe.value(right, stack)?);
            return Some(format!("the left side is {left}, and the right side is {right}"));
        }
        Duty::FunctionEnsures => {
            return Some(format!(
                "the result is {}",
                probe.value(&probe.module.function(obligation.item)?.body, stack)?
            ));
        }
        _ => {}
    }
    let (first, second) = match &condition.kind {
        ExprKind::And(first, second) | ExprKind::Or(first, second) => (first, Some(second)),
        _ => (condition, None),
    };
    let ExprKind::Compare(_, left, right) = &first.kind else { return None };
    let subject = match (obligation.duty, second) {
        (Duty::EndlessUnderWeight, None) => return Some("the invariant's form allows a weight".to_owned()),
        (Duty::EndlessUnderWeight, Some(_)) => {
            return Some(format!("the weight is {}", probe.value(left, stack)?));
        }
        (Duty::Qualitative(_), None) => return Some("its form does not show that it is only ever 0 or 1".to_owned()),
        (Duty::Qualitative(_), Some(_)) => left,
        _ => right,
    };
    let name = if subject.free.is_empty() { "its value".to_owned() } else { probe.quote(&super::text::plain(subject)) };
    let mut text = format!("{name} is {}", probe.value(subject, stack)?);
    if matches!(obligation.duty, Duty::FunctionEnds | Duty::TheoremEnds)
        && let ExprKind::Compare(_, next, _) = &second?.kind
    {
        text += &format!(" here, and {} for this use", probe.value(next, stack)?);
    }
    Some(text)
}
