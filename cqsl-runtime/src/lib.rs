//! Runs and evaluates the programs that `chpgcl!` has checked.

#[doc(hidden)]
pub mod evaluate;
#[doc(hidden)]
pub mod print;
mod state;
#[doc(hidden)]
pub mod tree;

pub use evaluate::EvaluationError;
#[doc(hidden)]
pub use state::Stack;
pub use state::{Heap, Set, Value};
