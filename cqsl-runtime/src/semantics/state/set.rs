//! Finite sets of integers, as runs of consecutive members.

use num_bigint::BigInt;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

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

    pub(crate) fn union(&self, other: &Set) -> Set {
        Set::from_ends(self.runs.iter().chain(other.runs.iter()).cloned().collect())
    }

    pub(crate) fn difference(&self, other: &Set) -> Set {
        let mut kept = Vec::new();
        for (first, last) in self.runs.iter() {
            let mut start = first.clone();
            for (from, to) in other.runs_from(first).take_while(|(from, _)| from <= last) {
                kept.push((std::mem::replace(&mut start, to + 1), from - 1));
            }
            kept.push((start, last.clone()));
        }
        Set::from_ends(kept)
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
