//! Checks the proofs of a module: parse, resolve, apply the rules, encode, decide, report.
//!
//! This crate serves the `chpgcl!` macro and the command line, and is not a stable interface.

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
pub use outline::{Annotation, Line, outline};
pub use prove::prove;
pub use report::{Checked, Report};
pub use source::{Header, HeaderKind, Invocation, Location, Parsed, Spans, parse_rust, parse_text, parse_tokens};
