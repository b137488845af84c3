//! What the trusted crates say about their work: errors, and notes on where each part of an obligation comes from.
//!
//! No verdict rests on this crate. The trusted code hands it facts, and takes nothing back but an error to report. It
//! serves the other `cqsl` crates and is not a stable interface.

pub mod calls;
pub mod characters;
pub mod constants;
mod diagnostic;
mod duty;
pub mod families;
pub mod files;
pub mod items;
pub mod jumps;
mod landmarks;
pub mod means;
pub mod names;
mod points;
pub mod rules;
pub mod slips;
pub mod spelling;
pub mod statements;
pub mod syntax;
pub mod types;

pub use diagnostic::{Counterexample, Diagnostic, Kind};
pub use duty::Duty;
pub use landmarks::{Landmark, Landmarks, Need, Passage, Route};
pub use points::{Point, Points};
