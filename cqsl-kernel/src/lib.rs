//! The trusted core: what a module owes ([`rules`]), and the formula for each debt ([`encode`]).
//!
//! Only this crate can make a [`Proved`], and it depends on no code that guesses or explains. It serves `cqsl-prover`
//! and is not a stable interface.

pub mod depth;
pub mod encode;
mod proof;
pub mod rules;
mod same;
pub mod written_out;

pub use proof::{Discharged, Owed, Proved};
pub use same::is_annotated_copy;
