//! The interpreter, and the interface that `chpgcl!` generates.

#![deny(warnings, missing_docs)]

mod arguments;
mod claims;
mod exact;
mod exploring;
mod jumps;
mod means;
pub mod names;
mod predicates;
mod rules;
mod runs;
mod schedulers;
mod simulation;
mod versions;
