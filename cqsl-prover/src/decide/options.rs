//! How obligations are decided.

use super::Cache;
use std::env;
use std::str::FromStr;
use std::sync::Arc;

/// The decision procedure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Solver {
    /// The solver of `cqsl-solver`, whose every proof is checked again.
    #[default]
    Builtin,
    /// Z3, as a process.
    Z3,
}

impl Solver {
    /// The environment variable that names a solver.
    pub const VARIABLE: &str = "CQSL_SOLVER";

    /// The solver that the environment names, or else the default.
    pub fn from_environment() -> Result<Solver, String> {
        let Some(name) = env::var_os(Solver::VARIABLE).filter(|name| !name.is_empty()) else {
            return Ok(Solver::default());
        };
        let wrong = |error| format!("the environment variable `{}` is wrong: {error}", Solver::VARIABLE);
        name.to_string_lossy().parse().map_err(wrong)
    }
}

impl FromStr for Solver {
    type Err = String;

    fn from_str(name: &str) -> Result<Solver, String> {
        match name {
            "builtin" => Ok(Solver::Builtin),
            "z3" => Ok(Solver::Z3),
            _ => Err(format!("there is no solver `{name}`; the solvers are `builtin` and `z3`")),
        }
    }
}

/// The settings of one check.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Who answers the queries.
    pub solver: Solver,
    /// With `None`, every query is decided afresh.
    pub cache: Option<Arc<Cache>>,
    /// Whether to fill [`Checked::queries`](crate::Checked::queries).
    pub keep_queries: bool,
}
