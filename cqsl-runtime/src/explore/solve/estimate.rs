//! Guesses the values of a policy, by elimination in floating point. Nothing here is trusted.
//!
//! A pivot is the sum of the weights that leave a node, never 1 minus those that stay. So nothing is subtracted, and
//! even a tiny value keeps nearly all its digits.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Exhausted;
use super::float::{Float, Side::Lower};
use super::goal::Problem;
use super::graph::{Action, Node};
use super::meter::Meter;
use super::quotient::Quotient;
use super::rounded::Rounded;
use crate::explore::mdp::StateId;

const BYTES_PER_NODE: usize = 320;
/// In a row with its room to grow, among the users, and among the substitutions.
const BYTES_PER_ENTRY: usize = 64;
const WORK_PER_NODE: u64 = 200;
const WORK_PER_ENTRY: u64 = 12;

#[derive(Default)]
struct Row {
    /// By ascending node, without the row's own.
    entries: Vec<(Node, Float)>,
    /// The rows that mention this one's node, with eliminated ones, and how many are not eliminated.
    users: Vec<Node>,
    user_count: u64,
    is_eliminated: bool,
}

pub struct Estimate {
    rows: Vec<Row>,
    /// By node: its gain, and the weight that leaves it. Both are 0 for a sure node.
    starts: Vec<(Float, Float)>,
    exits: Vec<(Node, Float, StateId)>,
    /// Each eliminated node in turn, with its pivot.
    order: Vec<(Node, Float)>,
    /// In turn: a row, the row that was added to it, and how many times.
    substitutions: Vec<(Node, Node, Float)>,
}

impl Estimate {
    /// `None` if the picks never leave the component.
    pub fn new(
        problem: &Problem,
        rounded: &Rounded,
        quotient: &Quotient,
        picks: &[Action],
        meter: &mut Meter,
    ) -> Result<Option<Estimate>, Exhausted> {
        let (graph, count) = (&quotient.graph, picks.len());
        meter.allocate(BYTES_PER_NODE * count)?;
        meter.spend(WORK_PER_NODE * count as u64)?;
        let mut rows: Vec<Row> = picks.iter().map(|_| Row::default()).collect();
        let (mut starts, mut exits) = (vec![(Float::ZERO, Float::ZERO); count], Vec::new());
        // By node: the weight that leaves the nodes that are not eliminated.
        let mut leaks = vec![Float::ONE; count];
        for (node, &pick) in (0..).zip(picks).filter(|(node, _)| !quotient.sure[*node as usize]) {
            meter.refine(1)?;
            meter.allocate(BYTES_PER_ENTRY * graph.branches(pick).len())?;
            let (mut entries, mut leak, mut mass) = (Vec::new(), Float::ZERO, Float::ZERO);
            for branch in graph.branches(pick).iter().filter(|branch| graph.node(branch.target) != Some(node)) {
                let weight = rounded.number(branch.probability)[0];
                mass = mass.plus(weight, Lower);
                if let Some(target) = graph.node(branch.target) {
                    entries.push((target, weight));
                } else {
                    leak = leak.plus(weight, Lower);
                    exits.push((node, weight, branch.target));
                }
            }
            entries.sort_unstable();
            let sum = |same: &[(Node, Float)]| same.iter().fold(Float::ZERO, |sum, entry| sum.plus(entry.1, Lower));
            rows[node as usize].entries = entries.chunk_by(|a, b| a.0 == b.0).map(|it| (it[0].0, sum(it))).collect();
            for same in entries.chunk_by(|a, b| a.0 == b.0) {
                rows[same[0].0 as usize].add_user(node);
            }
            starts[node as usize] = (rounded.number(problem.gain(graph.choice(pick)))[0], mass);
            leaks[node as usize] = leak;
        }
        let mut estimate = Estimate { rows, starts, exits, order: Vec::new(), substitutions: Vec::new() };
        Ok(estimate.eliminate(leaks, meter)?.then_some(estimate))
    }

    /// Takes next the node that adds the fewest entries, as far as its place in the queue tells.
    fn eliminate(&mut self, mut leaks: Vec<Float>, meter: &mut Meter) -> Result<bool, Exhausted> {
        let cost = |row: &Row| row.user_count * row.entries.len() as u64;
        let mut queue: BinaryHeap<_> = self.rows.iter().map(cost).zip(0..).map(Reverse).collect();
        let mut merged = Vec::new();
        while let Some(Reverse((queued, node))) = queue.pop() {
            meter.refine(1)?;
            if cost(&self.rows[node as usize]) > queued {
                queue.push(Reverse((cost(&self.rows[node as usize]), node)));
                continue;
            }
            let Row { entries, mut users, .. } = std::mem::take(&mut self.rows[node as usize]);
            let pivot = entries.iter().fold(leaks[node as usize], |sum, entry| sum.plus(entry.1, Lower));
            if pivot == Float::ZERO {
                return Ok(false);
            }
            users.retain(|&user| !self.rows[user as usize].is_eliminated);
            for user in users {
                let own = std::mem::take(&mut self.rows[user as usize].entries);
                meter.spend(WORK_PER_ENTRY * (4 + entries.len() + own.len() / 4) as u64)?;
                let weight = own.iter().find(|entry| entry.0 == node).map_or(Float::ZERO, |entry| entry.1);
                let factor = weight.over(pivot, Lower);
                let mut rest = own.iter().copied().filter(|entry| entry.0 != node).peekable();
                for &(column, weight) in entries.iter().filter(|entry| entry.0 != user) {
                    merged.extend(std::iter::from_fn(|| rest.next_if(|entry| entry.0 < column)));
                    let present = rest.next_if(|entry| entry.0 == column);
                    if present.is_none() {
                        meter.allocate(BYTES_PER_ENTRY)?;
                        self.rows[column as usize].add_user(user);
                    }
                    merged.push((
                        column,
                        factor.times(weight, Lower).plus(present.map_or(Float::ZERO, |it| it.1), Lower),
                    ));
                }
                merged.extend(rest);
                let mut row = own;
                row.clear();
                row.append(&mut merged);
                self.rows[user as usize].entries = row;
                leaks[user as usize] = leaks[user as usize].plus(factor.times(leaks[node as usize], Lower), Lower);
                self.substitutions.push((user, node, factor));
            }
            entries.iter().for_each(|entry| self.rows[entry.0 as usize].user_count -= 1);
            self.rows[node as usize] = Row { entries, is_eliminated: true, ..Row::default() };
            self.order.push((node, pivot));
        }
        Ok(true)
    }

    /// The value of each node, and the expected sum of those values along a run from it. `known` has the sure ones.
    pub fn values(
        &self,
        exit: impl Fn(StateId) -> Float,
        known: &[Float],
        meter: &mut Meter,
    ) -> Result<(Vec<Float>, Vec<Float>), Exhausted> {
        let constant =
            |(&(gain, mass), &known): (&(Float, Float), &Float)| if mass == Float::ZERO { known } else { gain };
        let mut constants: Vec<Float> = self.starts.iter().zip(known).map(constant).collect();
        for &(node, weight, state) in &self.exits {
            constants[node as usize] = constants[node as usize].plus(weight.times(exit(state), Lower), Lower);
        }
        let values = self.solve(constants, meter)?;
        let drifts = self.solve(
            self.starts.iter().zip(&values).map(|(start, value)| start.1.times(*value, Lower)).collect(),
            meter,
        )?;
        Ok((values, drifts))
    }

    fn solve(&self, mut values: Vec<Float>, meter: &mut Meter) -> Result<Vec<Float>, Exhausted> {
        for &(user, node, factor) in &self.substitutions {
            meter.spend(2 * WORK_PER_ENTRY)?;
            values[user as usize] = values[user as usize].plus(factor.times(values[node as usize], Lower), Lower);
        }
        for &(node, pivot) in self.order.iter().rev() {
            meter.spend(2 * WORK_PER_ENTRY)?;
            let terms =
                self.rows[node as usize].entries.iter().map(|entry| entry.1.times(values[entry.0 as usize], Lower));
            values[node as usize] =
                terms.fold(values[node as usize], |sum, term| sum.plus(term, Lower)).over(pivot, Lower);
        }
        Ok(values)
    }
}

impl Row {
    fn add_user(&mut self, user: Node) {
        self.users.push(user);
        self.user_count += 1;
    }
}
