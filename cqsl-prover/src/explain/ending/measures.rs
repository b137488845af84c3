//! Looks for a measure and a ceiling in the comparisons that a loop makes, and for a chance in its coins.

use super::{is_game, loop_at};
use crate::decide;
use crate::explain::members::writes;
use crate::explain::retry::{STEPS, debts_with, holds_with};
use crate::simplify::substitute::Substitution;
use cqsl_kernel::rules::{Duty, Loop, Obligation};
use cqsl_runtime::ratio;
use cqsl_runtime::tree::{
    Arithmetic, Comparison, Expr, ExprKind, Module, SpanId, StatementKind, Type, Walk, for_each_statement, print,
};
use num_traits::Zero;

const MOST_MEASURES: usize = 4;
const MOST_CEILINGS: usize = 3;
const MOST_CHANCES: usize = 3;

/// `decreases measure up_to ceiling chance chance`
#[derive(Clone, Copy)]
struct Clauses<'a> {
    measure: Option<&'a Expr>,
    ceiling: Option<&'a Expr>,
    chance: Option<&'a Expr>,
}

impl Clauses<'_> {
    fn put_into(self, kind: &mut StatementKind) {
        if let StatementKind::While { decreases, up_to, chance, .. } = kind {
            (*decreases, *up_to, *chance) = (self.measure.cloned(), self.ceiling.cloned(), self.chance.cloned());
        }
    }

    /// Whether the loop with these clauses owes it for its ending.
    fn owe(self, it: Loop<'_>, owed: &Obligation) -> bool {
        let mut own = [self.measure, self.ceiling, self.chance].into_iter().flatten();
        is_of_loop(owed.duty) && (owed.span == it.span || own.any(|clause| clause.span == owed.span))
    }

    fn text(self, module: &Module) -> String {
        let clauses = [("decreases", self.measure), ("up_to", self.ceiling), ("chance", self.chance)].into_iter();
        let clauses =
            clauses.filter_map(|(word, clause)| Some(format!("{word} {}", print::expression(module, clause?))));
        clauses.collect::<Vec<_>>().join(" ")
    }
}

fn is_coin(kind: &StatementKind) -> bool {
    matches!(kind, StatementKind::Choice { .. } | StatementKind::Uniform { .. })
}

fn is_of_loop(duty: Duty) -> bool {
    is_game(duty) && duty != Duty::NoDeadlock
}

/// The help that names clauses with which the loop is of one of the two kinds.
pub fn suggest_measure(module: &Module, obligation: &Obligation) -> Option<String> {
    let it = is_of_loop(obligation.duty).then(|| loop_at(module, obligation.span))??;
    let changes = |expr: &Expr| expr.free.iter().any(|variable| writes(it.body, *variable));
    let gaps: Vec<_> = gaps(it.test).into_iter().chain(gaps(it.invariant)).collect();
    let guessed = gaps.iter().map(|(high, low)| difference(high, low, it.span)).filter(changes);
    let measures = distinct(module, it.measure.cloned().into_iter().chain(guessed), MOST_MEASURES);
    let highs = || gaps.iter().map(|gap| gap.0).filter(|high| !changes(high));
    let lows = || gaps.iter().map(|gap| gap.1).filter(|low| !changes(low));
    let spans = highs().flat_map(|high| lows().map(move |low| difference(high, low, it.span)));
    let ceilings = distinct(module, spans.chain(highs().cloned()), MOST_CEILINGS);

    let moving: Vec<_> =
        measures.iter().filter_map(|measure| Some((measure, capped(module, measure, &gaps, &changes)?))).collect();
    let chances = distinct(module, chances(it).into_iter(), MOST_CHANCES);

    let of = |measure, ceiling, chance| Clauses { measure, ceiling, chance };
    let plain = measures.iter().map(|measure| of(Some(measure), None, None));
    let fixed =
        measures.iter().flat_map(|measure| ceilings.iter().map(move |ceiling| of(Some(measure), Some(ceiling), None)));
    let moving = moving.iter().map(|(measure, ceiling)| of(Some(*measure), Some(ceiling), None));
    let stated = [(None, None), (measures.first(), it.ceiling)].into_iter();
    let stated =
        stated.flat_map(|(measure, ceiling)| chances.iter().map(move |chance| of(measure, ceiling, Some(chance))));
    let found = plain.chain(fixed).chain(moving).chain(stated).find(|clauses| {
        holds_with(module, obligation.item, (it.span, &|kind| clauses.put_into(kind)), &|owed| clauses.owe(it, owed))
    })?;
    let drops = |own: Option<&Expr>, found: Option<&Expr>| own.is_some() && found.is_none();
    let is_less =
        drops(it.measure, found.measure) || drops(it.ceiling, found.ceiling) || drops(it.chance, found.chance);
    Some(format!("the loop meets this rule with `{}`{}", found.text(module), if is_less { " alone" } else { "" }))
}

/// The note that a measure which may rise is no ceiling of its own either, with a state that shows it.
pub fn rises_on_average(module: &Module, obligation: &Obligation) -> Option<String> {
    let it = matches!(obligation.duty, Duty::NeverRaises).then(|| loop_at(module, obligation.span))??;
    let mut has_coin = false;
    for_each_statement(it.body, &mut |statement| has_coin |= is_coin(&statement.kind));
    it.measure.filter(|_| has_coin)?;
    let clauses = Clauses { measure: it.measure, ceiling: it.measure, chance: it.chance };
    let debts =
        debts_with(module, obligation.item, (it.span, &|kind| clauses.put_into(kind)), &|owed| clauses.owe(it, owed));
    let drifts = debts.obligations.iter().find(|owed| owed.duty == Duty::CeilingDrifts && clauses.owe(it, owed))?;
    let refutation = decide::counterexample(&debts.module, drifts, STEPS)?;
    let note = super::refuted(&debts, drifts, &refutation).notes.into_iter().next()?;
    Some(format!("the measure also rises on average, so it is no ceiling of its own: {note}"))
}

/// The measure with a fixed upper bound in place of each variable that has one, if the rest of it still moves.
fn capped(module: &Module, measure: &Expr, gaps: &[(&Expr, &Expr)], changes: &dyn Fn(&Expr) -> bool) -> Option<Expr> {
    let bound = |(high, low): &(&Expr, &Expr)| match low.kind {
        ExprKind::Variable(id) if measure.free.contains(&id) && changes(low) && !changes(high) => {
            Some((id, (*high).clone()))
        }
        _ => None,
    };
    let bindings: Vec<_> = gaps.iter().filter_map(bound).collect();
    let ceiling = Substitution { module, names: &Default::default(), spares: &|_| false }.apply(measure, &bindings);
    let is_new = !bindings.is_empty() && changes(&ceiling);
    is_new.then(|| Expr::new(ceiling.kind.clone(), ceiling.ty, measure.span))
}

/// If the odds of some coin of the loop are not constant: one half, and the odds of either side of each choice.
fn chances(it: Loop<'_>) -> Vec<Expr> {
    let number = |value| Expr::new(ExprKind::Number(ratio(value, 1)), Type::Int, it.span);
    let real = |a, operator, b| Expr::new(ExprKind::Arithmetic(operator, a, b), Type::Real, it.span);
    let (mut chances, mut may_help) = (Vec::new(), it.chance.is_some());
    for_each_statement(it.body, &mut |statement| {
        if let StatementKind::Choice { probability, .. } = &statement.kind {
            chances.extend([probability.clone(), real(number(1), Arithmetic::Subtract, probability.clone())]);
        }
        may_help |= is_coin(&statement.kind) && statement.operands().iter().any(|odds| !odds.free.is_empty());
    });
    chances.insert(chances.len().min(2), real(number(1), Arithmetic::Divide, number(2)));
    if may_help { chances } else { Vec::new() }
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
