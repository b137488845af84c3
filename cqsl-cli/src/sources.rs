//! The files that a command reads its model from, which it must not write.

use crate::Failure;
use crate::model::Model;
use std::fs;
use std::path::{Path, PathBuf};

pub struct Sources(Vec<PathBuf>);

impl Sources {
    /// The `file` that was given, and all that it includes and imports.
    pub fn of(file: &Path, models: &[Model]) -> Sources {
        let read = models.iter().flat_map(|model| model.parsed.paths.iter().chain([&model.path]));
        Sources(read.cloned().chain([file.to_owned()]).collect())
    }

    /// Fails if writing `what` to `path` would destroy one of them.
    pub fn spare(&self, path: &Path, what: &str) -> Result<(), Failure> {
        if path.is_file() && self.0.iter().any(|source| is_same_file(source, path)) {
            return Err(Failure::Call(format!("`{}` holds the model; write {what} to another file", path.display())));
        }
        Ok(())
    }
}

/// Through links of both kinds. The file need not exist yet.
pub fn is_same_file(left: &Path, right: &Path) -> bool {
    #[cfg(unix)]
    if let (Ok(left), Ok(right)) = (fs::metadata(left), fs::metadata(right)) {
        use std::os::unix::fs::MetadataExt;
        return left.is_file() && (left.dev(), left.ino()) == (right.dev(), right.ino());
    }
    let resolved = |path: &Path| {
        let new = || Some(fs::canonicalize(Path::new(".").join(path.parent()?)).ok()?.join(path.file_name()?));
        fs::canonicalize(path).ok().or_else(new)
    };
    resolved(left).is_some_and(|left| Some(left) == resolved(right))
}
