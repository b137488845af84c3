//! The ways to come to a guess from explored states.

use super::cells::owned;
use super::{Guess, Note};
use crate::facts::{Detail, separating};
use crate::model::flow::Flow;
use crate::model::graph::{Counters, Graph, Next, NodeId};
use crate::model::instances::Instances;
use crate::model::number::State;
use crate::model::random::Random;
use crate::model::terms::{self, all, boolean, whole};
use crate::values::{
    Cell, Exact, Parts, Reach, Samples, Shape, alone, by_cases, counters, fitted, pool, table, template,
};
use cqsl_runtime::tree::{Expr, Type, VarId};
use num_traits::ToPrimitive;
use std::collections::BTreeMap;

const INSTANCES: usize = 24;
const LARGE_INSTANCES: usize = 8;
const STEPS_OF_A_RUN: usize = 60;
/// The nodes of all instances together, without threads and with them.
const NODES: [usize; 2] = [4000, 7000];
const MOST_FINITE_NODES: usize = 40_000;
const MOST_FINITE_STARTS: usize = 2000;
/// A loop with more rounds than this to go is not explored to its end.
const FAR: f64 = 100.0;
const MOST_CORNERS: usize = 12;
const NODES_OF_A_CORNER: usize = 20;
const MOST_DOUBTS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Plan {
    /// Each thread pays for itself.
    Alone,
    Cases(Reach),
    Template(Shape),
    /// The exact value of each state, under the scheduler that is worst for the sample with this number.
    Table(usize),
}

/// Some small instances, each explored for a while.
pub fn explored<'f>(flow: &'f Flow<'f>, counters: Counters) -> Graph<'f> {
    explored_in_turn(flow, counters, None)
}

/// With `last`, threads run one after another, and that one at the end.
fn explored_in_turn<'f>(flow: &'f Flow<'f>, counters: Counters, last: Option<usize>) -> Graph<'f> {
    let (mut graph, starts) = (Graph::new(flow), Instances::new(flow).some(INSTANCES));
    graph.last = last;
    graph.counters = counters;
    let most = NODES[usize::from(flow.strands().next().is_some())];
    for (done, start) in starts.iter().enumerate() {
        // Most instances are small, so that one may take the share of several.
        let left = most.saturating_sub(graph.nodes.len());
        graph.explore(start, (left * 4 / (starts.len() - done + 3)).max(most / 60));
    }
    // What fits small numbers by accident does not fit these.
    let mut random = Random::default();
    let has_threads = flow.strands().next().is_some();
    let is_cut_off = graph.nodes.iter().any(|node| matches!(node.next, Next::Open));
    let further = if has_threads {
        starts.iter().take(if is_cut_off && last.is_none() { LARGE_INSTANCES } else { 0 }).cloned().collect()
    } else {
        Instances::new(flow).large(LARGE_INSTANCES)
    };
    for start in &further {
        graph.wander(start, if has_threads { 3 * STEPS_OF_A_RUN } else { STEPS_OF_A_RUN }, &mut random);
    }
    graph
}

/// Where a loop runs too long to be explored, adds states near its end of which the facts hold.
pub fn add_corners(graph: &mut Graph<'_>, facts: &[Vec<Expr>]) {
    let flow = graph.flow;
    for place in (0..facts.len()).filter(|place| flow.places[*place].strands.is_empty()) {
        let holds = flow.term(&all(facts[place].iter().chain(&flow.places[place].given)));
        let states: Vec<State> = graph.at(place).into_iter().map(|id| graph.nodes[id].state.clone()).collect();
        for gap in flow.gaps(place).iter().map(|gap| flow.term(gap)) {
            let mut far: Vec<&State> =
                states.iter().filter(|state| flow.numbers.value(&gap, state).abs() > FAR).collect();
            far.truncate(if far.len() > states.len() / 100 { MOST_CORNERS } else { 0 });
            for (id, factor) in terms::Sum::of(&gap.expr)
                .terms
                .iter()
                .filter_map(|(term, factor)| Some((*term.free.first()?, factor.to_f64()?)))
            {
                for (state, left) in far
                    .iter()
                    .filter(|_| flow.moving.contains(&id))
                    .flat_map(|state| [0.0, 1.0, 2.0].map(|left| (*state, left)))
                {
                    let mut corner = state.clone();
                    flow.set(
                        &mut corner,
                        id,
                        (flow.get(state, id) + (left - flow.numbers.value(&gap, state)) / factor).floor(),
                    );
                    if flow.numbers.holds(&holds, &corner) {
                        graph.suppose(place, corner, NODES_OF_A_CORNER);
                    }
                }
            }
        }
    }
}

/// No probability among its inputs is 0 or 1, so it has all the runs that any has.
fn is_generic(flow: &Flow<'_>, state: &State) -> bool {
    flow.inputs()
        .into_iter()
        .filter(|id| flow.ty(*id) == Type::Prob)
        .all(|id| (1e-9..1.0).contains(&flow.get(state, id)))
}

/// All states of the program, if they are few, for the probabilities of one of the samples.
pub fn finite<'f>(sampled: &Graph<'f>, sample: usize) -> Option<Graph<'f>> {
    let flow = sampled.flow;
    flow.limits.iter().all(|limit| terms::truth(limit) == Some(true)).then_some(())?;
    let chances: Vec<VarId> =
        flow.inputs().into_iter().filter(|id| matches!(flow.ty(*id), Type::Prob | Type::Real)).collect();
    // At a half, or where two are equal, different values would look alike.
    let is_special = |state: &State| {
        chances.iter().any(|a| {
            flow.get(state, *a) == 0.5
                || chances.iter().any(|b| {
                    a < b
                        && [flow.get(state, *b), 1.0 - flow.get(state, *b)]
                            .iter()
                            .any(|it| (it - flow.get(state, *a)).abs() < 1e-9)
                })
        })
    };
    let mut likes: Vec<&State> =
        sampled.starts.iter().map(|start| &start.0).filter(|state| is_generic(flow, state)).collect();
    likes.sort_by_key(|state| is_special(state));
    let (like, mut graph) = (likes.get(sample).filter(|_| sample == 0 || !chances.is_empty())?, Graph::new(flow));
    graph.counters = counters(flow);
    let starts = Instances::new(flow)
        .all(like, MOST_FINITE_STARTS)
        .filter(|_| flow.cells.arrays.is_empty() && flow.cells.others.is_empty())?;
    let is_local = |id: &&VarId| flow.program.locals.contains(id);
    for mut start in starts {
        // A proof knows nothing of a local that is not yet written.
        flow.moving.iter().filter(is_local).for_each(|id| flow.set(&mut start, *id, f64::NAN));
        graph.explore(&start, MOST_FINITE_NODES.checked_sub(graph.nodes.len())?);
        (graph.nodes.len() < MOST_FINITE_NODES).then_some(())?;
    }
    graph
        .nodes
        .iter()
        .all(|node| !matches!(node.next, Next::Open) && !graph.is_unknown(node))
        .then_some(graph)
        .filter(|graph| !graph.is_rough)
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
            (notes.len() == 1 && flow.strands().next().is_some() && !samples.is_written(0)).then_some(())?;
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
                .filter(|it| !it.variables.is_empty() && (reach == Reach::Far || flow.strands().next().is_some()))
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
        Plan::Table(sample) => tables(&finite(samples.graph, sample)?, &mut notes, steps)?,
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

fn tables(graph: &Graph<'_>, notes: &mut [Note], steps: &mut u64) -> Option<Vec<Expr>> {
    let (flow, exact, mut written) = (graph.flow, Exact::solve(graph, steps)?, BTreeMap::new());
    let mut tables = Vec::new();
    for (place, note) in notes.iter_mut().enumerate() {
        let is_known = |id: &VarId| {
            flow.family_of(*id).is_none()
                && !graph.counters.variables.contains(id)
                && (flow.moving.contains(id) || flow.is_read_at_start(*id))
        };
        let variables: Vec<VarId> = flow.scalars(place).into_iter().filter(is_known).collect();
        let cell = |id: NodeId| {
            let value = exact.values[id].as_ref()?;
            Some(Cell {
                state: &graph.nodes[id].state,
                value: written.entry(value).or_insert_with(|| exact.expression(value)).clone(),
            })
        };
        let cells: Vec<Cell<'_>> = graph.at(place).into_iter().filter_map(cell).collect();
        note.facts.retain(|fact| fact.free.iter().any(|id| !variables.contains(id)));
        if flow.mean.is_none() {
            tables.push(table(flow, &variables, &cells.iter().collect::<Vec<_>>(), Some(&whole(0))));
            continue;
        }
        let reached: Vec<Cell<'_>> = cells.iter().map(|cell| Cell { value: boolean(true), ..*cell }).collect();
        note.facts.push(table(flow, &variables, &reached.iter().collect::<Vec<_>>(), Some(&boolean(false))));
        tables.push(terms::add(
            &counted(graph, place),
            &table(flow, &variables, &cells.iter().collect::<Vec<_>>(), None),
        ));
    }
    Some(tables)
}
