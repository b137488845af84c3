//! Facts that would bridge what an obligation has and what it wants, the likeliest first.

use super::paths::{self, Path, factors};
use super::sketch::{driver, node_of};
use super::{BUDGET, Fact, substituted};
use crate::decide;
use crate::explain::lost_facts::facts_of;
use crate::simplify::fold::{is_same, node, whole};
use cqsl_kernel::rules::{Duty, Goal, Obligation};
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, ItemId, LemmaClaim, Module, Type, VarId, Walk};

const MOST_PATHS: usize = 4;
/// Each pair of them costs a query.
const MOST_COMPARED: usize = 4;

pub fn of(module: &mut Module, obligation: &Obligation) -> Option<Vec<Fact>> {
    let (left, right) = match &obligation.goal {
        Goal::Entails(left, right) => (left.clone(), right.clone()),
        Goal::Holds(condition) => {
            (whole(1), Expr::new(ExprKind::Iverson(condition.clone()), Type::Int, condition.span))
        }
        _ => return None,
    };
    let assumed = obligation.assumptions.iter().flat_map(|it| facts_of(&node(ExprKind::Iverson(it.clone()))));
    let found = paths::of(module, &assumed.collect::<Vec<_>>(), &left, &right);
    let mut facts = Vec::new();
    for (path, wanted) in found.iter().filter(|it| !it.1.free.is_empty()).take(MOST_PATHS) {
        facts.extend(factors(wanted).iter().flat_map(|wanted| of_cells(module, path, wanted)));
        for condition in facts_of(wanted) {
            facts.extend(of_numbers(module, obligation, path, &condition));
        }
        if found.len() == 1 && !left.spatial && !wanted.spatial && facts.is_empty() {
            let at_most = Expr::new(
                ExprKind::Compare(Comparison::LessOrEqual, left.clone(), wanted.clone()),
                Type::Bool,
                left.span,
            );
            facts.extend(of_numbers(module, obligation, path, &at_most));
        }
    }
    // No lemma about a definition can serve that definition.
    facts.retain(|fact| {
        let (left, right) = fact.claim.sides();
        !Walk::new([&left, &right])
            .any(|part| matches!(part.kind, ExprKind::Call(callee, _) if callee == obligation.item))
    });
    Some(facts)
}

/// The wanted condition, with a value in the place of each variable that is known to have one.
fn of_numbers(module: &Module, obligation: &Obligation, path: &Path, wanted: &Expr) -> Option<Fact> {
    let mut claim = wanted.clone();
    for condition in &path.conditions {
        let ExprKind::Compare(Comparison::Equal, a, b) = &condition.kind else { continue };
        for (name, value) in [(a, b), (b, a)] {
            if let (ExprKind::Variable(variable), Some(_)) = (&name.kind, driver(module, value)) {
                claim = substituted(module, &claim, &[(*variable, value.clone())]);
            }
        }
    }
    driver(module, &claim)?;
    // After a loop, its counter and its bound are one.
    let integers: Vec<VarId> = claim.free.iter().copied().filter(|id| module.variable(*id).ty == Type::Int).collect();
    let (integers, mut conditions) = (&integers[..integers.len().min(MOST_COMPARED)], path.conditions.clone());
    let variable = |id: VarId| Expr::new(ExprKind::Variable(id), Type::Int, wanted.span);
    for (position, &later) in integers.iter().enumerate() {
        let is_equal = |&&earlier: &&VarId| {
            let goal = Goal::Holds(node(ExprKind::Compare(Comparison::Equal, variable(earlier), variable(later))));
            let equal =
                Obligation { duty: Duty::Lemma, assumptions: path.conditions.clone(), goal, ..obligation.clone() };
            decide::is_easily_proved(module, &equal, BUDGET)
        };
        if let Some(&earlier) = integers[..position].iter().find(is_equal) {
            let renamed = |expr: &Expr| substituted(module, expr, &[(later, variable(earlier))]);
            (claim, conditions) = (renamed(&claim), conditions.iter().map(renamed).collect());
        }
    }
    Some(Fact::new(LemmaClaim::Holds(claim), &conditions))
}

/// A recursive `pred` that starts where the wanted one does, with what lies at its other end, or alone.
fn of_cells(module: &Module, path: &Path, wanted: &Expr) -> Vec<Fact> {
    let Some((_, [start, ..])) = recursive_use(module, wanted) else { return Vec::new() };
    let mut sides = Vec::new();
    for had in path.has.iter().filter(|had| !is_same(had, wanted)) {
        let Some((predicate, [first, ends @ ..])) = recursive_use(module, had) else { continue };
        if !is_same(first, start) {
            continue;
        }
        let is_end = |address: &Expr| ends.iter().any(|end| is_same(end, address));
        let width = module.predicate(predicate).and_then(|it| node_of(&it.body)).map_or(1, |(_, values)| values.len());
        let touched = path.cells.iter().rev().filter(|cell| is_end(&cell.0)).map(|(address, value)| {
            let values = [Some(value.clone())].into_iter().chain(std::iter::repeat_n(None, width - 1));
            node(ExprKind::PointsTo(address.clone(), values.collect()))
        });
        let beside = path.has.iter().filter(|other| match (&other.kind, recursive_use(module, other)) {
            (ExprKind::PointsTo(address, _), _) | (_, Some((_, [address, ..]))) => is_end(address),
            _ => false,
        });
        sides.extend(touched.chain(beside.cloned()).map(|rest| node(ExprKind::Separate(had.clone(), rest))));
        sides.push(had.clone());
    }
    sides.into_iter().map(|left| Fact::new(LemmaClaim::AtMost(left, wanted.clone()), &path.conditions)).collect()
}

fn recursive_use<'e>(module: &Module, expr: &'e Expr) -> Option<(ItemId, &'e [Expr])> {
    let ExprKind::Call(callee, arguments) = &expr.kind else { return None };
    module.predicate(*callee)?.recursive.then_some((*callee, arguments))
}
