//! Why real code did not pass.

use std::{any::Any, fmt};

/// Why a [`Comparison`](super::Comparison) or a [`Script`](super::Script) failed. `Debug` shows the same text as
/// `Display`, so `?` and `unwrap` in a test print it readably.
#[derive(Clone, PartialEq, Eq)]
pub struct Failure {
    kind: FailureKind,
    message: String,
    seed: Option<u64>,
}

/// The cause of a [`Failure`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FailureKind {
    /// The code gave an outcome that the model rules out.
    Impossible,
    /// An outcome, or a proved event, came too often or too seldom.
    Frequency,
    /// The model is too large to explore, and there is no proved bound to test in its place.
    TooLarge,
    /// A thread asked its gate for another step than the script's, or ended before it had taken them all.
    LeftScript,
    /// The code took no step of the script for [too long](super::Script::patience).
    Stalled,
    /// The code panicked: under a script, or where the model cannot abort.
    Panic,
    /// A setting is wrong, or the model gave an [`Error`](crate::Error). It says nothing about the code.
    Setup,
}

impl Failure {
    pub(super) fn new(kind: FailureKind, message: impl Into<String>) -> Failure {
        Failure { kind, message: message.into(), seed: None }
    }

    pub(super) fn with_seed(self, seed: u64) -> Failure {
        let help = format!("help: to get the same coins again, call the code with `&mut TestRng::seeded({seed})`");
        Failure { message: format!("with seed {seed}, {}\n{help}", self.message), seed: Some(seed), ..self }
    }

    /// The cause.
    pub fn kind(&self) -> FailureKind {
        self.kind
    }

    /// The seed for [`TestRng::seeded`](super::TestRng::seeded), if one run of a comparison is at fault.
    pub fn seed(&self) -> Option<u64> {
        self.seed
    }
}

/// `: ` and the message of a panic, if it has one.
pub(super) fn panic_message(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
    text.map_or(String::new(), |text| format!(": {text}"))
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Failure {
        Failure::new(FailureKind::Setup, error.to_string())
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Failure {}
