//! The solver and the exports on processes that are built directly.

mod export;
mod large;
mod naive;
mod random;
mod support;
