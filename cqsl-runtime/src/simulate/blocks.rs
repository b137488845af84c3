//! Finds the lowest free block of a machine's state without searching the whole heap each time.

use crate::machine::{Layout, Word};
use std::collections::BTreeSet;

/// A state of up to this many slots is searched from its start, which is quicker than keeping track.
const SHORT_STATE: usize = 64;

#[derive(Default)]
pub(super) struct Blocks {
    searches: Vec<Search>,
}

/// Every free block of `cells` cells that starts below `frontier` starts at one of the `candidates`.
struct Search {
    cells: usize,
    frontier: Word,
    candidates: BTreeSet<Word>,
}

impl Blocks {
    pub fn clear(&mut self) {
        self.searches.clear();
    }

    pub fn lowest(&mut self, layout: &Layout, state: &[Word], cells: usize) -> Word {
        if state.len() <= SHORT_STATE {
            return layout.lowest_free(state, 1, cells);
        }
        let index = self.searches.iter().position(|search| search.cells == cells).unwrap_or_else(|| {
            self.searches.push(Search { cells, frontier: 1, candidates: BTreeSet::new() });
            self.searches.len() - 1
        });
        let search = &mut self.searches[index];
        while let Some(&candidate) = search.candidates.first() {
            if (candidate..).take(cells).all(|address| layout.allocated(state, address).is_none()) {
                return candidate;
            }
            search.candidates.pop_first();
        }
        search.frontier = layout.lowest_free(state, search.frontier, cells);
        search.frontier
    }

    pub fn note_freed(&mut self, address: Word) {
        for Search { cells, frontier, candidates } in &mut self.searches {
            let starts = (1..=address).rev().take(*cells);
            candidates.extend(starts.filter(|start| start < frontier));
        }
    }
}
