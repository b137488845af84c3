//! The flat code and the reduced state space, against the reference semantics.

mod deep;
mod generator;
mod limits;
mod random;
mod reductions;
mod support;
