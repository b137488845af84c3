//! Looks for a measure, and a ceiling, in the comparisons that a loop makes.

use super::{is_game, loop_at};
use crate::explain::members::writes;
use crate::explain::retry::holds_with;
use cqsl_kernel::rules::{Duty, Obligation};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Module, SpanId, StatementKind, Type, Walk, print};
use num_traits::Zero;

const MOST_MEASURES: usize = 4;
const MOST_CEILINGS: usize = 3;

/// The help that names clauses with which the loop is of one of the two kinds.
pub fn suggest_measure(module: &Module, obligation: &Obligation) -> Option<String> {
    let is_of_loop = |duty| is_game(duty) && duty != Duty::NoDeadlock;
    let it = is_of_loop(obligation.duty).then(|| loop_at(module, obligation.span))??;
    let changes = |expr: &Expr| expr.free.iter().any(|variable| writes(it.body, *variable));
    let gaps: Vec<_> = gaps(it.test).into_iter().chain(gaps(it.invariant)).collect();
    let guessed = gaps.iter().map(|(high, low)| difference(high, low, it.span)).filter(changes);
    let measures = distinct(module, it.measure.cloned().into_iter().chain(guessed), MOST_MEASURES);
    let highs = || gaps.iter().map(|gap| gap.0).filter(|high| !changes(high));
    let lows = || gaps.iter().map(|gap| gap.1).filter(|low| !changes(low));
    let spans = highs().flat_map(|high| lows().map(move |low| difference(high, low, it.span)));
    let ceilings = distinct(module, spans.chain(highs().cloned()), MOST_CEILINGS);

    let plain = measures.iter().map(|measure| (measure, None));
    let capped = measures.iter().flat_map(|measure| ceilings.iter().map(move |ceiling| (measure, Some(ceiling))));
    let (measure, ceiling) = plain.chain(capped).find(|&(measure, ceiling)| {
        let edit = |kind: &mut StatementKind| {
            if let StatementKind::While { decreases, up_to, .. } = kind {
                (*decreases, *up_to) = (Some(measure.clone()), ceiling.cloned());
            }
        };
        let own = [it.span, measure.span, ceiling.map_or(it.span, |ceiling| ceiling.span)];
        holds_with(module, obligation.item, (it.span, &edit), &|owed| is_of_loop(owed.duty) && own.contains(&owed.span))
    })?;
    let ceiling = ceiling.map(|it| format!(" up_to {}", print::expression(module, it))).unwrap_or_default();
    Some(format!("the loop meets this rule with `decreases {}{ceiling}`", print::expression(module, measure)))
}

/// The greater and the lesser side of each comparison of integers, both ways round if it does not say which is which.
fn gaps(expr: &Expr) -> Vec<(&Expr, &Expr)> {
    let is_usable = |side: &Expr| {
        side.ty == Type::Int && !side.spatial && !side.loads() && side.free.iter().all(|it| expr.free.contains(it))
    };
    let mut gaps = Vec::new();
    for part in Walk::new([expr]) {
        match &part.kind {
            ExprKind::Compare(Comparison::Less | Comparison::LessOrEqual, a, b) => gaps.push((b, a)),
            ExprKind::Compare(Comparison::Greater | Comparison::GreaterOrEqual, a, b) => gaps.push((a, b)),
            ExprKind::Compare(Comparison::NotEqual, a, b) => gaps.extend([(a, b), (b, a)]),
            ExprKind::Member(a, set) => {
                if let ExprKind::Range(range) = &set.kind {
                    gaps.extend([(a, &range.start), (&range.end, a)]);
                }
            }
            _ => {}
        }
    }
    gaps.retain(|(high, low)| is_usable(high) && is_usable(low));
    gaps
}

fn difference(high: &Expr, low: &Expr, span: SpanId) -> Expr {
    let kind = match (&high.kind, &low.kind) {
        (_, ExprKind::Number(low)) if low.is_zero() => return high.clone(),
        (ExprKind::Number(high), ExprKind::Number(low)) if high >= low => ExprKind::Number(high - low),
        _ => ExprKind::Arithmetic(Arithmetic::Subtract, high.clone(), low.clone()),
    };
    Expr::new(kind, Type::Int, span)
}

fn distinct(module: &Module, candidates: impl Iterator<Item = Expr>, most: usize) -> Vec<Expr> {
    let mut seen = std::collections::BTreeSet::new();
    candidates.filter(|candidate| seen.insert(print::expression(module, candidate))).take(most).collect()
}
