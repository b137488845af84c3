//! Every name that generated code needs. It uses no other, since a user's scope may redefine any of them.

pub use crate::interface::{Reader, Source};
pub use crate::{Array, BigRational, Claim, Int, IntoReal, IntoValue, Model, Set, Theorem, Value, Variables};
pub use num_rational::Ratio;
pub use std::ops::{Range, RangeInclusive};
pub use std::primitive::{i64, i128};
pub use std::{clone::Clone, cmp::Eq, cmp::PartialEq, convert::Into, fmt::Debug, hash::Hash, primitive::bool};

/// Ties the type that is generated for an item to the invocation that it came from.
pub trait Item {
    fn source() -> &'static Source;
}

pub fn int(value: impl Into<Int>) -> Value {
    value.into_value()
}

pub fn real(value: impl IntoReal) -> Value {
    Value::Real(value.into_real())
}

pub fn bool(value: bool) -> Value {
    Value::Bool(value)
}

pub fn array(value: impl Into<Array>) -> Value {
    Value::Array(value.into())
}

pub fn set(value: impl Into<Set>) -> Value {
    Value::Set(value.into())
}
