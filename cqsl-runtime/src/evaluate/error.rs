//! Why an expression has no value that can be computed.

use super::budget::MAX_DEPTH;
use std::fmt;

/// Why an expression has no value that can be computed on a state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EvaluationError {
    /// A variable has no value.
    #[non_exhaustive]
    Unset {
        /// Its name.
        variable: String,
    },
    /// A `sup`, an `inf` or a `-*` ranges over infinitely many things, and no finite number of them settles it.
    #[non_exhaustive]
    Undetermined {
        /// The part at fault, shortened.
        expression: String,
        /// Its file, if a `use` brought that in.
        file: Option<String>,
        /// Its line.
        line: u32,
        /// What it ranges over.
        reason: &'static str,
    },
    /// The expression is not well formed on this state.
    #[non_exhaustive]
    Malformed {
        /// What is wrong with it.
        reason: &'static str,
    },
    /// It takes too many steps.
    #[non_exhaustive]
    TooManySteps {
        /// How many are allowed.
        limit: u64,
    },
    /// Its recursion is too deep, or does not end.
    TooDeep,
    /// A recursion has gone deep, and its `decreases` does not fall.
    #[non_exhaustive]
    NotDecreasing {
        /// The name of the `fn`.
        function: String,
    },
    /// A number on the way is too large.
    #[non_exhaustive]
    NumberTooLarge {
        /// How many bits a numerator or a denominator may have.
        bits: u64,
    },
}

impl fmt::Display for EvaluationError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unset { variable } => write!(formatter, "`{variable}` has no value"),
            Self::Undetermined { expression, file, line, reason } => {
                let place = crate::tree::place(*line, file.as_deref());
                write!(formatter, "`{expression}` on {place} has no value that can be computed: {reason}")
            }
            Self::Malformed { reason } => write!(formatter, "the expression is not well formed: {reason}"),
            Self::TooManySteps { limit } => write!(formatter, "the value takes more than {limit} steps to compute"),
            Self::TooDeep => write!(
                formatter,
                "the recursion is too deep to compute, or does not end: at most {MAX_DEPTH} evaluations may nest"
            ),
            Self::NotDecreasing { function } => write!(
                formatter,
                "the recursion of `{function}` may not end: it calls itself where its `decreases` is negative or does not fall"
            ),
            Self::NumberTooLarge { bits } => write!(formatter, "a number has more than {bits} bits"),
        }
    }
}

impl std::error::Error for EvaluationError {}

/// The error is boxed to keep the frames of deep recursions small.
pub(super) type Outcome<T> = Result<T, Box<EvaluationError>>;

pub(super) fn malformed<T>(reason: &'static str) -> Outcome<T> {
    Err(Box::new(EvaluationError::Malformed { reason }))
}
