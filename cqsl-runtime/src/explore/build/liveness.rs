//! Which variables may still be read, and which ones threads share.

use super::plan::Graph;
use crate::explore::Stop;
use crate::machine::{ENDED, Label, Operation, Program, Word};

/// The facts about 64 adjacent slots. Sets of them are the bits of a word.
#[derive(Debug)]
pub(super) struct Lane {
    first: usize,
    variables: u64,
    /// Those that the postexpectation reads.
    post: u64,
    /// By label.
    flows: Vec<Flow>,
    /// By label: what the threads that start there, or their descendants, write.
    pub written_below: Vec<u64>,
    /// By thread: what the threads that may run beside it read, and write.
    pub foreign: Vec<(u64, u64)>,
}

/// What the rest of one thread does with the present values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Flow {
    /// It may read these before it writes them.
    reads: u64,
    /// It may end without having written these.
    keeps: u64,
}

/// The slots in a set of the lane that starts at `first`.
fn members(first: usize, mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(first + bit)
    })
}

impl Lane {
    pub fn all(program: &Program, graph: &Graph, post: &[usize], stop: &Stop) -> Option<Vec<Lane>> {
        let slots = program.layout.variable_slots();
        let lane = |first| {
            let mut lane = Lane {
                first,
                variables: 0,
                post: 0,
                flows: vec![Flow::default(); program.instructions.len()],
                written_below: vec![0; program.instructions.len()],
                foreign: vec![(0, 0); program.layout.threads],
            };
            lane.variables = lane.set(slots.clone());
            lane.post = lane.set(post.iter().copied());
            lane.find_sharing(program, graph);
            lane.find_flows(program, graph);
            lane
        };
        slots.clone().step_by(64).map(|first| (!stop.is_due()).then(|| lane(first))).collect()
    }

    pub fn set(&self, slots: impl IntoIterator<Item = usize>) -> u64 {
        let bits = slots.into_iter().map(|slot| slot.wrapping_sub(self.first)).filter(|bit| *bit < 64);
        bits.fold(0, |set, bit| set | 1 << bit)
    }

    pub fn members(&self, set: u64) -> impl Iterator<Item = usize> + use<> {
        members(self.first, set)
    }

    /// What an operation itself reads, and writes.
    pub fn touched(&self, operation: &Operation) -> (u64, u64) {
        let operands = operation.operands();
        let reads = operands.iter().flat_map(|operand| &operand.reads).map(|(_, slot)| *slot);
        (self.set(reads), self.set(operation.targets().iter().copied()))
    }

    /// What a thread at `label` may read before it writes it.
    pub fn reads(&self, label: Label) -> u64 {
        self.flows[label as usize].reads
    }

    fn find_sharing(&mut self, program: &Program, graph: &Graph) {
        let union = |a: (u64, u64), b: (u64, u64)| (a.0 | b.0, a.1 | b.1);
        // By thread, with its descendants, whose numbers are higher.
        let mut touched = vec![(0, 0); program.layout.threads];
        for (instruction, owner) in program.instructions.iter().zip(&graph.owners) {
            let Some(owner) = *owner else { continue };
            touched[owner] = union(touched[owner], self.touched(&instruction.operation));
        }
        for (thread, parent) in graph.parents.iter().enumerate().rev() {
            let Some(parent) = *parent else { continue };
            touched[parent] = union(touched[parent], touched[thread]);
        }
        // An inner `||` has a lower label than the one around it.
        for (label, instruction) in program.instructions.iter().enumerate().rev() {
            let (Operation::Threads(children, _), Some(owner)) = (&instruction.operation, graph.owners[label]) else {
                continue;
            };
            // The siblings before each child, then those after it.
            let (mut before, mut after) = (self.foreign[owner], (0, 0));
            for (child, _) in children {
                self.foreign[*child] = before;
                before = union(before, touched[*child]);
            }
            for (child, _) in children.iter().rev() {
                self.foreign[*child] = union(self.foreign[*child], after);
                after = union(after, touched[*child]);
            }
            self.written_below[label] |= after.1;
        }
    }

    fn find_flows(&mut self, program: &Program, graph: &Graph) {
        self.flows[ENDED as usize].keeps = u64::MAX;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (label, instruction) in program.instructions.iter().enumerate().skip(1) {
                let flow = if let Operation::Threads(children, families) = &instruction.operation {
                    let starts = children.iter().map(|(_, start)| self.flows[*start as usize]);
                    let flow = self.joined(label, instruction.next, starts);
                    // Members start with their variables at 0, whatever earlier members left there.
                    let private = self.set(families.iter().flat_map(|family| program.families()[*family].slots()));
                    Flow { reads: flow.reads & !private, ..flow }
                } else {
                    let (reads, writes) = self.touched(&instruction.operation);
                    let after = graph.successors[label].iter().map(|next| self.flows[*next as usize]);
                    after.fold(Flow { reads, keeps: 0 }, |flow, after| Flow {
                        reads: flow.reads | (after.reads & !writes),
                        keeps: flow.keeps | (after.keeps & !writes),
                    })
                };
                changed |= std::mem::replace(&mut self.flows[label], flow) != flow;
            }
        }
    }

    /// The flow of a thread that waits at `label` for its children.
    fn joined(&self, label: usize, next: Label, children: impl Iterator<Item = Flow>) -> Flow {
        let together = children.fold(self.flows[ENDED as usize], |together, child| Flow {
            reads: together.reads | child.reads,
            keeps: together.keeps & child.keeps,
        });
        let after = self.flows[next as usize];
        // What no child writes is kept even if one never ends, so that the parent's future stays the same.
        let kept = together.keeps | !self.written_below[label];
        Flow { reads: together.reads | (after.reads & kept), keeps: together.keeps & after.keeps }
    }

    #[inline(always)]
    fn flow(&self, program: &Program, state: &[Word], thread: usize) -> Flow {
        let label = state[thread] as usize;
        match &program.instructions[label].operation {
            Operation::Threads(children, _) => self.waiting(program, state, label, children),
            _ => self.flows[label],
        }
    }

    fn waiting(&self, program: &Program, state: &[Word], label: usize, children: &[(usize, Label)]) -> Flow {
        let children = children.iter().map(|(child, _)| self.flow(program, state, *child));
        self.joined(label, program.instructions[label].next, children)
    }

    /// The variables whose values in `state` nothing will read.
    pub fn dead(&self, program: &Program, state: &[Word]) -> u64 {
        let flow = self.flow(program, state, 0);
        self.variables & !(flow.reads | (flow.keeps & self.post))
    }
}
