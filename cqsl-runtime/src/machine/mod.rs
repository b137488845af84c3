//! A program on one initial state, compiled to flat code over machine words. It is exact all the same.
//!
//! A state is one vector of [`Word`]s: the position of each thread, the variables that the program writes, and the
//! cells. The code has the instructions of [`crate::semantics`] one for one, so a step here is a step there. What does
//! not fit a word is handed to the evaluator. Each call has a copy of its callee, and each
//! member one of its family's body. So a program has no flat code if it is recursive, or computes the bounds of a family.
//!
//! This module serves the other `cqsl` crates and is not a stable interface.

mod compile;
mod convert;
mod family;
mod inline;
mod layout;
mod numbers;
mod operands;
mod program;
mod step;
mod term;

pub use family::{Family, Member};
pub use layout::Layout;
pub use numbers::{ABSENT, Numbers, Word, is_small};
pub use operands::{Chance, Coin, CoinId};
pub use program::{Counter, ENDED, Instruction, Label, Operation, Program};
pub use step::{Machine, Step, Watcher};
pub use term::Operand;
