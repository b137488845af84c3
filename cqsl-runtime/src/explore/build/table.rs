//! States packed into bytes and numbered. They are compared whole.

use crate::machine::{ABSENT, Word};
use rustc_hash::FxHasher;
use std::hash::Hasher;

/// Words from `-BIAS` on take one byte, up to the two marks.
const BIAS: Word = 16;
const ABSENT_MARK: u8 = 254;
const LONG_MARK: u8 = 255;

/// Stands for all states after an abort. Like [`UNEXPLORED`], it is no packed state.
pub(super) const ABORTED: &[u8] = &[];

/// Stands for all states that a limit hides.
pub(super) const UNEXPLORED: &[u8] = &[LONG_MARK];

#[inline]
pub(super) fn pack(words: impl IntoIterator<Item = Word>, bytes: &mut Vec<u8>) {
    for word in words {
        if (-BIAS..Word::from(ABSENT_MARK) - BIAS).contains(&word) {
            bytes.push((word + BIAS) as u8);
        } else if word == ABSENT {
            bytes.push(ABSENT_MARK);
        } else {
            bytes.push(LONG_MARK);
            let mut rest = ((word << 1) ^ (word >> 63)) as u64;
            while rest >= 128 {
                bytes.push(rest as u8 | 128);
                rest >>= 7;
            }
            bytes.push(rest as u8);
        }
    }
}

pub(super) fn unpack(bytes: &[u8], words: &mut Vec<Word>) {
    words.clear();
    let mut bytes = bytes.iter();
    while let Some(byte) = bytes.next() {
        words.push(match *byte {
            ABSENT_MARK => ABSENT,
            LONG_MARK => {
                let mut folded = 0;
                for (shift, byte) in (0..64).step_by(7).zip(&mut bytes) {
                    folded |= u64::from(byte & 127) << shift;
                    if *byte < 128 {
                        break;
                    }
                }
                (folded >> 1) as Word ^ -((folded & 1) as Word)
            }
            byte => Word::from(byte) - BIAS,
        });
    }
}

#[inline]
pub(super) fn hash(key: &[u8]) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write(key);
    (hasher.finish().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32
}

/// Byte strings, numbered in the order of their first insertion.
#[derive(Clone, Debug, Default)]
pub(super) struct Table {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// Open addressing, a power of two long: a hash, and a number plus 1, or 0 if vacant.
    buckets: Vec<(u32, u32)>,
}

impl Table {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn memory(&self) -> usize {
        // While the buckets grow, the old ones are there too.
        self.bytes.len() + 8 * self.ends.len() + 12 * self.buckets.len()
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
        self.buckets.clear();
    }

    #[inline]
    pub fn get(&self, number: u32) -> &[u8] {
        let start = number.checked_sub(1).map_or(0, |previous| self.ends[previous as usize]);
        &self.bytes[start..self.ends[number as usize]]
    }

    /// The number of a key, or else the bucket for it.
    #[inline]
    fn probe(&self, key: &[u8], hash: u32) -> Result<u32, usize> {
        let mask = self.buckets.len().wrapping_sub(1);
        let mut index = hash as usize & mask;
        while let Some(&(stored, number @ 1..)) = self.buckets.get(index) {
            if stored == hash && self.get(number - 1) == key {
                return Ok(number - 1);
            }
            index = (index + 1) & mask;
        }
        Err(index)
    }

    /// Reads the bucket of a hash. Done for several in a row, the processor waits for the memory only once.
    #[inline]
    pub fn touch(&self, hash: u32) {
        std::hint::black_box(self.buckets.get(hash as usize & self.buckets.len().wrapping_sub(1)).copied());
    }

    pub fn find(&self, key: &[u8]) -> Option<u32> {
        self.probe(key, hash(key)).ok()
    }

    pub fn insert(&mut self, key: &[u8]) -> u32 {
        self.insert_hashed(key, hash(key))
    }

    pub fn insert_hashed(&mut self, key: &[u8], hash: u32) -> u32 {
        if 4 * self.len() >= 3 * self.buckets.len() {
            self.grow();
        }
        self.probe(key, hash).unwrap_or_else(|index| {
            self.bytes.extend_from_slice(key);
            self.ends.push(self.bytes.len());
            self.buckets[index] = (hash, self.len() as u32);
            self.len() as u32 - 1
        })
    }

    fn grow(&mut self) {
        if self.buckets.is_empty() {
            return self.buckets.resize(16, (0, 0));
        }
        let mut buckets = vec![(0, 0); 2 * self.buckets.len()];
        let mask = buckets.len() - 1;
        for bucket in self.buckets.iter().filter(|(_, number)| *number != 0) {
            let mut index = bucket.0 as usize & mask;
            while buckets[index].1 != 0 {
                index = (index + 1) & mask;
            }
            buckets[index] = *bucket;
        }
        self.buckets = buckets;
    }
}
