//! Members of a family that differ only in their numbers are stored in one order.
//!
//! This holds for a family whose body neither names the index nor starts threads. A member is then its *local state*,
//! which is its place in the body and its private variables. Nothing else can read those, so swapping two members maps
//! runs to runs with the same probabilities and the same ends. Of members that are alike, only the first needs to move.
//!
//! A member has no number of its own after sorting, so its choices are labelled by its local state, and fairness is
//! asked of each local state. That is the same. A member keeps its local state until it moves, so a fair run moves from
//! each one that it keeps meeting. And if a run keeps moving from a local state, the members that are in it can take
//! turns.

use super::table::{Table, pack};
use crate::machine::{ENDED, Family, Label, Operation, Program, Word};
use std::cmp::Ordering;
use std::ops::Range;

/// Where a member lies in a state.
#[derive(Clone, Debug)]
struct Seat {
    /// The first thread of its family.
    leader: usize,
    labels: Range<Label>,
    slots: Range<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Symmetry {
    /// The members of each family that is symmetric.
    families: Vec<Range<usize>>,
    /// By thread.
    seats: Vec<Option<Seat>>,
}

/// The local states from which a member has moved, numbered.
#[derive(Clone, Debug, Default)]
pub(super) struct Roles {
    table: Table,
    key: Vec<u8>,
}

fn is_symmetric(program: &Program, family: &Family) -> bool {
    let forks = |label: Label| matches!(program.instructions[label as usize].operation, Operation::Threads(..));
    !family.names_index
        && family.members.len() > 1
        && family.members.len() == family.threads.len()
        && !family.members[0].labels.clone().any(forks)
}

impl Seat {
    /// The place of a label in the body, from 1, or 0 for the end.
    fn place(&self, label: Word) -> Word {
        if label == Word::from(ENDED) { 0 } else { label - Word::from(self.labels.start) + 1 }
    }

    fn label(&self, place: Word) -> Word {
        if place == 0 { Word::from(ENDED) } else { place + Word::from(self.labels.start) - 1 }
    }
}

impl Symmetry {
    pub fn new(program: &Program) -> Symmetry {
        let mut symmetry = Symmetry { families: Vec::new(), seats: vec![None; program.layout.threads] };
        for family in program.families().iter().filter(|family| is_symmetric(program, family)) {
            symmetry.families.push(family.threads.clone());
            for member in &family.members {
                let (labels, slots) = (member.labels.clone(), member.slots.clone());
                symmetry.seats[member.thread] = Some(Seat { leader: family.threads.start, labels, slots });
            }
        }
        symmetry
    }

    pub fn has_families(&self) -> bool {
        !self.families.is_empty()
    }

    /// The label of the first member that matches this one of `thread`.
    pub fn original(&self, thread: usize, label: Word) -> Word {
        let seats = self.seats[thread].as_ref().and_then(|own| Some((own, self.seats[own.leader].as_ref()?)));
        seats.map_or(label, |(own, leader)| leader.label(own.place(label)))
    }

    /// The seats of the member before `thread` and of itself.
    #[inline]
    fn pair(&self, thread: usize) -> Option<(&Seat, &Seat)> {
        let own = self.seats[thread].as_ref().filter(|own| own.leader != thread)?;
        Some((self.seats[thread - 1].as_ref()?, own))
    }

    #[inline]
    fn compare(state: &[Word], thread: usize, (before, own): (&Seat, &Seat)) -> Ordering {
        let places = before.place(state[thread - 1]).cmp(&own.place(state[thread]));
        places.then_with(|| state[before.slots.clone()].cmp(&state[own.slots.clone()]))
    }

    /// Whether a thread is a member with the same local state as the one before it.
    #[inline]
    pub fn repeats(&self, state: &[Word], thread: usize) -> bool {
        self.pair(thread).is_some_and(|pair| Self::compare(state, thread, pair).is_eq())
    }

    /// By insertion, since a move puts only one member out of order.
    #[inline]
    pub fn sort(&self, state: &mut [Word]) {
        for mut thread in self.families.iter().flat_map(Range::clone) {
            while let Some((before, own)) = self.pair(thread).filter(|it| Self::compare(state, thread, *it).is_gt()) {
                (state[thread - 1], state[thread]) =
                    (before.label(own.place(state[thread])), own.label(before.place(state[thread - 1])));
                before.slots.clone().zip(own.slots.clone()).for_each(|(a, b)| state.swap(a, b));
                thread -= 1;
            }
        }
    }

    /// Packs the local state of a thread, and tells whether it is a member.
    fn local_state(&self, state: &[Word], thread: usize, key: &mut Vec<u8>) -> bool {
        let Some(seat) = &self.seats[thread] else { return false };
        key.clear();
        pack([seat.leader as Word, seat.place(state[thread])].iter().chain(&state[seat.slots.clone()]).copied(), key);
        true
    }
}

impl Roles {
    pub fn memory(&self) -> usize {
        self.table.memory()
    }

    /// What stands for a thread in the label of a choice: its own number, or one above all threads.
    #[inline]
    pub fn of(&mut self, symmetry: &Symmetry, state: &[Word], thread: usize) -> u32 {
        let is_member = symmetry.local_state(state, thread, &mut self.key);
        if is_member { symmetry.seats.len() as u32 + self.table.insert(&self.key) } else { thread as u32 }
    }

    /// The first thread with a role. The state need not be sorted, but must have forgotten its dead variables.
    pub fn thread(&mut self, symmetry: &Symmetry, state: &[Word], role: u32) -> Option<usize> {
        let Some(number) = role.checked_sub(symmetry.seats.len() as u32) else { return Some(role as usize) };
        let Roles { table, key } = self;
        (0..symmetry.seats.len()).find(|it| symmetry.local_state(state, *it, key) && key == table.get(number))
    }
}
