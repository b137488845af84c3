//! Looks for the proofs that `cqsl-kernel` asks of a module, and explains those that fail. It is not trusted.
//!
//! This crate serves the `chpgcl!` macro and the command line, and is not a stable interface.
//!
//! ```
//! use cqsl_prover::{Check, Kind, Options, parse_text};
//!
//! let coin = "program coin() requires 1/2 ensures [x == 1] { { x := 1; } [1/2] { x := 0; } }";
//! assert!(parse_text(coin).check(&Options::default()).proved());
//!
//! let report = parse_text(&coin.replace("requires 1/2", "requires 2/3")).check(&Options::default());
//! assert_eq!(report.diagnostics[0].kind, Kind::Refuted);
//! assert_eq!(report.diagnostics[0].message, "the annotations do not prove this bound");
//! ```

#![warn(missing_docs)]

// Each uses only those above it.
mod encode;

mod decide;

#[allow(missing_docs)]
pub mod simplify;

mod explain;

mod lints;

mod check;

mod outline;

pub mod trials;

pub use check::{Check, Checked, Report, prove};
pub use cqsl_kernel::Proved;
pub use cqsl_messages::{Counterexample, Diagnostic, Kind};
pub use cqsl_syntax::{
    Header, HeaderKind, Imported, Invocation, Location, Origin, Parsed, Place, SourceFile, Spans, parse_rust,
    parse_text, parse_tokens,
};
pub use decide::{Cache, Options, Solver};
pub use lints::warnings_for_run;
pub use outline::{Annotation, Line, Outline, outline};
