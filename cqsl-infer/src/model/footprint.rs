//! What operations are seen to read and write. Which cell an address names shows only in a run.

use super::flow::{Flow, Operation, Point};
use super::number::State;
use std::collections::BTreeSet;

/// By slot.
#[derive(Clone, Default)]
pub struct Footprint {
    pub reads: BTreeSet<usize>,
    pub writes: BTreeSet<usize>,
    /// Those that it adds to, which it can do in any order.
    pub adds: BTreeSet<usize>,
    /// Whether the scheduler has a say in an outcome.
    pub has_choice: bool,
}

impl Footprint {
    /// Adds what the operation does in this state.
    pub fn note(&mut self, flow: &Flow<'_>, point: Point, state: &State) {
        let numbers = &flow.numbers;
        match &flow.operations[point] {
            Operation::Assign(bindings, next) => {
                for (target, value) in bindings.iter().filter(|binding| flow.live[*next].contains(&binding.0)) {
                    let (slot, mut reads) = (numbers.slot(*target), numbers.reads(value, state));
                    if numbers.falls_back_on(value, slot, state) {
                        reads.pop();
                    } else if numbers.adds_to(value, slot)
                        && let Some(at) = reads.iter().position(|it| *it == slot)
                    {
                        reads.remove(at);
                        self.adds.insert(slot);
                    } else {
                        self.writes.insert(slot);
                    }
                    self.reads.extend(reads);
                }
            }
            Operation::Freed(cell, _) => _ = self.reads.insert(numbers.slot(*cell)),
            operation => {
                self.reads.extend(operation.terms().into_iter().flat_map(|term| numbers.reads(term, state)));
                self.has_choice |= matches!(operation, Operation::Draw { is_random: false, .. });
            }
        }
    }

    pub fn of_all<'a>(parts: impl IntoIterator<Item = &'a Footprint>) -> Footprint {
        let mut all = Footprint::default();
        for part in parts {
            all.reads.extend(&part.reads);
            all.writes.extend(&part.writes);
            all.adds.extend(&part.adds);
            all.has_choice |= part.has_choice;
        }
        all
    }

    /// Whether the order of the two may matter.
    pub fn conflicts(&self, other: &Footprint) -> bool {
        let disturbs = |a: &Footprint, b: &Footprint| {
            [&b.reads, &b.writes, &b.adds].iter().any(|it| !a.writes.is_disjoint(it)) || !a.adds.is_disjoint(&b.reads)
        };
        disturbs(self, other) || disturbs(other, self)
    }
}
