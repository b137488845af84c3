//! That programs end: measures, the two kinds of loop of a total program, and deadlock.
//!
//! The value of a proof is the resource invariant `**` the present preexpectation of every thread. A run is *live* while
//! that is above 0. No step lowers its expected value, so the claim is total once a fair run that is live for ever has
//! probability 0.
//!
//! A loop that gets there by itself ends with probability 1: its measure is bounded, and falls with a probability that
//! has a floor. A ceiling that moves is never negative and does not rise on average, so it too is almost surely bounded.
//! A loop that waits changes the shared state only as often as it advances, which is finitely often. So in
//! such a run, from some point each thread has finished, is blocked or only idles. The shared state is then fixed, each
//! thread runs as if alone, and without a deadlock one of them must advance.

mod compound;
mod deadlock;
mod gains;
mod game;
mod kinds;
mod measures;
mod moves;
mod rounds;

pub(super) use deadlock::{Waits, after_assertion};
pub(super) use gains::SharedMeasure;
pub(super) use moves::Move;
