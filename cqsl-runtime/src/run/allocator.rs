//! Finds the lowest free block without searching the whole heap each time.

use crate::semantics::Configuration;
use num_bigint::BigInt;
use num_traits::{One, Signed};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Default)]
pub(super) struct Allocator {
    /// By the size of the block.
    searches: BTreeMap<usize, Search>,
}

/// Every free block that starts below `frontier` starts at one of the `candidates`.
#[derive(Debug)]
struct Search {
    frontier: BigInt,
    candidates: BTreeSet<BigInt>,
}

impl Allocator {
    pub fn lowest(&mut self, configuration: &Configuration, cells: usize) -> BigInt {
        let search =
            self.searches.entry(cells).or_insert_with(|| Search { frontier: One::one(), candidates: BTreeSet::new() });
        while let Some(candidate) = search.candidates.first() {
            if configuration.is_free(candidate, cells) {
                return candidate.clone();
            }
            search.candidates.pop_first();
        }
        search.frontier = configuration.lowest_free(&search.frontier, cells);
        search.frontier.clone()
    }

    pub fn note_freed(&mut self, address: &BigInt) {
        for (cells, Search { frontier, candidates }) in &mut self.searches {
            let starts = (0..*cells).map(|offset| address - offset);
            candidates.extend(starts.filter(|start| start.is_positive() && start < frontier));
        }
    }
}
