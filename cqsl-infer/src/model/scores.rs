//! What each explored state is worth.
//!
//! A *score* is a probability, or a mean with its sign turned, so more is better and the scheduler picks the least.

use super::graph::{Graph, Next, Node, NodeId};

/// For one cycle of states, and the updates for all together.
const MOST_SWEEPS: usize = 1500;
const MOST_UPDATES: usize = 1_500_000;

pub struct Scores {
    /// No score is above these. What is not explored, or never ends, counts as the best.
    pub best: Vec<f64>,
    /// Whether that is the score itself.
    pub is_exact: Vec<bool>,
}

impl Graph<'_> {
    /// Each after its successors, but for cycles.
    pub fn order(&self, is_followed: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
        let (mut order, mut seen, mut pending) = (Vec::new(), vec![false; self.nodes.len()], Vec::new());
        for root in 0..self.nodes.len() {
            pending.push((root, false));
            while let Some((id, is_done)) = pending.pop() {
                if is_done {
                    order.push(id);
                } else if is_followed(id) && !std::mem::replace(&mut seen[id], true) {
                    pending.push((id, true));
                    pending.extend(self.nodes[id].successors().into_iter().map(|next| (next, false)));
                }
            }
        }
        order
    }

    fn predecessors(&self) -> Vec<Vec<NodeId>> {
        let mut before = vec![Vec::new(); self.nodes.len()];
        for (id, node) in self.nodes.iter().enumerate() {
            node.successors().into_iter().for_each(|next| before[next].push(id));
        }
        before
    }

    /// The sets of nodes that lead to each other, each after those that it leads to.
    fn components(&self, before: &[Vec<NodeId>], is_passed: &dyn Fn(NodeId) -> bool) -> Vec<Vec<NodeId>> {
        let (mut components, mut seen) = (Vec::new(), Vec::from_iter((0..before.len()).map(|id| !is_passed(id))));
        for root in self.order(is_passed).into_iter().rev() {
            let (mut members, mut at) =
                (Vec::from_iter((!std::mem::replace(&mut seen[root], true)).then_some(root)), 0);
            while let Some(&id) = members.get(at) {
                members.extend(before[id].iter().filter(|earlier| !std::mem::replace(&mut seen[**earlier], true)));
                at += 1;
            }
            components.extend((!members.is_empty()).then_some(members));
        }
        components.reverse();
        components
    }

    /// The same, for those who have no predecessors at hand.
    pub fn cycles(&self) -> Vec<Vec<NodeId>> {
        self.cycles_through(&|_| true)
    }

    /// The same, among some of the nodes.
    pub fn cycles_through(&self, is_passed: &dyn Fn(NodeId) -> bool) -> Vec<Vec<NodeId>> {
        self.components(&self.predecessors(), is_passed)
    }

    /// For each node, the most steps that a path from it can take and never take back.
    pub fn heights(&self) -> Vec<usize> {
        let mut heights: Vec<Option<usize>> = vec![None; self.nodes.len()];
        for members in self.cycles() {
            let later = members.iter().flat_map(|id| self.nodes[*id].successors()).filter_map(|next| heights[next]);
            let height = later.max().map_or(0, |most| most + 1);
            members.into_iter().for_each(|id| heights[id] = Some(height));
        }
        heights.into_iter().flatten().collect()
    }

    /// The score of a node by those of its successors, or `None` if it is not explored.
    pub fn step(&self, id: NodeId, scores: &[f64]) -> Option<f64> {
        Some(match &self.nodes[id].next {
            Next::Open => return None,
            Next::Score(score) => *score,
            Next::Chance(edges) => {
                // A plain loop, as the macro runs unoptimised.
                let mut sum = 0.0;
                for edge in edges {
                    sum += edge.odds * scores[edge.to];
                }
                sum
            }
            Next::Choice(nodes) => nodes.iter().map(|next| scores[*next]).fold(f64::INFINITY, f64::min),
            Next::Pay(next, amount) => scores[*next] - amount,
        })
    }

    /// Updates these nodes until they stay as they are. Gives the sweeps that it took, unless so many are too few.
    pub fn sweep(&self, order: &[NodeId], scores: &mut [f64], most: usize) -> Option<usize> {
        (1..=most).find(|_| {
            let mut is_changed = false;
            for &id in order {
                let score = self.step(id, scores).unwrap_or(scores[id]);
                is_changed |=
                    score != scores[id] && (score - scores[id]).abs() > 1e-15 * score.abs().clamp(1e-30, 1e300);
                scores[id] = score;
            }
            !is_changed
        })
    }

    pub fn scores(&self) -> Scores {
        let ([floor, top], before) = (self.range(), self.predecessors());
        let ends =
            reaching(&before, self.nodes.iter().map(|node| matches!(node.next, Next::Open | Next::Score(_))).collect());
        let mut best: Vec<f64> =
            ends.iter().map(|ends| if self.flow.program.total && !ends { floor } else { top }).collect();
        let is_open = |node: &Node| matches!(node.next, Next::Open) || self.is_unknown(node);
        let (mut is_rough, components) = (vec![false; best.len()], self.components(&before, &|_| true));
        let mut solve = |scores: &mut [f64], is_wanted: &dyn Fn(NodeId) -> bool| {
            let mut left = MOST_UPDATES;
            for members in components.iter().filter(|members| is_wanted(members[0])) {
                // One that is cut off is only a bound anyway.
                let most = if members.len() == 1 { 1 } else { (left / 4 / members.len()).clamp(10, MOST_SWEEPS) };
                let sweeps = self.sweep(members, scores, most);
                is_rough[members[0]] |= sweeps.is_none() && members.len() > 1;
                left = left.saturating_sub(sweeps.unwrap_or(most) * members.len());
            }
        };
        solve(&mut best, &|_| true);
        let mut is_cut = reaching(&before, self.nodes.iter().map(is_open).collect());
        if self.flow.mean.is_none() && is_cut.contains(&true) {
            // What is not explored may be too unlikely to matter.
            let mut worst: Vec<f64> =
                self.nodes.iter().zip(&best).map(|(node, best)| if is_open(node) { floor } else { *best }).collect();
            solve(&mut worst, &|id| is_cut[id] && !is_open(&self.nodes[id]));
            (0..best.len()).for_each(|id| is_cut[id] &= best[id] - worst[id] > 1e-14);
        }
        let is_exact =
            reaching(&before, is_rough).iter().zip(is_cut).map(|(is_rough, is_cut)| !is_rough && !is_cut).collect();
        Scores { best, is_exact }
    }

    /// Whole numbers of parts, of which there are so many to a score of 1. None is above what a step from its node is worth.
    pub fn rounded_scores(&self, best: &[f64], parts: f64) -> Option<Vec<f64>> {
        let mut scores: Vec<f64> = best.iter().map(|score| (score * parts + 1e-6).floor()).collect();
        let mut left = 20 * MOST_UPDATES;
        let step = |id: NodeId, scores: &[f64]| match &self.nodes[id].next {
            Next::Chance(edges) => {
                let mean = self.step(id, scores).unwrap_or(f64::NEG_INFINITY);
                let least = edges.iter().map(|edge| scores[edge.to]).fold(f64::INFINITY, f64::min);
                (mean - 1e-4 - mean.abs() * 1e-14).floor().max(least)
            }
            Next::Choice(_) => self.step(id, scores).unwrap_or(scores[id]),
            Next::Pay(next, amount) => (scores[*next] - amount * parts).floor(),
            Next::Open | Next::Score(_) => scores[id],
        };
        for members in self.cycles() {
            let mut is_changed = true;
            while std::mem::take(&mut is_changed) {
                left = left.checked_sub(members.len())?;
                for &id in members.iter().rev() {
                    let score = step(id, &scores).min(scores[id]);
                    is_changed |= std::mem::replace(&mut scores[id], score) > score;
                }
            }
        }
        Some(scores)
    }

    /// Whether some path from each node comes to such a node.
    pub fn leads_to(&self, is_goal: impl Fn(&Node) -> bool) -> Vec<bool> {
        reaching(&self.predecessors(), self.nodes.iter().map(is_goal).collect())
    }
}

fn reaching(before: &[Vec<NodeId>], mut leads: Vec<bool>) -> Vec<bool> {
    let mut pending: Vec<NodeId> = (0..leads.len()).filter(|id| leads[*id]).collect();
    while let Some(id) = pending.pop() {
        pending.extend(before[id].iter().filter(|earlier| !std::mem::replace(&mut leads[**earlier], true)));
    }
    leads
}
