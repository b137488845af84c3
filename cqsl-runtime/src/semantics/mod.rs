//! The small-step semantics, rule for rule and without reductions.
//!
//! What remains of a program is one position in its code for each thread. A statement knows the position that follows
//! it, which stands for the SEQ rules; a step names its thread, which stands for CON-L and CON-R. `skip` is the program
//! that has ended, so neither it nor an annotation takes a step.
//!
//! This module serves the other `cqsl` crates and is not a stable interface.

mod code;
mod configuration;
mod exact;
mod rules;
pub(crate) mod state;

pub use code::Code;
pub use configuration::Configuration;
pub use exact::{Action, Successor};
pub use rules::{Abort, AbortReason, Rule};

pub(crate) use code::{Operation, Position};
pub(crate) use configuration::{Place, Write};
pub(crate) use rules::{Effect, Transition};
