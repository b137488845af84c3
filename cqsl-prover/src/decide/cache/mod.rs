//! Spares the built-in solver's search, and never its checker.
//!
//! A proof is kept as its certificate, which is replayed on every hit. Any other outcome is believed only from memory,
//! where this process put it. The folder has such outcomes just as *hints*, for the queries that an obligation went
//! through before the one that proved it. They lead to a stored certificate, or else the obligation starts again.

mod folder;
mod memory;

use cqsl_solver::certificate::Certificate;
use cqsl_solver::{Builtin, Flaw, Found, Model, Outcome, Query, stored};
use folder::Folder;
use memory::{Memory, Remembered};
use std::fmt;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

// The first byte of an entry in the folder.
const CERTIFICATE: u8 = b'C';
const SATISFIABLE: u8 = b'S';
const OUT_OF_BUDGET: u8 = b'B';
const GAVE_UP: u8 = b'G';
const NOTE: u8 = b'N';

const MAX_ENTRIES: usize = 1 << 13;
const MAX_BYTES: u64 = 1 << 27;

/// Checks a certificate against its query.
pub type Replay<'a, T> = &'a dyn Fn(&Certificate) -> Result<T, Flaw>;

/// The results of earlier searches, by the whole query and its budget.
pub struct Cache {
    memory: Memory,
    folder: Option<Folder>,
    /// Other caches of this process, whose memory is asked before a search.
    lenders: Mutex<Vec<Arc<Cache>>>,
    searches: AtomicU64,
    steps: AtomicU64,
}

/// What one attempt at an obligation has had from the cache.
#[derive(Default)]
pub struct Trail {
    follows_hints: bool,
    followed_hint: bool,
    /// The key and the hint for each query that was not refuted.
    detours: Vec<(Vec<u8>, u8)>,
}

impl Trail {
    pub fn following_hints() -> Trail {
        Trail { follows_hints: true, ..Trail::default() }
    }

    pub fn followed_hint(&self) -> bool {
        self.followed_hint
    }
}

impl Cache {
    /// A cache in memory, and in the folder as far as that can be made, read and written.
    pub fn new(folder: Option<PathBuf>) -> Cache {
        Cache::bounded(folder, MAX_ENTRIES, MAX_BYTES)
    }

    /// The folder is kept within both bounds, and the memory within that on bytes.
    pub fn bounded(folder: Option<PathBuf>, entries: usize, bytes: u64) -> Cache {
        let folder = folder.map(|path| Folder::new(path, entries, bytes));
        let (lenders, searches, steps) = Default::default();
        Cache { memory: Memory::new(bytes), folder, lenders, searches, steps }
    }

    pub(crate) fn borrow_from(&self, lender: Arc<Cache>) {
        self.lenders.lock().into_iter().for_each(|mut lenders| lenders.push(lender.clone()));
    }

    /// How many queries needed a search.
    pub fn searches(&self) -> u64 {
        self.searches.load(Ordering::Relaxed)
    }

    /// The steps of those searches.
    pub fn steps(&self) -> u64 {
        self.steps.load(Ordering::Relaxed)
    }

    pub(super) fn decide<T>(&self, query: Query<'_>, replay: Replay<'_, T>, trail: &mut Trail) -> Result<T, Outcome> {
        let key = stored::key(query);
        let replayed = |bytes: &[u8]| replay(&stored::decode(query.terms, bytes)?).ok();
        match self.memory.get(&key) {
            Some(Remembered::Certificate(bytes)) => {
                if let Some(proof) = replayed(&bytes) {
                    return Ok(proof);
                }
            }
            Some(Remembered::Failure(outcome)) => return Err(detour(key, outcome, trail)),
            Some(Remembered::Note(_)) | None => {}
        }
        let hint = match self.folder.as_ref().and_then(|folder| folder.read(&key)).as_deref() {
            Some([CERTIFICATE, bytes @ ..]) => match replayed(bytes) {
                Some(proof) => {
                    self.memory.insert(key, Remembered::Certificate(bytes.into()));
                    return Ok(proof);
                }
                None => None,
            },
            Some([SATISFIABLE]) => Some(Outcome::Satisfiable(Model::default())),
            Some([OUT_OF_BUDGET]) => Some(Outcome::OutOfBudget),
            Some([GAVE_UP]) => Some(Outcome::GaveUp(String::new())),
            _ => None,
        };
        match hint {
            Some(outcome) if trail.follows_hints => {
                trail.followed_hint = true;
                Err(outcome)
            }
            // A wrong hint could lead to a search that a run without the cache never makes.
            _ if trail.followed_hint => Err(Outcome::Failed("the cache's hints lead to no certificate".to_owned())),
            _ => self.search(query, replay, key, trail),
        }
    }

    fn search<T>(
        &self,
        query: Query<'_>,
        replay: Replay<'_, T>,
        key: Vec<u8>,
        trail: &mut Trail,
    ) -> Result<T, Outcome> {
        let lent = self.lenders.lock().ok().and_then(|lenders| lenders.iter().find_map(|it| it.memory.get(&key)));
        if let Some(Remembered::Certificate(bytes)) = lent
            && let Some(proof) = stored::decode(query.terms, &bytes).and_then(|it| replay(&it).ok())
        {
            self.store(&key, CERTIFICATE, &bytes);
            self.memory.insert(key, Remembered::Certificate(bytes));
            return Ok(proof);
        }
        self.searches.fetch_add(1, Ordering::Relaxed);
        let (found, steps) = Builtin::search(query);
        self.steps.fetch_add(steps, Ordering::Relaxed);
        match replayed(found, replay) {
            Ok((proof, certificate)) => {
                let bytes = stored::encode(&certificate);
                self.store(&key, CERTIFICATE, &bytes);
                self.memory.insert(key, Remembered::Certificate(bytes.into()));
                Ok(proof)
            }
            Err(outcome) => {
                self.memory.insert(key.clone(), Remembered::Failure(outcome.clone()));
                Err(detour(key, outcome, trail))
            }
        }
    }

    /// For the trail of an obligation that was proved, or of a guess.
    pub(super) fn leave_hints(&self, trail: &Trail) {
        for &(ref key, hint) in &trail.detours {
            if self.folder.as_ref().is_some_and(|folder| folder.read(key).is_none_or(|entry| entry != [hint])) {
                self.store(key, hint, &[]);
            }
        }
    }

    fn store(&self, key: &[u8], kind: u8, content: &[u8]) {
        if let Some(folder) = &self.folder {
            folder.write(key, &[&[kind], content].concat());
        }
    }

    /// What [`Cache::note`] has kept under this key. Nothing vouches for it.
    pub fn noted(&self, key: &[u8]) -> Option<Vec<u8>> {
        let key = [&[NOTE], key].concat();
        match self.memory.get(&key) {
            Some(Remembered::Note(bytes)) => Some(bytes.to_vec()),
            _ => self.folder.as_ref()?.read(&key)?.strip_prefix(&[NOTE]).map(<[u8]>::to_vec),
        }
    }

    /// Keeps a hint of the caller's own. No key may begin with another.
    pub fn note(&self, key: &[u8], content: &[u8]) {
        let key = [&[NOTE], key].concat();
        self.store(&key, NOTE, content);
        self.memory.insert(key, Remembered::Note(content.into()));
    }

    /// Brings the folder back within its bounds.
    pub(crate) fn trim(&self) {
        if let Some(folder) = &self.folder {
            folder.trim();
        }
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Cache").field("folder", &self.folder).finish_non_exhaustive()
    }
}

/// Runs the built-in solver, with no cache.
pub fn searched<T>(query: Query<'_>, replay: Replay<'_, T>) -> Result<(T, Certificate), Outcome> {
    replayed(Builtin::search(query).0, replay)
}

fn replayed<T>(found: Found, replay: Replay<'_, T>) -> Result<(T, Certificate), Outcome> {
    match found {
        Found::Other(outcome) => Err(outcome),
        Found::Certificate(certificate) => Ok((replay(&certificate).map_err(Builtin::refusal)?, certificate)),
    }
}

fn detour(key: Vec<u8>, outcome: Outcome, trail: &mut Trail) -> Outcome {
    let hint = match outcome {
        Outcome::Satisfiable(_) => SATISFIABLE,
        Outcome::OutOfBudget => OUT_OF_BUDGET,
        _ => GAVE_UP,
    };
    trail.detours.push((key, hint));
    outcome
}
