//! Guesses as text: where they go in the source, and how they are written.

mod additions;
mod clauses;
mod code;
mod edits;
mod layout;
mod scan;
mod tables;
mod threads;
mod twin;
mod written_out;

pub use clauses::Writer;
pub use edits::{Edit, Extent, Files, Positions, composed};
pub use layout::Layout;
pub use twin::{code_spans, twin};
pub use written_out::written_out;
