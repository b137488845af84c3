//! Proves probability bounds for programs with threads, pointers and chance.
//!
//! Write an annotated program inside [`chpgcl!`]. The build proves its claim or fails, and the same program runs:
//!
//! ```
//! use cqsl::{Random, chpgcl, ratio};
//!
//! chpgcl! {
//!     program flip(r: int) requires 1/2 * [r |-> _] ensures [y == 0] {
//!         { <r> := 0; } [1/2] { <r> := 1; }
//!         y := <r>;
//!     }
//! }
//!
//! let model = flip(1).heap([(1, 7)]);
//! assert_eq!(model.bound()?, ratio(1, 2));
//! // The true value over all schedulers, for this initial state.
//! assert_eq!(model.explore()?.wlp()?, ratio(1, 2));
//!
//! let run = model.run(Random::seeded(7))?;
//! assert!(run.ended());
//! assert!(run.vars().y == 0 || run.vars().y == 1);
//! println!("{}{}", run.trace(), flip::claim());
//! # Ok::<(), cqsl::Error>(())
//! ```
//!
//! Results are exact fractions. With [`ToPrimitive`] in scope, `to_f64` rounds one to a float:
//!
//! ```
//! use cqsl::{ToPrimitive, chpgcl};
//!
//! chpgcl! {
//!     program die() requires 1/4 ensures [x == 1] { x := uniform(1..=4); }
//! }
//!
//! assert_eq!(die().explore()?.wlp()?.to_f64(), Some(0.25));
//! # Ok::<(), cqsl::Error>(())
//! ```
//!
//! The proof is about the model. [`bridge`] tests that real Rust code does the same.
//!
//! # What the macro generates
//!
//! | Item | Function `NAME` | Struct `NAME` |
//! | --- | --- | --- |
//! | `program` | Takes the parameters, and returns a [`Model`] | Has a field for each parameter and local, and `claim()` if the program makes a [`Claim`] |
//! | `theorem` | Takes the logical variables, and returns a [`Theorem`] | Has `claim()` |
//! | `lemma` | | Has `claim()` |
//!
//! | Type | An argument is | A field is |
//! | --- | --- | --- |
//! | `int` | Any Rust integer, a [`BigInt`] or an [`Int`] | [`Int`] |
//! | `real`, `prob` | A [`ratio`], any other `num_rational::Ratio`, an integer, or a float through [`prob`] or [`real`] | [`BigRational`] |
//! | `bool` | A `bool` | `bool` |
//! | `set` | A range, an array, a vector or a [`Set`] | [`Set`] |
//! | `array` | An array or a vector of the values from index 0 on, or an [`Array`]. [`Model::given`] takes only an [`Array`] | |
//!
//! A name that is a Rust keyword is a raw identifier, such as `r#type`. `self`, `Self`, `super` and `crate` get a `_`
//! appended, as does a struct that would hide a primitive type, `std`, `core`, `alloc` or `cqsl`.

#![warn(missing_docs)]

pub mod bridge;
mod float;
mod macro_wrapper;

#[doc(hidden)]
pub use cqsl_macros::chpgcl as __chpgcl;
#[doc(hidden)]
pub use cqsl_runtime::generated as __generated;
pub use cqsl_runtime::{
    Abort, AbortReason, Array, Assumption, BigInt, BigRational, CallSite, Change, Claim, ClaimKind, Error, ErrorKind,
    Execution, Exploration, Explorer, Heap, History, Int, IntoReal, IntoValue, Limit, Mean, Model, NoMean, Obligation,
    Outcome, Progress, Random, Replay, RoundRobin, Rule, Run, Scheduler, Scripted, Seeded, Set, Simulation, Simulator,
    Step, StuckKind, StuckRun, StuckThread, Termination, Theorem, ToPrimitive, Trace, Value, Variables, WorstScheduler,
    ratio,
};
pub use float::{prob, real};
