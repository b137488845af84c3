//! Concrete values, stacks and heaps.

mod array;
mod set;

pub use array::Array;
pub use set::Set;

use crate::evaluate::EvaluationError;
use crate::tree::{Module, Type, VarId};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// The allocated cells, by address. Every address is above 0.
pub type Heap = BTreeMap<BigInt, BigInt>;

/// The value of a variable.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value {
    /// An `int`.
    Int(BigInt),
    /// A `real` or a `prob`, in lowest terms.
    Real(BigRational),
    /// A `bool`.
    Bool(bool),
    /// A `set`.
    Set(Set),
    /// An `array`.
    Array(Array),
}

/// What tells values apart. `BigRational` itself compares and hashes by a recursion as deep as the number is long.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Identity<'a> {
    Int(&'a BigInt),
    Real(&'a BigInt, &'a BigInt),
    Bool(bool),
    Set(&'a Set),
    Array(&'a Array),
}

impl Value {
    /// What a local starts as.
    #[doc(hidden)]
    pub fn initial(ty: Type) -> Value {
        match ty {
            Type::Int => Value::Int(BigInt::ZERO),
            Type::Real | Type::Prob => Value::Real(BigRational::default()),
            Type::Bool => Value::Bool(false),
            Type::Set => Value::Set(Set::default()),
            Type::Array => Value::Array(Array::default()),
        }
    }

    /// The size of its numbers.
    pub(crate) fn bits(&self) -> u64 {
        match self {
            Value::Int(integer) => integer.bits(),
            Value::Real(real) => real.numer().bits() + real.denom().bits(),
            Value::Bool(_) => 0,
            Value::Array(array) => array.entries().map(|(index, value)| 512 + index.bits() + value.bits()).sum(),
            Value::Set(set) => set.ranges().map(|range| 512 + range.start().bits() + range.end().bits()).sum(),
        }
    }

    fn identity(&self) -> Identity<'_> {
        match self {
            Value::Int(integer) => Identity::Int(integer),
            Value::Real(real) => Identity::Real(real.numer(), real.denom()),
            Value::Bool(truth) => Identity::Bool(*truth),
            Value::Set(set) => Identity::Set(set),
            Value::Array(array) => Identity::Array(array),
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.identity().hash(hasher);
    }
}

impl Ord for Value {
    fn cmp(&self, other: &Value) -> Ordering {
        let by_size = match (self, other) {
            (Value::Real(a), Value::Real(b)) => (a.numer() * b.denom()).cmp(&(b.numer() * a.denom())),
            _ => Ordering::Equal,
        };
        by_size.then_with(|| self.identity().cmp(&other.identity()))
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Value) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Int(integer) => integer.fmt(formatter),
            Value::Real(real) => real.fmt(formatter),
            Value::Bool(truth) => truth.fmt(formatter),
            Value::Set(set) => set.fmt(formatter),
            Value::Array(array) => array.fmt(formatter),
        }
    }
}

/// The values of variables. Clones share their storage until one is written.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stack {
    /// Ascending by variable.
    entries: Arc<Vec<(VarId, Value)>>,
}

impl Stack {
    pub fn new() -> Stack {
        Stack::default()
    }

    fn position(&self, variable: VarId) -> Result<usize, usize> {
        self.entries.binary_search_by_key(&variable, |(variable, _)| *variable)
    }

    pub fn get(&self, variable: VarId) -> Option<&Value> {
        self.position(variable).ok().map(|index| &self.entries[index].1)
    }

    /// The value of a variable, or an error that names it.
    pub fn read(&self, module: &Module, variable: VarId) -> Result<&Value, EvaluationError> {
        self.get(variable).ok_or_else(|| EvaluationError::Unset { variable: module.variable(variable).name.clone() })
    }

    /// Gives back the previous value.
    pub fn set(&mut self, variable: VarId, value: Value) -> Option<Value> {
        let position = self.position(variable);
        let entries = Arc::make_mut(&mut self.entries);
        match position {
            Ok(index) => return Some(std::mem::replace(&mut entries[index].1, value)),
            Err(index) => entries.insert(index, (variable, value)),
        }
        None
    }

    pub fn unset(&mut self, variable: VarId) -> Option<Value> {
        let index = self.position(variable).ok()?;
        Some(Arc::make_mut(&mut self.entries).remove(index).1)
    }

    /// A copy in which one variable differs.
    #[must_use]
    pub fn with(&self, variable: VarId, value: Value) -> Stack {
        let mut stack = self.clone();
        stack.set(variable, value);
        stack
    }

    /// Ascending by variable.
    pub fn iter(&self) -> impl Iterator<Item = (VarId, &Value)> {
        self.entries.iter().map(|(variable, value)| (*variable, value))
    }
}

impl FromIterator<(VarId, Value)> for Stack {
    fn from_iter<I: IntoIterator<Item = (VarId, Value)>>(entries: I) -> Stack {
        let mut stack = Stack::new();
        for (variable, value) in entries {
            stack.set(variable, value);
        }
        stack
    }
}
