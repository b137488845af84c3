//! Integers that no float holds, such as a 64-bit hash. Each gets a float of its own near to it, which stands for it in a state.

use super::random::scrambled;
use cqsl_runtime::tree::Arithmetic;
use num_rational::BigRational;
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// A float holds each integer up to here.
const EXACT_BELOW: f64 = (1u64 << 53) as f64;
/// The last bits of a float, which tell neighbours apart.
const SPARE_BITS: u64 = (1 << 20) - 1;

#[derive(Default)]
pub struct Large {
    /// By the bits of their floats.
    known: RefCell<FxHashMap<u64, BigRational>>,
    /// Without this, neighbours share the nearest float. A table must tell them apart, but a fit needs those last bits.
    pub tells_apart: bool,
}

#[inline]
pub fn is_large(value: f64) -> bool {
    value.abs() >= EXACT_BELOW
}

impl Large {
    pub fn float(&self, value: &BigRational) -> f64 {
        let near = value.to_f64().unwrap_or(f64::NAN);
        if !(is_large(near) && near.is_finite() && value.is_integer()) {
            return near;
        }
        let mut known = self.known.borrow_mut();
        if !self.tells_apart {
            known.insert(near.to_bits(), value.clone());
            return near;
        }
        let others = (0..64).map(|attempt| {
            scrambled(attempt + u64::from(value.numer().iter_u32_digits().next().unwrap_or(0)) * 64) & SPARE_BITS
        });
        let mut candidates = [0].into_iter().chain(others).map(|spare| near.to_bits() ^ spare);
        candidates
            .find(|bits| known.entry(*bits).or_insert_with(|| value.clone()) == value)
            .map_or(f64::NAN, f64::from_bits)
    }

    /// The number that a float stands for. A large one that came of rounding stands for none.
    pub fn exact(&self, value: f64) -> Option<BigRational> {
        if is_large(value) { self.known.borrow().get(&value.to_bits()).cloned() } else { BigRational::from_f64(value) }
    }

    /// The result must be finite as a float.
    pub fn apply(&self, operator: Arithmetic, a: f64, b: f64) -> Option<f64> {
        let (a, b) = (self.exact(a)?, self.exact(b)?);
        let quotient = || (!b.is_zero()).then(|| (&a / b.abs()).floor() * b.signum());
        Some(self.float(&match operator {
            Arithmetic::Add => a + b,
            Arithmetic::Subtract => a - b,
            Arithmetic::Multiply => a * b,
            Arithmetic::Quotient => quotient()?,
            Arithmetic::Remainder => &a - quotient()? * &b,
            Arithmetic::Min => a.min(b),
            Arithmetic::Max => a.max(b),
            Arithmetic::Power => a.pow(b.to_i32().filter(|it| *it >= 0 && a.is_integer())?),
            Arithmetic::Divide => a / Some(b).filter(|it| !it.is_zero())?,
        }))
    }
}
