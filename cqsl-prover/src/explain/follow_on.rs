//! Tells the failures that only repeat another error, so that one mistake gives one error.

use crate::decide::Verdict;
use crate::encode::Failure;
use cqsl_kernel::rules::{Debts, Duty, Goal, Obligation};
use cqsl_runtime::tree::{
    Expr, ExprKind, Function, ItemId, ItemKind, Module, Predicate, SpanId, StatementKind, Walk, for_each_statement,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// For each obligation: whether it failed, and the cause is reported elsewhere.
pub fn consequences(debts: &Debts, verdicts: &[Verdict], failed: &[&Obligation]) -> Vec<bool> {
    let ill_formed = failed.iter().filter(|cause| cause.duty.rule() == "well-formed").map(|cause| cause.span);
    let mut ill_formed: FxHashSet<SpanId> = ill_formed.chain(debts.errors.iter().map(|error| error.span)).collect();
    // An error at such a call points to the statement of the callee that has no preexpectation.
    let inlined = inlined_calls(&debts.module);
    let at_calls = debts.errors.iter().filter(|error| inlined.contains_key(&error.span));
    ill_formed.extend(at_calls.flat_map(|error| &error.related).map(|remark| remark.0));
    // Nothing can be said of a recursive definition that has no meaning.
    let undefined = failed.iter().filter(|cause| matches!(cause.duty, Duty::FunctionEnds | Duty::FixesCells));
    let undefined: FxHashSet<ItemId> =
        undefined.map(|cause| cause.item).chain(debts.undefined.iter().copied()).collect();
    let follows = |(obligation, verdict): (&Obligation, &Verdict)| match verdict {
        Verdict::Proved => false,
        Verdict::NoFormula(Failure::NotOneCell) => obligation.duty != Duty::OneCell,
        Verdict::NoFormula(Failure::Unsupported) => true,
        _ => {
            uses(debts, obligation, &undefined)
                || rests_on(obligation, &ill_formed)
                || failed.iter().any(|cause| voids(cause, obligation))
        }
    };
    debts.obligations.iter().zip(verdicts).map(follows).collect()
}

/// The calls that use no claim, each with its callee.
pub fn inlined_calls(module: &Module) -> FxHashMap<SpanId, ItemId> {
    let mut calls = FxHashMap::default();
    for program in module.item_ids().filter_map(|item| module.program(item)) {
        for_each_statement(&program.body, &mut |statement| {
            if let StatementKind::Call(call) = &statement.kind
                && call.by.is_none()
                && module.program(call.callee).is_some_and(|callee| !callee.has_claim())
            {
                calls.insert(statement.span, call.callee);
            }
        });
    }
    calls
}

/// Whether the goal contains an annotation, or a part of one, that is not well formed.
fn rests_on(obligation: &Obligation, ill_formed: &FxHashSet<SpanId>) -> bool {
    let (Goal::Entails(left, right) | Goal::Covers(left, right)) = &obligation.goal else { return false };
    let own = (obligation.duty.rule() == "well-formed").then_some(obligation.span);
    let is_at_fault = |expr: &Expr| {
        ill_formed.contains(&expr.span) && Some(expr.span) != own && !matches!(expr.kind, ExprKind::Step(_))
    };
    !ill_formed.is_empty() && Walk::new([left, right]).any(is_at_fault)
}

/// Whether the goal calls one of these items, at any depth, and is not what fails of that item itself.
fn uses(debts: &Debts, obligation: &Obligation, items: &FxHashSet<ItemId>) -> bool {
    if items.is_empty() || obligation.duty == Duty::FunctionEnds && items.contains(&obligation.item) {
        return false;
    }
    let mut walk = Walk::new(obligation.goal.expressions());
    while let Some(expr) = walk.next() {
        if let ExprKind::Call(callee, _) = expr.kind {
            if items.contains(&callee) {
                return true;
            }
            match &debts.module.item(callee).kind {
                ItemKind::Function(Function { body, .. }) | ItemKind::Predicate(Predicate { body, .. }) => {
                    walk.add(body)
                }
                _ => {}
            }
        }
    }
    false
}

/// A combinator that does not apply shows nothing to compare the theorem with, and nor does a region that has no rule.
fn voids(cause: &Obligation, obligation: &Obligation) -> bool {
    use Duty::*;
    let compares = matches!(obligation.duty, TheoremRequires | TheoremEnsures);
    cause.item == obligation.item
        && match cause.duty {
            ConvexWeight | SuperlinFactor | ProbabilityArgument | TheoremResource => compares,
            OperandResources | SuperlinResource => compares || obligation.duty == TheoremResource,
            InRange | AtMostOne => matches!(obligation.duty, Qualitative(_)) && obligation.span == cause.span,
            Qualitative(_) => matches!(obligation.goal, Goal::Covers(..)),
            EndlessUnderWeight => {
                let has_region = || Walk::new(obligation.goal.expressions()).any(|part| part.span == cause.span);
                obligation.duty.preexpectation().is_some() && has_region()
            }
            _ => false,
        }
}
