//! Exact rationals that stay in machine words while they fit.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use std::{cmp::Ordering, fmt, ops, sync::Arc};

/// An exact rational. Each value has one representation, so equality and hashing are structural.
///
/// The operators take references, and none of them overflows or panics:
///
/// ```
/// use cqsl_checker::Rational;
///
/// let large = Rational::from(i64::MAX);
/// assert_eq!((&large + &Rational::ONE).to_string(), "9223372036854775808");
/// assert_eq!(&(&large * &large) / &large, large);
/// assert_eq!(&large / &Rational::ZERO, Rational::ZERO);
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

#[derive(Clone)]
enum Repr {
    /// In lowest terms, with a positive denominator and a numerator above `i64::MIN`.
    Small(i64, i64),
    Big(Arc<BigRational>),
}

use Repr::{Big, Small};

// `BigRational`'s own comparisons and hash expand a continued fraction, which is slow and recurses deeply.
impl PartialEq for Repr {
    fn eq(&self, other: &Repr) -> bool {
        match (self, other) {
            (Small(a, b), Small(c, d)) => a == c && b == d,
            (Big(a), Big(b)) => a.numer() == b.numer() && a.denom() == b.denom(),
            _ => false,
        }
    }
}

impl Eq for Repr {}

impl std::hash::Hash for Repr {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        match self {
            Small(numerator, denominator) => (numerator, denominator).hash(state),
            Big(value) => (value.numer(), value.denom()).hash(state),
        }
    }
}

impl Rational {
    /// The number 0, which is also the default.
    pub const ZERO: Rational = Rational(Small(0, 1));
    /// The number 1.
    pub const ONE: Rational = Rational(Small(1, 1));
    /// The number -1.
    pub const MINUS_ONE: Rational = Rational(Small(-1, 1));

    /// The denominator is positive. Sums of two products of `i64`s cannot overflow an `i128`.
    fn reduced(numerator: i128, denominator: i128) -> Rational {
        let divisor = if denominator == 1 { 1 } else { gcd(numerator.unsigned_abs(), denominator as u128) as i128 };
        let (numerator, denominator) =
            if divisor == 1 { (numerator, denominator) } else { (numerator / divisor, denominator / divisor) };
        if numerator.abs() <= i64::MAX as i128 && denominator <= i64::MAX as i128 {
            Rational(Small(numerator as i64, denominator as i64))
        } else {
            Rational(Big(Arc::new(BigRational::new_raw(numerator.into(), denominator.into()))))
        }
    }

    /// The same value, in lowest terms with a positive denominator.
    pub fn to_big(&self) -> BigRational {
        match &self.0 {
            Small(numerator, denominator) => BigRational::new_raw((*numerator).into(), (*denominator).into()),
            Big(value) => (**value).clone(),
        }
    }

    /// The value, if it is an integer whose negation fits too.
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(value, 1) => Some(value),
            _ => None,
        }
    }

    /// Whether it is 0.
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0, _))
    }

    /// Whether it is 1.
    pub fn is_one(&self) -> bool {
        matches!(self.0, Small(1, 1))
    }

    /// Whether it is above 0.
    pub fn is_positive(&self) -> bool {
        match &self.0 {
            Small(numerator, _) => *numerator > 0,
            Big(value) => value.is_positive(),
        }
    }

    /// Whether it is below 0.
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Small(numerator, _) => *numerator < 0,
            Big(value) => value.is_negative(),
        }
    }

    /// Whether its denominator is 1.
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Small(_, denominator) => *denominator == 1,
            Big(value) => value.is_integer(),
        }
    }

    /// The size of the longer of numerator and denominator.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Small(numerator, denominator) => u64::from(64 - (numerator.abs() | denominator).leading_zeros()),
            Big(value) => value.numer().bits().max(value.denom().bits()),
        }
    }

    /// Its distance from 0.
    pub fn abs(&self) -> Rational {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The greatest integer that is not above it, so -1 for -1/2.
    pub fn floor(&self) -> Rational {
        match &self.0 {
            Small(numerator, denominator) => Rational(Small(numerator.div_euclid(*denominator), 1)),
            Big(value) => value.floor().into(),
        }
    }

    /// The least integer that is not below it, so 0 for -1/2.
    pub fn ceil(&self) -> Rational {
        -&(-self).floor()
    }

    /// `1 / self`, and 0 for 0.
    pub fn reciprocal(&self) -> Rational {
        match &self.0 {
            Small(0, _) => Rational::ZERO,
            Small(numerator, denominator) => Rational(Small(denominator * numerator.signum(), numerator.abs())),
            Big(value) => value.recip().into(),
        }
    }

    /// The greatest rational of which both are integer multiples, and 0 for two zeros.
    pub fn gcd(&self, other: &Rational) -> Rational {
        if let (&Small(a, b), &Small(c, d)) = (&self.0, &other.0) {
            let (a, b, c, d) = (a as i128, b as i128, c as i128, d as i128);
            return Rational::reduced(gcd((a * d).unsigned_abs(), (c * b).unsigned_abs()) as i128, b * d);
        }
        let (a, b) = (self.to_big(), other.to_big());
        BigRational::new(a.numer().gcd(b.numer()), a.denom().lcm(b.denom())).into()
    }
}

fn gcd(mut a: u128, mut b: u128) -> u128 {
    while (a | b) >> 64 != 0 {
        if b == 0 {
            return a;
        }
        (a, b) = (b, a % b);
    }
    let (mut a, mut b) = (a as u64, b as u64);
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a as u128
}

/// Euclid's method ends at once if one operand is small or divides the other; the library's goes bit by bit.
fn big_gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (mut a, mut b) = (a.abs(), b.abs());
    while !b.is_zero() {
        if let (Some(a), Some(b)) = (a.to_u128(), b.to_u128()) {
            return gcd(a, b).into();
        }
        let rest = &a % &b;
        (a, b) = (b, rest);
    }
    a
}

impl Default for Rational {
    fn default() -> Rational {
        Rational::ZERO
    }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Rational {
        Rational::reduced(value as i128, 1)
    }
}

impl From<BigInt> for Rational {
    fn from(value: BigInt) -> Rational {
        BigRational::from_integer(value).into()
    }
}

/// The value must be in lowest terms with a positive denominator, as it is unless `new_raw` made it otherwise.
impl From<BigRational> for Rational {
    fn from(value: BigRational) -> Rational {
        match (value.numer().to_i64(), value.denom().to_i64()) {
            (Some(numerator), Some(denominator)) if denominator > 0 => {
                Rational::reduced(numerator as i128, denominator as i128)
            }
            _ if value.is_zero() => Rational::ZERO,
            _ => Rational(Big(Arc::new(value))),
        }
    }
}

impl ops::Add for &Rational {
    type Output = Rational;

    fn add(self, other: &Rational) -> Rational {
        match (&self.0, &other.0) {
            (Small(0, _), _) => other.clone(),
            (_, Small(0, _)) => self.clone(),
            (&Small(a, b), &Small(c, d)) if b == d => Rational::reduced(a as i128 + c as i128, b as i128),
            (&Small(a, b), &Small(c, d)) => {
                Rational::reduced(a as i128 * d as i128 + c as i128 * b as i128, b as i128 * d as i128)
            }
            _ => {
                let ((a, b), (c, d)) = (self.to_big().into_raw(), other.to_big().into_raw());
                let common = big_gcd(&b, &d);
                let (b, d) = (b / &common, d / &common);
                let numerator = a * &d + c * &b;
                let excess = big_gcd(&numerator, &common);
                BigRational::new_raw(numerator / &excess, b * d * (common / excess)).into()
            }
        }
    }
}

impl ops::Mul for &Rational {
    type Output = Rational;

    fn mul(self, other: &Rational) -> Rational {
        match (&self.0, &other.0) {
            (Small(1, 1), _) => other.clone(),
            (_, Small(1, 1)) => self.clone(),
            (&Small(a, b), &Small(c, d)) => Rational::reduced(a as i128 * c as i128, b as i128 * d as i128),
            _ => {
                let ((a, b), (c, d)) = (self.to_big().into_raw(), other.to_big().into_raw());
                let (first, second) = (big_gcd(&a, &d), big_gcd(&c, &b));
                BigRational::new_raw((a / &first) * (c / &second), (b / second) * (d / first)).into()
            }
        }
    }
}

impl ops::Neg for &Rational {
    type Output = Rational;

    fn neg(self) -> Rational {
        match &self.0 {
            Small(numerator, denominator) => Rational(Small(-numerator, *denominator)),
            Big(value) => Rational(Big(Arc::new(-&**value))),
        }
    }
}

impl ops::Sub for &Rational {
    type Output = Rational;

    fn sub(self, other: &Rational) -> Rational {
        self + &-other
    }
}

/// Total, as in the language: `a / 0 == 0`.
impl ops::Div for &Rational {
    type Output = Rational;

    fn div(self, other: &Rational) -> Rational {
        ops::Mul::mul(self, &other.reciprocal())
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Rational) -> Ordering {
        match (&self.0, &other.0) {
            (&Small(a, b), &Small(c, d)) => (a as i128 * d as i128).cmp(&(c as i128 * b as i128)),
            _ => {
                let (a, b) = (self.to_big(), other.to_big());
                (a.numer() * b.denom()).cmp(&(b.numer() * a.denom()))
            }
        }
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Small(value, 1) => write!(f, "{value}"),
            Small(numerator, denominator) => write!(f, "{numerator}/{denominator}"),
            Big(value) => write!(f, "{value}"),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
