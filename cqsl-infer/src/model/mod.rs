//! A program as something to sample: its flow between the places that need annotations, and the states that it reaches.
//!
//! Numbers are floats here, for speed. Nothing is proved with them.

mod backwards;
mod calls;
pub mod cells;
pub mod classes;
mod clues;
mod draft;
pub mod flow;
mod footprint;
mod fork;
pub mod graph;
mod guards;
pub mod inputs;
pub mod instances;
pub mod large;
pub mod leaps;
mod liveness;
pub mod lower;
pub mod number;
pub mod random;
pub mod reduction;
pub mod scores;
pub mod silence;
mod steps;
pub mod strand;
mod sums;
pub mod terms;
mod totals;
