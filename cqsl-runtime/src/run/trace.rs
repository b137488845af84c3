//! What a run did, step by step.

use crate::semantics::{Chain, Indices, Place, thread_name};
use crate::tree::{Module, SpanId, place};
use crate::{CallSite, Int, Rule, Value};
use std::{collections::VecDeque, fmt};

/// However many steps a trace may keep, their numbers take no more memory than this.
const MAX_BYTES: u64 = 256 << 20;

/// A line of a trace names this many of the innermost calls.
const SHOWN_CALLS: usize = 4;

/// The steps of a run, oldest first. `Display` shows one on each line.
///
/// A long run keeps only the latest: see [`Model::trace_limit`](crate::Model::trace_limit).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    steps: VecDeque<Step>,
    omitted: u64,
    bytes: u64,
}

/// One step of one thread. An `atomic` region is one step.
#[derive(Clone, Debug, Eq)]
pub struct Step {
    pub(super) thread: usize,
    pub(super) file: Option<String>,
    pub(super) line: u32,
    pub(super) span: SpanId,
    pub(super) rule: Rule,
    pub(super) changes: Vec<Change>,
    pub(super) calls: Chain<CallSite>,
    pub(super) indices: Indices,
    pub(super) block: Option<usize>,
}

/// What a step wrote. The new value may equal the old.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// An `int` variable was written.
    #[non_exhaustive]
    Variable {
        /// Its name.
        name: String,
        /// Its value before the step.
        old: Int,
        /// Its value after the step.
        new: Int,
    },
    /// A cell was allocated, written or freed.
    #[non_exhaustive]
    Cell {
        /// Its address.
        address: Int,
        /// Its content before the step; `None` if the step allocated it.
        old: Option<Int>,
        /// Its content after the step; `None` if the step freed it.
        new: Option<Int>,
    },
    /// A variable of another type was written: a `bool`, or a parameter of a callee.
    #[non_exhaustive]
    Value {
        /// Its name.
        name: String,
        /// Its value before the step.
        old: Value,
        /// Its value after the step.
        new: Value,
    },
}

impl Change {
    pub(super) fn new(module: &Module, place: Place, old: Option<Value>, new: Option<Value>) -> Change {
        let integer = |value| if let Some(Value::Int(value)) = value { Some(Int::from(value)) } else { None };
        let variable = match place {
            Place::Cell(address) => {
                return Change::Cell { address: address.into(), old: integer(old), new: integer(new) };
            }
            Place::Variable(variable) => module.variable(variable),
        };
        let name = variable.name.clone();
        match [old, new].map(|value| value.unwrap_or_else(|| Value::initial(variable.ty))) {
            [Value::Int(old), Value::Int(new)] => Change::Variable { name, old: old.into(), new: new.into() },
            [old, new] => Change::Value { name, old, new },
        }
    }
}

impl Trace {
    pub(super) fn new() -> Trace {
        Trace { steps: VecDeque::new(), omitted: 0, bytes: 0 }
    }

    /// Always keeps the new step, which schedulers rely on.
    pub(super) fn push(&mut self, step: Step, limit: usize) {
        self.bytes += step.bytes();
        while (self.steps.len() >= limit || self.bytes > MAX_BYTES)
            && let Some(oldest) = self.steps.pop_front()
        {
            self.bytes -= oldest.bytes();
            self.omitted += 1;
        }
        self.steps.push_back(step);
    }

    /// The steps that were kept, oldest first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Step> + ExactSizeIterator + Clone {
        self.steps.iter()
    }

    /// The latest step.
    pub fn last(&self) -> Option<&Step> {
        self.steps.back()
    }

    /// How many steps came before those that were kept.
    pub fn omitted(&self) -> u64 {
        self.omitted
    }
}

impl<'a> IntoIterator for &'a Trace {
    type Item = &'a Step;
    type IntoIter = Box<dyn Iterator<Item = &'a Step> + 'a>;

    fn into_iter(self) -> Self::IntoIter {
        Box::new(self.iter())
    }
}

impl Step {
    /// The thread that moved, numbered as for a [`Scheduler`](crate::Scheduler).
    pub fn thread(&self) -> usize {
        self.thread
    }

    /// The name and the value of the index of each family that the thread is in, innermost first.
    pub fn indices(&self) -> impl Iterator<Item = (&str, &Int)> {
        self.indices.iter().map(|(name, index)| (&**name, index))
    }

    /// `thread 3`, or in a family `thread 3 (i = 2)`.
    #[doc(hidden)]
    pub fn thread_name(&self) -> String {
        thread_name(self.thread, &self.indices)
    }

    /// The file of the statement, if a `use` brought that in: a path, or a name like `std::lock`.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The source line of the statement.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// The statement at which the thread stood.
    #[doc(hidden)]
    pub fn span(&self) -> SpanId {
        self.span
    }

    /// The block that an `either` entered, counted from 0.
    #[doc(hidden)]
    pub fn block(&self) -> Option<usize> {
        self.block
    }

    /// The rule that the step followed.
    pub fn rule(&self) -> Rule {
        self.rule
    }

    /// The variables that the step wrote, and then the cells by address.
    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    /// The calls that the statement is in, innermost first, with those that were made before its thread began.
    pub fn calls(&self) -> impl Iterator<Item = &CallSite> {
        self.calls.iter()
    }

    /// How many [calls](Step::calls) the statement is in.
    pub fn depth(&self) -> usize {
        self.calls.len()
    }

    fn bytes(&self) -> u64 {
        let bits = |number: &Int| number.as_big().bits();
        let contents = self.changes.iter().map(|change| match change {
            Change::Variable { old, new, .. } => bits(old) + bits(new),
            Change::Value { old, new, .. } => old.bits() + new.bits(),
            Change::Cell { address, old, new } => bits(address) + old.iter().chain(new).map(bits).sum::<u64>(),
        });
        contents.map(|bits| size_of::<Change>() as u64 + bits / 8).sum()
    }
}

fn named(call: &CallSite) -> (&str, Option<&str>, u32) {
    (call.program(), call.file(), call.line())
}

/// Spans are left out, since their numbers depend on the annotations and the other items.
impl PartialEq for Step {
    fn eq(&self, other: &Step) -> bool {
        (self.thread, self.line, self.rule, &self.changes) == (other.thread, other.line, other.rule, &other.changes)
            && (&self.file, &self.indices) == (&other.file, &other.indices)
            && self.calls().map(named).eq(other.calls().map(named))
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.omitted > 0 {
            writeln!(formatter, "(steps 1 to {} are not kept)", self.omitted)?;
        }
        (self.omitted + 1..).zip(&self.steps).try_for_each(|(number, step)| writeln!(formatter, "{number:>4}  {step}"))
    }
}

impl fmt::Display for Step {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}  {:<9} ", self.thread_name(), place(self.line, self.file()))?;
        match self.changes.split_first() {
            None => write!(formatter, "{}", self.rule)?,
            Some((first, rest)) => {
                write!(formatter, "{:<8} {first}", self.rule)?;
                rest.iter().try_for_each(|change| write!(formatter, ", {change}"))?;
            }
        }
        for (index, (program, file, line)) in self.calls().map(named).take(SHOWN_CALLS).enumerate() {
            write!(formatter, "{}in {program} from {}", if index == 0 { "  (" } else { ", " }, place(line, file))?;
        }
        match self.depth() {
            0 => Ok(()),
            1..=SHOWN_CALLS => write!(formatter, ")"),
            depth => write!(formatter, ", and {} more)", depth - SHOWN_CALLS),
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Change::Variable { name, new, .. } => write!(formatter, "{name} = {new}"),
            Change::Value { name, new, .. } => write!(formatter, "{name} = {new}"),
            Change::Cell { address, new: Some(new), .. } => write!(formatter, "<{address}> = {new}"),
            Change::Cell { address, new: None, .. } => write!(formatter, "<{address}> freed"),
        }
    }
}
