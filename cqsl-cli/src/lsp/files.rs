//! The files that a model reads: their addresses, and their texts in the editor or else on the disk.

use super::text::normalised;
use cqsl_prover::SourceFile;
use serde::{Deserialize, Serialize};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Component, Path, PathBuf};

/// The texts of the open `.cqsl` files, saved or not.
#[derive(Clone, Serialize, Deserialize)]
pub struct Open(pub Vec<(PathBuf, String)>);

/// A file that a check rests on.
#[derive(Serialize, Deserialize)]
pub struct Input {
    path: String,
    /// Of the text that the check saw, if there was one.
    digest: Option<u64>,
}

impl Open {
    pub fn get(&self, path: &Path) -> Option<String> {
        let wanted = identity(path);
        self.0.iter().find(|(open, _)| identity(open) == wanted).map(|(_, text)| normalised(text))
    }

    /// Reading anything but a plain file could block.
    pub fn read(&self, path: &Path) -> Option<String> {
        self.get(path).or_else(|| Some(SourceFile::read(path.is_file().then_some(path)?).ok()?.text().to_owned()))
    }

    /// `seen` is what the parser got, which may be older than what is there now.
    pub fn input(&self, path: &Path, seen: Option<&str>) -> Input {
        Input { path: path.display().to_string(), digest: self.read(path).map(|now| digest(seen.unwrap_or(&now))) }
    }

    pub fn has_changed(&self, input: &Input) -> bool {
        self.read(Path::new(&input.path)).map(|text| digest(&text)) != input.digest
    }
}

fn digest(text: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    hasher.finish()
}

/// The same for every spelling of a path, as far as can be told of a file that is not saved yet.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| {
        path.components().fold(PathBuf::new(), |mut short, component| {
            match component {
                Component::ParentDir => _ = short.pop(),
                _ => short.push(component),
            }
            short
        })
    })
}

/// `None` unless it is a `file:` address.
pub fn path_of(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let mut parts = rest.strip_prefix("//localhost").unwrap_or(rest).split('%');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        bytes.push(u8::from_str_radix(part.get(..2)?, 16).ok()?);
        bytes.extend(part[2..].bytes());
    }
    let decoded = String::from_utf8(bytes).ok()?;
    let path = decoded.strip_prefix("//").filter(|path| path.starts_with('/')).unwrap_or(&decoded);
    let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
    Some(PathBuf::from(path.strip_prefix('/').filter(|_| has_drive).unwrap_or(path)))
}

pub fn uri_of(path: &Path) -> String {
    let mut path = path.display().to_string();
    if cfg!(windows) {
        path = path.trim_start_matches(r"\\?\").replace('\\', "/");
    }
    let encoded = path.bytes().map(|byte| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    });
    let slashes = if path.starts_with("//") {
        ""
    } else if path.starts_with('/') {
        "//"
    } else {
        "///"
    };
    format!("file:{slashes}{}", encoded.collect::<String>())
}
