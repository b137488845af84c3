//! The threads of the flat code that can move, in the order of the numbers that the reference semantics gives them.

use crate::machine::{ENDED, Label, Operation, Program, Word};
use std::ops::Range;

/// The numbers that a family holds while its parent stands at the fork.
struct Block {
    numbers: Range<usize>,
    parent: usize,
    fork: Word,
}

pub(super) struct Roster<'a> {
    program: &'a Program,
    pub enabled: Vec<usize>,
    /// By thread. Those of a family are set at its fork.
    pub numbers: Vec<usize>,
    parents: Vec<usize>,
    /// By thread: how many of its children have not ended.
    running: Vec<usize>,
    /// Ascending.
    held: Vec<Block>,
}

impl<'a> Roster<'a> {
    pub fn new(program: &'a Program) -> Roster<'a> {
        let threads = program.layout.threads;
        let (numbers, parents, running) = ((0..threads).collect(), vec![0; threads], vec![0; threads]);
        Roster { program, enabled: Vec::new(), numbers, parents, running, held: Vec::new() }
    }

    pub fn restart(&mut self, state: &[Word]) {
        self.enabled.clear();
        self.held.clear();
        self.begin(state, 0);
    }

    /// The place in `enabled` of the first thread whose number is at least this.
    #[inline]
    pub fn place(&self, number: usize) -> usize {
        self.enabled.partition_point(|thread| self.numbers[*thread] < number)
    }

    /// The thread at this place in `enabled` has just ended, or reached a fork.
    pub fn regroup(&mut self, state: &[Word], place: usize) {
        let thread = self.enabled.remove(place);
        // A join changes no order, so its numbers are given back only here.
        self.held.retain(|block| block.parent != thread && state[block.parent] == block.fork);
        if !self.begin(state, thread) && thread != 0 {
            let parent = self.parents[thread];
            self.running[parent] -= 1;
            if self.running[parent] == 0 {
                self.enable(parent);
            }
        }
    }

    fn enable(&mut self, thread: usize) {
        self.enabled.insert(self.place(self.numbers[thread]), thread);
    }

    /// Enables a thread or those that it starts, and tells whether it has yet to end.
    fn begin(&mut self, state: &[Word], thread: usize) -> bool {
        if state[thread] as Label == ENDED {
            return false;
        }
        let mut running = 0;
        if let Operation::Threads(children, families) = &self.program.at(state, thread).operation {
            for family in families {
                self.reserve(self.program.families()[*family].threads.clone(), thread, state[thread]);
            }
            for (child, _) in children {
                self.parents[*child] = thread;
                running += usize::from(self.begin(state, *child));
            }
        }
        self.running[thread] = running;
        if running == 0 {
            self.enable(thread);
        }
        true
    }

    /// Gives these threads the lowest adjacent numbers that are free.
    fn reserve(&mut self, threads: Range<usize>, parent: usize, fork: Word) {
        if threads.is_empty() {
            return;
        }
        let (mut first, mut place) = (self.program.plain_threads, 0);
        while let Some(block) = self.held.get(place).filter(|block| block.numbers.start < first + threads.len()) {
            (first, place) = (block.numbers.end, place + 1);
        }
        self.held.insert(place, Block { numbers: first..first + threads.len(), parent, fork });
        self.numbers[threads].iter_mut().zip(first..).for_each(|(number, given)| *number = given);
    }
}
