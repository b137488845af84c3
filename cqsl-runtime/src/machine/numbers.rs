//! Integers of any size in one word each.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// An integer itself if it [`is_small`], or else its place in [`Numbers`]. Equal integers have equal words.
pub type Word = i64;

/// What a cell holds while it is not allocated. It is no integer.
pub const ABSENT: Word = i64::MIN;

const LEAST_SMALL: Word = -(1 << 62);

/// Whether a word stands for itself.
#[inline]
pub fn is_small(word: Word) -> bool {
    word >= LEAST_SMALL
}

/// The integers that are not small.
#[derive(Clone, Debug, Default)]
pub struct Numbers {
    values: Vec<Arc<BigInt>>,
    words: FxHashMap<Arc<BigInt>, Word>,
    bytes: usize,
}

impl Numbers {
    pub fn word(&mut self, value: &BigInt) -> Word {
        self.find(value).unwrap_or_else(|| {
            let value = Arc::new(value.clone());
            self.bytes += 96 + (value.bits() / 8) as usize;
            self.values.push(value.clone());
            let word = ABSENT + self.values.len() as Word;
            self.words.insert(value, word);
            word
        })
    }

    /// The word of an integer, unless it is large and has not been met.
    pub fn find(&self, value: &BigInt) -> Option<Word> {
        Word::try_from(value).ok().filter(|word| is_small(*word)).or_else(|| self.words.get(value).copied())
    }

    pub fn value(&self, word: Word) -> BigInt {
        let index = word.wrapping_sub(ABSENT + 1) as usize;
        self.values.get(index).map_or_else(|| word.into(), |value| BigInt::clone(value))
    }

    /// The memory in use, roughly.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}
