//! `Rational` against `BigRational`, where machine words run out.

use crate::expression::whole;
use crate::generate::Random;
use cqsl_solver::Rational;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use std::hash::{BuildHasher, RandomState};

fn near_a_boundary(random: &mut Random) -> BigInt {
    let size = match random.below(5) {
        0 => BigInt::from(random.word() >> random.below(64)),
        _ => (BigInt::one() << random.pick(&[0, 0, 1, 31, 32, 62, 63, 63, 64, 126, 127, 128])) + random.between(-2, 2),
    };
    if random.one_in(2) { -size } else { size }
}

fn fraction(random: &mut Random) -> BigRational {
    let (numerator, denominator) = (near_a_boundary(random), near_a_boundary(random));
    if denominator.is_zero() || random.one_in(3) { numerator.into() } else { BigRational::new(numerator, denominator) }
}

/// The value is right, and so is its one representation.
#[track_caller]
fn agrees(ours: Rational, expected: &BigRational) {
    assert_eq!(ours.to_big().into_raw(), expected.clone().into_raw());
    let (direct, hasher) = (Rational::from(expected.clone()), RandomState::new());
    assert_eq!((&ours, hasher.hash_one(&ours)), (&direct, hasher.hash_one(&direct)));
    assert_eq!(
        [ours.is_zero(), ours.is_one(), ours.is_positive(), ours.is_negative(), ours.is_integer()],
        [expected.is_zero(), expected.is_one(), expected.is_positive(), expected.is_negative(), expected.is_integer()],
    );
    let word = expected.is_integer().then(|| expected.numer().to_i64()).flatten();
    assert_eq!(ours.to_i64(), word.filter(|&word| word != i64::MIN));
    assert_eq!(ours.bits(), expected.numer().bits().max(expected.denom().bits()));
    assert_eq!(ours.to_string(), expected.to_string());
}

#[test]
fn every_operation_agrees_with_big_rationals() {
    let mut random = Random(1);
    for _ in 0..4000 {
        let (a, b) = (fraction(&mut random), fraction(&mut random));
        let (x, y) = (Rational::from(a.clone()), Rational::from(b.clone()));
        let inverse = if b.is_zero() { whole(0) } else { b.recip() };
        agrees(&x + &y, &(&a + &b));
        agrees(&x - &y, &(&a - &b));
        agrees(&(&x + &y) - &y, &a);
        agrees(&x * &y, &(&a * &b));
        agrees(&x / &y, &(&a * &inverse));
        agrees(y.reciprocal(), &inverse);
        agrees(-&x, &-&a);
        agrees(x.abs(), &a.abs());
        agrees(x.floor(), &a.floor());
        agrees(x.ceil(), &a.ceil());
        let common = (a.numer() * b.denom()).gcd(&(b.numer() * a.denom()));
        agrees(x.gcd(&y), &BigRational::new(common, a.denom() * b.denom()));
        assert_eq!((x.cmp(&y), x == y), (a.cmp(&b), a == b), "{a} and {b}");
    }
}

#[test]
fn the_ends_of_a_word_convert() {
    for word in [i64::MIN, i64::MIN + 1, -1, 0, 1, i64::MAX] {
        agrees(word.into(), &whole(word));
        agrees(BigInt::from(word).into(), &whole(word));
        agrees(-&Rational::from(word), &-whole(word));
    }
}
