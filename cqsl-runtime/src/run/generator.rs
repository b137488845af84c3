//! Seeded random numbers. Users keep seeds, so neither the stream nor the way it is consumed may ever change.

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;

/// The SplitMix64 generator.
#[derive(Clone, Debug)]
pub(crate) struct Generator {
    state: u64,
}

/// One seed gives an unrelated stream for each purpose.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Coins = 1,
    Threads = 2,
    Choices = 3,
}

impl Generator {
    pub fn new(seed: u64, stream: Stream) -> Generator {
        let scrambled = Generator { state: seed }.word();
        Generator { state: Generator { state: scrambled ^ stream as u64 }.word() }
    }

    #[inline]
    fn word(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let word = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        word ^ (word >> 31)
    }

    /// Each of `0..=greatest` with exactly the same probability, by Lemire's method, which seldom draws twice.
    #[inline]
    pub fn up_to(&mut self, greatest: u64) -> u64 {
        if greatest == 0 {
            return 0;
        }
        let Some(count) = greatest.checked_add(1) else { return self.word() };
        loop {
            let product = u128::from(self.word()) * u128::from(count);
            if product as u64 >= count || product as u64 >= count.wrapping_neg() % count {
                return (product >> 64) as u64;
            }
        }
    }

    /// As [`Generator::up_to`], for any size: draws just enough bits, and again if they are too large.
    pub fn up_to_big(&mut self, greatest: &BigUint) -> BigUint {
        if let Ok(small) = u64::try_from(greatest) {
            return self.up_to(small).into();
        }
        let words = greatest.bits().div_ceil(64);
        loop {
            let bytes: Vec<u8> = (0..words).flat_map(|_| self.word().to_le_bytes()).collect();
            let candidate = BigUint::from_bytes_le(&bytes) >> (words * 64 - greatest.bits());
            if candidate <= *greatest {
                return candidate;
            }
        }
    }

    /// Each of `low..=high`, which is not empty, with the same probability.
    pub fn between(&mut self, low: &BigInt, high: &BigInt) -> BigInt {
        low + BigInt::from(self.up_to_big((high - low).magnitude()))
    }

    /// True with exactly this probability, which lies in 0..=1.
    pub fn flip(&mut self, probability: &BigRational) -> bool {
        self.up_to_big(&(probability.denom().magnitude() - 1u8)) < *probability.numer().magnitude()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_those_of_splitmix64() {
        let mut generator = Generator { state: 0 };
        assert_eq!([generator.word(), generator.word()], [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4]);
    }
}
