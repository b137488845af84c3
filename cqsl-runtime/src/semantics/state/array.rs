//! The values of the type `array`.

use num_bigint::BigInt;
use num_traits::Zero;
use std::{collections::BTreeMap, fmt, sync::Arc};

/// The value of an `array`: it maps every integer to an integer, and all but finitely many to 0.
///
/// ```
/// use cqsl_runtime::Array;
///
/// let values = Array::from([3, 0, 4]);
/// assert_eq!((values.get(2), values.get(-1)), (4.into(), 0.into()));
/// assert_eq!(values, Array::from_pairs([(2, 4), (0, 3)]));
/// assert_eq!(values.to_string(), "[3, 0, 4]");
/// assert_eq!(Array::from_pairs([(-1, 7), (90, 2)]).to_string(), "[-1: 7, 90: 2]");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Array(Arc<BTreeMap<BigInt, BigInt>>);

impl Array {
    /// From indices and their values. Of two pairs with one index, the later counts.
    pub fn from_pairs<I: Into<BigInt>, V: Into<BigInt>>(pairs: impl IntoIterator<Item = (I, V)>) -> Array {
        pairs.into_iter().map(|(index, value)| (index.into(), value.into())).collect()
    }

    /// The value at an index.
    pub fn get(&self, index: impl Into<BigInt>) -> BigInt {
        self.0.get(&index.into()).cloned().unwrap_or_default()
    }

    /// The indices whose value is not 0, ascending, each with that value.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (&BigInt, &BigInt)> {
        self.0.iter()
    }

    /// A copy in which one value differs.
    pub(crate) fn with(mut self, index: BigInt, value: BigInt) -> Array {
        let entries = Arc::make_mut(&mut self.0);
        if value.is_zero() {
            entries.remove(&index);
        } else {
            entries.insert(index, value);
        }
        self
    }

    /// The nearest indices of entries on either side of `index`, or at it.
    pub(crate) fn neighbours(&self, index: &BigInt) -> impl Iterator<Item = &BigInt> {
        let nearest = [self.0.range::<BigInt, _>(..=index).next_back(), self.0.range::<BigInt, _>(index..).next()];
        nearest.into_iter().flatten().map(|(index, _)| index)
    }

    /// How many values there are from index 0 to the last entry, if that takes in all entries and not too many zeros.
    fn dense_length(&self) -> Option<usize> {
        let length = self.0.keys().try_fold(0, |_, index| usize::try_from(index).ok()?.checked_add(1))?;
        (length <= 2 * self.0.len() + 4).then_some(length)
    }
}

/// From indices and their values.
impl FromIterator<(BigInt, BigInt)> for Array {
    fn from_iter<I: IntoIterator<Item = (BigInt, BigInt)>>(entries: I) -> Array {
        let mut entries: BTreeMap<BigInt, BigInt> = entries.into_iter().collect();
        entries.retain(|_, value| !value.is_zero());
        Array(Arc::new(entries))
    }
}

/// The values from index 0 on.
impl<T: Into<BigInt>, const N: usize> From<[T; N]> for Array {
    fn from(values: [T; N]) -> Array {
        Array::from_pairs(values.into_iter().enumerate())
    }
}

/// The values from index 0 on.
impl<T: Into<BigInt>> From<Vec<T>> for Array {
    fn from(values: Vec<T>) -> Array {
        Array::from_pairs(values.into_iter().enumerate())
    }
}

/// As `[3, 0, 4]` from index 0 on, or else as `[-1: 7, 90: 2]`. What is not shown is 0.
impl fmt::Display for Array {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts: Vec<String> = match self.dense_length() {
            Some(length) => (0..length).map(|index| self.get(index).to_string()).collect(),
            None => self.entries().map(|(index, value)| format!("{index}: {value}")).collect(),
        };
        formatter.pad(&format!("[{}]", parts.join(", ")))
    }
}
