//! Forks and joins. A family's members get their numbers when the fork is reached, and hold them until the join.

use super::chain::Chain;
use super::code::{Code, Family, Operation, Position};
use super::operands::{Fault, Operands};
use super::threads::Frame;
use super::{Configuration, Thread};
use crate::{Error, Int, Value};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use std::hash::{Hash, Hasher};
use std::{iter::StepBy, ops::Range, sync::Arc};

/// The most thread numbers that may be held once a family has taken its own.
pub(crate) const MAX_THREADS: usize = 10_000;

/// A thread's name has this many of the innermost indices.
const SHOWN_INDICES: usize = 4;

/// The name and the value of the index of each family around a thread.
pub(crate) type Indices = Chain<(Arc<str>, Int)>;

/// What has become of the families of the fork at which a thread stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Fork {
    /// The numbers that each holds.
    Started(Vec<Range<usize>>),
    /// No thread was started. The run is cut off at this thread's next step.
    TooManyThreads,
    /// No thread was started, as a bound has no value. This thread's next step fails.
    Failed(Error),
}

impl Hash for Fork {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.blocks().hash(hasher);
    }
}

impl Fork {
    fn blocks(&self) -> &[Range<usize>] {
        if let Fork::Started(blocks) = self { blocks } else { &[] }
    }
}

impl Thread {
    /// The numbers of each family that it waits for.
    pub(crate) fn blocks(&self) -> &[Range<usize>] {
        self.fork.as_deref().map_or(&[], Fork::blocks)
    }
}

/// `thread 3`, or in a family `thread 3 (i = 2)`.
pub(crate) fn thread_name(number: usize, indices: &Indices) -> String {
    format!("thread {number}{}", member_name(indices))
}

/// ` (i = 2, j = 0)`, or nothing outside a family.
pub(crate) fn member_name(indices: &Indices) -> String {
    let shown = indices.iter().take(SHOWN_INDICES).map(|(name, index)| format!("{name} = {index}"));
    let mut parts: Vec<String> = shown.chain((indices.len() > SHOWN_INDICES).then(|| "…".into())).collect();
    parts.reverse();
    if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) }
}

impl Configuration {
    pub(crate) fn fork(&self, thread: usize) -> Option<&Fork> {
        self.threads.get(thread)?.fork.as_deref()
    }

    /// Whether a thread has reached a fork that needs more threads than there may be.
    pub(crate) fn has_too_many_threads(&self, thread: usize) -> bool {
        matches!(self.fork(thread), Some(Fork::TooManyThreads))
    }

    pub(crate) fn indices(&self, thread: usize) -> Indices {
        self.threads.get(thread).map(|thread| thread.indices.clone()).unwrap_or_default()
    }
}

impl Code {
    /// The numbers that one member takes: its own, and then those of its threads.
    pub(crate) fn stride(&self, family: &Family) -> usize {
        1 + self.procedures[family.procedure].threads
    }

    fn members(&self, family: &Family, block: &Range<usize>) -> StepBy<Range<usize>> {
        block.clone().step_by(self.stride(family))
    }

    /// The threads for which a thread waits: the plain ones and then the members, each in source order.
    pub(crate) fn children(&self, configuration: &Configuration, thread: usize) -> impl Iterator<Item = usize> {
        let (plain, families) = match self.operation(configuration.position(thread)) {
            Some(Operation::Threads(plain, families)) => (&plain[..], &families[..]),
            _ => (&[][..], &[][..]),
        };
        let (first, blocks) = (configuration.first_thread(thread), configuration.threads[thread].blocks());
        let members = families.iter().zip(blocks).flat_map(|(family, block)| self.members(family, block));
        plain.iter().map(move |(offset, _)| first + offset).chain(members)
    }

    /// Prepares the threads of the fork that a thread has reached, and gives each with its start.
    pub(super) fn fork(&self, configuration: &mut Configuration, thread: usize) -> Vec<(usize, Position)> {
        let Some(Operation::Threads(plain, families)) = self.operation(configuration.position(thread)) else {
            return Vec::new();
        };
        let extents = match self.extents(configuration, thread, families) {
            Ok(extents) => extents,
            Err(refusal) => {
                Arc::make_mut(&mut configuration.threads)[thread].fork = Some(Arc::new(refusal));
                return Vec::new();
            }
        };
        let (first, home) = (configuration.first_thread(thread), configuration.host(thread));
        let Thread { calls, indices, .. } = configuration.threads[thread].clone();
        let mut starts: Vec<_> = plain.iter().map(|(offset, start)| (first + offset, *start)).collect();
        for (number, _) in &starts {
            let child = &mut Arc::make_mut(&mut configuration.threads)[*number];
            (child.calls, child.indices, child.home) = (calls.clone(), indices.clone(), home);
        }
        let mut blocks = Vec::new();
        for (family, (low, count)) in families.iter().zip(extents) {
            let (body, size) = (&self.procedures[family.procedure], count * self.stride(family));
            let first = configuration.reserve(self.threads.end, size);
            for (offset, number) in self.members(family, &(first..first + size)).enumerate() {
                let (child, index) = (&mut Arc::make_mut(&mut configuration.threads)[number], &low + offset);
                (child.calls, child.indices, child.home) = (calls.clone(), indices.clone(), home);
                child.indices.push((body.callee.name.clone(), Int::from(&index)));
                let variables = body.callee.variables.with(family.index, Value::Int(index));
                child.member = Some(Frame { variables, first_thread: number + 1 });
                starts.push((number, body.entry));
            }
            blocks.push(first..first + size);
        }
        if !blocks.is_empty() {
            Arc::make_mut(&mut configuration.threads)[thread].fork = Some(Arc::new(Fork::Started(blocks)));
        }
        starts
    }

    /// The first index of each family, and how many members it has.
    fn extents(
        &self,
        configuration: &Configuration,
        thread: usize,
        families: &[Family],
    ) -> Result<Vec<(BigInt, usize)>, Fork> {
        let operands = Operands { code: self, configuration, thread, span: self.span(configuration.position(thread)) };
        let (mut extents, mut needed) = (Vec::new(), 0usize);
        for family in families {
            let (first, count) = match operands.ends(&family.range) {
                Ok((first, last)) => (first.clone(), (last - first + 1u8).to_usize().unwrap_or(usize::MAX)),
                // The range is empty, since its bounds read no cell.
                Err(Fault::Abort(_)) => (BigInt::ZERO, 0),
                Err(Fault::Error(error)) => return Err(Fork::Failed(error)),
            };
            needed = needed.saturating_add(count.saturating_mul(self.stride(family)));
            extents.push((first, count));
        }
        if needed > 0 && needed.saturating_add(configuration.held()) > MAX_THREADS {
            return Err(Fork::TooManyThreads);
        }
        Ok(extents)
    }

    pub(super) fn join(&self, configuration: &mut Configuration, thread: usize) {
        let children: Vec<usize> = self.children(configuration, thread).collect();
        let threads = Arc::make_mut(&mut configuration.threads);
        for child in children {
            threads[child] = Thread { is_reserved: threads[child].is_reserved, ..Thread::default() };
        }
        for block in threads[thread].fork.take().as_deref().map_or(&[][..], Fork::blocks) {
            configuration.release(self.threads.end, block.start, block.len());
        }
    }
}
