//! Finds the likeliest bad run under a scheduler, by Dijkstra's search on the reference semantics.

use super::post::Post;
use crate::interface::Instance;
use crate::semantics::{Action, Configuration};
use crate::{Error, ErrorKind, Replay, WorstScheduler};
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

/// The likeliest run that aborts or ends with a postexpectation below 1, if there is one.
pub(super) fn find<V>(
    instance: &Instance,
    scheduler: &WorstScheduler,
    post: &Post,
    max_memory: usize,
) -> Result<Option<Replay<V>>, Error> {
    let (start, mut edges, mut bytes) = (instance.start()?, Vec::<Edge>::new(), 0);
    let mut settled = FxHashSet::default();
    // Of equally likely runs the latest goes first, so the search goes deep.
    let mut pending = BinaryHeap::from([(BigRational::one(), None::<usize>)]);
    while let Some((probability, edge)) = pending.pop() {
        let here = match edge.map_or(Some(&start), |edge| edges[edge].to.as_ref()) {
            Some(here) if !here.has_ended() || post.at(here)?.is_one() => here.clone(),
            _ => return Replay::follow(instance, &path(&edges, edge)).map(Some),
        };
        let Some(action) = scheduler.action(&here).filter(|_| settled.insert(here.clone())) else { continue };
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
