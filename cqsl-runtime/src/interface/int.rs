//! An unbounded integer that mixes with Rust's own.

use super::Mark;
use num_bigint::BigInt;
use std::hash::{Hash, Hasher};
use std::{cmp::Ordering, fmt, num::NonZeroU64};

/// The value of an `int` variable or of a cell. It converts from, and compares with, every Rust integer and [`BigInt`].
///
/// ```
/// # use cqsl_runtime::Int;
/// let three = Int::from(3u8);
/// assert!(three == 3 && three < 4);
/// assert_eq!(usize::try_from(three).ok(), Some(3));
/// ```
#[derive(Default)]
pub struct Int {
    /// Every use goes through `as_big`, which notes it under the mark.
    value: BigInt,
    mark: Option<NonZeroU64>,
}

impl Int {
    pub(super) fn marked(value: BigInt, mark: Option<&Mark>) -> Int {
        Int { value, mark: mark.map(Mark::number) }
    }

    /// The number, for arithmetic.
    pub fn as_big(&self) -> &BigInt {
        self.mark.into_iter().for_each(Mark::note_read);
        &self.value
    }

    /// The number, if it fits. `try_from` gives the other sizes.
    pub fn to_i64(&self) -> Option<i64> {
        i64::try_from(self.as_big()).ok()
    }
}

impl Clone for Int {
    fn clone(&self) -> Int {
        self.as_big().into()
    }
}

impl PartialEq for Int {
    fn eq(&self, other: &Int) -> bool {
        self.as_big() == other.as_big()
    }
}

impl Eq for Int {}

impl PartialOrd for Int {
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Int {
    fn cmp(&self, other: &Int) -> Ordering {
        self.as_big().cmp(other.as_big())
    }
}

impl Hash for Int {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.as_big().hash(hasher);
    }
}

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Int {
        Int { value, mark: None }
    }
}

impl From<&BigInt> for Int {
    fn from(value: &BigInt) -> Int {
        value.clone().into()
    }
}

impl From<&Int> for Int {
    fn from(value: &Int) -> Int {
        value.clone()
    }
}

impl From<Int> for BigInt {
    fn from(value: Int) -> BigInt {
        value.as_big();
        value.value
    }
}

// `Int` stands on the left only: a second `PartialEq` for `i32` would break type inference all over a user's crate.
macro_rules! convert_with {
    ($($primitive:ty),*) => {$(
        impl From<$primitive> for Int {
            fn from(value: $primitive) -> Int {
                BigInt::from(value).into()
            }
        }

        impl From<&$primitive> for Int {
            fn from(value: &$primitive) -> Int {
                Int::from(*value)
            }
        }

        impl TryFrom<Int> for $primitive {
            type Error = num_bigint::TryFromBigIntError<BigInt>;

            fn try_from(value: Int) -> Result<Self, Self::Error> {
                BigInt::from(value).try_into()
            }
        }

        impl PartialEq<$primitive> for Int {
            fn eq(&self, other: &$primitive) -> bool {
                self.partial_cmp(other) == Some(Ordering::Equal)
            }
        }

        impl PartialOrd<$primitive> for Int {
            fn partial_cmp(&self, other: &$primitive) -> Option<Ordering> {
                Some(self.cmp(&Int::from(other)))
            }
        }
    )*};
}

convert_with!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);

impl PartialEq<BigInt> for Int {
    fn eq(&self, other: &BigInt) -> bool {
        self.as_big() == other
    }
}

impl fmt::Display for Int {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_big().fmt(formatter)
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
