//! Writes a table as a tree of `if`s on its variables.

use crate::model::flow::Flow;
use crate::model::number::State;
use crate::model::terms::{self, and, choose, compare, equal, not, or, same, whole};
use cqsl_runtime::tree::{Comparison, Expr, Type, VarId};
use std::collections::BTreeMap;

pub struct Cell<'s> {
    pub state: &'s State,
    pub value: Expr,
}

/// `otherwise` is the value of every other state. With `None`, those may have any. Cells that the variables do not
/// tell apart get the value of the first.
pub fn table(flow: &Flow<'_>, variables: &[VarId], cells: &[&Cell<'_>], otherwise: Option<&Expr>) -> Expr {
    let Some(first) = cells.first() else { return otherwise.cloned().unwrap_or(whole(0)) };
    let is_uniform = cells.iter().all(|cell| same(&cell.value, &first.value));
    let has_value = |id: &&VarId| cells.iter().all(|cell| !flow.get(cell.state, **id).is_nan());
    let by_value = |id: VarId| {
        let mut groups: BTreeMap<i64, Vec<&Cell<'_>>> = BTreeMap::new();
        cells.iter().for_each(|cell| groups.entry(flow.get(cell.state, id) as i64).or_default().push(cell));
        groups
    };
    // Stages come first, and then whatever has the fewest values.
    let is_stage = |id: VarId| flow.strands().any(|strand| strand.stage == id);
    let next =
        variables.iter().filter(has_value).min_by_key(|id| if is_stage(**id) { 0 } else { by_value(**id).len() });
    let Some(&id) = next.filter(|_| !is_uniform || otherwise.is_some_and(|it| !same(it, &first.value))) else {
        return first.value.clone();
    };
    let (rest, named): (Vec<VarId>, _) =
        (variables.iter().copied().filter(|it| *it != id).collect(), flow.variable(id));
    let mut runs: Vec<(i64, i64, Expr)> = Vec::new();
    for (value, group) in by_value(id) {
        let inner = table(flow, &rest, &group, otherwise);
        match runs.last_mut() {
            Some(last) if same(&last.2, &inner) && (last.1 + 1 == value || otherwise.is_none()) => last.1 = value,
            _ if otherwise.is_some_and(|it| same(it, &inner)) => {}
            _ => runs.push((value, value, inner)),
        }
    }
    let last = otherwise.cloned().or_else(|| runs.pop().map(|run| run.2)).unwrap_or(whole(0));
    runs.into_iter().rfold(last, |others, (low, high, value)| {
        let condition = match named.ty {
            Type::Bool if low < high => terms::boolean(true),
            Type::Bool => {
                if low == 1 {
                    named.clone()
                } else {
                    not(&named)
                }
            }
            _ if low == high => equal(&named, &whole(low)),
            _ => and(
                &compare(&whole(low), Comparison::LessOrEqual, &named),
                &compare(&named, Comparison::LessOrEqual, &whole(high)),
            ),
        };
        match &value.kind {
            _ if value.ty == Type::Bool && otherwise.is_some() => or(&and(&condition, &value), &others),
            // A case within a case, with nothing else, is one case.
            cqsl_runtime::tree::ExprKind::If(inner, yes, no) if otherwise.is_some_and(|it| same(it, no)) => {
                choose(&and(&condition, inner), yes, &others)
            }
            _ => choose(&condition, &value, &others),
        }
    })
}
