//! Explores every schedule of a program, for exact answers.

pub mod export;
pub mod mdp;
pub mod solve;
