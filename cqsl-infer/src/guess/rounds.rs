//! One round of a loop, among the explored states.

use crate::model::graph::{Next, NodeId};
use crate::model::number::Term;
use crate::model::terms::whole;
use crate::values::{Cell, Samples, table};
use cqsl_runtime::tree::{Expr, VarId};
use rustc_hash::FxHashMap;

/// Of states that are only some of all.
const MOST_RANKS: usize = 40;
/// At the states, for all ranks together.
const MOST_LOOKS: usize = 3_000_000;

/// One round of a loop, among the explored states.
pub(super) struct Rounds<'a> {
    pub(super) samples: &'a Samples<'a>,
    pub(super) place: usize,
    pub(super) test: Term,
    /// Whether a coin whose odds change counts as ours, as it does with a `chance`.
    pub(super) has_chance: bool,
}

impl Rounds<'_> {
    pub(super) fn goes_on(&self, id: NodeId) -> bool {
        let node = &self.samples.graph.nodes[id];
        self.samples.inside[self.place].binary_search(&id).is_ok()
            && self.samples.flow.numbers.value(&self.test, &node.state) != 0.0
    }

    /// Whether some outcome of the coins leads to a state that is good or leaves the loop, whatever the scheduler
    /// does; or with `all`, whether each does.
    pub(super) fn leads(
        &self,
        id: NodeId,
        all: bool,
        is_good: &dyn Fn(NodeId) -> bool,
        known: &mut FxHashMap<NodeId, bool>,
    ) -> bool {
        let node = &self.samples.graph.nodes[id];
        if node.place == Some(self.place) || !self.samples.flow.places[self.place].body.contains(&node.point) {
            return node.place != Some(self.place) || !self.goes_on(id) || is_good(id);
        }
        if let Some(&answer) = known.get(&id) {
            return answer;
        }
        known.insert(id, all);
        let mut answers = node.successors().into_iter().map(|next| self.leads(next, all, is_good, known));
        let flow = self.samples.flow;
        let is_written = |id: &VarId| {
            flow.operations[flow.places[self.place].body.clone()].iter().any(|it| it.targets().contains(id))
        };
        let is_ours = self.has_chance
            || !flow.operations[node.point].terms().iter().any(|term| term.expr.free.iter().any(is_written));
        let answer = if all || !is_ours || !matches!(node.next, Next::Chance(_)) {
            answers.all(|it| it)
        } else {
            answers.any(|it| it)
        };
        known.insert(id, answer);
        answer
    }

    /// Whether each of these states has a round that advances, and whether none has one that raises the measure.
    pub(super) fn test(&self, measure: &Expr, nodes: &[NodeId]) -> Option<bool> {
        let (graph, term) = (self.samples.graph, self.samples.flow.term(measure));
        let value = |id: NodeId| graph.flow.numbers.value(&term, &graph.nodes[id].state);
        let round = |id: NodeId, all: bool, is_good: &dyn Fn(NodeId) -> bool| {
            graph.nodes[id].successors().iter().all(|next| self.leads(*next, all, is_good, &mut FxHashMap::default()))
        };
        nodes.iter().all(|&id| round(id, false, &|next| value(id) >= 0.0 && value(next) < value(id))).then_some(())?;
        Some(nodes.iter().all(|&id| round(id, true, &|next| value(next) <= value(id))))
    }

    /// How many lucky rounds each state is from the end.
    pub(super) fn ranks(&self, nodes: &[NodeId]) -> Option<Expr> {
        let (graph, mut ranks, mut left) = (self.samples.graph, FxHashMap::default(), nodes.to_vec());
        let mut room = MOST_LOOKS;
        for rank in (0..).take(if graph.is_whole { usize::MAX } else { MOST_RANKS }) {
            room = room.checked_sub(left.len())?;
            let is_near = |id: &mut NodeId| {
                graph.nodes[*id]
                    .successors()
                    .iter()
                    .all(|next| self.leads(*next, false, &|it| ranks.contains_key(&it), &mut FxHashMap::default()))
            };
            let near: Vec<NodeId> = left.extract_if(.., is_near).collect();
            if near.is_empty() {
                break;
            }
            ranks.extend(near.into_iter().map(|id| (id, rank)));
        }
        let cells: Vec<Cell<'_>> = nodes
            .iter()
            .map(|id| Some(Cell { state: &graph.nodes[*id].state, value: whole(*ranks.get(id)?) }))
            .collect::<Option<_>>()?;
        Some(table(graph.flow, &graph.flow.scalars(self.place), &cells.iter().collect::<Vec<_>>(), None))
    }
}
