//! The flat code and the reduced state space, against the reference semantics.

mod calls;
mod crowds;
mod deep;
mod families;
mod generator;
mod limits;
mod picks;
mod polls;
mod random;
mod reductions;
mod support;
mod symmetry;
