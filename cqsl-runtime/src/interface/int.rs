//! An unbounded integer that mixes with Rust's own.

use num_bigint::BigInt;
use std::{cmp::Ordering, fmt};

/// The value of an `int` variable or of a cell. It converts from, and compares with, every Rust integer and [`BigInt`].
///
/// ```
/// # use cqsl_runtime::Int;
/// let three = Int::from(3u8);
/// assert!(three == 3 && three < 4);
/// assert_eq!(usize::try_from(three).ok(), Some(3));
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Int(BigInt);

impl Int {
    /// The number, for arithmetic.
    pub fn as_big(&self) -> &BigInt {
        &self.0
    }

    /// The number, if it fits. `try_from` gives the other sizes.
    pub fn to_i64(&self) -> Option<i64> {
        i64::try_from(&self.0).ok()
    }
}

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Int {
        Int(value)
    }
}

impl From<&BigInt> for Int {
    fn from(value: &BigInt) -> Int {
        Int(value.clone())
    }
}

impl From<&Int> for Int {
    fn from(value: &Int) -> Int {
        value.clone()
    }
}

impl From<Int> for BigInt {
    fn from(value: Int) -> BigInt {
        value.0
    }
}

// `Int` stands on the left only: a second `PartialEq` for `i32` would break type inference all over a user's crate.
macro_rules! convert_with {
    ($($primitive:ty),*) => {$(
        impl From<$primitive> for Int {
            fn from(value: $primitive) -> Int {
                Int(value.into())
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
                value.0.try_into()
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
        self.0 == *other
    }
}

impl fmt::Display for Int {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
