//! Entries as files. Each holds its whole key and then its value, and any fault makes it a miss.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

const ENTRY: &str = "cqsl-entry";
const UNFINISHED: &str = "cqsl-unfinished";

/// No entry takes more than this fraction of the room.
const LARGEST_SHARE: u64 = 8;

/// A hit renews an entry that is older than this, so that those in use are dropped last.
const RENEW_AFTER: Duration = Duration::from_secs(3600);

#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    max_entries: usize,
    max_bytes: u64,
    grown: AtomicBool,
}

impl Folder {
    pub fn new(path: PathBuf, max_entries: usize, max_bytes: u64) -> Folder {
        Folder { path, max_entries, max_bytes, grown: AtomicBool::new(false) }
    }

    fn file(&self, key: &[u8]) -> PathBuf {
        let mut hasher = DefaultHasher::new();
        hasher.write(key);
        self.path.join(format!("{:016x}.{ENTRY}", hasher.finish()))
    }

    pub fn read(&self, key: &[u8]) -> Option<Vec<u8>> {
        let (path, limit) = (self.file(key), self.max_bytes / LARGEST_SHARE);
        // Opening anything but a plain file could block.
        let metadata = fs::symlink_metadata(&path).ok().filter(|found| found.is_file() && found.len() <= limit)?;
        let mut bytes = Vec::with_capacity(metadata.len() as usize);
        File::open(&path).ok()?.take(limit).read_to_end(&mut bytes).ok()?;
        let value = bytes.strip_prefix(key)?.to_vec();
        if metadata.modified().is_ok_and(|time| time.elapsed().is_ok_and(|age| age > RENEW_AFTER)) {
            // Windows sets a time only through a handle that may write. Reading must work without that right.
            let _ = File::options().write(true).open(&path).and_then(|file| file.set_modified(SystemTime::now()));
        }
        Some(value)
    }

    /// Other processes see the old entry or the new one, never a part.
    pub fn write(&self, key: &[u8], value: &[u8]) {
        static WRITES: AtomicU64 = AtomicU64::new(0);
        if key.len() as u64 + value.len() as u64 > self.max_bytes / LARGEST_SHARE {
            return;
        }
        let number = WRITES.fetch_add(1, Ordering::Relaxed);
        let unfinished = self.path.join(format!("{}-{number}.{UNFINISHED}", process::id()));
        let Ok(mut file) = self.create(&unfinished) else { return };
        self.grown.store(true, Ordering::Relaxed);
        let written = file.write_all(&[key, value].concat());
        drop(file);
        if written.and_then(|()| fs::rename(&unfinished, self.file(key))).is_err() {
            let _ = fs::remove_file(&unfinished);
        }
    }

    fn create(&self, path: &Path) -> io::Result<File> {
        File::create_new(path).or_else(|_| fs::create_dir_all(&self.path).and_then(|()| File::create_new(path)))
    }

    /// Keeps the newest files that fit the bounds. Those that the cache did not name are left alone.
    pub fn trim(&self) {
        if !self.grown.swap(false, Ordering::Relaxed) {
            return;
        }
        let describe = |entry: fs::DirEntry| {
            let path = entry.path();
            path.extension().filter(|&extension| extension == ENTRY || extension == UNFINISHED)?;
            let metadata = entry.metadata().ok()?;
            Some((metadata.modified().ok()?, metadata.len(), path))
        };
        let mut files: Vec<_> = fs::read_dir(&self.path).into_iter().flatten().flatten().filter_map(describe).collect();
        let mut bytes: u128 = files.iter().map(|file| u128::from(file.1)).sum();
        let fits = |entries: usize, bytes: u128| entries <= self.max_entries && bytes <= self.max_bytes.into();
        if fits(files.len(), bytes) {
            return;
        }
        files.sort_unstable_by(|first, second| second.cmp(first));
        while !fits(files.len(), bytes)
            && let Some((_, length, path)) = files.pop()
        {
            bytes -= u128::from(length);
            let _ = fs::remove_file(path);
        }
    }
}
