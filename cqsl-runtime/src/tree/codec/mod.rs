//! The tree as one string, which compiles much faster than code that builds it.
//!
//! The string is a list of words, each followed by a space. It starts with a [`table`] of all that can nest. The macro
//! and the runtime are always of the same release, so the format may change.

mod table;
mod tree;

use num_bigint::BigInt;
use num_rational::BigRational;
use std::collections::HashMap;
use table::Entry;

pub(crate) fn encode(value: &impl Codec) -> String {
    let mut encoder = Encoder::default();
    value.encode(&mut encoder);
    format!("{} {}{}", encoder.entries, encoder.table, encoder.text)
}

pub(crate) fn decode<T: Codec>(text: &str) -> Option<T> {
    let decoder = &mut Decoder { rest: text, table: Vec::new() };
    for _ in 0..usize::decode(decoder)? {
        let entry = Entry::decode(decoder)?;
        decoder.table.push(Some(entry));
    }
    T::decode(decoder).filter(|_| decoder.rest.is_empty())
}

pub(crate) trait Codec: Sized {
    fn encode(&self, encoder: &mut Encoder);
    fn decode(decoder: &mut Decoder<'_>) -> Option<Self>;
}

#[derive(Default)]
pub(crate) struct Encoder {
    text: String,
    table: String,
    entries: usize,
    /// The place of each expression in the table, by its id.
    numbers: HashMap<usize, usize>,
}

pub(crate) struct Decoder<'a> {
    rest: &'a str,
    /// A statement or a proof is taken out by the one place that refers to it.
    table: Vec<Option<Entry>>,
}

impl Encoder {
    fn word(&mut self, word: &str) {
        self.text.push_str(word);
        self.text.push(' ');
    }
}

impl<'a> Decoder<'a> {
    fn word(&mut self) -> Option<&'a str> {
        let (word, rest) = self.rest.split_once(' ')?;
        self.rest = rest;
        Some(word)
    }
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Codec for $type {
            fn encode(&self, encoder: &mut Encoder) {
                encoder.word(&self.to_string());
            }

            fn decode(decoder: &mut Decoder<'_>) -> Option<Self> {
                decoder.word()?.parse().ok()
            }
        }
    )*};
}

numbers!(u32, u64, usize, BigInt, BigRational);

impl Codec for bool {
    fn encode(&self, encoder: &mut Encoder) {
        u32::from(*self).encode(encoder);
    }

    fn decode(decoder: &mut Decoder<'_>) -> Option<bool> {
        Some(u32::decode(decoder)? == 1)
    }
}

impl Codec for String {
    fn encode(&self, encoder: &mut Encoder) {
        self.len().encode(encoder);
        encoder.word(self);
    }

    fn decode(decoder: &mut Decoder<'_>) -> Option<String> {
        let length = usize::decode(decoder)?;
        let (text, rest) = decoder.rest.split_at_checked(length)?;
        decoder.rest = rest.strip_prefix(' ')?;
        Some(text.into())
    }
}

impl<T: Codec> Codec for Vec<T> {
    fn encode(&self, encoder: &mut Encoder) {
        self.len().encode(encoder);
        self.iter().for_each(|element| element.encode(encoder));
    }

    fn decode(decoder: &mut Decoder<'_>) -> Option<Self> {
        let mut elements = Vec::new();
        for _ in 0..usize::decode(decoder)? {
            elements.push(T::decode(decoder)?);
        }
        Some(elements)
    }
}

impl<T: Codec> Codec for Option<T> {
    fn encode(&self, encoder: &mut Encoder) {
        self.is_some().encode(encoder);
        self.iter().for_each(|content| content.encode(encoder));
    }

    fn decode(decoder: &mut Decoder<'_>) -> Option<Self> {
        if bool::decode(decoder)? { T::decode(decoder).map(Some) } else { Some(None) }
    }
}

impl<T: Codec> Codec for Box<T> {
    fn encode(&self, encoder: &mut Encoder) {
        T::encode(self, encoder);
    }

    fn decode(decoder: &mut Decoder<'_>) -> Option<Self> {
        T::decode(decoder).map(Box::new)
    }
}

impl<A: Codec, B: Codec> Codec for (A, B) {
    fn encode(&self, encoder: &mut Encoder) {
        self.0.encode(encoder);
        self.1.encode(encoder);
    }

    fn decode(decoder: &mut Decoder<'_>) -> Option<Self> {
        Some((A::decode(decoder)?, B::decode(decoder)?))
    }
}
