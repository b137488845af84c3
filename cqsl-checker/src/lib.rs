//! Quantifier-free formulas over Booleans, integers, rationals and uninterpreted functions, and the two ways to believe
//! that some have no solution: a [`certificate`] that [`check`] has replayed, or the word of [`Z3`].
//!
//! This crate is trusted. It serves the other `cqsl` crates and is not a stable interface.

#![warn(missing_docs)]

pub mod certificate;
mod checker;
mod model;
mod number;
pub mod smtlib;
mod term;
mod z3;

pub use checker::{Flaw, check};
pub use model::{Model, Valuation};
pub use number::Rational;
pub use term::{Node, Relation, Sort, Symbol, Term, Terms};
pub use z3::Z3;

/// A conjunction to decide.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    /// The store that the assertions live in.
    pub terms: &'a Terms,
    /// Boolean terms, which must all be true at once.
    pub assertions: &'a [Term],
    /// How many steps the solver may take.
    pub budget: u64,
}

/// What a solver made of a query.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// No assignment makes every assertion true.
    Unsatisfiable,
    /// This assignment does.
    Satisfiable(Model),
    /// The budget ran out.
    OutOfBudget,
    /// The solver has no method for this query, for the reason given.
    GaveUp(String),
    /// The solver is missing or broken, in the way described.
    Failed(String),
}

/// A decision procedure.
pub trait Solver: Sync {
    /// Looks for an assignment that makes every assertion true. Only [`Outcome::Unsatisfiable`] proves anything.
    fn decide(&self, query: Query<'_>) -> Outcome;
}
