//! Many seeded runs on all cores, and what they come to.

mod average;
mod blocks;
mod post;
mod roster;
mod runner;
mod simulation;
mod simulator;
mod statistics;
mod workers;

pub use simulation::Simulation;
pub use simulator::Simulator;
