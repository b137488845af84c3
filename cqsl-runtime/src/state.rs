//! Concrete values and heaps.

use num_bigint::BigInt;
use num_rational::BigRational;
use std::collections::BTreeMap;

/// The allocated cells, by address. Every address is above 0.
pub type Heap = BTreeMap<BigInt, BigInt>;

/// The value of a variable.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Value {
    /// An `int`.
    Int(BigInt),
    /// A `real` or a `prob`.
    Real(BigRational),
    /// A `bool`.
    Bool(bool),
    /// A `set`.
    Set(Set),
}

/// A finite set of integers.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Set {
    /// Inclusive runs, ascending, with gaps between them.
    runs: Vec<(BigInt, BigInt)>,
}

impl<T: Into<BigInt>> FromIterator<T> for Set {
    fn from_iter<I: IntoIterator<Item = T>>(members: I) -> Self {
        let mut members: Vec<BigInt> = members.into_iter().map(Into::into).collect();
        members.sort();
        let mut runs: Vec<(BigInt, BigInt)> = Vec::new();
        for member in members {
            match runs.last_mut() {
                Some((_, last)) if member <= &*last + 1 => *last = member,
                _ => runs.push((member.clone(), member)),
            }
        }
        Set { runs }
    }
}
