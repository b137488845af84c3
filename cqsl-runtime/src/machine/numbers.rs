//! Integers of any size in one word each.

use crate::{Value, tree::Type};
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

fn small(value: &BigInt) -> Option<Word> {
    Word::try_from(value).ok().filter(|word| is_small(*word))
}

/// The integers that are not small, and the arguments that are no integers.
#[derive(Clone, Debug, Default)]
pub struct Numbers {
    values: Vec<Arc<Value>>,
    words: FxHashMap<Arc<Value>, Word>,
    bytes: usize,
}

impl Numbers {
    pub fn word(&mut self, value: &BigInt) -> Word {
        small(value).unwrap_or_else(|| self.keep(Value::Int(value.clone())))
    }

    /// The word of what a variable holds. Truth is 1, and a whole `real` has the word of that integer.
    pub fn encode(&mut self, value: Value) -> Word {
        match value {
            Value::Int(integer) => self.word(&integer),
            Value::Bool(truth) => truth.into(),
            Value::Real(real) if real.is_integer() => self.word(real.numer()),
            other => self.keep(other),
        }
    }

    fn keep(&mut self, value: Value) -> Word {
        *self.words.entry(Arc::new(value)).or_insert_with_key(|value| {
            self.bytes += 128 + (value.bits() / 8) as usize;
            self.values.push(value.clone());
            ABSENT + self.values.len() as Word
        })
    }

    /// The word of an integer, unless it is large and has not been met.
    pub fn find(&self, value: &BigInt) -> Option<Word> {
        small(value).or_else(|| self.words.get(&Value::Int(value.clone())).copied())
    }

    fn kept(&self, word: Word) -> Option<&Value> {
        self.values.get(word.wrapping_sub(ABSENT + 1) as usize).map(|value| &**value)
    }

    /// The integer that a word stands for.
    pub fn value(&self, word: Word) -> BigInt {
        if let Some(Value::Int(integer)) = self.kept(word) { integer.clone() } else { word.into() }
    }

    /// What a word stands for in a variable of this type.
    pub fn decode(&self, word: Word, ty: Type) -> Value {
        match ty {
            Type::Bool => Value::Bool(word != 0),
            _ => self.kept(word).cloned().unwrap_or_else(|| Value::Int(word.into())),
        }
    }

    /// The memory in use, roughly.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}
