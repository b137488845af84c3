//! Tells whether users' code has read an [`Int`](super::Int).
//!
//! An `Int` holds only the number of its mark. A shared flag would make Clippy refuse it as the key of a map.

use std::collections::BTreeMap;
use std::num::NonZeroU64;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

static COUNT: AtomicU64 = AtomicU64::new(0);

/// Whether each mark that still exists has been read.
static MARKS: Mutex<BTreeMap<NonZeroU64, bool>> = Mutex::new(BTreeMap::new());

fn marks() -> MutexGuard<'static, BTreeMap<NonZeroU64, bool>> {
    MARKS.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Debug)]
pub(crate) struct Mark(NonZeroU64);

impl Mark {
    pub fn new() -> Mark {
        let number = NonZeroU64::MIN.saturating_add(COUNT.fetch_add(1, Ordering::Relaxed));
        marks().insert(number, false);
        Mark(number)
    }

    pub fn number(&self) -> NonZeroU64 {
        self.0
    }

    pub fn is_read(&self) -> bool {
        marks().get(&self.0) == Some(&true)
    }

    #[cold]
    pub fn note_read(number: NonZeroU64) {
        marks().entry(number).and_modify(|is_read| *is_read = true);
    }
}

impl Drop for Mark {
    fn drop(&mut self) {
        marks().remove(&self.0);
    }
}
