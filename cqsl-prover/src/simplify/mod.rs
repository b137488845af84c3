//! Simplifies expressions for a reader, in errors and in outlines.

pub mod fold;
pub mod linear;
pub mod substitute;
pub mod terms;
