//! Guesses bounds by stepping in the processor's own floating point. Nothing here is trusted.
//!
//! Each step is pushed outwards by more than its rounding error, so values that no longer change pass the test for
//! bounds. Successors come first, so a sweep follows a run for a whole turn through the component.

use super::float::{Float, Interval, Side};
use super::goal::Problem;
use super::graph::Node;
use super::meter::Meter;
use super::quotient::Quotient;
use super::rounded::Rounded;
use super::{Exhausted, NONE};
use crate::explore::mdp::StateId;

/// A component is left to elimination unless the rise of its values shrinks by this factor in so many sweeps.
const SHRINKS_BY: f64 = 8.0;
const SWEEPS_TO_SHRINK: u32 = 64;
const BYTES_PER_NODE: usize = 64;
const BYTES_PER_BRANCH: usize = 56;
const WORK_PER_BRANCH: u64 = 4;

/// `(constant + the weighted values of its entries) · factor`, by side.
struct Alternative {
    end: u32,
    constant: [f64; 2],
    factor: [f64; 2],
}

/// The equations of the nodes that are not sure, by position in the order of the sweeps.
#[derive(Default)]
struct Equations {
    /// Each with the end of its alternatives.
    rows: Vec<(u32, u32)>,
    alternatives: Vec<Alternative>,
    entries: Vec<(u32, f64)>,
}

/// By side and node. `None` if they do not settle soon. `lower` has lower bounds, and `upper` those of the sure nodes.
pub fn guess(
    problem: &Problem,
    rounded: &Rounded,
    quotient: &Quotient,
    exit: &impl Fn(StateId) -> Interval,
    [lower, upper]: &[Vec<Float>; 2],
    meter: &mut Meter,
) -> Result<Option<[Vec<Float>; 2]>, Exhausted> {
    let graph = &quotient.graph;
    let branches = graph.branch_count();
    meter.allocate(BYTES_PER_NODE * graph.node_count() + BYTES_PER_BRANCH * branches)?;
    let (order, positions) = successors_first(quotient, meter)?;
    let mut equations = Equations::default();
    for (position, &node) in (0..).zip(&order).filter(|entry| !quotient.sure[*entry.1 as usize]) {
        for action in graph.actions(node) {
            meter.refine(1)?;
            let gain = rounded.number(problem.gain(graph.choice(action))).map(|gain| gain.to_f64(Side::Lower));
            let (mut constant, mut mass, all) = (gain, 0.0, graph.branches(action));
            for branch in all.iter().filter(|branch| graph.node(branch.target) != Some(node)) {
                let weight = rounded.number(branch.probability)[0].to_f64(Side::Lower);
                mass += weight;
                match graph.node(branch.target).filter(|&target| !quotient.sure[target as usize]) {
                    Some(target) => equations.entries.push((positions[target as usize], weight)),
                    None => {
                        let sure = |target: Node| [lower[target as usize], upper[target as usize]];
                        let value = graph.node(branch.target).map_or_else(|| exit(branch.target), sure);
                        Side::BOTH
                            .into_iter()
                            .for_each(|it| constant[it as usize] += weight * value[it as usize].to_f64(it));
                    }
                }
            }
            let error =
                if all.len() == 1 && gain[1] == 0.0 { 0.0 } else { 2.0 * (all.len() + 2) as f64 * f64::EPSILON };
            let factor = [(1.0 - error) / mass, (1.0 + error) / mass];
            equations.alternatives.push(Alternative { end: equations.entries.len() as u32, constant, factor });
        }
        equations.rows.push((position, equations.alternatives.len() as u32));
    }
    let (mut values, is_least) = (vec![[0.0; 2]; order.len()], problem.prefers(std::cmp::Ordering::Less));
    let mut earlier = f64::INFINITY;
    for sweep in 1.. {
        meter.spend(WORK_PER_BRANCH * branches as u64)?;
        let rise = equations.sweep(&mut values, is_least);
        if !rise.is_finite()
            || sweep % SWEEPS_TO_SHRINK == 0 && rise * SHRINKS_BY > std::mem::replace(&mut earlier, rise)
        {
            break;
        }
        if rise == 0.0 {
            let of_node = |side: usize, node: usize| match quotient.sure[node] {
                true => [lower, upper][side][node],
                false => Float::of_f64(values[positions[node] as usize][side]),
            };
            return Ok(Some([0, 1].map(|side| (0..order.len()).map(|node| of_node(side, node)).collect())));
        }
    }
    Ok(None)
}

impl Equations {
    /// By how much the values have risen in all. None ever falls, as they start from 0.
    fn sweep(&self, values: &mut [[f64; 2]], is_least: bool) -> f64 {
        let (mut first_alternative, mut first_entry, mut rise) = (0, 0, 0.0);
        for &(position, end) in &self.rows {
            let mut best = [if is_least { f64::INFINITY } else { 0.0 }; 2];
            for alternative in &self.alternatives[std::mem::replace(&mut first_alternative, end as usize)..end as usize]
            {
                let mut sum = alternative.constant;
                for &(target, weight) in &self.entries
                    [std::mem::replace(&mut first_entry, alternative.end as usize)..alternative.end as usize]
                {
                    sum = [0, 1].map(|side| sum[side] + weight * values[target as usize][side]);
                }
                for side in [0, 1] {
                    let value = sum[side] * alternative.factor[side];
                    best[side] = if (value < best[side]) == is_least { value } else { best[side] };
                }
            }
            let before = std::mem::replace(&mut values[position as usize], best);
            rise += (best[0] - before[0]) + (best[1] - before[1]);
        }
        rise
    }
}

/// The nodes in the order in which a search in depth leaves them, and the position of each.
fn successors_first(quotient: &Quotient, meter: &mut Meter) -> Result<(Vec<Node>, Vec<u32>), Exhausted> {
    let graph = &quotient.graph;
    let (mut order, mut positions) = (Vec::with_capacity(graph.node_count()), vec![NONE; graph.node_count()]);
    let mut pending: Vec<(Node, bool)> = graph.nodes().rev().map(|node| (node, false)).collect();
    while let Some((node, is_left)) = pending.pop() {
        if is_left {
            positions[node as usize] = order.len() as u32;
            order.push(node);
        } else if positions[node as usize] == NONE {
            meter.refine(1)?;
            positions[node as usize] = 0;
            pending.push((node, true));
            let targets = graph.actions(node).flat_map(|action| graph.targets(action));
            pending.extend(targets.filter(|&target| positions[target as usize] == NONE).map(|target| (target, false)));
        }
    }
    Ok((order, positions))
}
