//! Tests that real Rust code does what its model does.
//!
//! - A [`Comparison`] runs a function many times, and checks its outcomes and their frequencies against a model.
//! - A [`Script`] forces one run of a model on real threads, so that a race that the explorer found happens every time.
//!
//! Both are tests: they can show that code and model differ, and never prove that they agree. Both catch panics, so
//! they need `panic = "unwind"`, which `cargo test` uses.

mod compare;
mod failure;
mod gates;
mod rng;

pub use compare::{Agreement, Comparison, Observation};
pub use failure::{Failure, FailureKind};
pub use gates::{Gate, Gates, Script};
pub use rng::TestRng;
