//! The flags that the commands which prove share, and what the environment chooses without them.

use crate::Failure;
use cqsl_infer::Effort;
use cqsl_prover::{Cache, Options, Solver};
use std::env;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Solving {
    #[command(flatten)]
    deciding: Deciding,
    /// Check the annotations as they are written, and infer none
    #[arg(long)]
    no_infer: bool,
}

#[derive(clap::Args, Default)]
pub struct Deciding {
    /// The solver that decides the obligations: builtin or z3 [default: $CQSL_SOLVER, or else builtin]
    #[arg(long, value_name = "NAME")]
    solver: Option<Solver>,
    /// Decide every obligation afresh, and store nothing
    #[arg(long)]
    no_cache: bool,
}

impl Solving {
    pub fn effort(&self, wanted: Effort) -> Effort {
        if self.no_infer { Effort::None } else { wanted }
    }

    pub fn options(&self) -> Result<Options, Failure> {
        self.deciding.options()
    }
}

impl Deciding {
    pub fn options(&self) -> Result<Options, Failure> {
        Ok(Options {
            solver: self.solver.map_or_else(Solver::from_environment, Ok).map_err(Failure::Call)?,
            cache: (!self.no_cache).then(|| Arc::new(Cache::new(cache_folder()))),
            keep_queries: false,
        })
    }
}

/// `CQSL_CACHE_DIR`, or else `cqsl` in the user's folder for caches.
pub fn cache_folder() -> Option<PathBuf> {
    if let Some(named) = env::var_os("CQSL_CACHE_DIR").filter(|path| !path.is_empty()) {
        return Some(named.into());
    }
    // A relative path would put the cache among the user's sources.
    let folder = |variable: &str| env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let caches = folder("XDG_CACHE_HOME").or_else(|| match env::consts::OS {
        "windows" => folder("LOCALAPPDATA"),
        "macos" => Some(folder("HOME")?.join("Library/Caches")),
        _ => Some(folder("HOME")?.join(".cache")),
    });
    Some(caches?.join("cqsl"))
}
