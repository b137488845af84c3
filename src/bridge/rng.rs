//! The random source of real code. Users keep seeds, so its stream may never change.

use std::convert::Infallible;

/// A seeded random source for the code under test. It is an `Rng` of `rand` 0.10, and no use for secrets.
///
/// With another version of `rand`, or another crate, seed one of its generators from [`TestRng::seed`].
///
/// ```
/// use cqsl::bridge::TestRng;
/// use rand::RngExt;
///
/// let roll = |seed| TestRng::seeded(seed).random_range(1..=1000);
/// assert_eq!(roll(7), roll(7));
/// assert_ne!(roll(7), roll(8));
/// ```
#[derive(Clone, Debug)]
pub struct TestRng {
    seed: u64,
    state: u64,
}

impl TestRng {
    /// The same seed gives the same bits, on every machine and in every release.
    pub fn seeded(seed: u64) -> TestRng {
        TestRng { seed, state: TestRng { seed, state: seed }.word() }
    }

    /// The seed that it began with.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// SplitMix64.
    pub(super) fn word(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let word = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        word ^ (word >> 31)
    }

    pub(super) fn flip(&mut self, probability: f64) -> bool {
        ((self.word() >> 11) as f64) < probability * (1u64 << 53) as f64
    }

    /// Each of `low..=high` with the same probability.
    pub(super) fn between(&mut self, low: i64, high: i64) -> i64 {
        let width = high.abs_diff(low);
        loop {
            let offset = self.word().checked_shr(width.leading_zeros()).unwrap_or(0);
            if offset <= width {
                return low.wrapping_add_unsigned(offset);
            }
        }
    }
}

impl rand_core::TryRng for TestRng {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.word() >> 32) as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.word())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for chunk in bytes.chunks_mut(8) {
            chunk.copy_from_slice(&self.word().to_le_bytes()[..chunk.len()]);
        }
        Ok(())
    }
}
