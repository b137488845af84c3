//! Finds the likeliest run of some kind under a scheduler, by Dijkstra's search on the reference semantics.

use crate::interface::Instance;
use crate::semantics::{Action, Configuration};
use crate::{Error, ErrorKind, Replay};
use num_rational::BigRational;
use num_traits::One;
use rustc_hash::FxHashSet;
use std::collections::BinaryHeap;

/// A step of the tree of runs.
struct Edge {
    previous: Option<usize>,
    action: Action,
    branch: usize,
    /// `None` after an abort.
    to: Option<Configuration>,
}

/// A run and its last state, which is `None` after an abort.
type Found<V> = (Replay<V>, Option<Configuration>);

/// What the search does in a state.
pub(super) enum Verdict {
    Found,
    Take(Action),
    GiveUp,
}

/// The likeliest run to a state that `judge` finds.
pub(super) fn find<V>(
    instance: &Instance,
    judge: impl Fn(Option<&Configuration>) -> Result<Verdict, Error>,
    max_memory: usize,
) -> Result<Option<Found<V>>, Error> {
    let (start, mut edges, mut bytes) = (instance.start()?, Vec::<Edge>::new(), 0);
    let mut settled = FxHashSet::default();
    // Of equally likely runs the latest goes first, so the search goes deep.
    let mut pending = BinaryHeap::from([(BigRational::one(), None::<usize>)]);
    while let Some((probability, edge)) = pending.pop() {
        let here = edge.map_or(Some(&start), |edge| edges[edge].to.as_ref()).cloned();
        let (action, here) = match (judge(here.as_ref())?, here) {
            (Verdict::Found, here) => return Ok(Some((Replay::follow(instance, &path(&edges, edge))?, here))),
            (Verdict::Take(action), Some(here)) if settled.insert(here.clone()) => (action, here),
            _ => continue,
        };
        for (index, branch) in Replay::<V>::branches(instance, &here, &action)?.into_iter().enumerate() {
            let to = branch.result.ok().map(|effect| instance.code.after(&here, action.thread, effect));
            let probability =
                if branch.probability.is_one() { probability.clone() } else { &probability * branch.probability };
            bytes += 2 * size_of::<Edge>() + to.as_ref().map_or(0, |to| to.bytes_beside(&here, action.thread));
            bytes += probability.denom().bits() as usize / 4;
            if bytes > max_memory {
                let message = format!("the search for the likeliest bad run hit the memory limit, {max_memory} bytes");
                return Err(Error::new(ErrorKind::Limit, message));
            }
            pending.push((probability, Some(edges.len())));
            edges.push(Edge { previous: edge, action: action.clone(), branch: index, to });
        }
    }
    Ok(None)
}

fn path(edges: &[Edge], last: Option<usize>) -> Vec<(Action, usize)> {
    let backwards = std::iter::successors(last, |edge| edges[*edge].previous);
    let mut path: Vec<_> = backwards.map(|edge| (edges[edge].action.clone(), edges[edge].branch)).collect();
    path.reverse();
    path
}
