//! The solver and the exports on processes that are built directly.

mod export;
mod large;
mod naive;
mod questions;
mod random;
mod support;
