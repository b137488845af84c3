//! Makes annotations of the values of all states.

use super::cells::owned;
use super::plans::counted;
use super::{Guess, Note, Stages};
use crate::model::classes::{Classes, Numbering};
use crate::model::flow::{Flow, Operation, Point};
use crate::model::graph::{Graph, Next, NodeId};
use crate::model::lower::all_conditions;
use crate::model::number::State;
use crate::model::strand::{Strand, waiting_for};
use crate::model::terms::{self, and, boolean, compare, whole};
use crate::values::{Cell, Samples, Spread, table};
use cqsl_runtime::tree::{Comparison, Expr, Type, VarId, for_each_statement};
use std::collections::{BTreeMap, BTreeSet};

/// A larger table of means says by numbers which states are reached. That is quicker to prove.
const MANY_CELLS: usize = 50;

/// What each state is worth.
pub struct Values {
    /// By node. One with no value has an infinite mean.
    pub listed: Vec<Option<Expr>>,
    /// By place, where the graph leaves out states.
    pub spread: BTreeMap<usize, Spread>,
    /// What the threads of such a place carry besides.
    pub worths: BTreeMap<usize, Vec<Vec<Expr>>>,
}

/// The states of one place.
struct Table<'t> {
    flow: &'t Flow<'t>,
    variables: &'t [VarId],
    cells: &'t [Cell<'t>],
    spread: Option<Spread>,
}

impl Table<'_> {
    /// With `instead`, that is the value of each state. With no `otherwise`, all others may have any.
    fn written(&mut self, instead: Option<&Expr>, otherwise: Option<&Expr>) -> Expr {
        if let Some(spread) = &mut self.spread {
            return spread.table(self.flow, instead, otherwise.unwrap_or(&whole(0)));
        }
        let cell = |cell: &Cell<'_>| instead.unwrap_or(&cell.value).clone();
        let cells: Vec<Cell<'_>> = self.cells.iter().map(|it| Cell { value: cell(it), ..*it }).collect();
        table(self.flow, self.variables, &cells.iter().collect::<Vec<_>>(), otherwise)
    }
}

/// The variables that tell the states of a whole graph apart.
pub fn columns(graph: &Graph<'_>, place: usize) -> Vec<VarId> {
    let (flow, fork) = (graph.flow, graph.flow.fork_around(place));
    let classes = || graph.classes.iter().filter(|it| it.place == fork);
    let is_moving = |strand: &Strand<'_>| {
        let mut found = false;
        for_each_statement(&strand.thread.body, &mut |it| found |= std::ptr::eq(it, flow.places[place].statement));
        found
    };
    let is_of_class = |id: &VarId| {
        classes().map(|it| it.strand(flow)).any(|it| it.stage == *id || it.local.contains(id) && !is_moving(it))
    };
    let is_count =
        |id: &VarId| flow.strands().any(|it| it.tallies.contains(id) || it.totals().any(|it| it.variable == *id));
    let decides_cell = |id: &VarId| flow.cells.single.iter().flat_map(|it| &it.exists).any(|it| it.free.contains(id));
    let is_wanted = |id: &VarId| {
        flow.family_of(*id).is_none()
            && !(graph.counters.variables.contains(id) || is_of_class(id) || is_count(id))
            && (flow.moving.contains(id) || flow.is_read_at_start(*id) || decides_cell(id))
    };
    flow.scalars(place).into_iter().filter(is_wanted).chain(classes().flat_map(|it| it.columns(flow))).collect()
}

pub fn guess(samples: &Samples<'_>, Values { listed: values, mut spread, mut worths }: Values) -> Guess {
    let (graph, flow) = (samples.graph, samples.flow);
    let mut guess = Guess { has_cuts: true, ..Guess::default() };
    for (at, place) in flow.places.iter().enumerate() {
        let cell = |id: &NodeId| Some(Cell { state: &graph.nodes[*id].state, value: values[*id].clone()? });
        let cells: Vec<Cell<'_>> = samples.inside[at].iter().filter_map(cell).collect();
        // A state that is left out may be worth more than those that are like it.
        let is_live = |cell: &&Cell<'_>| flow.mean.is_some() || spread.contains_key(&at) || !terms::is(&cell.value, 0);
        let (live, variables): (Vec<&State>, _) =
            (cells.iter().filter(is_live).map(|it| it.state).collect(), columns(graph, at));
        let mut facts = all_conditions(&flow.requires.expr);
        facts.retain(|it| flow.is_fixed(it) && it.free.iter().any(|id| !variables.contains(id)));
        let deciding =
            deciding(flow, place.point).into_iter().filter(|id| place.strands.is_empty() && variables.contains(id));
        facts.extend(deciding.filter_map(|id| range(flow, id, &live)));
        let mut table = Table { flow, variables: &variables, cells: &cells, spread: spread.remove(&at) };
        let value = match flow.mean {
            _ if samples.is_written(at) => whole(i64::from(flow.mean.is_none())),
            None => table.written(None, Some(&whole(0))),
            Some(_) => mean(graph, at, &mut table, &mut facts),
        };
        guess.notes.push(Note {
            facts,
            value,
            cells: owned(flow, at, (&variables, &live)),
            worths: worths.remove(&at).unwrap_or_default(),
        });
        for (thread, strand) in place.strands.iter().enumerate() {
            let classes = graph.classes.iter().find(|it| (it.place, it.thread) == (at, thread));
            guess.known.insert(strand.stage, known(flow, at, (strand, classes), &live));
            guess.stages.extend(classes.map(|it| {
                let classes = it.stages.iter().map(|stage| class_at(flow, stage)).collect();
                (strand.stage, Stages { classes, audible: it.silence.audible.clone() })
            }));
        }
    }
    guess
}

/// The integers that decide what the draws from here to the next place are from.
fn deciding(flow: &Flow<'_>, start: Point) -> BTreeSet<VarId> {
    let (mut pending, mut seen, mut found) = (vec![start], BTreeSet::new(), BTreeSet::new());
    while let Some(point) = pending.pop() {
        let operation = &flow.operations[point];
        if matches!(operation, Operation::Draw { is_random: true, .. }) {
            found.extend(
                operation.terms().into_iter().flat_map(|it| &it.expr.free).filter(|id| flow.ty(**id) == Type::Int),
            );
        }
        let is_new = |next: &Point| !matches!(flow.operations[*next], Operation::Place(..)) && seen.insert(*next);
        pending.extend(operation.successors().into_iter().filter(is_new));
    }
    found
}

/// Said in so many words, it has the prover take one value after another.
fn range(flow: &Flow<'_>, id: VarId, states: &[&State]) -> Option<Expr> {
    let mut values: Vec<f64> = states.iter().map(|state| flow.get(state, id)).collect();
    values.sort_by(f64::total_cmp);
    let (low, high) = values.first().zip(values.last()).filter(|ends| !(ends.0 + ends.1).is_nan())?;
    let at_most = |a: &Expr, b: &Expr| compare(a, Comparison::LessOrEqual, b);
    Some(and(&at_most(&flow.literal(*low), &flow.variable(id)), &at_most(&flow.variable(id), &flow.literal(*high))))
}

/// What the thread must know at each stage, besides the stage. `live` are the states at its fork that are worth something.
fn known(
    flow: &Flow<'_>,
    place: usize,
    (strand, classes): (&Strand<'_>, Option<&Classes>),
    live: &[&State],
) -> Vec<Expr> {
    let deciding: Vec<_> = strand.stages.iter().map(|stage| deciding(flow, stage.leave)).collect();
    let steady: BTreeSet<VarId> = deciding[..deciding.len() - 1].iter().flatten().copied().collect();
    let steady = steady.into_iter().filter(|id| flow.moving.contains(id) && flow.is_steady(place, *id));
    let steady: Vec<Expr> = steady.filter_map(|id| range(flow, id, live)).collect();
    let around = waiting_for(&flow.places[place].strands, strand);
    let at = |stage: usize| {
        let stages = || around.iter().map(|it| (it.0.stage, it.1)).chain([(strand.stage, stage)]);
        let listed = classes.map(|it| states_of(flow, &it.stages[stage]));
        let states: Vec<&State> = match &listed {
            Some(states) => states.iter().collect(),
            None => {
                live.iter().copied().filter(|state| stages().all(|it| flow.get(state, it.0) == it.1 as f64)).collect()
            }
        };
        // A thread that starts with `abort` must not be started, and only the assertion before it can say so.
        if states.is_empty() && flow.has_inner_threads() && strand.family.is_none() {
            return boolean(false);
        }
        let own = deciding[stage].iter().filter(|id| strand.stages[stage].live.contains(id));
        terms::all(&own.filter_map(|id| range(flow, *id, &states)).chain(steady.iter().cloned()).collect::<Vec<_>>())
    };
    (0..strand.stages.len()).map(at).collect()
}

/// Adds the facts that say which states it is about.
fn mean(graph: &Graph<'_>, place: usize, table: &mut Table<'_>, facts: &mut Vec<Expr>) -> Expr {
    let (flow, is_long) = (graph.flow, table.cells.len() > MANY_CELLS || table.spread.is_some());
    let natural = |it: &Expr| compare(it, Comparison::GreaterOrEqual, &whole(0));
    let paid = || graph.nodes.iter().filter(|node| matches!(node.next, Next::Pay(..)));
    let counters = graph.counters.variables.iter().filter(|id| paid().all(|node| flow.get(&node.state, **id) >= 0.0));
    facts.extend(counters.map(|id| natural(&flow.variable(*id))).filter(|it| flow.is_in_scope(place, it)));
    let mut values = table.cells.iter().map(|cell| &cell.value).chain(table.spread.iter().flat_map(|it| &it.values));
    let is_marked = is_long && values.all(|value| terms::constant(value).is_some_and(|it| it >= 0.0));
    let value = table.written(None, is_marked.then(|| whole(-1)).as_ref());
    let mut reached = |[yes, no]: [Expr; 2]| table.written(Some(&yes), Some(&no));
    facts.push(match (is_marked, is_long) {
        (true, _) => natural(&value),
        (_, true) => natural(&reached([whole(0), whole(-1)])),
        _ => reached([true, false].map(boolean)),
    });
    terms::add(&counted(graph, place), &value)
}

/// The values with which a thread comes to one stage.
fn states_of(flow: &Flow<'_>, Numbering { variables, classes, .. }: &Numbering) -> Vec<State> {
    let state = |values: &Vec<u64>| {
        let mut state = flow.blank();
        variables.iter().zip(values).for_each(|(id, bits)| flow.set(&mut state, *id, f64::from_bits(*bits)));
        state
    };
    classes.keys().map(state).collect()
}

/// The class of a thread at one stage, and -1 with values that it never has there.
fn class_at(flow: &Flow<'_>, numbering: &Numbering) -> Expr {
    let states = states_of(flow, numbering);
    let cell = |(state, class): (_, &usize)| Cell { state, value: whole(*class as i64) };
    let cells: Vec<Cell<'_>> = states.iter().zip(numbering.classes.values()).map(cell).collect();
    table(flow, &numbering.variables, &cells.iter().collect::<Vec<_>>(), Some(&whole(-1)))
}
