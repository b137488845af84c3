//! The flat code and the reduced state space, against the reference semantics.

mod calls;
mod cores;
mod crowds;
mod deep;
mod endless;
mod families;
mod generator;
mod iteration;
mod jumps;
mod limits;
mod picks;
mod polls;
mod questions;
mod random;
mod reductions;
mod signed;
mod stopping;
mod support;
mod symmetry;
mod traces;
mod witnesses;
