//! Proves claims about programs with threads, pointers and chance, while your crate compiles.
//!
//! Write a *model* inside [`chpgcl!`]: a program in cqsl's own small language, with claims about it. The build finds
//! their proofs, for every input and every schedule, or fails and says why. The same program also runs:
//!
//! ```
//! use cqsl::{Mean, Random, chpgcl, prob, ratio};
//!
//! chpgcl! {
//!     total program retry(n: int, p: prob) where n >= 1
//!         requires 1 - pow(1 - p, n) // With at least this probability,
//!         ensures [ok] // the program ends with `ok` true.
//!     {
//!         ok := false;
//!         tries := 0;
//!         while !ok && tries < n {
//!             tries += 1;
//!             { ok := true; } [p] { skip; } // The left block has probability `p`.
//!         }
//!     }
//!
//!     // On average, it takes at most 1 / p tries.
//!     theorem cheap on retry where p > 0 mean tries <= 1 / p;
//! }
//!
//! // What is proved, for three tries at 0.9.
//! let model = retry(3, prob(0.9)?);
//! assert_eq!(model.bound()?, ratio(999, 1000));
//! assert_eq!(model.mean_bound_of(&cheap())?, Mean::Finite(ratio(10, 9)));
//!
//! // The exact mean for this input.
//! let found = model.explorer().mean_of("tries").explore()?;
//! assert_eq!(found.greatest_mean()?, Mean::Finite(ratio(111, 100)));
//!
//! // One run, which its seed repeats.
//! let run = model.run(Random::seeded(7))?;
//! assert!(run.vars().ok || run.vars().tries == 3);
//! println!("{}{}", run.trace(), retry::claim());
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
//! assert_eq!(die().bound()?.to_f64(), Some(0.25));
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
