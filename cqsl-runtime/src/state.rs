//! Concrete values, stacks and heaps.

use crate::evaluate::EvaluationError;
use crate::tree::{Module, VarId};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Range, RangeInclusive};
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
}

/// What tells values apart. `BigRational` itself compares and hashes by a recursion as deep as the number is long.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Identity<'a> {
    Int(&'a BigInt),
    Real(&'a BigInt, &'a BigInt),
    Bool(bool),
    Set(&'a Set),
}

impl Value {
    fn identity(&self) -> Identity<'_> {
        match self {
            Value::Int(integer) => Identity::Int(integer),
            Value::Real(real) => Identity::Real(real.numer(), real.denom()),
            Value::Bool(truth) => Identity::Bool(*truth),
            Value::Set(set) => Identity::Set(set),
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
        }
    }
}

/// A finite set of integers. A range costs the same however long it is.
///
/// ```
/// use cqsl_runtime::Set;
///
/// assert!(Set::from(0..u64::MAX).contains(7));
/// assert_eq!(Set::from([5, 1, 3]).count(2..=9), 2.into());
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Set {
    /// Inclusive runs, ascending, with gaps between them.
    runs: Arc<Vec<(BigInt, BigInt)>>,
}

impl Set {
    /// The empty set.
    pub fn new() -> Set {
        Set::default()
    }

    /// The union of some ranges.
    pub fn from_ranges<T: Into<BigInt>>(ranges: impl IntoIterator<Item = RangeInclusive<T>>) -> Set {
        let ends = ranges.into_iter().map(RangeInclusive::into_inner);
        Set::from_ends(ends.map(|(first, last)| (first.into(), last.into())).collect())
    }

    fn from_ends(mut ends: Vec<(BigInt, BigInt)>) -> Set {
        ends.retain(|(first, last)| first <= last);
        ends.sort();
        let mut runs: Vec<(BigInt, BigInt)> = Vec::new();
        for (first, last) in ends {
            match runs.last_mut() {
                Some((_, end)) if first <= &*end + 1 => *end = last.max(end.clone()),
                _ => runs.push((first, last)),
            }
        }
        Set { runs: Arc::new(runs) }
    }

    /// Whether it has no members.
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The number of members.
    pub fn len(&self) -> BigInt {
        self.runs.iter().map(|(first, last)| last - first + 1).sum()
    }

    /// Whether `element` is a member.
    pub fn contains(&self, element: impl Into<BigInt>) -> bool {
        let element = element.into();
        self.runs_from(&element).next().is_some_and(|(first, _)| *first <= element)
    }

    /// The number of members in a range.
    pub fn count<T: Into<BigInt>>(&self, range: RangeInclusive<T>) -> BigInt {
        let (low, high) = range.into_inner();
        let (low, high): (BigInt, BigInt) = (low.into(), high.into());
        let overlaps = self.runs_from(&low).map(|(first, last)| (first.max(&low), last.min(&high)));
        overlaps.take_while(|(first, last)| first <= last).map(|(first, last)| last - first + 1).sum()
    }

    /// The longest ranges of consecutive members, ascending.
    pub fn ranges(&self) -> impl ExactSizeIterator<Item = RangeInclusive<BigInt>> + '_ {
        self.runs.iter().map(|(first, last)| first.clone()..=last.clone())
    }

    fn runs_from(&self, low: &BigInt) -> impl Iterator<Item = &(BigInt, BigInt)> + use<'_> {
        self.runs.iter().skip(self.runs.partition_point(|(_, last)| last < low))
    }
}

/// Hashes a sample, so that a large set makes a cheap key.
impl Hash for Set {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.runs.len(), self.runs.first(), self.runs.get(self.runs.len() / 2), self.runs.last()).hash(hasher);
    }
}

impl<T: Into<BigInt>> FromIterator<T> for Set {
    fn from_iter<I: IntoIterator<Item = T>>(members: I) -> Self {
        Set::from_ends(members.into_iter().map(Into::into).map(|member: BigInt| (member.clone(), member)).collect())
    }
}

impl<T: Into<BigInt>> From<Range<T>> for Set {
    fn from(range: Range<T>) -> Set {
        Set::from_ends(vec![(range.start.into(), range.end.into() - 1)])
    }
}

impl<T: Into<BigInt>> From<RangeInclusive<T>> for Set {
    fn from(range: RangeInclusive<T>) -> Set {
        Set::from_ranges([range])
    }
}

impl<T: Into<BigInt>, const N: usize> From<[T; N]> for Set {
    fn from(members: [T; N]) -> Set {
        members.into_iter().collect()
    }
}

impl<T: Into<BigInt>> From<Vec<T>> for Set {
    fn from(members: Vec<T>) -> Set {
        members.into_iter().collect()
    }
}

/// As `set(1, 2, 5..=90)`: a run of more than four members is shown as a range.
impl fmt::Display for Set {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts = Vec::new();
        for (first, last) in self.runs.iter() {
            match u8::try_from(last - first) {
                Ok(span @ 0..4) => parts.extend((0..=span).map(|offset| (first + offset).to_string())),
                _ => parts.push(format!("{first}..={last}")),
            }
        }
        formatter.pad(&format!("set({})", parts.join(", ")))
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
