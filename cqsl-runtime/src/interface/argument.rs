//! Rust values as arguments.

use crate::tree::{Type, Variable};
use crate::{Array, Error, ErrorKind, Int, Set, Value};
use num_bigint::BigInt;
use num_rational::{BigRational, Ratio};
use num_traits::{Signed, Zero};
use std::ops::{Range, RangeInclusive};

/// The exact fraction `numerator / denominator`. As in the language, it is 0 if the denominator is.
///
/// ```
/// # use cqsl_runtime::ratio;
/// assert_eq!(ratio(2, 4), ratio(1, 2));
/// assert_eq!(ratio(1, 0), ratio(0, 1));
/// ```
pub fn ratio(numerator: impl Into<Int>, denominator: impl Into<Int>) -> BigRational {
    match BigInt::from(denominator.into()) {
        denominator if denominator.is_zero() => BigRational::zero(),
        denominator => BigRational::new(numerator.into().into(), denominator),
    }
}

/// An argument for a `real` or a `prob`: a [`ratio`], any other [`Ratio`], or an integer.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an exact number",
    note = "a `prob` or `real` takes a fraction, such as `ratio(9, 10)` or `cqsl::prob(0.9)?`, or an integer"
)]
pub trait IntoReal {
    /// The number, in lowest terms.
    fn into_real(self) -> BigRational;
}

// Or rustc would say that a float is no `Int`, in place of the trait's own message.
#[diagnostic::do_not_recommend]
impl<T: Into<Int>> IntoReal for T {
    fn into_real(self) -> BigRational {
        BigRational::from_integer(self.into().into())
    }
}

#[diagnostic::do_not_recommend]
impl<T: Into<Int>> IntoReal for Ratio<T> {
    fn into_real(self) -> BigRational {
        let (numerator, denominator) = self.into_raw();
        ratio(numerator, denominator)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Into<Int> + Clone> IntoReal for &Ratio<T> {
    fn into_real(self) -> BigRational {
        self.clone().into_real()
    }
}

/// A value for a variable of any type: an integer, a fraction, a `bool`, a [`Set`] or an [`Array`].
///
/// A range, a vector or a Rust array of integers stands for a set.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a value of a model",
    note = "a variable takes an integer, an exact fraction such as `ratio(9, 10)`, a `bool`, or a set of integers"
)]
pub trait IntoValue {
    /// The value.
    fn into_value(self) -> Value;
}

macro_rules! into_value {
    ($([$($generics:tt)*] $type:ty => $convert:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> IntoValue for $type {
            fn into_value(self) -> Value {
                $convert(self)
            }
        }
    )*};
}

into_value! {
    [] Value => std::convert::identity;
    [] bool => Value::Bool;
    [T: Into<Int>] T => |integer: T| Value::Int(integer.into().into());
    [T: Into<Int>] Ratio<T> => |real: Self| Value::Real(real.into_real());
    [T: Into<Int> + Clone] &Ratio<T> => |real: Self| Value::Real(real.into_real());
    [] Set => Value::Set;
    [] Array => Value::Array;
    [T: Into<BigInt>] Range<T> => set;
    [T: Into<BigInt>] RangeInclusive<T> => set;
    [T: Into<BigInt>] Vec<T> => set;
    [T: Into<BigInt>, const N: usize] [T; N] => set;
}

fn set(members: impl Into<Set>) -> Value {
    Value::Set(members.into())
}

/// `value` as a value of `variable`, if it lies in its type.
pub(super) fn admit(variable: &Variable, value: Value) -> Result<Value, Error> {
    let value = match (variable.ty, value) {
        (Type::Real | Type::Prob, Value::Int(integer)) => Value::Real(integer.into()),
        (_, Value::Real(real)) => Value::Real(real.into_real()),
        (_, value) => value,
    };
    let (fits, expected) = match (variable.ty, &value) {
        (Type::Int, _) => (matches!(value, Value::Int(_)), "an `int`"),
        (Type::Real, _) => (matches!(value, Value::Real(_)), "a `real`"),
        (Type::Prob, Value::Real(real)) => (!real.is_negative() && real.numer() <= real.denom(), "a `prob`, in 0..=1"),
        (Type::Prob, _) => (false, "a `prob`"),
        (Type::Bool, _) => (matches!(value, Value::Bool(_)), "a `bool`"),
        (Type::Set, _) => (matches!(value, Value::Set(_)), "a `set`"),
        (Type::Array, _) => (matches!(value, Value::Array(_)), "an `array`, such as `Array::from([3, 1, 4])`"),
    };
    if fits {
        return Ok(value);
    }
    Err(Error::new(ErrorKind::Argument, format!("`{}` must be {expected}, but it is {value}", variable.name)))
}
