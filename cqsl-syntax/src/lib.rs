//! From tokens or text to the checked tree.
//!
//! This crate is trusted. It serves the other `cqsl` crates and is not a stable interface.

#![warn(missing_docs)]

mod file;
mod parse;
mod reported;
mod resolve;
mod source;

pub use file::SourceFile;
pub use source::{
    Header, HeaderKind, Imported, Invocation, Location, Origin, Parsed, Place, Spans, parse_rust, parse_text,
    parse_tokens,
};
