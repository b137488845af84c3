//! The nodes whose value may have changed.

use std::collections::VecDeque;

use super::graph::{Graph, Node};

/// First in, first out, with each node at most once.
pub struct Worklist {
    queue: VecDeque<Node>,
    queued: Vec<bool>,
}

impl Worklist {
    pub fn full(graph: &Graph) -> Self {
        Worklist { queue: graph.nodes().collect(), queued: vec![true; graph.node_count()] }
    }

    pub fn pop(&mut self) -> Option<Node> {
        self.queue.pop_front().inspect(|&node| self.queued[node as usize] = false)
    }

    pub fn push_predecessors(&mut self, graph: &Graph, node: Node) {
        for predecessor in graph.incoming(node).iter().map(|&action| graph.owner(action)) {
            if !std::mem::replace(&mut self.queued[predecessor as usize], true) {
                self.queue.push_back(predecessor);
            }
        }
    }
}
