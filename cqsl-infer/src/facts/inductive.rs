//! Weakens the facts of all places until each path keeps them.

use super::space::Space;
use crate::model::flow::{Flow, Operation, Point};
use crate::model::lower::conditions;
use crate::model::number::State;
use crate::model::terms::{self, all, and, boolean, choose, compare, not, or, same, substitute};
use cqsl_prover::trials::Sketch;
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, Type, VarId};
use num_traits::ToPrimitive;
use std::collections::BTreeMap;

const MOST_QUERIES: usize = 600;
/// After so many counterexamples, a bound that fails is not just lowered.
const PATIENCE: usize = 10;

/// The ways to come to a point: when one is taken, and each variable that has changed.
#[derive(Clone)]
struct Arrival {
    condition: Expr,
    values: Vec<(VarId, Expr)>,
}

/// From the start or from a place, to the next place.
struct Passage {
    from: Option<usize>,
    to: usize,
    arrival: Arrival,
}

impl Arrival {
    fn value(&self, flow: &Flow<'_>, id: VarId) -> Expr {
        self.values.iter().find(|value| value.0 == id).map_or_else(|| flow.variable(id), |value| value.1.clone())
    }

    fn given(&self, condition: &Expr) -> Arrival {
        Arrival { condition: and(&self.condition, &substitute(condition, &self.values)), ..self.clone() }
    }

    fn joined(&self, flow: &Flow<'_>, other: &Arrival) -> Arrival {
        let mut changed: Vec<VarId> = self.values.iter().chain(&other.values).map(|value| value.0).collect();
        changed.sort_unstable();
        changed.dedup();
        let value = |id: VarId| (id, choose(&self.condition, &self.value(flow, id), &other.value(flow, id)));
        Arrival { condition: or(&self.condition, &other.condition), values: changed.into_iter().map(value).collect() }
    }
}

/// An operation's successors come before it, but for the body of a loop. A thread's steps are kept apart by their stages.
fn passages(flow: &Flow<'_>, from: Option<usize>, start: Point, first: Arrival, found: &mut Vec<Passage>) {
    let (mut pending, mut arrived) = (BTreeMap::from([(start, first)]), BTreeMap::<(usize, Point), Arrival>::new());
    while let Some((point, here)) = pending.pop_last() {
        let onward = match &flow.operations[point] {
            _ if terms::truth(&here.condition) == Some(false) => Vec::new(),
            Operation::Assign(bindings, next) => {
                let known = bindings.iter().filter(|it| !matches!(it.1.expr.kind, ExprKind::Zeros));
                let mut values: Vec<_> =
                    known.map(|(id, value)| (*id, substitute(&value.expr, &here.values))).collect();
                values.extend(here.values.iter().filter(|old| bindings.iter().all(|new| new.0 != old.0)).cloned());
                vec![(*next, Arrival { values, ..here })]
            }
            Operation::Test(test, [yes, no]) => {
                vec![(*yes, here.given(&test.expr)), (*no, here.given(&not(&test.expr)))]
            }
            Operation::Coin { side, next: [heads, tails], .. } => {
                vec![(*heads, here.given(&flow.variable(*side))), (*tails, here.given(&not(&flow.variable(*side))))]
            }
            Operation::Draw { target, bounds: [start, end], next, .. } => {
                let drawn = flow.variable(*target);
                vec![(
                    *next,
                    here.given(&and(
                        &compare(&start.expr, Comparison::LessOrEqual, &drawn),
                        &compare(&drawn, Comparison::Less, &end.expr),
                    )),
                )]
            }
            Operation::Schedule(moves) => {
                moves
                    .iter()
                    .filter(|it| !it.is_copy)
                    .for_each(|it| passages(flow, from, it.next, here.given(&it.guard.expr), found));
                Vec::new()
            }
            Operation::Claimed { claim, .. } => vec![(*claim, here)],
            Operation::Turn(_) => Vec::new(),
            other => other.successors().into_iter().map(|next| (next, here.clone())).collect(),
        };
        for (next, arrival) in onward {
            let join = |known: &mut Arrival| *known = known.joined(flow, &arrival);
            match flow.operations[next] {
                Operation::Place(place, _) => {
                    _ = arrived
                        .entry((place, if flow.places[place].strands.is_empty() { 0 } else { point }))
                        .and_modify(join)
                        .or_insert(arrival.clone())
                }
                _ => _ = pending.entry(next).and_modify(join).or_insert(arrival.clone()),
            }
        }
    }
    found.extend(arrived.into_iter().map(|((to, _), arrival)| Passage { from, to, arrival }));
}

/// For each place, facts that hold whenever a run comes there. `None` if the search takes too long.
pub fn inductive(flow: &Flow<'_>, mut spaces: Vec<Space<'_>>) -> Option<Vec<Vec<Expr>>> {
    let (mut ways, unchanged) = (Vec::new(), Arrival { condition: boolean(true), values: Vec::new() });
    passages(flow, None, flow.start, unchanged.clone(), &mut ways);
    for (at, place) in flow.places.iter().enumerate() {
        passages(flow, Some(at), flow.operations[place.point].successors()[0], unchanged.clone(), &mut ways);
    }
    let known = |expectation: &Expr| {
        conditions(&flow.cells.value_of(&flow.module, expectation.split_mean().0)).into_iter().filter(|it| !it.loads())
    };
    let given = |from: Option<usize>| -> Vec<Expr> {
        let Some(place) = from.map(|place| &flow.places[place]) else { return known(&flow.requires.expr).collect() };
        let written = place.written.filter(|_| place.strands.is_empty()).into_iter().flat_map(known);
        written
            .chain(place.given.iter().cloned())
            .chain(place.strands.iter().flat_map(|strand| flow.premises_of(strand)))
            .collect()
    };
    let given: Vec<Vec<Expr>> = ways
        .iter()
        .map(|way| [vec![flow.condition.expr.clone(), way.arrival.condition.clone()], given(way.from)].concat())
        .collect();
    let mut facts: Vec<Vec<Expr>> = spaces.iter().map(Space::facts).collect();
    let mut spread: Vec<Vec<Expr>> =
        facts.iter().map(|facts| facts.iter().map(|fact| flow.spread(fact, 2)).collect()).collect();
    let (mut dropped, mut failures, mut in_a_row, mut at) = (vec![Vec::new(); facts.len()], 0, 0, 0);
    for _ in 0..MOST_QUERIES {
        if in_a_row == ways.len() {
            return Some(facts);
        }
        let Passage { from, to, arrival } = &ways[at];
        let premises = [&given[at][..], from.map_or(&[], |from| &spread[from])].concat();
        let after: Vec<Expr> = spread[*to].iter().map(|fact| substitute(fact, &arrival.values)).collect();
        let is_owed = |fact: &usize| *from != Some(*to) || after[*fact].id() != spread[*to][*fact].id();
        let owed: Vec<usize> = (0..after.len()).filter(is_owed).collect();
        let answer = flow.sketch(&premises, &all(owed.iter().map(|fact| &after[*fact])));
        if let Sketch::Holds = answer {
            (in_a_row, at) = (in_a_row + 1, (at + 1) % ways.len());
            continue;
        }
        if let Sketch::MayFail(values) = answer {
            failures += 1;
            spaces[*to].add(&state_after(flow, arrival, &values), failures > PATIENCE);
        }
        let current = |dropped: &[Expr]| {
            spaces[*to].facts().into_iter().filter(|fact| !dropped.iter().any(|it| same(it, fact))).collect::<Vec<_>>()
        };
        let mut weaker = current(&dropped[*to]);
        if weaker.len() == facts[*to].len() && weaker.iter().zip(&facts[*to]).all(|(a, b)| same(a, b)) {
            let unproved: Vec<Expr> = owed
                .iter()
                .filter(|fact| !flow.implies(&premises, &after[**fact]))
                .map(|fact| facts[*to][*fact].clone())
                .collect();
            if unproved.is_empty() {
                (in_a_row, at) = (in_a_row + 1, (at + 1) % ways.len());
                continue;
            }
            dropped[*to].extend(unproved);
            weaker = current(&dropped[*to]);
        }
        (spread[*to], in_a_row) = (weaker.iter().map(|fact| flow.spread(fact, 2)).collect(), 0);
        facts[*to] = weaker;
    }
    None
}

fn state_after(flow: &Flow<'_>, arrival: &Arrival, values: &[(VarId, num_rational::BigRational)]) -> State {
    let bindings: Vec<_> = arrival.values.iter().map(|(id, value)| (*id, flow.term(value))).collect();
    let mut state = flow.blank();
    flow.inputs()
        .into_iter()
        .filter(|id| !matches!(flow.ty(*id), Type::Set | Type::Array))
        .for_each(|id| flow.set(&mut state, id, 0.0));
    // Members that the formula does not speak of are left out.
    let copies = flow.strands().filter_map(|strand| strand.family.as_ref()).flat_map(|family| &family.copies);
    copies.for_each(|copy| flow.set(&mut state, copy[0], -1.0));
    values.iter().for_each(|(id, value)| flow.set(&mut state, *id, value.to_f64().unwrap_or(f64::NAN)));
    flow.assign(&mut state, &bindings);
    state
}
