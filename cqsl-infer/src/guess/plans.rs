//! The ways to come to a guess from explored states.

use super::cells::owned;
use super::exploring::{explored, explored_in_turn};
use super::{Guess, Note};
use crate::facts::{Detail, separating};
use crate::model::graph::{Graph, Next, NodeId};
use crate::model::inputs::is_generic;
use crate::model::number::State;
use crate::model::terms::{self, all, whole};
use crate::values::{Parts, Reach, Samples, Shape, alone, by_cases, counters, fitted, pool, template};
use cqsl_runtime::tree::{Expr, VarId};

const MOST_DOUBTS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Plan {
    /// Each thread pays for itself.
    Alone,
    Cases(Reach),
    Template(Shape),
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
        let cells = owned(flow, place, (&flow.scalars(place), &live));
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
    };
    for (place, (note, value)) in notes.iter_mut().zip(values).enumerate() {
        note.value = if samples.is_written(place) { whole(i64::from(flow.mean.is_none())) } else { value };
    }
    Some(Guess { notes, has_cuts: true, ..Guess::default() })
}

/// What the counters add to the mean.
pub(super) fn counted(graph: &Graph<'_>, place: usize) -> Expr {
    let zeros: Vec<_> = graph.counters.variables.iter().map(|id| (*id, whole(0))).collect();
    graph
        .counters
        .so_far
        .get(place)
        .map_or(whole(0), |so_far| terms::subtract(&so_far.expr, &terms::substitute(&so_far.expr, &zeros)))
}
