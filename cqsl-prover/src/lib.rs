//! Checks the proofs of a module: parse, resolve, apply the rules, encode, decide, report.
//!
//! This crate serves the `chpgcl!` macro and the command line, and is not a stable interface.
//!
//! ```
//! use cqsl_prover::{Kind, Options, parse_text};
//!
//! let coin = "program coin() requires 1/2 ensures [x == 1] { { x := 1; } [1/2] { x := 0; } }";
//! assert!(parse_text(coin).check(&Options::default()).proved());
//!
//! let report = parse_text(&coin.replace("requires 1/2", "requires 2/3")).check(&Options::default());
//! assert_eq!(report.diagnostics[0].kind, Kind::Refuted);
//! assert_eq!(report.diagnostics[0].message, "the annotations do not prove this bound");
//! ```

#![warn(missing_docs)]

// In the order of the pipeline, which `check` drives.
mod syntax;

mod rules;

mod encode;

mod decide;

mod explain;

mod outline;

mod check;
mod depth;

pub use check::{Checked, Counterexample, Diagnostic, Kind, Options, Report, Solver, prove};
pub use decide::Cache;
pub use outline::{Annotation, Line, Outline, outline};
pub use syntax::{
    Header, HeaderKind, Imported, Invocation, Location, Origin, Parsed, Place, SourceFile, Spans, parse_rust,
    parse_text, parse_tokens,
};
