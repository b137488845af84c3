//! The search for a solution or a refutation of the formulas of `cqsl-checker`, which it re-exports. It is not trusted.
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
pub mod stored;

pub use builtin::{Builtin, Found};
pub use cqsl_checker::*;
