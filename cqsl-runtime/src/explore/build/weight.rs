//! Exact probabilities that stay in machine words while they can.

use crate::machine::Coin;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::One;

/// A fraction in lowest terms that is not negative. It is `Large` only if it does not fit.
#[derive(Clone, Debug)]
pub(super) enum Weight {
    Small(u32, u32),
    Large(Box<BigRational>),
}

impl Weight {
    pub const ZERO: Weight = Weight::Small(0, 1);
    pub const ONE: Weight = Weight::Small(1, 1);

    /// `below` is not 0.
    fn fraction(above: u64, below: u64) -> Weight {
        let shared = above.gcd(&below);
        Weight::reduced(above / shared, below / shared)
    }

    fn reduced(above: u64, below: u64) -> Weight {
        match (u32::try_from(above), u32::try_from(below)) {
            (Ok(above), Ok(below)) => Weight::Small(above, below),
            _ => Weight::Large(Box::new(BigRational::new_raw(above.into(), below.into()))),
        }
    }

    pub fn of_coin(coin: &Coin) -> Weight {
        coin.small.map_or_else(|| coin.weight.clone().into(), |(above, below)| Weight::reduced(above, below))
    }

    pub fn exact(&self) -> BigRational {
        match self {
            Weight::Small(above, below) => BigRational::new_raw((*above).into(), (*below).into()),
            Weight::Large(value) => BigRational::clone(value),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Weight::Small(0, _))
    }

    /// Saturates.
    pub fn denominator(&self) -> u64 {
        match self {
            Weight::Small(_, below) => (*below).into(),
            Weight::Large(value) => value.denom().try_into().unwrap_or(u64::MAX),
        }
    }

    /// What an operation that gave this cost, in steps of the machine. A gcd is quadratic.
    pub fn cost(&self) -> u64 {
        match self {
            Weight::Small(..) => 8,
            Weight::Large(value) => 200 + value.denom().bits() * (2 + value.denom().bits() / 512),
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Weight::Small(..) => 0,
            Weight::Large(value) => 96 + (value.denom().bits() / 4) as usize,
        }
    }

    /// `1 - self`, of a probability.
    pub fn complement(&self) -> Weight {
        match self {
            Weight::Small(above, below) => Weight::Small(below - above, *below),
            Weight::Large(value) => BigRational::new_raw(value.denom() - value.numer(), value.denom().clone()).into(),
        }
    }

    pub fn plus(&self, other: &Weight) -> Weight {
        match (self, other) {
            (Weight::Small(0, _), only) | (only, Weight::Small(0, _)) => only.clone(),
            (Weight::Small(a, b), Weight::Small(c, d)) if wide(*a, *d).checked_add(wide(*c, *b)).is_some() => {
                Weight::fraction(wide(*a, *d) + wide(*c, *b), wide(*b, *d))
            }
            _ => (self.exact() + other.exact()).into(),
        }
    }

    pub fn times(&self, other: &Weight) -> Weight {
        match (self, other) {
            (Weight::Small(1, 1), only) | (only, Weight::Small(1, 1)) => only.clone(),
            (Weight::Small(a, b), Weight::Small(c, d)) => Weight::fraction(wide(*a, *c), wide(*b, *d)),
            _ => (self.exact() * other.exact()).into(),
        }
    }

    /// `1 / self`, which is not 0.
    pub fn inverse(&self) -> Weight {
        match self {
            Weight::Small(above, below) => Weight::Small(*below, *above),
            Weight::Large(value) => (BigRational::one() / &**value).into(),
        }
    }

    /// One of `count` equally likely outcomes.
    pub fn one_in(count: num_bigint::BigInt) -> Weight {
        BigRational::new_raw(One::one(), count).into()
    }

    pub fn whole(count: u64) -> Weight {
        Weight::reduced(count, 1)
    }
}

fn wide(a: u32, b: u32) -> u64 {
    u64::from(a) * u64::from(b)
}

impl Default for Weight {
    fn default() -> Weight {
        Weight::ZERO
    }
}

impl From<BigRational> for Weight {
    fn from(value: BigRational) -> Weight {
        match (u32::try_from(value.numer()), u32::try_from(value.denom())) {
            (Ok(above), Ok(below)) => Weight::Small(above, below),
            _ => Weight::Large(Box::new(value)),
        }
    }
}
