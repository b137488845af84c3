//! The prover's guesses: witnesses, ways to split a heap, and which facts to add. No verdict rests on them.

mod classes;
mod extensions;
mod instances;
mod laws;
mod members;
mod ranges;
mod reached;
mod remainders;
mod saturation;
mod splits;
mod states;
mod tallies;
mod witnesses;

pub use laws::{learn, learn_count};
pub use ranges::Ranges;
pub use reached::{Origin, Reached};
pub use saturation::{Effort, Saturation};

use cqsl_kernel::encode::{Classes, Guide, Heap, Kernel, Log, Part, Picked, Preview, Trial};
use cqsl_kernel::rules::Obligation;
use cqsl_runtime::tree::{Expr, Module, VarId};
use cqsl_solver::Term;

pub struct Heuristics;

impl Guide for Heuristics {
    fn witnesses(&self, kernel: &mut Kernel<'_, '_>, trial: &Trial) -> Vec<Term> {
        let mut guesses = witnesses::at_call(kernel, trial).unwrap_or_else(|| witnesses::guesses(kernel, trial));
        // In a program such a pick is from another branch, and would have the rest of the program encoded again.
        if kernel.log().picks.iter().any(|pick| pick.0.stepped) {
            guesses.retain(|&guess| !kernel.names_spent_pick(guess));
        }
        guesses
    }

    fn splits(&self, kernel: &Kernel<'_, '_>, heap: Heap) -> Vec<Vec<usize>> {
        splits::likely(kernel, heap)
    }

    fn preferences(&self, kernel: &mut Kernel<'_, '_>, ways: &[(Term, &[Part])], lent: Heap) -> Vec<Term> {
        splits::preferences(kernel, ways, lent)
    }

    fn classes(&self, kernel: &mut Kernel<'_, '_>, preview: &Preview) -> Classes {
        classes::partition(kernel, preview)
    }

    fn states(&self, kernel: &mut Kernel<'_, '_>, guard: Term, right: &Expr) -> Vec<Vec<(VarId, i64)>> {
        states::few(kernel, guard, right)
    }

    fn most_words(&self, module: &Module, obligation: &Obligation) -> u64 {
        super::shape::most_words(module, obligation)
    }

    fn home(&self, kernel: &Kernel<'_, '_>, heap: Heap, address: Term) -> Option<Vec<usize>> {
        splits::array_of(kernel, heap, address)
    }
}

/// The initial heap, and those that the adversary adds.
pub fn heaps_picked(log: &Log) -> Vec<Heap> {
    let added = log.picks.iter().filter_map(|pick| match pick.1 {
        Picked::Heap(heap) => Some(heap),
        Picked::Value(_) => None,
    });
    log.heaps.first().copied().into_iter().chain(added).collect()
}
