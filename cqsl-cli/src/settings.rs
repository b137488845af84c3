//! What the environment chooses where no flag does.

use crate::Failure;
use cqsl_prover::Solver;
use std::env;
use std::path::PathBuf;

pub fn solver(flag: Option<Solver>) -> Result<Solver, Failure> {
    flag.map_or_else(Solver::from_environment, Ok).map_err(Failure::Call)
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
