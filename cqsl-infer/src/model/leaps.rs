//! The parts of a reduced graph in which the scheduler has no say.

use super::graph::{Graph, Next, NodeId};
use super::reduction::Step;
use std::collections::BTreeSet;

/// A leading step from one state, or a cycle of such steps.
pub struct Leap {
    /// The states that it may start from.
    pub starts: Vec<NodeId>,
    /// Its nodes of the scheduler.
    pub schedules: Vec<NodeId>,
    pub steps: BTreeSet<Step>,
    /// All its nodes.
    pub nodes: Vec<NodeId>,
    /// The states in which it may end.
    pub exits: Vec<NodeId>,
}

impl Graph<'_> {
    /// The node at which a step leads, if the threads of this state are given no other.
    pub fn leading(&self, state: NodeId) -> Option<NodeId> {
        let (Some(_), Next::Chance(edges)) = (self.nodes[state].place, &self.nodes[state].next) else { return None };
        Some(edges.first()?.to).filter(|next| self.reduction.iter().any(|it| it.taken.contains_key(next)))
    }

    /// Each after those that it leads to.
    pub fn leaps(&self) -> Vec<Leap> {
        let is_passed = |id: NodeId| self.nodes[id].place.is_none() || self.leading(id).is_some();
        let leap = |mut nodes: Vec<NodeId>| {
            let starts: Vec<NodeId> = nodes.iter().copied().filter(|id| self.nodes[*id].place.is_some()).collect();
            let schedules =
                starts.iter().map(|id| self.leading(*id)).collect::<Option<Vec<_>>>().filter(|it| !it.is_empty())?;
            let (mut seen, mut exits, mut at) = (BTreeSet::from_iter(nodes.iter().copied()), Vec::new(), 0);
            while let Some(&id) = nodes.get(at) {
                for next in self.nodes[id].successors().into_iter().filter(|next| seen.insert(*next)) {
                    if self.nodes[next].place.is_some() { &mut exits } else { &mut nodes }.push(next);
                }
                at += 1;
            }
            let steps = self
                .reduction
                .iter()
                .flat_map(|it| schedules.iter().filter_map(|id| it.taken.get(id).copied()))
                .collect();
            Some(Leap { starts, schedules, steps, nodes, exits })
        };
        let mut leaps = Vec::new();
        for whole in self.cycles_through(&is_passed).into_iter().filter_map(leap) {
            // A loop around a fork has its threads in one order, but each of their steps may come in others.
            let is_of_several = whole.steps.iter().any(|step| Some(step.1) != whole.steps.first().map(|it| it.1));
            let single: Vec<Leap> =
                whole.starts.iter().filter(|_| is_of_several).filter_map(|id| leap(vec![*id])).collect();
            leaps.extend([whole].into_iter().chain(single));
        }
        leaps
    }
}
