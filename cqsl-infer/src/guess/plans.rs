//! The ways to come to a guess from explored states.

use super::cells::owned;
use super::exploring::{explored, explored_in_turn, finite, is_generic};
use super::{Guess, Note};
use crate::facts::{Detail, separating};
use crate::model::graph::{Graph, Next, NodeId};
use crate::model::number::State;
use crate::model::terms::{self, all, boolean, whole};
use crate::values::{
    Cell, Exact, Parts, Reach, Samples, Shape, alone, by_cases, counters, fitted, pool, table, template,
};
use cqsl_runtime::tree::{Comparison, Expr, VarId};
use std::collections::BTreeMap;

const MOST_DOUBTS: usize = 4;
/// A larger table of means also says which states are reached, by -1 for the others. That is quicker to prove.
const MANY_CELLS: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Plan {
    /// Each thread pays for itself.
    Alone,
    Cases(Reach),
    Template(Shape),
    /// The exact value of each state, under the scheduler that is worst for the sample with this number.
    Table(usize),
}

/// The notes with their hopes as facts, and without values. It leaves out of the samples what the notes give up on.
pub fn frame(samples: &mut Samples<'_>, detail: Detail) -> Vec<Note> {
    let (flow, graph, [floor, top]) = (samples.flow, samples.graph, samples.graph.range());
    let state = |id: &NodeId| &graph.nodes[*id].state;
    let can_succeed =
        graph.leads_to(|node| matches!(node.next, Next::Score(score) if score > floor) && !graph.is_unknown(node));
    let can_fail = graph.leads_to(|node| {
        !matches!(node.next, Next::Score(score) if score == top) && node.successors().is_empty()
            || graph.is_unknown(node)
    });
    let is_at_risk = |id: NodeId| {
        graph.starts.get(graph.nodes[id].instance).is_none_or(|start| graph.claimed(&start.0) < top - 1e-9)
    };
    let mut notes = Vec::new();
    for place in 0..flow.places.len() {
        let (nodes, best) = (std::mem::take(&mut samples.inside[place]), &samples.best);
        // If runs go on for ever, not all can be followed to their failure.
        let is_dead = |id: NodeId| best[id] <= floor || flow.mean.is_none() && !can_succeed[id] && best[id] < 1e-3;
        let mut live: Vec<&State> = nodes
            .iter()
            .filter(|id| {
                !is_dead(**id)
                    && !matches!(graph.nodes[**id].next, Next::Open)
                    && (samples.is_exact[**id] || can_succeed[**id] || flow.mean.is_some())
            })
            .map(state)
            .collect();
        if live.is_empty() {
            live = nodes
                .iter()
                .filter(|id| best[**id] > floor && !matches!(graph.nodes[**id].next, Next::Open))
                .map(state)
                .collect();
        }
        let cells = owned(flow, place, &live);
        let fits = flow.term(&cells.as_ref().map_or(whole(1), |cells| {
            flow.cells.value_of(
                &flow.module,
                &super::with_any_content(cells, &flow.cells.single.iter().map(|it| it.variable).collect::<Vec<_>>()),
            )
        }));
        let absent: Vec<VarId> = flow
            .cells
            .single
            .iter()
            .filter(|it| it.is_new && cells.as_ref().is_none_or(|cells| !cells.free.contains(&it.variable)))
            .map(|it| it.variable)
            .collect();
        let has_leaked = |state: &State| flow.forbids_leaks() && absent.iter().any(|id| !flow.get(state, *id).is_nan());
        let nodes: Vec<NodeId> = nodes
            .into_iter()
            .filter(|id| flow.numbers.value(&fits, state(id)) != 0.0 && !has_leaked(state(id)))
            .collect();
        let dead: Vec<&State> =
            nodes.iter().filter(|id| is_dead(**id)).map(state).filter(|it| is_generic(flow, it)).collect();
        let hopes = if samples.is_written(place) && flow.mean.is_none() {
            Vec::new()
        } else {
            separating(flow, place, detail, &live, &dead)
        };
        let hoped = flow.term(&all(&hopes));
        let inside: Vec<NodeId> = nodes.into_iter().filter(|id| flow.numbers.value(&hoped, state(id)) != 0.0).collect();
        let open: Vec<&State> = inside.iter().filter(|id| best[**id] < top && can_fail[**id]).map(state).collect();
        let certain: Vec<&State> = inside
            .iter()
            .filter(|id| !can_fail[**id] && is_at_risk(**id))
            .map(state)
            .filter(|it| is_generic(flow, it))
            .collect();
        if flow.mean.is_none()
            && !open.is_empty()
            && inside.iter().any(|id| samples.is_exact[*id] && best[*id] < top - 1e-12)
        {
            let doubts = separating(flow, place, detail, &open, &certain);
            samples.doubts[place] = (1..=MOST_DOUBTS).contains(&doubts.len()).then(|| all(&doubts));
        }
        samples.inside[place] = inside;
        notes.push(Note { facts: hopes, value: whole(0), cells, worths: Vec::new() });
    }
    notes
}

/// `steps` is what the algebra may take.
pub fn guess(
    (plan, detail): (Plan, Detail),
    samples: &Samples<'_>,
    mut notes: Vec<Note>,
    steps: &mut u64,
) -> Option<Guess> {
    let (flow, places) = (samples.flow, 0..notes.len());
    let values = match plan {
        Plan::Alone => {
            (notes.len() == 1 && flow.has_threads() && !flow.has_inner_threads() && !samples.is_written(0))
                .then_some(())?;
            let each = |thread: usize| {
                let graph = explored_in_turn(flow, counters(flow), Some(thread));
                let mut own = Samples::new(&graph);
                frame(&mut own, detail);
                alone(&own, 0, thread)
            };
            let (common, worths): (Vec<Expr>, Vec<Vec<Expr>>) =
                (0..flow.places[0].strands.len()).map(each).collect::<Option<_>>()?;
            let parts = Parts { common: common.into_iter().next()?, worths };
            let together = parts.whole(flow, 0);
            samples.admits_by(&|_, state| together(state)).then_some(())?;
            notes[0].worths = parts.worths;
            vec![parts.common]
        }
        Plan::Cases(reach) => {
            // Without its counters, a loop may have few enough states for exact values.
            let uncounted = Some(counters(flow))
                .filter(|it| !it.variables.is_empty() && (reach == Reach::Far || flow.has_threads()))
                .map(|it| explored(flow, it));
            let uncounted = uncounted.as_ref().map(Samples::new);
            let fits = |place: usize| match &uncounted {
                Some(rest) => {
                    fitted(rest, place, reach).iter().map(|it| terms::add(&counted(rest.graph, place), it)).collect()
                }
                None => fitted(samples, place, reach),
            };
            by_cases(
                samples,
                places.map(|place| pool(samples, place, reach, fits(place))).collect(),
                detail == Detail::Fine,
            )?
        }
        Plan::Template(shape) => template(samples, shape, steps)?,
        Plan::Table(sample) => tables(samples.graph, &finite(samples.graph, sample)?, &mut notes, steps)?,
    };
    for (place, (note, value)) in notes.iter_mut().zip(values).enumerate() {
        note.value = if samples.is_written(place) { whole(i64::from(flow.mean.is_none())) } else { value };
    }
    Some(Guess { notes, has_cuts: true, ..Guess::default() })
}

/// What the counters add to the mean.
fn counted(graph: &Graph<'_>, place: usize) -> Expr {
    let zeros: Vec<_> = graph.counters.variables.iter().map(|id| (*id, whole(0))).collect();
    graph
        .counters
        .so_far
        .get(place)
        .map_or(whole(0), |so_far| terms::subtract(&so_far.expr, &terms::substitute(&so_far.expr, &zeros)))
}

/// The variables that tell the states of a finite graph apart.
pub fn tabled(graph: &Graph<'_>, place: usize) -> Vec<VarId> {
    let flow = graph.flow;
    let is_known = |id: &VarId| {
        flow.family_of(*id).is_none()
            && !graph.counters.variables.contains(id)
            && (flow.moving.contains(id) || flow.is_read_at_start(*id))
    };
    flow.scalars(place).into_iter().filter(is_known).collect()
}

fn tables(sampled: &Graph<'_>, graph: &Graph<'_>, notes: &mut [Note], steps: &mut u64) -> Option<Vec<Expr>> {
    let (flow, exact, mut written) = (graph.flow, Exact::solve(graph, steps)?, BTreeMap::new());
    let mut tables = Vec::new();
    for (place, note) in notes.iter_mut().enumerate() {
        let variables = tabled(graph, place);
        let cell = |id: NodeId| {
            let value = exact.values[id].as_ref()?;
            Some(Cell {
                state: &graph.nodes[id].state,
                value: written.entry(value).or_insert_with(|| exact.expression(value)).clone(),
            })
        };
        let cells: Vec<Cell<'_>> = graph.at(place).into_iter().filter_map(cell).collect();
        // Totals say nothing of what each member holds, which may matter.
        let mut values: BTreeMap<Vec<u64>, &Expr> = BTreeMap::new();
        let is_told_apart = cells.iter().all(|cell| {
            let key = variables.iter().map(|id| flow.get(cell.state, *id).to_bits()).collect();
            terms::same(values.entry(key).or_insert(&cell.value), &cell.value)
        });
        (is_told_apart || flow.strands().all(|strand| strand.family.is_none())).then_some(())?;
        note.facts.retain(|fact| fact.free.iter().any(|id| !variables.contains(id)));
        if flow.mean.is_none() {
            tables.push(table(flow, &variables, &cells.iter().collect::<Vec<_>>(), Some(&whole(0))));
            continue;
        }
        let is_natural =
            |id: &&VarId| sampled.at(place).iter().all(|at| flow.get(&sampled.nodes[*at].state, **id) >= 0.0);
        let natural = |id: &VarId| terms::compare(&flow.variable(*id), Comparison::GreaterOrEqual, &whole(0));
        let visible = graph.counters.variables.iter().filter(|id| flow.is_in_scope(place, &flow.variable(**id)));
        note.facts.extend(visible.filter(is_natural).map(natural));
        let cells: Vec<&Cell<'_>> = cells.iter().collect();
        let is_long = cells.len() > MANY_CELLS
            && cells.iter().all(|cell| terms::constant(&cell.value).is_some_and(|it| it >= 0.0));
        let value = table(flow, &variables, &cells, is_long.then(|| whole(-1)).as_ref());
        let reached: Vec<Cell<'_>> = cells.iter().map(|cell| Cell { value: boolean(true), ..**cell }).collect();
        note.facts.push(match is_long {
            true => terms::compare(&value, Comparison::GreaterOrEqual, &whole(0)),
            false => table(flow, &variables, &reached.iter().collect::<Vec<_>>(), Some(&boolean(false))),
        });
        tables.push(terms::add(&counted(graph, place), &value));
    }
    Some(tables)
}
