//! Explores every schedule of a program, for exact answers.

#[doc(hidden)]
pub mod build;
mod exploration;
mod explorer;
pub mod export;
pub mod mdp;
mod pipeline;
pub(crate) mod post;
pub mod solve;
mod stuck_run;
mod worst_run;

pub use exploration::{Exploration, Limit, Termination};
pub use explorer::{Explorer, Progress};
pub use stuck_run::{StuckRun, StuckThread};
