//! What is known of a program before it runs.

use super::footprint::Footprint;
use super::liveness::Lane;
use super::polls::{Poll, Refuted};
use super::symmetry::Symmetry;
use super::weight::Weight;
use super::{Post, counters};
use crate::explore::Stop;
use crate::machine::{ENDED, Label, Operation, Program};
use rustc_hash::FxHashSet;

/// What the future of a thread is told from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Precision {
    /// Its label, and the variables that steer it and that no other thread writes.
    Values,
    Labels,
}

/// The control flow.
#[derive(Debug)]
pub(super) struct Graph {
    /// By label: where its thread may be next. A region's body leads on to what follows the region.
    pub successors: Vec<Vec<Label>>,
    /// By label: its thread, unless none can reach it.
    pub owners: Vec<Option<usize>>,
    /// By thread.
    pub parents: Vec<Option<usize>>,
}

/// The facts about one label.
#[derive(Clone, Debug, Default)]
pub(super) struct Site {
    /// Its step is certain. It cannot abort and commutes with every step of every other thread, or else it is one of the
    /// first thread, beside which no other runs.
    pub is_local: bool,
    /// It lies in a loop of its thread or of an ancestor.
    pub is_in_loop: bool,
    /// If it heads a loop that can go round by local steps alone: the variables that those can depend on.
    pub checkpoint: Option<Box<[usize]>>,
    pub poll: Option<Box<Poll>>,
    /// It is the first step of a poll's body.
    pub is_polled: bool,
    /// The variables that its future is told from.
    pub tracked: Box<[usize]>,
    /// What the threads that start here write.
    pub written_below: Box<[usize]>,
    pub footprint: Footprint,
}

#[derive(Debug)]
pub(super) struct Plan {
    pub program: Program,
    pub graph: Graph,
    pub lanes: Vec<Lane>,
    /// By label.
    pub sites: Vec<Site>,
    pub symmetry: Symmetry,
    pub precision: Precision,
    pub post_reads_heap: bool,
    /// What a unit of the machine's tally adds to the mean.
    pub unit: Weight,
    /// Whether the program has a `new`.
    pub allocates: bool,
    /// Whether it reads a cell in an expression.
    pub loads: bool,
}

fn loads(operation: &Operation) -> bool {
    operation.operands().iter().any(|operand| operand.loads())
}

impl Graph {
    fn new(program: &Program) -> Graph {
        let labels = program.instructions.len();
        let mut graph = Graph {
            successors: vec![Vec::new(); labels],
            owners: vec![None; labels],
            parents: vec![None; program.layout.threads],
        };
        // A label, its thread, and what follows the region that it is in.
        let mut pending = vec![(program.start[0] as Label, 0, ENDED)];
        while let Some((label, thread, exit)) = pending.pop() {
            if label == ENDED || graph.owners[label as usize].replace(thread).is_some() {
                continue;
            }
            let instruction = &program.instructions[label as usize];
            let (mut within, mut exit) = (vec![instruction.next], exit);
            match &instruction.operation {
                Operation::Diverge | Operation::Abort => within.clear(),
                Operation::Choice { left: a, right: b, .. } | Operation::Branch { yes: a, no: b, .. } => {
                    within = vec![*a, *b];
                }
                Operation::Either(blocks) => within = blocks.to_vec(),
                Operation::Atomic { body, stuck, .. } => {
                    pending.extend([(instruction.next, thread, ENDED), (*stuck, thread, ENDED)]);
                    (within, exit) = (vec![*body], instruction.next);
                }
                Operation::Threads(children, _) => {
                    children.iter().for_each(|(child, _)| graph.parents[*child] = Some(thread));
                    pending.extend(children.iter().map(|(child, start)| (*start, *child, ENDED)));
                }
                _ => {}
            }
            pending.extend(within.iter().map(|next| (*next, thread, exit)));
            graph.successors[label as usize] =
                within.into_iter().map(|next| if next == ENDED { exit } else { next }).collect();
        }
        graph
    }

    /// Whether `thread` descends from `ancestor`, or is it.
    pub fn descends(&self, thread: usize, ancestor: usize) -> bool {
        std::iter::successors(Some(thread), |thread| self.parents[*thread]).any(|thread| thread == ancestor)
    }
}

impl Plan {
    /// `None` if it is stopped.
    pub fn new(
        mut program: Program,
        post: Post<'_>,
        precision: Precision,
        refuted: &Refuted,
        stop: &Stop,
    ) -> Option<Plan> {
        let go_on = || (!stop.is_due()).then_some(());
        let graph = Graph::new(&program);
        let unit = counters::remove(&mut program, &graph, post);
        let read: Vec<usize> = post.variables.iter().filter_map(|name| program.layout.variable_slot(*name)).collect();
        let mut plan = Plan {
            lanes: Lane::all(&program, &graph, &read, stop)?,
            allocates: program.instructions.iter().any(|it| matches!(it.operation, Operation::New { .. })),
            loads: program.instructions.iter().any(|it| loads(&it.operation)),
            sites: Vec::new(),
            symmetry: Symmetry::new(&program),
            post_reads_heap: post.reads_heap,
            unit,
            program,
            graph,
            precision,
        };
        let steering = plan.steering();
        let site = |label| go_on().map(|()| plan.site(label, &steering));
        plan.sites = (0..plan.program.instructions.len()).map(site).collect::<Option<_>>()?;
        (0..plan.sites.len() as Label).try_for_each(|label| go_on().map(|()| plan.mark_loop(label)))?;
        for head in 0..plan.sites.len() {
            go_on()?;
            let is_refuted = || refuted.contains(plan.program.instructions[head].span);
            if let Some(poll) = plan.poll(head as Label).filter(|_| !is_refuted()) {
                plan.sites[poll.body as usize].is_polled = true;
                plan.sites[head].poll = Some(Box::new(poll));
            }
        }
        Some(plan)
    }

    pub fn slots(&self, set: impl Fn(&Lane) -> u64) -> Box<[usize]> {
        self.lanes.iter().flat_map(|lane| lane.members(set(lane))).collect()
    }

    /// The variables that a thread at `label` may read, and that only it can change.
    fn own_variables(&self, label: usize) -> Box<[usize]> {
        let Some(owner) = self.graph.owners[label] else { return Box::default() };
        self.slots(|lane| lane.reads(label as Label) & !lane.foreign[owner].1)
    }

    fn site(&self, label: usize, steering: &FxHashSet<usize>) -> Site {
        let Some(owner) = self.graph.owners[label] else { return Site::default() };
        let operation = &self.program.instructions[label].operation;
        let is_unshared = |lane: &Lane| {
            let ((reads, writes), (foreign_reads, foreign_writes)) = (lane.touched(operation), lane.foreign[owner]);
            (reads | writes) & foreign_writes == 0 && writes & foreign_reads == 0
        };
        let is_local = match operation {
            Operation::Assign { .. } | Operation::Bind { .. } | Operation::Branch { .. } => {
                owner == 0 || (!loads(operation) && self.lanes.iter().all(is_unshared))
            }
            Operation::Read { .. } | Operation::Write { .. } | Operation::Free { .. } => owner == 0,
            _ => false,
        };
        Site {
            is_local,
            tracked: self.own_variables(label).into_iter().filter(|slot| steering.contains(slot)).collect(),
            written_below: self.slots(|lane| lane.written_below[label]),
            footprint: Footprint::of(operation),
            ..Site::default()
        }
    }

    /// The variables that can decide which cells a thread touches.
    fn steering(&self) -> FxHashSet<usize> {
        let operations = || self.program.instructions.iter().map(|instruction| &instruction.operation);
        let mut steering = FxHashSet::default();
        let mut known = 0;
        if self.precision == Precision::Labels {
            return steering;
        }
        loop {
            for operation in operations() {
                let mut steer = operation.operands().into_iter().filter(|operand| operand.loads()).collect::<Vec<_>>();
                if let Operation::Bind { targets, values } = operation {
                    steer.extend(
                        targets.iter().zip(values).filter(|(it, _)| steering.contains(*it)).map(|(_, value)| value),
                    );
                }
                steering.extend(steer.iter().flat_map(|operand| &operand.reads).map(|(_, slot)| *slot));
                let operand = match operation {
                    Operation::Read { address, .. } | Operation::Write { address, .. } => address,
                    Operation::Free { address } => address,
                    Operation::Branch { condition, .. } if known > 0 => condition,
                    Operation::Assign { targets, value } if targets.iter().any(|it| steering.contains(it)) => value,
                    _ => continue,
                };
                steering.extend(operand.reads.iter().map(|(_, slot)| *slot));
            }
            if std::mem::replace(&mut known, steering.len()) == steering.len() {
                return steering;
            }
        }
    }

    /// A body's labels are above its head's, and every other step leads down. So a cycle's lowest label is a head.
    fn mark_loop(&mut self, head: Label) {
        let Operation::Branch { yes: body, .. } = self.program.instructions[head as usize].operation else { return };
        if body < head {
            return;
        }
        for label in self.reachable(head, body, |_| true) {
            self.sites[label as usize].is_in_loop = true;
        }
        if self.reachable(head, body, |site| site.is_local).contains(&head) {
            self.sites[head as usize].checkpoint = Some(self.own_variables(head as usize));
        }
    }

    /// The labels of a loop, up to its head, to which its body leads through sites that `pass`.
    pub fn reachable(&self, head: Label, body: Label, pass: impl Fn(&Site) -> bool) -> FxHashSet<Label> {
        let (mut found, mut pending) = (FxHashSet::default(), vec![body]);
        while let Some(label) = pending.pop() {
            if label >= head && pass(&self.sites[label as usize]) && found.insert(label) {
                pending.extend(&self.graph.successors[label as usize]);
                if let Operation::Threads(children, _) = &self.program.instructions[label as usize].operation {
                    pending.extend(children.iter().map(|(_, start)| *start));
                }
            }
        }
        found
    }
}
