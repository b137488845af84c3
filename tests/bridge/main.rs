//! Real code against models.

mod comparing;
mod floats;
mod leaving;
mod playing;
mod power;

use cqsl::bridge::{Failure, FailureKind};

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T, Failure>, kind: FailureKind, words: &str) -> Failure {
    let failure = result.unwrap_err();
    assert!(failure.kind() == kind && failure.to_string().contains(words), "{:?}: {failure}", failure.kind());
    failure
}
