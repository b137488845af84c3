//! Decides obligations on all cores.

use super::{Decided, Options, Verdict, decide};
use cqsl_kernel::depth;
use cqsl_kernel::rules::Obligation;
use cqsl_runtime::tree::Module;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// In their order, whichever thread reached each.
pub fn all<'m>(module: &'m Module, owed: &[&'m Obligation], options: &Options) -> Vec<Decided<'m>> {
    let next = AtomicUsize::new(0);
    let one = |number: usize| (number, decide(module, owed[number], options));
    let claim = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&number| number < owed.len());
    let work = || std::iter::from_fn(claim).map(one).collect::<Vec<_>>();
    let cores = thread::available_parallelism().map_or(1, usize::from).min(owed.len());
    let decided = thread::scope(|scope| {
        let others: Vec<_> = (1..cores).filter_map(|_| depth::spawn(scope, work)).collect();
        let mut decided = work();
        decided.extend(others.into_iter().flat_map(|other| other.join().unwrap_or_default()));
        decided
    });
    let stopped = Verdict::SolverFailed("the prover's thread stopped early".to_owned());
    let mut verdicts = vec![Decided { proof: Err(stopped), queries: Vec::new() }; owed.len()];
    for (number, verdict) in decided {
        verdicts[number] = verdict;
    }
    verdicts
}
