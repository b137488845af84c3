//! A state of the semantics: what remains of the program, a stack and a heap.

use super::code::{Code, Operation, Position};
use crate::{Heap, Stack, Value, tree::VarId};
use num_bigint::BigInt;
use num_traits::Signed;
use std::sync::Arc;

/// What remains of a program, with its stack and heap. Clones share all three until they are written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Configuration {
    /// By thread number.
    positions: Arc<[Position]>,
    stack: Stack,
    heap: Arc<Heap>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    Variable(VarId),
    Cell(BigInt),
}

/// A new content for a place. `None` frees a cell.
pub(crate) type Write = (Place, Option<BigInt>);

impl Configuration {
    /// The values of the variables.
    pub fn stack(&self) -> &Stack {
        &self.stack
    }

    /// The allocated cells.
    pub fn heap(&self) -> &Heap {
        &self.heap
    }

    /// Whether nothing remains of the program.
    pub fn has_ended(&self) -> bool {
        self.position(0).is_none()
    }

    /// Whether `cells` adjacent cells can be allocated at `address`.
    pub fn is_free(&self, address: &BigInt, cells: usize) -> bool {
        address.is_positive()
            && (self.is_past_heap(address) || self.heap.range(address.clone()..address + cells).next().is_none())
    }

    /// A heap mostly grows at its end, where no search is needed.
    fn is_past_heap(&self, address: &BigInt) -> bool {
        self.heap.last_key_value().is_none_or(|(last, _)| last < address)
    }

    /// The lowest address from `start` on at which `cells` adjacent cells are free.
    pub(crate) fn lowest_free(&self, start: &BigInt, cells: usize) -> BigInt {
        if let Some((last, _)) = self.heap.last_key_value().filter(|(last, _)| *last <= start) {
            return start + u8::from(last == start);
        }
        let mut address = start.clone();
        for (taken, _) in self.heap.range(start..) {
            if *taken >= &address + cells {
                break;
            }
            address = taken + 1;
        }
        address
    }

    pub(crate) fn position(&self, thread: usize) -> Position {
        self.positions.get(thread).copied().flatten()
    }

    pub(crate) fn read(&self, place: &Place) -> Option<&BigInt> {
        match place {
            Place::Cell(address) => match self.heap.last_key_value()? {
                (last, content) if last <= address => (last == address).then_some(content),
                _ => self.heap.get(address),
            },
            Place::Variable(variable) => match self.stack.get(*variable) {
                Some(Value::Int(value)) => Some(value),
                _ => None,
            },
        }
    }

    pub(crate) fn write(&mut self, (place, content): Write) {
        match (place, content) {
            (Place::Variable(variable), value) => {
                self.stack.set(variable, Value::Int(value.unwrap_or_default()));
            }
            (Place::Cell(address), Some(value)) => drop(Arc::make_mut(&mut self.heap).insert(address, value)),
            (Place::Cell(address), None) => drop(Arc::make_mut(&mut self.heap).remove(&address)),
        }
    }
}

impl Code {
    /// The configuration before the first step. `stack` holds the parameters and the locals.
    pub fn start(&self, stack: Stack, heap: Heap) -> Configuration {
        let positions = self.threads.clone().map(|_| None).collect();
        let mut configuration = Configuration { positions, stack, heap: Arc::new(heap) };
        self.move_to(&mut configuration, 0, self.entry);
        configuration
    }

    /// The threads that can take a step, ascending. There is one unless the program has ended.
    pub fn enabled(&self, configuration: &Configuration) -> impl Iterator<Item = usize> {
        self.threads.clone().filter(|thread| self.is_enabled(configuration, *thread))
    }

    pub(super) fn is_enabled(&self, configuration: &Configuration, thread: usize) -> bool {
        match self.instruction(configuration.position(thread)).map(|instruction| &instruction.operation) {
            None => false,
            Some(Operation::Threads(children)) => {
                children.iter().all(|(child, _)| configuration.position(*child).is_none())
            }
            Some(_) => true,
        }
    }

    /// The number of cells, if the next step of `thread` is a `new`.
    pub fn allocation(&self, configuration: &Configuration, thread: usize) -> Option<usize> {
        match &self.instruction(configuration.position(thread))?.operation {
            Operation::New { values, .. } => Some(values.len()),
            _ => None,
        }
    }

    /// Starting threads is no step: they run as soon as their parent reaches them.
    pub(crate) fn move_to(&self, configuration: &mut Configuration, thread: usize, position: Position) {
        if let Some(slot) = Arc::make_mut(&mut configuration.positions).get_mut(thread) {
            *slot = position;
        }
        if let Some(Operation::Threads(children)) = self.instruction(position).map(|found| &found.operation) {
            for (child, start) in children {
                self.move_to(configuration, *child, *start);
            }
        }
    }
}
