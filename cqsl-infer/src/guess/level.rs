//! The facts of one degree of detail, and which of them a guess gets.

use super::exploring::add_corners;
use super::measures::{has_loops, of_fork};
use super::plans::frame;
use super::{Guess, Note};
use crate::facts::{Demand, Detail, Facts, Goal, Space, goals, unguarded};
use crate::model::flow::Place;
use crate::model::graph::Graph;
use crate::model::terms::{self, whole};
use crate::values::Samples;
use cqsl_runtime::tree::{Comparison, Expr, Type, VarId};

/// The facts of one degree of detail, and the states that were learned under them.
pub(super) struct Level<'f> {
    pub(super) detail: Detail,
    pub(super) graph: Graph<'f>,
    pub(super) facts: Facts<'f>,
    /// With threads, no state is learned, so this is worked out once.
    pub(super) framed: Option<(Samples<'f>, Vec<Note>)>,
}

impl<'f> Level<'f> {
    pub(super) fn new(sampled: &'f Graph<'f>, detail: Detail, budget: u64) -> Level<'f> {
        let (flow, has_threads) = (sampled.flow, sampled.flow.has_threads());
        let mut graph = if has_threads { Graph::new(flow) } else { sampled.clone() };
        let framed = has_threads.then(|| Level::framed(sampled, detail));
        // At a fork, a fact need only hold as long as the hopes do.
        let space = |place: usize| {
            let nodes = framed.as_ref().map_or_else(|| sampled.at(place), |framed| framed.0.inside[place].clone());
            Space::new(flow, place, detail, &nodes.iter().map(|id| &sampled.nodes[*id].state).collect::<Vec<_>>())
        };
        let mut facts = Facts::new(flow, (0..flow.places.len()).map(space).collect(), budget);
        if !has_threads {
            let demand =
                Demand { hopes: vec![Vec::new(); flow.places.len()], goals: Vec::new(), is_wanted: &|_, _| true };
            add_corners(&mut graph, &facts.inductive(&demand).unwrap_or_default());
        }
        Level { detail, graph, facts, framed }
    }

    pub(super) fn framed<'g>(graph: &'g Graph<'g>, detail: Detail) -> (Samples<'g>, Vec<Note>) {
        let mut samples = Samples::new(graph);
        let notes = frame(&mut samples, detail);
        (samples, notes)
    }
}

/// Which facts a fork gets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Needed,
    All,
}

/// Puts facts before the hopes of each note.
pub(super) fn add_facts(samples: &Samples<'_>, facts: &mut Facts<'_>, guess: &mut Guess, wanted: Wanted) {
    let flow = samples.flow;
    // What a thread is worth counts among the goals for a mean, which stay linear.
    let value = |(note, place): (&Note, &Place<'_>)| {
        let worths = place.strands.iter().zip(&note.worths).filter(|_| flow.mean.is_some());
        let own = worths.flat_map(|(strand, worths)| {
            worths.iter().enumerate().map(|(stage, worth)| terms::choose(&strand.is_at(flow, stage), worth, &whole(0)))
        });
        own.fold(note.value.clone(), |sum, own| terms::add(&sum, &own))
    };
    let (mut hopes, values): (Vec<Vec<Expr>>, Vec<Expr>) =
        guess.notes.iter().zip(&flow.places).map(|it| (it.0.facts.clone(), value(it))).unzip();

    // A thread's assertions say that its mean is not negative.
    for ((hopes, note), place) in hopes.iter_mut().zip(&guess.notes).zip(&flow.places).filter(|_| flow.mean.is_some()) {
        for (strand, worths) in place.strands.iter().zip(&note.worths) {
            let open = worths.iter().enumerate().filter(|it| !flow.is_fixed(it.1));
            hopes.extend(open.map(|(stage, worth)| {
                terms::or(
                    &terms::opposite(&strand.is_at(flow, stage)),
                    &terms::compare(worth, Comparison::GreaterOrEqual, &whole(0)),
                )
            }));
        }
    }
    let paid: Vec<VarId> = guess
        .notes
        .iter()
        .filter(|_| flow.mean.is_none())
        .flat_map(|note| note.worths.iter().flatten())
        .flat_map(|it| it.free.clone())
        .collect();
    let is_wanted = |place: usize, fact: &Expr| {
        let (strands, (body, is_guarded)) = (&flow.places[place].strands, unguarded(fact));
        let summed = strands
            .iter()
            .flat_map(|it| it.totals())
            .filter(|it| values[place].free.contains(&it.variable))
            .filter_map(|it| it.of.as_ref())
            .collect::<Vec<_>>();
        let is_in_value = |id: &VarId| {
            values[place].free.contains(id) || summed.iter().any(|it| it.ty == Type::Int && it.free.contains(id))
        };

        // A written `share` rests on what its ghost variables are at each stage.
        let is_written = is_guarded
            && body.free.iter().any(|id| strands.iter().any(|it| it.kept.contains(id) && it.own.contains(id)))
            && !terms::is_bound(&body);
        match wanted {
            Wanted::Needed => {
                is_written
                    || is_guarded && body.free.iter().all(|id| paid.contains(id)) && !flow.is_fixed(&body)
                    || matches!(&body.free[..], [id] if is_in_value(id) && !flow.is_of_threads(*id) && (!is_guarded || guess.notes[place].worths.is_empty() && strands.iter().any(|it| it.own.contains(id))))
            }
            Wanted::All => true,
        }
    };
    let mut goals = if wanted == Wanted::Needed { goals(flow, &facts.passages, &hopes, &values) } else { Vec::new() };
    for place in (0..values.len())
        .filter(|place| wanted == Wanted::Needed && flow.program.total && has_loops(&flow.places[*place]))
    {
        let ranges = of_fork(samples, place)
            .into_iter()
            .filter_map(|it| it.value.zip(it.ceiling))
            .take(1)
            .flat_map(|(value, ceiling)| [(whole(0), value.clone()), (value, ceiling)]);
        goals.extend(ranges.map(|(low, high)| Goal {
            place,
            premises: Vec::new(),
            wanted: terms::compare(&low, Comparison::LessOrEqual, &high),
        }));
    }
    let known = if flow.has_threads() { hopes } else { vec![Vec::new(); values.len()] };
    let found = facts.inductive(&Demand { hopes: known, goals, is_wanted: &is_wanted }).unwrap_or_default();
    for ((note, place), facts) in guess.notes.iter_mut().zip(&flow.places).zip(found) {
        let names_stage = |given: &&Expr| {
            facts
                .iter()
                .chain(&note.facts)
                .chain([&note.value])
                .any(|it| it.free.iter().any(|id| given.free.contains(id)))
        };
        let given: Vec<Expr> =
            place.given.iter().filter(|it| !place.strands.is_empty() && names_stage(it)).cloned().collect();
        note.facts.splice(0..0, given.into_iter().chain(facts));
    }
}
