//! What steps read and write.

use crate::machine::{Operation, Watcher, Word};

const CELL_WORDS: usize = 4;
const WORDS: usize = CELL_WORDS + 2;

/// Which cells are free. `new` writes this, and `free` only reads it, since two of those commute.
const ALLOCATOR: usize = 64 * WORDS - 1;

/// A set of cells and variables. Several share a bit, so it may hold more than was put in, but never less.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Places([u64; WORDS]);

fn cell_bit(address: Word) -> usize {
    address as usize % (64 * CELL_WORDS)
}

impl Places {
    fn add(&mut self, bit: usize) {
        self.0[bit / 64] |= 1 << (bit % 64);
    }

    pub fn add_variable(&mut self, slot: usize) {
        self.add(64 * CELL_WORDS + slot % (ALLOCATOR - 64 * CELL_WORDS));
    }

    /// `None` for any cell.
    pub fn add_cell(&mut self, address: Option<Word>) {
        match address {
            Some(address) => self.add(cell_bit(address)),
            None => self.0[..CELL_WORDS].fill(u64::MAX),
        }
    }

    pub fn has_cell(&self, address: Word) -> bool {
        let bit = cell_bit(address);
        self.0[bit / 64] >> (bit % 64) & 1 == 1
    }

    pub fn include(&mut self, other: &Places) {
        self.0.iter_mut().zip(other.0).for_each(|(own, other)| *own |= other);
    }

    pub fn meets(&self, other: &Places) -> bool {
        self.0.iter().zip(other.0).fold(0, |shared, (own, other)| shared | (own & other)) != 0
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Footprint {
    pub reads: Places,
    pub writes: Places,
}

impl Footprint {
    /// What an operation touches in every state, so no cell.
    ///
    /// A `new` that is yet to come needs none: it can take a cell that is in use now only after a `free` of that cell.
    pub fn of(operation: &Operation) -> Footprint {
        let mut footprint = Footprint::default();
        for (_, slot) in operation.operands().iter().flat_map(|operand| &operand.reads) {
            footprint.reads.add_variable(*slot);
        }
        operation.targets().iter().for_each(|slot| footprint.writes.add_variable(*slot));
        match operation {
            Operation::New { .. } => footprint.writes.add(ALLOCATOR),
            Operation::Free { .. } => footprint.reads.add(ALLOCATOR),
            _ => {}
        }
        footprint
    }

    pub fn include(&mut self, other: &Footprint) {
        self.reads.include(&other.reads);
        self.writes.include(&other.writes);
    }

    /// Whether the order of the two may matter.
    pub fn conflicts(&self, other: &Footprint) -> bool {
        self.writes.meets(&other.writes) || self.writes.meets(&other.reads) || self.reads.meets(&other.writes)
    }
}

impl Watcher for Footprint {
    #[inline]
    fn access(&mut self, address: Word, writes: bool) {
        if writes { &mut self.writes } else { &mut self.reads }.add_cell(Some(address));
    }
}
