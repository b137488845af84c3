//! Natural numbers that stay in a machine word while they fit.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Rem, Sub};
use std::rc::Rc;

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::lehmer;

/// The derived order is right, because a big number never fits in a word.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Natural {
    Small(u64),
    Big(Rc<BigUint>),
}

use Natural::{Big, Small};

impl Natural {
    pub const ZERO: Natural = Small(0);
    pub const ONE: Natural = Small(1);

    pub fn is_zero(&self) -> bool {
        matches!(self, Small(0))
    }

    pub fn is_one(&self) -> bool {
        matches!(self, Small(1))
    }

    pub fn words(&self) -> u64 {
        match self {
            Small(_) => 1,
            Big(big) => big.bits().div_ceil(64),
        }
    }

    /// What it has allocated.
    pub fn bytes(&self) -> usize {
        match self {
            Small(_) => 0,
            Big(_) => 80 + 8 * self.words() as usize,
        }
    }

    /// A copy without the spare room that arithmetic leaves, for a number that is kept long.
    pub fn compact(&self) -> Natural {
        match self {
            Small(small) => Small(*small),
            Big(big) => Big(Rc::new((**big).clone())),
        }
    }

    pub fn to_big(&self) -> BigUint {
        match self {
            Small(small) => BigUint::from(*small),
            Big(big) => (**big).clone(),
        }
    }

    pub fn gcd(&self, other: &Natural) -> Natural {
        match (self, other) {
            (Small(1), _) | (_, Small(1)) => Natural::ONE,
            (Small(0), number) | (number, Small(0)) => number.clone(),
            (Small(left), Small(right)) => Small(lehmer::gcd_of_words(*left, *right)),
            (small @ Small(_), big) | (big, small @ Small(_)) => small.gcd(&(big % small)),
            (Big(left), Big(right)) => lehmer::gcd(left, right).into(),
        }
    }

    pub fn lcm(&self, other: &Natural) -> Natural {
        if self == other { self.clone() } else { self * &(other / &self.gcd(other)) }
    }

    /// The quotient and the remainder. The divisor is not 0.
    pub fn divide(&self, divisor: &Natural) -> (Natural, Natural) {
        match (self, divisor) {
            (Big(left), Big(right)) => {
                let (quotient, remainder) = left.div_rem(right);
                (quotient.into(), remainder.into())
            }
            _ => (self / divisor, self % divisor),
        }
    }

    /// Compares `a · b` with `c · d`.
    pub fn compare_products([a, b]: [&Natural; 2], [c, d]: [&Natural; 2]) -> Ordering {
        match (a, b, c, d) {
            (Small(a), Small(b), Small(c), Small(d)) => wide_product(*a, *b).cmp(&wide_product(*c, *d)),
            _ if b == d && !b.is_zero() => a.cmp(c),
            _ => (a * b).cmp(&(c * d)),
        }
    }
}

fn wide_product(left: u64, right: u64) -> u128 {
    u128::from(left) * u128::from(right)
}

impl From<BigUint> for Natural {
    fn from(number: BigUint) -> Self {
        number.to_u64().map_or_else(|| Big(Rc::new(number)), Small)
    }
}

impl From<u128> for Natural {
    #[inline]
    fn from(number: u128) -> Self {
        u64::try_from(number).map_or_else(|_| Big(Rc::new(number.into())), Small)
    }
}

impl Add for &Natural {
    type Output = Natural;

    #[inline]
    fn add(self, other: &Natural) -> Natural {
        match (self, other) {
            (Small(left), Small(right)) => (u128::from(*left) + u128::from(*right)).into(),
            (Small(0), number) | (number, Small(0)) => number.clone(),
            (Small(small), Big(big)) | (Big(big), Small(small)) => (&**big + *small).into(),
            (Big(left), Big(right)) => (&**left + &**right).into(),
        }
    }
}

/// Stops at 0.
impl Sub for &Natural {
    type Output = Natural;

    fn sub(self, other: &Natural) -> Natural {
        match (self, other) {
            (Small(left), Small(right)) => Small(left.saturating_sub(*right)),
            (Big(left), Small(right)) => (&**left - *right).into(),
            (Big(left), Big(right)) if left > right => (&**left - &**right).into(),
            _ => Natural::ZERO,
        }
    }
}

impl Mul for &Natural {
    type Output = Natural;

    #[inline]
    fn mul(self, other: &Natural) -> Natural {
        match (self, other) {
            (Small(left), Small(right)) => wide_product(*left, *right).into(),
            (Small(1), number) | (number, Small(1)) => number.clone(),
            (Small(small), Big(big)) | (Big(big), Small(small)) => (&**big * *small).into(),
            (Big(left), Big(right)) => (&**left * &**right).into(),
        }
    }
}

/// Rounds down. The divisor is not 0.
impl Div for &Natural {
    type Output = Natural;

    #[inline]
    fn div(self, divisor: &Natural) -> Natural {
        match (self, divisor) {
            (_, Small(1)) => self.clone(),
            (Small(left), Small(right)) => Small(left / right),
            (Small(_), Big(_)) => Natural::ZERO,
            (Big(left), Small(right)) => (&**left / *right).into(),
            (Big(left), Big(right)) => (&**left / &**right).into(),
        }
    }
}

/// The divisor is not 0.
impl Rem for &Natural {
    type Output = Natural;

    fn rem(self, divisor: &Natural) -> Natural {
        match (self, divisor) {
            (_, Small(1)) => Natural::ZERO,
            (Small(left), Small(right)) => Small(left % right),
            (Small(_), Big(_)) => self.clone(),
            (Big(left), Small(right)) => {
                let step = |rest: u128, word: u64| (rest << 64 | u128::from(word)) % u128::from(*right);
                left.iter_u64_digits().rev().fold(0, step).into()
            }
            (Big(left), Big(right)) => (&**left % &**right).into(),
        }
    }
}
