//! The macro's cache, which lives as long as the compiler or the editor's macro server.

use cqsl_prover::Cache;
use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// Cargo makes one of these in the folder of each profile, such as `target/debug`.
const PROFILE_MARKS: [&str; 3] = [".cargo-lock", ".cargo-build-lock", ".fingerprint"];

pub fn shared() -> Arc<Cache> {
    static CACHE: OnceLock<Arc<Cache>> = OnceLock::new();
    Arc::clone(CACHE.get_or_init(|| Arc::new(Cache::new(target_folder().map(|target| target.join("cqsl-cache"))))))
}

/// Cargo does not tell a macro where it builds, but the compiler's arguments point there. An editor has no such
/// arguments, so the usual places are tried next. Only a folder that cargo has marked counts: never the source tree.
fn target_folder() -> Option<PathBuf> {
    let mut outputs = outputs(env::args_os()).into_iter().chain(env::var_os("OUT_DIR").map(PathBuf::from));
    outputs.find_map(|output| above_profile(&output)).or_else(|| {
        let manifest = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR")?);
        let named = env::var_os("CARGO_TARGET_DIR").map(PathBuf::from).filter(|path| path.is_absolute());
        let mut usual = named.into_iter().chain(manifest.ancestors().map(|folder| folder.join("target")));
        usual.find(|target| is_profile(&target.join("debug")))
    })
}

/// The folders after `--out-dir` and `-L dependency=`. rustdoc has only the latter.
fn outputs(arguments: impl Iterator<Item = OsString>) -> Vec<PathBuf> {
    let (mut outputs, mut follows_flag) = (Vec::new(), false);
    for argument in arguments {
        if follows_flag {
            outputs.push(PathBuf::from(&argument));
        } else if let Some(folder) = argument.to_str().and_then(|text| text.strip_prefix("dependency=")) {
            outputs.push(folder.into());
        }
        follows_flag = argument == "--out-dir";
    }
    outputs
}

fn above_profile(output: &Path) -> Option<PathBuf> {
    let output = std::path::absolute(output).ok()?;
    Some(output.ancestors().find(|folder| is_profile(folder))?.parent()?.to_owned())
}

fn is_profile(folder: &Path) -> bool {
    PROFILE_MARKS.iter().any(|mark| folder.join(mark).exists())
}
