//! Runs and evaluates the programs that `chpgcl!` has checked.

#![warn(missing_docs)]

#[doc(hidden)]
pub mod evaluate;
#[doc(hidden)]
pub mod explore;
mod interface;
#[doc(hidden)]
pub mod machine;
mod run;
#[doc(hidden)]
pub mod semantics;
mod simulate;
#[doc(hidden)]
pub mod tree;

pub use evaluate::EvaluationError;
pub use explore::{
    Exploration, Explorer, Limit, Mean, NoMean, Progress, StuckKind, StuckRun, StuckThread, Termination,
};
pub use interface::{
    Assumption, Claim, ClaimKind, Error, ErrorKind, Int, IntoReal, IntoValue, Model, Obligation, Theorem, Variables,
    ratio,
};
#[doc(hidden)]
pub use interface::{Untyped, generated, sentence};
pub use num_bigint::BigInt;
pub use num_rational::BigRational;
pub use num_traits::ToPrimitive;
pub use run::{Change, Execution, History, Outcome, Random, RoundRobin, Run, Scheduler, Scripted, Seeded, Step, Trace};
pub use run::{Replay, WorstScheduler};
#[doc(hidden)]
pub use semantics::state::Stack;
pub use semantics::state::{Array, Heap, Set, Value};
pub use semantics::{Abort, AbortReason, CallSite, Rule};
pub use simulate::{Simulation, Simulator};
