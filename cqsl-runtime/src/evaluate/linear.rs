//! Integers that move with the binders around them.

use num_bigint::BigInt;
use num_traits::Zero;

/// How far a binder has moved on from its sample: an integer that is not negative. Inner binders have greater symbols.
pub(super) type Symbol = u64;

/// `value + Σ slope · symbol`, so `value` is what it is at the samples themselves.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Linear {
    pub value: BigInt,
    /// Ascending by symbol, and none is 0.
    pub slopes: Vec<(Symbol, BigInt)>,
}

impl Linear {
    pub fn constant(value: impl Into<BigInt>) -> Linear {
        Linear { value: value.into(), slopes: Vec::new() }
    }

    pub fn symbol(symbol: Symbol) -> Linear {
        Linear { value: BigInt::zero(), slopes: vec![(symbol, 1.into())] }
    }

    pub fn is_constant(&self) -> bool {
        self.slopes.is_empty()
    }

    pub fn shifted(&self, offset: impl Into<BigInt>) -> Linear {
        Linear { value: &self.value + offset.into(), slopes: self.slopes.clone() }
    }

    pub fn scaled(&self, factor: &BigInt) -> Linear {
        if factor.is_zero() {
            return Linear::default();
        }
        let slopes = self.slopes.iter().map(|(symbol, slope)| (*symbol, slope * factor)).collect();
        Linear { value: &self.value * factor, slopes }
    }

    pub fn negated(&self) -> Linear {
        Linear { value: -&self.value, slopes: self.slopes.iter().map(|(symbol, slope)| (*symbol, -slope)).collect() }
    }

    pub fn plus(&self, other: &Linear) -> Linear {
        let mut slopes = self.slopes.clone();
        for (symbol, slope) in &other.slopes {
            match slopes.binary_search_by_key(symbol, |(symbol, _)| *symbol) {
                Ok(index) => slopes[index].1 += slope,
                Err(index) => slopes.insert(index, (*symbol, slope.clone())),
            }
        }
        slopes.retain(|(_, slope)| !slope.is_zero());
        Linear { value: &self.value + &other.value, slopes }
    }

    pub fn minus(&self, other: &Linear) -> Linear {
        self.plus(&other.negated())
    }
}
