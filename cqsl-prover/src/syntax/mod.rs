//! From tokens or text to the checked tree.

mod file;
mod parse;
mod resolve;
mod source;

pub use file::SourceFile;
pub use resolve::blocks_mut;
pub use source::{
    Header, HeaderKind, Imported, Invocation, Location, Origin, Parsed, Place, Spans, parse_rust, parse_text,
    parse_tokens,
};
