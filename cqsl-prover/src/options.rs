//! How obligations are decided.

use std::str::FromStr;

/// The decision procedure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Solver {
    /// The solver of `cqsl-solver`, whose every proof is checked again.
    #[default]
    Builtin,
    /// Z3, as a process.
    Z3,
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
    pub solver: Solver,
}
