//! All that a thread may still read and write, whatever the others do.
//!
//! The thread is run alone, on the values that it is sure of. Whatever it reads from a cell, draws, or shares with
//! another thread is unknown, and a condition that is unknown goes both ways. A future never grows as the thread runs.

use super::footprint::Footprint;
use super::plan::{Plan, Precision};
use super::table::{Table, pack, unpack};
use crate::machine::{ABSENT, ENDED, Label, Operation, Word, is_small};

/// Terms have no value on it.
const UNKNOWN: Word = ABSENT;

/// The points that are listed before values are given up.
const MAX_POINTS: usize = 1 << 17;

#[derive(Clone, Debug)]
pub(super) struct Futures {
    /// A point is a label with the values of the variables that are tracked there.
    points: Table,
    /// By point.
    footprints: Vec<Footprint>,
    /// By label: the point, if it is known and tracks nothing.
    plain: Vec<Option<u32>>,
    max_points: usize,
    /// Once this is set, no answer can be trusted.
    pub has_overflowed: bool,
    key: Vec<u8>,
}

impl Futures {
    pub fn new(plan: &Plan, max_states: usize) -> Futures {
        let max_points = match plan.precision {
            Precision::Values => max_states.saturating_mul(4).min(MAX_POINTS),
            Precision::Labels => usize::MAX,
        };
        let (points, plain) = (Table::default(), vec![None; plan.sites.len()]);
        Futures { points, footprints: Vec::new(), plain, max_points, has_overflowed: false, key: Vec::new() }
    }

    pub fn memory(&self) -> usize {
        self.points.memory() + self.footprints.len() * size_of::<Footprint>()
    }

    /// The future of a thread, with that of the threads that it will start, but not of those that it waits for.
    pub fn of(&mut self, plan: &Plan, state: &[Word], thread: usize) -> &Footprint {
        let (here, instruction) = (state[thread] as Label, plan.program.at(state, thread));
        let label = if matches!(instruction.operation, Operation::Threads(..)) { instruction.next } else { here };
        self.from(plan, label, state, &plan.sites[here as usize].written_below)
    }

    /// The future of a thread that is put at `label`, whatever the `unknown` variables are by then.
    pub fn from(&mut self, plan: &Plan, label: Label, state: &[Word], unknown: &[usize]) -> &Footprint {
        let point = self.plain[label as usize].unwrap_or_else(|| {
            let point = self.point(plan, label, state, unknown);
            self.plain[label as usize] = plan.sites[label as usize].tracked.is_empty().then_some(point);
            point
        });
        if point as usize >= self.footprints.len() {
            self.close(plan);
        }
        &self.footprints[point as usize]
    }

    fn point(&mut self, plan: &Plan, label: Label, values: &[Word], unknown: &[usize]) -> u32 {
        let value = |slot: &usize| Some(values[*slot]).filter(|word| is_small(*word) && !unknown.contains(slot));
        self.key.clear();
        pack([label.into()], &mut self.key);
        pack(plan.sites[label as usize].tracked.iter().map(|slot| value(slot).unwrap_or(UNKNOWN)), &mut self.key);
        self.points.insert(&self.key)
    }

    /// Gives a footprint to each point that has none, and to all that they lead to.
    fn close(&mut self, plan: &Plan) {
        let first = self.footprints.len();
        let (mut edges, mut words) = (Vec::new(), Vec::new());
        let mut values = vec![UNKNOWN; plan.program.layout.first_cell()];
        while self.footprints.len() < self.points.len() {
            self.has_overflowed |= self.points.len() > self.max_points;
            if self.has_overflowed {
                return self.footprints.resize(self.points.len(), Footprint::default());
            }
            let point = self.footprints.len();
            unpack(self.points.get(point as u32), &mut words);
            let site = &plan.sites[words[0] as usize];
            values.fill(UNKNOWN);
            site.tracked.iter().zip(&words[1..]).for_each(|(slot, word)| values[*slot] = *word);
            let footprint = self.step(plan, words[0] as Label, &mut values, &mut |next| edges.push((next, point)));
            self.footprints.push(footprint);
        }
        edges.sort_unstable();
        let mut pending: Vec<u32> = edges.iter().map(|(next, _)| *next).collect();
        pending.dedup();
        // The latest points go first, so that a chain takes one pass.
        let mut pending = std::collections::BTreeSet::from_iter(pending);
        while let Some(next) = pending.pop_last() {
            let later = self.footprints[next as usize];
            let incoming = &edges[edges.partition_point(|(target, _)| *target < next)..];
            for (_, point) in incoming.iter().take_while(|(target, point)| *target == next && *point >= first) {
                let before = self.footprints[*point];
                self.footprints[*point].include(&later);
                if self.footprints[*point] != before {
                    pending.insert(*point as u32);
                }
            }
        }
    }

    /// The footprint of one step. It reports the points that may follow.
    fn step(&mut self, plan: &Plan, label: Label, values: &mut [Word], follows: &mut dyn FnMut(u32)) -> Footprint {
        let (site, program) = (&plan.sites[label as usize], &plan.program);
        let operation = &program.instructions[label as usize].operation;
        let (mut footprint, mut results) = (site.footprint, Vec::new());
        let mut successors = &plan.graph.successors[label as usize][..];
        if plan.loads {
            let operands = operation.operands();
            operands
                .iter()
                .flat_map(|operand| operand.cells(values))
                .for_each(|address| footprint.reads.add_cell(address));
        }
        match operation {
            Operation::Assign { targets, value } => results.resize(targets.len(), value.small(values)),
            Operation::Bind { targets, values: operands } => {
                results.extend(operands.iter().map(|operand| operand.small(values)));
                results.resize(targets.len(), Some(0));
            }
            Operation::Read { address, .. } | Operation::Write { address, .. } | Operation::Free { address } => {
                let (address, reads) = (address.small(values), matches!(operation, Operation::Read { .. }));
                if reads { &mut footprint.reads } else { &mut footprint.writes }.add_cell(address);
                let is_absent = |address| program.layout.allocated(&program.start, address).is_none();
                if !plan.allocates && address.is_some_and(is_absent) {
                    successors = &[];
                }
            }
            // The body of a poll is tried even if the test fails.
            Operation::Branch { condition, .. } if site.poll.is_none() => match (condition.small(values), successors) {
                (Some(0), [_, taken]) | (Some(_), [taken, _]) => successors = std::slice::from_ref(taken),
                _ => {}
            },
            Operation::Threads(children, _) => {
                children.iter().for_each(|(_, start)| follows(self.point(plan, *start, values, &[])));
            }
            _ => {}
        }
        for (index, slot) in operation.targets().iter().enumerate() {
            values[*slot] = results.get(index).copied().flatten().unwrap_or(UNKNOWN);
        }
        for next in successors.iter().filter(|next| **next != ENDED) {
            follows(self.point(plan, *next, values, &site.written_below));
        }
        footprint
    }
}
