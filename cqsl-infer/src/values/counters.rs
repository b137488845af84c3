//! Finds the variables that only add to the mean, so that their values need not be explored.

use super::on_exit;
use crate::model::flow::{Flow, Operation};
use crate::model::graph::Counters;
use crate::model::terms::{Sum, subtract};
use cqsl_runtime::tree::{Expr, ExprKind, VarId};

pub fn counters(flow: &Flow<'_>) -> Counters {
    let so_far: Option<Vec<Expr>> = (0..flow.places.len()).map(|place| on_exit(flow, place, true)).collect();
    let Some(so_far) = so_far.filter(|_| flow.mean.is_some()) else { return Counters::default() };
    let is_linear = |sum: &Expr, id: VarId| {
        Sum::of(sum).terms.iter().all(|term| matches!(term.0.kind, ExprKind::Variable(_)) || !term.0.free.contains(&id))
    };
    let only_adds = |id: &VarId| {
        let leaves_alone = |(point, operation): (usize, &Operation)| match operation {
            // After the last loop, it may be copied.
            Operation::Assign(bindings, _) if flow.places.iter().any(|place| place.body.contains(&point)) => {
                bindings.iter().all(|(target, value)| {
                    !if target == id { subtract(&value.expr, &flow.variable(*id)) } else { value.expr.clone() }
                        .free
                        .contains(id)
                })
            }
            Operation::Assign(..) => true,
            _ => operation.terms().iter().all(|term| !term.expr.free.contains(id)),
        };
        flow.moving.contains(id)
            && !flow.ensures.expr.free.contains(id)
            && so_far.iter().all(|it| is_linear(it, *id))
            && flow.operations.iter().enumerate().all(leaves_alone)
    };
    let mut variables: Vec<VarId> = so_far.iter().flat_map(|it| it.free.clone()).filter(only_adds).collect();
    variables.sort_unstable();
    variables.dedup();
    Counters { variables, so_far: so_far.iter().map(|it| flow.term(it)).collect() }
}
