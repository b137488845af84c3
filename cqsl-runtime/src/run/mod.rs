//! Runs: the semantics sampled under a scheduler.

mod allocator;
mod branch;
pub(crate) mod causes;
mod execution;
mod generator;
mod sampler;
mod saved;
mod scheduler;
mod trace;

pub(crate) use branch::{Branch, Path, Recorder};
pub(crate) use causes::Note;
pub use execution::{Execution, Outcome, Run};
pub use saved::{Replay, WorstScheduler};
pub use scheduler::{History, Random, RoundRobin, Scheduler, Scripted, Seeded};
pub use trace::{Change, Step, Trace};

pub(crate) use generator::{Generator, Stream};
pub(crate) use sampler::{FIRST_CHECKPOINT, MAX_HEAP_GROWTH};
