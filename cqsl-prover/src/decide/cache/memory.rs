//! What this process has found out, for an editor that expands a macro on each keystroke.

use cqsl_solver::Outcome;
use std::collections::BTreeMap;
use std::mem;
use std::sync::{Arc, Mutex};

/// An assignment takes about this many bytes, at most, for each byte of its query's key.
const MODEL_BYTES_PER_KEY_BYTE: usize = 16;

#[derive(Clone)]
pub enum Remembered {
    Certificate(Arc<[u8]>),
    /// Never "unsatisfiable".
    Failure(Outcome),
    Note(Arc<[u8]>),
}

pub struct Memory {
    max_bytes: u64,
    generations: Mutex<Generations>,
}

/// When the young entries fill half of the room, the old ones that were not used meanwhile are dropped.
#[derive(Default)]
struct Generations {
    young: BTreeMap<Vec<u8>, Remembered>,
    young_bytes: u64,
    old: BTreeMap<Vec<u8>, Remembered>,
}

impl Memory {
    pub fn new(max_bytes: u64) -> Memory {
        Memory { max_bytes, generations: Mutex::default() }
    }

    pub fn get(&self, key: &[u8]) -> Option<Remembered> {
        let (key, found) = {
            let mut generations = self.generations.lock().ok()?;
            if let Some(found) = generations.young.get(key) {
                return Some(found.clone());
            }
            generations.old.remove_entry(key)?
        };
        self.insert(key, found.clone());
        Some(found)
    }

    pub fn insert(&self, key: Vec<u8>, value: Remembered) {
        let content = match &value {
            Remembered::Certificate(bytes) | Remembered::Note(bytes) => bytes.len(),
            Remembered::Failure(Outcome::Satisfiable(_)) => key.len().saturating_mul(MODEL_BYTES_PER_KEY_BYTE),
            Remembered::Failure(_) => 0,
        };
        let (bytes, room) = (key.len() as u64 + content as u64, self.max_bytes / 2);
        if bytes <= room
            && let Ok(mut generations) = self.generations.lock()
        {
            if generations.young_bytes > room - bytes {
                generations.old = mem::take(&mut generations.young);
                generations.young_bytes = 0;
            }
            generations.young_bytes += bytes;
            generations.young.insert(key, value);
        }
    }
}
