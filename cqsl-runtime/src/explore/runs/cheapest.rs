//! The likeliest way to a goal, and of those the shortest, by Dijkstra's search.

use crate::Error;
use crate::explore::mdp::StateId;
use crate::semantics::Watch;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, collections::BinaryHeap};

/// A halving of the probability is this much surprise.
const BIT: f64 = (1u64 << 36) as f64;

/// What a state of the search takes in its three tables, with their room to grow.
const NODE_BYTES: usize = 160;

/// Compared field by field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    /// See [`surprise`].
    pub surprise: u64,
    pub steps: u32,
    /// The choices that are allowed, but are not the policy's own.
    pub detours: u32,
}

/// Minus the logarithm of a probability, in fixed point. Exact products would grow with the length of a run.
pub fn surprise(probability: &BigRational) -> u64 {
    if probability.is_one() {
        return 0;
    }
    logarithm(probability.denom()).saturating_sub(logarithm(probability.numer())).max(1)
}

/// Each small factor is rounded alone, so that 1/2 · 1/3 ties with 1/6.
fn logarithm(number: &BigInt) -> u64 {
    let fixed = |number: u64| ((number as f64).log2() * BIT).round() as u64;
    let shift = number.bits().saturating_sub(64);
    let (mut rest, mut sum) = ((number >> shift).to_u64().unwrap_or(1).max(1), shift.saturating_mul(BIT as u64));
    for factor in 2..128.min(rest) {
        while rest.is_multiple_of(factor) {
            (rest, sum) = (rest / factor, sum.saturating_add(fixed(factor)));
        }
    }
    sum.saturating_add(fixed(rest))
}

/// The states from `start` to a goal, each with what `edges` gave for the way into it. A tie goes to the later edge.
pub fn cheapest<T>(
    watch: &Watch,
    start: (StateId, T),
    is_goal: &dyn Fn(StateId) -> bool,
    mut edges: impl FnMut(StateId, &T) -> Result<Vec<(StateId, Cost, T)>, Error>,
) -> Result<Option<Vec<(StateId, T)>>, Error> {
    let mut best = FxHashMap::from_iter([(start.0, Cost::default())]);
    let (mut nodes, mut pending) = (vec![(start, None)], BinaryHeap::from([Reverse((Cost::default(), 0))]));
    while let Some(Reverse((cost, node))) = pending.pop() {
        let (state, way) = &nodes[node].0;
        if best[state] < cost {
            continue;
        }
        if is_goal(*state) {
            // Each node comes after the one before it, so taking it out moves none that is still needed.
            let mut next = Some(node);
            let backwards = std::iter::from_fn(|| {
                let (found, previous) = nodes.swap_remove(next?);
                next = previous;
                Some(found)
            });
            let mut path: Vec<_> = backwards.collect();
            path.reverse();
            return Ok(Some(path));
        }
        let edges = edges(*state, way)?;
        watch.spend(4 * edges.len())?;
        watch.fits(NODE_BYTES * (nodes.len() + edges.len()))?;
        for (target, more, way) in edges.into_iter().rev() {
            let cost = Cost {
                surprise: cost.surprise.saturating_add(more.surprise),
                steps: cost.steps.saturating_add(more.steps),
                detours: cost.detours + more.detours,
            };
            if best.get(&target).is_none_or(|best| cost < *best) {
                best.insert(target, cost);
                pending.push(Reverse((cost, nodes.len())));
                nodes.push(((target, way), Some(node)));
            }
        }
    }
    Ok(None)
}
