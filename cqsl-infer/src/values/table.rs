//! Writes a table as a tree of `if`s on its variables.

use crate::model::flow::Flow;
use crate::model::large::is_large;
use crate::model::number::State;
use crate::model::terms::{self, and, choose, compare, equal, not, or, same, whole};
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, Type, VarId};

/// More cases of one variable are halved first.
const LONGEST_CHAIN: usize = 6;

pub struct Cell<'s> {
    pub state: &'s State,
    pub value: Expr,
}

/// The least and the greatest value of a variable, and the table for those between them.
type Case = (f64, f64, Expr);

/// `otherwise` is the value of every other state. With `None`, those may have any. A variable that a cell has no value for
/// may have any. Cells that the variables do not tell apart get the value of the first.
pub fn table(flow: &Flow<'_>, variables: &[VarId], cells: &[&Cell<'_>], otherwise: Option<&Expr>) -> Expr {
    let Some(first) = cells.first() else { return otherwise.cloned().unwrap_or(whole(0)) };
    let is_uniform = cells.iter().all(|cell| same(&cell.value, &first.value));
    let rank = |&id: &VarId| {
        let slot = flow.numbers.slot(id);
        let mut values: Vec<u64> = cells
            .iter()
            .filter_map(|it| it.state.row.get(slot))
            .filter(|it| !it.is_nan())
            .map(|it| it.to_bits())
            .collect();
        let is_partial = values.len() < cells.len();
        values.sort_unstable();
        values.dedup();
        // Stages come first, and then whatever has the fewest values.
        let is_stage = flow.strands().any(|it| it.stage == id || it.family.is_none() && it.tallies.contains(&id));
        (!values.is_empty()).then_some(((is_partial, if is_stage { 0 } else { values.len() }), id))
    };
    let mut ranked: Vec<_> = variables.iter().filter_map(rank).collect();
    ranked.sort_by_key(|it| it.0);
    let Some(&(_, id)) = ranked.first().filter(|_| !is_uniform || otherwise.is_some_and(|it| !same(it, &first.value)))
    else {
        return first.value.clone();
    };
    let (rest, value): (Vec<VarId>, _) =
        (ranked[1..].iter().map(|it| it.1).collect(), |cell: &Cell<'_>| flow.get(cell.state, id));
    let (any, mut known): (Vec<&Cell<'_>>, Vec<_>) = cells.iter().partition(|cell| value(cell).is_nan());
    known.sort_by(|a, b| value(a).total_cmp(&value(b)));
    let others = if any.is_empty() { otherwise.cloned() } else { Some(table(flow, &rest, &any, otherwise)) };
    let groups = known.chunk_by(|a, b| value(a) == value(b));
    let cases = groups.map(|group| (value(group[0]), table(flow, &rest, &[group, &any].concat(), otherwise)));
    by_value(flow, id, cases.collect(), others.as_ref())
}

/// The table with these for the ascending values of one variable.
pub(super) fn by_value(flow: &Flow<'_>, id: VarId, mut tables: Vec<(f64, Expr)>, others: Option<&Expr>) -> Expr {
    if tables.iter().any(|it| is_large(it.0)) {
        tables.sort_by_cached_key(|it| flow.numbers.large.exact(it.0));
    }
    let has_pointers = tables.last().is_some_and(|it| terms::constant(&flow.literal(it.0)).is_none());
    let mut cases: Vec<Case> = Vec::new();
    for (value, inner) in tables {
        match cases.last_mut().filter(|_| !has_pointers) {
            Some(last) if same(&last.2, &inner) && (last.1 + 1.0 == value && !is_large(value) || others.is_none()) => {
                last.1 = value
            }
            _ if others.is_some_and(|it| same(it, &inner)) => {}
            _ => cases.push((value, value, inner)),
        }
    }
    if has_pointers { chain(flow, id, &cases, others) } else { halves(flow, id, &cases, others) }
}

fn halves(flow: &Flow<'_>, id: VarId, cases: &[Case], otherwise: Option<&Expr>) -> Expr {
    if cases.len() <= LONGEST_CHAIN {
        return chain(flow, id, cases, otherwise);
    }
    let (low, high) = cases.split_at(cases.len() / 2);
    let is_low = compare(&flow.variable(id), Comparison::Less, &flow.literal(high[0].0));
    choose(&is_low, &halves(flow, id, low, otherwise), &halves(flow, id, high, otherwise))
}

fn chain(flow: &Flow<'_>, id: VarId, cases: &[Case], otherwise: Option<&Expr>) -> Expr {
    let (named, tested) = (flow.variable(id), cases.len().saturating_sub(usize::from(otherwise.is_none())));
    let last = otherwise.or(cases.last().map(|case| &case.2)).cloned().unwrap_or(whole(0));
    cases[..tested].iter().rfold(last, |others, (low, high, value)| {
        let condition = match named.ty {
            Type::Bool if low < high => terms::boolean(true),
            Type::Bool if *low == 1.0 => named.clone(),
            Type::Bool => not(&named),
            _ if low == high => equal(&named, &flow.literal(*low)),
            _ => and(
                &compare(&flow.literal(*low), Comparison::LessOrEqual, &named),
                &compare(&named, Comparison::LessOrEqual, &flow.literal(*high)),
            ),
        };
        match &value.kind {
            _ if otherwise.is_some_and(|it| terms::truth(it) == Some(false)) => or(&and(&condition, value), &others),
            // A case within a case, with nothing else, is one case.
            ExprKind::If(inner, yes, no) if otherwise.is_some_and(|it| same(it, no)) => {
                choose(&and(&condition, inner), yes, &others)
            }
            _ => choose(&condition, value, &others),
        }
    })
}
