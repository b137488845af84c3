//! The paths of a flow from the start and from each place up to the next, as conditions and substitutions.

use crate::model::flow::{Flow, Operation, Point};
use crate::model::terms::{self, and, boolean, choose, compare, not, or, substitute};
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, VarId};
use std::collections::BTreeMap;

/// The ways to come to a point: when one is taken, and each variable that has changed.
#[derive(Clone)]
pub struct Arrival {
    pub condition: Expr,
    pub values: Vec<(VarId, Expr)>,
    /// Whether one of them passes a coin or a random draw.
    pub is_random: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    Place(usize),
    End,
    Abort,
    Blocked,
}

pub struct Passage {
    /// `None` is the start.
    pub from: Option<usize>,
    pub to: Target,
    pub arrival: Arrival,
}

impl Arrival {
    fn value(&self, flow: &Flow<'_>, id: VarId) -> Expr {
        self.values.iter().find(|value| value.0 == id).map_or_else(|| flow.variable(id), |value| value.1.clone())
    }

    fn given(&self, condition: &Expr, is_random: bool) -> Arrival {
        let condition = and(&self.condition, &substitute(condition, &self.values));
        Arrival { condition, values: self.values.clone(), is_random: self.is_random || is_random }
    }

    fn joined(&self, flow: &Flow<'_>, other: &Arrival) -> Arrival {
        let mut changed: Vec<VarId> = self.values.iter().chain(&other.values).map(|value| value.0).collect();
        changed.sort_unstable();
        changed.dedup();
        let value = |id: VarId| (id, choose(&self.condition, &self.value(flow, id), &other.value(flow, id)));
        let values = changed.into_iter().map(value).collect();
        Arrival {
            condition: or(&self.condition, &other.condition),
            values,
            is_random: self.is_random || other.is_random,
        }
    }
}

/// Of a family, only the first member moves. A thread's steps are kept apart by their stages.
pub fn passages(flow: &Flow<'_>) -> Vec<Passage> {
    let (mut found, unchanged) =
        (Vec::new(), Arrival { condition: boolean(true), values: Vec::new(), is_random: false });
    follow(flow, None, flow.start, unchanged.clone(), &mut found);
    for (at, place) in flow.places.iter().enumerate() {
        follow(flow, Some(at), flow.operations[place.point].successors()[0], unchanged.clone(), &mut found);
    }
    found
}

/// An operation's successors come before it, but for the body of a loop.
fn follow(flow: &Flow<'_>, from: Option<usize>, start: Point, first: Arrival, found: &mut Vec<Passage>) {
    // A loop with no test may go straight on to a place or to the end.
    let (mut pending, mut arrived) = (BTreeMap::from([(start, first)]), BTreeMap::<(Target, Point), Arrival>::new());
    let mut is_first = true;
    while let Some((point, here)) = pending.pop_last() {
        let onward = match &flow.operations[point] {
            Operation::Place(..) | Operation::End | Operation::Abort if is_first => vec![(point, here)],
            _ if terms::truth(&here.condition) == Some(false) => Vec::new(),
            Operation::Assign(bindings, next) => {
                // The two members of a formula stand for any two.
                let is_index = |id: VarId| {
                    flow.strands()
                        .filter_map(|it| it.family.as_ref())
                        .any(|family| family.copies.iter().any(|copy| copy[1] == id))
                };
                let known = bindings.iter().filter(|it| !matches!(it.1.expr.kind, ExprKind::Zeros) && !is_index(it.0));
                let mut values: Vec<_> =
                    known.map(|(id, value)| (*id, substitute(&value.expr, &here.values))).collect();
                values.extend(here.values.iter().filter(|old| bindings.iter().all(|new| new.0 != old.0)).cloned());
                vec![(*next, Arrival { values, ..here })]
            }
            Operation::Test(test, [yes, no]) => {
                vec![(*yes, here.given(&test.expr, false)), (*no, here.given(&not(&test.expr), false))]
            }
            Operation::Coin { side, next: [heads, tails], .. } => {
                vec![
                    (*heads, here.given(&flow.variable(*side), true)),
                    (*tails, here.given(&not(&flow.variable(*side)), true)),
                ]
            }
            Operation::Draw { target, bounds: [start, end], is_random, next } => {
                let drawn = flow.variable(*target);
                let is_inside = and(
                    &compare(&start.expr, Comparison::LessOrEqual, &drawn),
                    &compare(&drawn, Comparison::Less, &end.expr),
                );
                vec![(*next, here.given(&is_inside, *is_random))]
            }
            Operation::Schedule(moves) => {
                moves
                    .iter()
                    .filter(|it| it.copy == 0)
                    .for_each(|it| follow(flow, from, it.next, here.given(&it.guard.expr, false), found));
                Vec::new()
            }
            Operation::Claimed { claim, .. } => vec![(*claim, Arrival { is_random: true, ..here })],
            Operation::Freed(_, [next, _]) => vec![(*next, here)],
            Operation::Turn(_) => Vec::new(),
            other => other.successors().into_iter().map(|next| (next, here.clone())).collect(),
        };
        is_first = false;
        for (next, arrival) in onward {
            let target = match flow.operations[next] {
                Operation::Place(place, _) => {
                    Some((Target::Place(place), if flow.places[place].strands.is_empty() { 0 } else { point }))
                }
                Operation::End => Some((Target::End, 0)),
                Operation::Abort => Some((Target::Abort, 0)),
                Operation::Blocked => Some((Target::Blocked, 0)),
                _ => None,
            };
            let join = |known: &mut Arrival| *known = known.joined(flow, &arrival);
            match target {
                Some(target) => _ = arrived.entry(target).and_modify(join).or_insert(arrival.clone()),
                None => _ = pending.entry(next).and_modify(join).or_insert(arrival.clone()),
            }
        }
    }
    found.extend(arrived.into_iter().map(|((to, _), arrival)| Passage { from, to, arrival }));
}
