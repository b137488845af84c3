//! The small-step semantics, rule for rule and without reductions.
//!
//! What remains of a program is one position in its code for each thread. A statement knows the position that follows
//! it, which stands for the SEQ rules; a step names its thread, which stands for CON-L and CON-R. `skip` is the program
//! that has ended, so neither it nor an annotation takes a step. Nor does a jump: it is the position to which it leads.
//! A call gives its thread a frame with the callee's
//! variables, which the threads that the callee starts share. A member of a family has a frame for its index and its
//! private variables, and finds the others where its parent does. Ghost code is not compiled.
//!
//! This module serves the other `cqsl` crates and is not a stable interface.

mod chain;
mod code;
mod compile;
mod configuration;
mod exact;
mod families;
mod numbering;
mod operands;
mod reasons;
mod rules;
mod standing;
pub(crate) mod state;
mod threads;
mod watch;

pub use code::Code;
pub use configuration::Configuration;
pub use exact::{Action, Successor};
pub use reasons::{Abort, AbortReason, Rule};
pub use standing::Standing;
pub use threads::CallSite;

pub(crate) use chain::Chain;
pub(crate) use code::{Family, Operation, Position};
pub(crate) use configuration::{Place, Write};
pub(crate) use exact::MAX_EXPLORED_DEPTH;
pub(crate) use families::{Indices, MAX_THREADS, member_name, thread_name};
pub(crate) use rules::{Effect, Transition};
pub(crate) use threads::Thread;
pub(crate) use watch::{Limits, Spot, Watch};
