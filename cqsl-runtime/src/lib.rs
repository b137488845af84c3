//! Runs and evaluates the programs that `chpgcl!` has checked.

mod state;
#[doc(hidden)]
pub mod tree;

pub use state::{Heap, Set, Value};
