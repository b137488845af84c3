//! A state of the semantics: what remains of the program, a stack and a heap.

use super::Thread;
use super::code::{Code, Operation, Position};
use crate::{Heap, Stack, Value, tree::VarId};
use num_bigint::BigInt;
use num_traits::Signed;
use std::{borrow::Cow, sync::Arc};

/// What remains of a program, with its stack and heap. Clones share all three until they are written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Configuration {
    /// By thread number.
    pub(crate) threads: Arc<Vec<Thread>>,
    stack: Stack,
    heap: Arc<Heap>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    /// In the frame of the thread that moves.
    Variable(VarId),
    Cell(BigInt),
}

/// A new content for a place. `None` frees a cell.
pub(crate) type Write = (Place, Option<Value>);

impl Configuration {
    /// The values of the program's own variables.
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
        self.threads.get(thread)?.position
    }

    /// The variables that the code of a thread names.
    pub(crate) fn variables(&self, thread: usize) -> Cow<'_, Stack> {
        if self.host(thread).is_none() {
            return Cow::Borrowed(&self.stack);
        }
        let call = self.hosts(thread).find_map(|(_, host)| host.frame.as_ref());
        let mut variables = Cow::Borrowed(call.map_or(&self.stack, |frame| &frame.variables));
        let members = self.hosts(thread).filter(|(_, host)| host.frame.is_none()).flat_map(|(_, host)| &host.member);
        for (variable, value) in members.flat_map(|member| member.variables.iter()) {
            variables.to_mut().set(variable, value.clone());
        }
        variables
    }

    pub(crate) fn read(&self, thread: usize, place: &Place) -> Option<Value> {
        match place {
            Place::Cell(address) if self.is_past_heap(address) => None,
            Place::Cell(address) => self.heap.get(address).cloned().map(Value::Int),
            Place::Variable(variable) => {
                let frame = self.owner(thread, *variable).and_then(|owner| self.threads[owner].innermost());
                frame.map_or(&self.stack, |frame| &frame.variables).get(*variable).cloned()
            }
        }
    }

    pub(crate) fn write(&mut self, thread: usize, (place, content): Write) {
        match (place, content) {
            (Place::Variable(variable), Some(value)) => {
                let owner = self.owner(thread, variable).map(|owner| &mut Arc::make_mut(&mut self.threads)[owner]);
                let frame = owner.and_then(|owner| owner.frame.as_mut().or(owner.member.as_mut()));
                frame.map_or(&mut self.stack, |frame| &mut frame.variables).set(variable, value);
            }
            (Place::Variable(_), None) => {}
            (Place::Cell(address), Some(Value::Int(value))) => {
                drop(Arc::make_mut(&mut self.heap).insert(address, value))
            }
            (Place::Cell(address), _) => drop(Arc::make_mut(&mut self.heap).remove(&address)),
        }
    }

    /// The bytes that it takes beside the configuration in which `thread` took the step to it, roughly.
    pub(crate) fn bytes_beside(&self, from: &Configuration, thread: usize) -> usize {
        let cells = self.heap.values().filter(|_| !Arc::ptr_eq(&self.heap, &from.heap)).map(BigInt::bits);
        let variables = self.variables(thread);
        let variables = variables.iter().map(|(_, value)| value.bits());
        let calls = 1 + self.depth(thread).saturating_sub(from.depth(thread));
        let frames = calls + self.threads.len().saturating_sub(from.threads.len());
        cells.map(|bits| 96 + bits as usize / 8).sum::<usize>()
            + frames * (128 + variables.map(|bits| 96 + bits as usize / 8).sum::<usize>())
            + size_of::<Thread>() * self.threads.len()
    }
}

impl Code {
    /// The configuration before the first step. `stack` holds the parameters and the locals.
    pub fn start(&self, stack: Stack, heap: Heap) -> Configuration {
        let threads = Arc::new(vec![Thread::default(); self.threads.end]);
        let mut configuration = Configuration { threads, stack, heap: Arc::new(heap) };
        self.move_to(&mut configuration, 0, self.procedures[0].entry);
        configuration
    }

    /// The threads that can take a step, ascending. There is one unless the program has ended.
    pub fn enabled(&self, configuration: &Configuration) -> impl Iterator<Item = usize> {
        (0..configuration.threads.len()).filter(|thread| self.is_enabled(configuration, *thread))
    }

    pub(super) fn is_enabled(&self, configuration: &Configuration, thread: usize) -> bool {
        match self.operation(configuration.position(thread)) {
            None => false,
            Some(Operation::Threads(..)) => {
                self.children(configuration, thread).all(|child| configuration.position(child).is_none())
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
}
