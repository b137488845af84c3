//! Explores every schedule of a program, for exact answers.

#[doc(hidden)]
pub mod build;
mod claimed;
pub(crate) mod decimal;
mod exploration;
mod explorer;
pub mod export;
mod limit;
pub mod mdp;
pub(crate) mod mean;
mod pipeline;
pub(crate) mod post;
mod runs;
mod signed;
mod signs;
pub mod solve;
mod stuck_run;
mod summary;
mod waiting;
mod watched;
mod worst_run;

pub use exploration::Exploration;
pub use explorer::{Explorer, Progress};
pub use limit::{Limit, Stop, Termination};
pub use mean::{Mean, NoMean};
pub use stuck_run::{StuckKind, StuckRun, StuckThread};
