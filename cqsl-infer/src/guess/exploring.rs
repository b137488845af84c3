//! The states that guesses are made from.

use crate::model::flow::Flow;
use crate::model::graph::{Counters, Graph, Next};
use crate::model::instances::Instances;
use crate::model::number::State;
use crate::model::random::Random;
use crate::model::terms::{self, all};
use cqsl_runtime::tree::Expr;
use num_traits::ToPrimitive;

const INSTANCES: usize = 24;
const LARGE_INSTANCES: usize = 8;
const STEPS_OF_A_RUN: usize = 60;
/// The nodes of all instances together, without threads and with them.
const NODES: [usize; 2] = [4000, 7000];

/// A loop with more rounds than this to go is not explored to its end.
const FAR: f64 = 100.0;
const MOST_CORNERS: usize = 12;
const NODES_OF_A_CORNER: usize = 20;
/// Some small instances, each explored for a while.
pub fn explored<'f>(flow: &'f Flow<'f>, counters: Counters) -> Graph<'f> {
    explored_in_turn(flow, counters, None)
}

/// With `last`, threads run one after another, and that one at the end.
pub(super) fn explored_in_turn<'f>(flow: &'f Flow<'f>, counters: Counters, last: Option<usize>) -> Graph<'f> {
    let (mut graph, starts) = (Graph::new(flow), Instances::new(flow).some(INSTANCES));
    graph.last = last;
    graph.counters = counters;
    let most = NODES[usize::from(flow.has_threads())];
    for (done, start) in starts.iter().enumerate() {
        // Most instances are small, so that one may take the share of several.
        let left = most.saturating_sub(graph.nodes.len());
        graph.explore(start, (left * 4 / (starts.len() - done + 3)).max(most / 60));
    }
    // What fits small numbers by accident does not fit these.
    let mut random = Random::default();
    let has_threads = flow.has_threads();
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
