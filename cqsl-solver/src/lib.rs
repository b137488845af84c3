//! Quantifier-free formulas over Booleans, integers, rationals and uninterpreted functions, and solvers for them.
//!
//! This crate serves `cqsl-prover` and is not a stable interface.

mod builtin;
pub mod certificate;
mod checker;
mod model;
mod number;
pub mod smtlib;
pub mod stored;
mod term;
mod z3;

pub use builtin::{Builtin, Found};
pub use checker::{Flaw, check};
pub use model::{Model, Valuation};
pub use number::Rational;
pub use term::{Node, Relation, Sort, Symbol, Term, Terms};
pub use z3::Z3;

/// A conjunction to decide.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub terms: &'a Terms,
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
    fn decide(&self, query: Query<'_>) -> Outcome;
}
