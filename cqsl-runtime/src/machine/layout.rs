//! Where the threads, variables and cells lie in a state.

use super::{ABSENT, Numbers, Word};
use crate::{Heap, tree::VarId};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The slots of a state: positions, variables, the far cells of the initial heap, and then the cells from address 1 on.
/// Cells past the end of a state are not allocated.
#[derive(Clone, Debug)]
pub struct Layout {
    pub threads: usize,
    /// By slot: first the program's own, and then those of callees and members.
    pub variables: Vec<VarId>,
    own: usize,
    far: Vec<Word>,
    far_slots: FxHashMap<Word, usize>,
    /// No address below it is far.
    near_end: Word,
    /// The slot of address 1.
    first_near: usize,
}

impl Layout {
    pub(super) fn new(threads: usize, variables: Vec<VarId>, own: usize, heap: &Heap, numbers: &mut Numbers) -> Layout {
        let mut dense = heap.keys().enumerate().filter(|(index, address)| **address <= BigInt::from(2 * index + 32));
        let near = dense.next_back().map_or(0, |(index, _)| index + 1);
        let far: Vec<Word> = heap.keys().skip(near).map(|address| numbers.word(address)).collect();
        let first_far = threads + variables.len();
        Layout {
            threads,
            variables,
            own,
            far_slots: far.iter().copied().zip(first_far..).collect(),
            near_end: far.first().copied().filter(|address| *address > 0).unwrap_or(Word::MAX),
            first_near: first_far + far.len(),
            far,
        }
    }

    pub fn variable_slots(&self) -> Range<usize> {
        self.threads..self.first_cell()
    }

    pub fn first_cell(&self) -> usize {
        self.threads + self.variables.len()
    }

    /// The length of the shortest state.
    pub fn first_near(&self) -> usize {
        self.first_near
    }

    /// The program's own variables that it writes, ascending. The others are constants.
    pub fn own_variables(&self) -> &[VarId] {
        &self.variables[..self.own]
    }

    /// The slot of one of the program's own variables.
    pub fn variable_slot(&self, variable: VarId) -> Option<usize> {
        self.own_variables().binary_search(&variable).ok().map(|index| self.threads + index)
    }

    /// The slot of an address, unless no cell can be there. It may lie past the end of a state.
    #[inline]
    pub fn cell_slot(&self, address: Word) -> Option<usize> {
        if !(1..self.near_end).contains(&address)
            && let Some(slot) = self.far_slots.get(&address)
        {
            return Some(*slot);
        }
        usize::try_from(address).ok()?.checked_sub(1)?.checked_add(self.first_near)
    }

    /// The slot of an address at which a cell is allocated.
    #[inline]
    pub fn allocated(&self, state: &[Word], address: Word) -> Option<usize> {
        self.cell_slot(address).filter(|slot| state.get(*slot).is_some_and(|content| *content != ABSENT))
    }

    /// The address of a cell's slot.
    pub fn address(&self, slot: usize) -> Word {
        match slot.checked_sub(self.first_near) {
            Some(offset) => offset as Word + 1,
            None => self.far[slot - self.first_cell()],
        }
    }

    /// The lowest address from `start` on at which `cells` adjacent cells are free.
    pub fn lowest_free(&self, state: &[Word], start: Word, cells: usize) -> Word {
        let (mut first, mut next) = (start, start);
        while next - first < cells as Word {
            if self.allocated(state, next).is_some() {
                first = next + 1;
            }
            next += 1;
        }
        first
    }
}
