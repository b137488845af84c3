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
//! assert_eq!(report.diagnostics[0].message, "the program does not guarantee this bound");
//! ```

#![warn(missing_docs)]

mod check;
mod decide;
mod diagnostic;
mod encode;
mod explain;
mod file;
mod follow_on;
mod options;
mod oracle;
mod outline;
mod parse;
mod prove;
mod refute;
mod report;
mod resolve;
mod rules;
mod shape;
mod source;
mod stack;

pub use diagnostic::{Counterexample, Diagnostic, Kind};
pub use file::SourceFile;
pub use options::{Options, Solver};
pub use oracle::Cache;
pub use outline::{Annotation, Line, Outline, outline};
pub use prove::prove;
pub use report::{Checked, Report};
pub use source::{Header, HeaderKind, Invocation, Location, Parsed, Spans, parse_rust, parse_text, parse_tokens};
