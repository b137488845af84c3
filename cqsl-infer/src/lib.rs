//! Guesses the annotations that a model leaves out. It is not trusted.
//!
//! A guess is text. It goes through the same parser, rules and checker as what a user writes, and the kernel then
//! makes sure that the proved text has the user's code and claims.
//!
//! This crate serves the `chpgcl!` macro and the command line, and is not a stable interface.
//!
//! ```
//! use cqsl_infer::{Effort, check};
//! use cqsl_prover::{Options, parse_text};
//!
//! let model = parse_text(
//!     "program streak(n: int, p: prob) requires pow(p, n) ensures [ok] {
//!         ok := true;
//!         for i in 0..n { { skip; } [p] { ok := false; } }
//!     }",
//! );
//! let found = check(&model, &Options::default(), Effort::Readable);
//! assert!(found.report.proved());
//! assert!(found.annotated.is_some_and(|it| it.parsed.text().contains("invariant [ok] * pow(p, n - i)")));
//! ```

#![warn(missing_docs)]

// Each uses only those above it, but for the types of a guess.
mod math;

mod model;

mod facts;

mod values;

mod source;

mod guess;

mod driver;

pub use driver::{Annotated, Effort, Inferred, check};
