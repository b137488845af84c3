//! Proves probability bounds for programs with threads, pointers and chance.

mod macro_wrapper;

#[doc(hidden)]
pub use cqsl_macros::chpgcl as __chpgcl;
