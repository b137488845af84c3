//! Why a model could not be run or evaluated.

use crate::EvaluationError;
use crate::tree::{Module, SpanId};
use std::fmt;

/// Why a model could not be run or evaluated. A run that aborts is no error: see [`Outcome`](crate::Outcome).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A value lies outside its variable's type, or no variable has the given name.
    Argument,
    /// A `where` does not hold.
    Condition,
    /// A variable that is needed has no value.
    MissingValue,
    /// The initial heap has an address below 1, or the same address twice.
    Heap,
    /// A bound was asked of a program that claims nothing, or one on a mean of a claim that has none.
    NoClaim,
    /// The scheduler picked a thread that cannot move, or a block that is not free.
    Scheduler,
    /// An expression has no value that can be computed.
    Evaluation,
    /// A number, the heap or a set of states grew too large.
    Limit,
    /// A postexpectation has a value outside 0..=1, or the number whose mean is asked is negative.
    Postexpectation,
    /// A saved schedule is damaged, has a newer format, or belongs to another program or initial state.
    Schedule,
    /// An export could not be written.
    Output,
}

impl Error {
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error { kind, message: message.into() }
    }

    pub(crate) fn at(self, module: &Module, span: SpanId) -> Error {
        Error { message: format!("{}: {}", module.place(span), self.message), ..self }
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl From<EvaluationError> for Error {
    fn from(error: EvaluationError) -> Error {
        let too_large = matches!(error, EvaluationError::NumberTooLarge { .. });
        Error::new(if too_large { ErrorKind::Limit } else { ErrorKind::Evaluation }, error.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
