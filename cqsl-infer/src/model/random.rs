//! Random numbers that are the same on every machine and in every run.

#[derive(Default)]
pub struct Random(u64);

/// SplitMix64's finaliser.
pub fn scrambled(mut value: u64) -> u64 {
    value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

impl Random {
    /// 0 if `count` is.
    pub fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        (scrambled(self.0) % count.max(1) as u64) as usize
    }

    /// The options may not be empty.
    pub fn pick<'a, T>(&mut self, options: &'a [T]) -> &'a T {
        &options[self.below(options.len())]
    }
}
