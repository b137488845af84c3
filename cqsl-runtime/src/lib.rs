//! Runs and evaluates the programs that `chpgcl!` has checked.

#![warn(missing_docs)]

mod codec;
mod error;
#[doc(hidden)]
pub mod evaluate;
#[doc(hidden)]
pub mod explore;
#[doc(hidden)]
pub mod generated;
mod interface;
#[doc(hidden)]
pub mod machine;
#[doc(hidden)]
pub mod print;
mod run;
mod schedule;
#[doc(hidden)]
pub mod semantics;
mod simulate;
mod state;
#[doc(hidden)]
pub mod tree;

pub use error::{Error, ErrorKind};
pub use evaluate::EvaluationError;
pub use explore::{Exploration, Explorer, Limit, Progress, Termination};
#[doc(hidden)]
pub use interface::Untyped;
pub use interface::{
    Assumption, Claim, ClaimKind, Int, IntoReal, IntoValue, Model, Obligation, Theorem, Variables, ratio,
};
pub use num_bigint::BigInt;
pub use num_rational::BigRational;
pub use run::{Change, Execution, History, Outcome, Random, RoundRobin, Run, Scheduler, Scripted, Seeded, Step, Trace};
pub use schedule::{Replay, WorstScheduler};
pub use semantics::{Abort, AbortReason, Rule};
pub use simulate::{Simulation, Simulator};
#[doc(hidden)]
pub use state::Stack;
pub use state::{Heap, Set, Value};
