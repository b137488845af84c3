//! Maximal end components: the largest sets of states in which a scheduler can keep a run, visiting all of them.

use rustc_hash::FxHashSet;

use super::Exhausted;
use super::graph::{Action, Graph, Node};
use super::meter::Meter;
use super::tarjan::{Cursor, Tarjan};
use crate::explore::mdp::{ChoiceId, StateId};

const WORK_PER_EDGE: u64 = 15;

/// Splits blocks of nodes until each is strongly connected by the actions that stay in it.
#[derive(Default)]
pub struct EndComponents {
    tarjan: Tarjan,
    /// Whether an action may still be part of an end component. One that is stays in its block.
    alive: Vec<bool>,
    /// How many of a node's actions are alive.
    remaining: Vec<u32>,
    /// All false between uses.
    marked: Vec<bool>,
    /// Nodes that have lost their last action, and those that have lost some.
    dead: Vec<Node>,
    weakened: Vec<Node>,
}

impl EndComponents {
    /// Those within `states` that have more than one state, by `allowed` choices.
    pub fn find(
        &mut self,
        graph: &mut Graph,
        states: &[StateId],
        allowed: &dyn Fn(ChoiceId) -> bool,
        meter: &mut Meter,
    ) -> Result<Vec<Vec<StateId>>, Exhausted> {
        graph.load(states, |state| state, |graph, _, choice| graph.stays(choice) && allowed(choice), meter)?;
        self.alive.clear();
        self.alive.resize(graph.all_actions().len(), true);
        self.marked.clear();
        self.marked.resize(states.len(), false);
        self.remaining.clear();
        self.remaining.extend(graph.nodes().map(|node| graph.actions(node).len() as u32));
        self.weakened.clear();
        self.dead.extend(graph.nodes().filter(|&node| graph.actions(node).is_empty()));
        self.bury(graph, meter)?;

        let (mut blocks, mut found) = (vec![graph.nodes().collect::<Vec<_>>()], Vec::new());
        while let Some(mut block) = blocks.pop() {
            block.retain(|&node| self.remaining[node as usize] > 0);
            let edges: usize = block.iter().map(|&node| graph.incoming(node).len() + 1).sum();
            meter.spend(WORK_PER_EDGE * edges as u64)?;
            let (mut parts, alive) = (Vec::new(), &self.alive);
            let successor = |node, cursor: &mut Cursor| next_successor(graph, alive, node, cursor);
            let note = |part: &[Node], _: &mut Meter| {
                parts.push(part.to_vec());
                Ok(())
            };
            self.tarjan.run(states.len(), &block, successor, note, meter)?;
            if parts.len() == 1 && block.len() > 1 {
                found.push(block.iter().map(|&node| states[node as usize]).collect());
                continue;
            }
            self.weakened.clear();
            parts.iter().try_for_each(|part| self.cut_off(graph, part, meter))?;
            self.bury(graph, meter)?;
            parts.retain(|part| part.len() > 1);
            self.peel(graph, edges, &mut parts, meter)?;
            blocks.append(&mut parts);
        }
        Ok(found)
    }

    /// Splits off small closed sets near the nodes that have just lost an action. A long chain of small end components
    /// would otherwise lose only its ends in each round.
    fn peel(
        &mut self,
        graph: &Graph,
        edges: usize,
        parts: &mut Vec<Vec<Node>>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        if parts.is_empty() {
            return Ok(());
        }
        let (mut allowance, mut peeled) = (edges, Vec::new());
        let mut taken = FxHashSet::default();
        while let Some(start) = self.weakened.pop() {
            if self.remaining[start as usize] == 0 || taken.contains(&start) {
                continue;
            }
            let limit = 4 * edges.isqrt();
            if let Some(closed) = self.closure(graph, start, limit) {
                self.cut_off(graph, &closed, meter)?;
                self.bury(graph, meter)?;
                taken.extend(closed.iter().copied());
                peeled.push(closed);
            } else if let Some(rest) = allowance.checked_sub(limit) {
                allowance = rest;
                meter.visit(limit)?;
            } else {
                break;
            }
        }
        parts.iter_mut().for_each(|part| part.retain(|node| !taken.contains(node)));
        parts.append(&mut peeled);
        Ok(())
    }

    /// All that `start` reaches, unless that takes more than `limit` edges.
    fn closure(&mut self, graph: &Graph, start: Node, limit: usize) -> Option<Vec<Node>> {
        let (mut reached, mut next, mut edges) = (vec![start], 0, 0);
        self.marked[start as usize] = true;
        while let Some(&node) = reached.get(next).filter(|_| edges <= limit) {
            next += 1;
            for action in graph.actions(node).filter(|&action| self.alive[action as usize]) {
                for target in graph.targets(action) {
                    edges += 1;
                    if !std::mem::replace(&mut self.marked[target as usize], true) {
                        reached.push(target);
                    }
                }
            }
        }
        reached.iter().for_each(|&node| self.marked[node as usize] = false);
        (next == reached.len()).then_some(reached)
    }

    /// Drops the actions that lead into `part` from outside, when there is no way back.
    fn cut_off(&mut self, graph: &Graph, part: &[Node], meter: &mut Meter) -> Result<(), Exhausted> {
        part.iter().for_each(|&node| self.marked[node as usize] = true);
        for &action in part.iter().flat_map(|&node| graph.incoming(node)) {
            meter.visit(1)?;
            if !self.marked[graph.owner(action) as usize] {
                self.drop_action(graph, action);
            }
        }
        part.iter().for_each(|&node| self.marked[node as usize] = false);
        Ok(())
    }

    /// Drops the actions that lead to nodes without any, and so on.
    fn bury(&mut self, graph: &Graph, meter: &mut Meter) -> Result<(), Exhausted> {
        while let Some(node) = self.dead.pop() {
            graph.incoming(node).iter().for_each(|&action| self.drop_action(graph, action));
            meter.visit(1)?;
        }
        Ok(())
    }

    fn drop_action(&mut self, graph: &Graph, action: Action) {
        if std::mem::replace(&mut self.alive[action as usize], false) {
            let owner = graph.owner(action);
            self.remaining[owner as usize] -= 1;
            if self.remaining[owner as usize] == 0 { &mut self.dead } else { &mut self.weakened }.push(owner);
        }
    }
}

fn next_successor(graph: &Graph, alive: &[bool], node: Node, [skipped, position]: &mut Cursor) -> Option<Node> {
    loop {
        let action = graph.actions(node).nth(*skipped as usize)?;
        if let Some(branch) = graph.branches(action).get(*position as usize).filter(|_| alive[action as usize]) {
            *position += 1;
            return graph.node(branch.target);
        }
        (*skipped, *position) = (*skipped + 1, 0);
    }
}
