//! The flat code and the reduced state space, against the reference semantics.

mod calls;
mod deep;
mod families;
mod generator;
mod limits;
mod picks;
mod random;
mod reductions;
mod support;
