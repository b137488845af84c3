//! Quantifier-free formulas over Booleans, integers, rationals and uninterpreted functions, and solvers for them.
//!
//! This crate serves `cqsl-prover` and is not a stable interface.
//!
//! Build the assertions in a [`Terms`], and put them to a [`Solver`] as a [`Query`]. To prove a formula, refute its
//! negation:
//!
//! ```
//! use cqsl_solver::{Builtin, Outcome, Query, Rational, Solver, Sort, Term, Terms, Valuation};
//!
//! // 0 < x < 1
//! let decide = |sort| {
//!     let mut terms = Terms::default();
//!     let x = terms.variable("x", sort);
//!     let assertions = [terms.less(Term::ZERO, x), terms.less(x, Term::ONE)];
//!     (Builtin.decide(Query { terms: &terms, assertions: &assertions, budget: 10_000 }), terms, x)
//! };
//! assert!(matches!(decide(Sort::Int).0, Outcome::Unsatisfiable));
//!
//! let (Outcome::Satisfiable(model), terms, x) = decide(Sort::Real) else { panic!("a fraction lies between") };
//! let value = Valuation::new(model).number(&terms, x);
//! assert!(Rational::ZERO < value && value < Rational::ONE);
//! ```
//!
//! [`Builtin`] says "unsatisfiable" only once [`check`] has replayed the search's [`certificate`], which can be
//! [`stored`].

#![warn(missing_docs)]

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
