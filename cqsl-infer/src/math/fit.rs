//! Writes a vector as a combination of few others, and floats as plain fractions.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Pow, Zero};

const MOST_TERMS: usize = 24;
const LARGEST_DENOMINATOR: i64 = 100_000;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Plain loops, as the macro runs unoptimised.
    let (mut sum, mut at, count) = (0.0, 0, a.len().min(b.len()));
    while at < count {
        sum += a[at] * b[at];
        at += 1;
    }
    sum
}

/// `a += factor * b`
pub fn add_scaled(a: &mut [f64], factor: f64, b: &[f64]) {
    let (mut at, count) = (0, a.len().min(b.len()));
    while at < count {
        a[at] += factor * b[at];
        at += 1;
    }
}

/// The positions of the columns that are no combination of earlier ones.
pub fn independent(columns: &[Vec<f64>]) -> Vec<usize> {
    let (mut basis, mut kept): (Vec<Vec<f64>>, _) = Default::default();
    for (at, column) in columns.iter().enumerate() {
        let mut rest = column.clone();
        for known in basis.iter().chain(&basis) {
            let factor = -dot(&rest, known) / dot(known, known);
            add_scaled(&mut rest, factor, known);
        }
        if dot(&rest, &rest) > 1e-16 * dot(column, column) {
            basis.push(rest);
            Vec::push(&mut kept, at);
        }
    }
    kept
}

/// Multiples of some columns that sum to the target. Of columns that serve as well, it takes the first.
pub fn combination(columns: &[Vec<f64>], target: &[f64]) -> Option<Vec<(usize, BigRational)>> {
    let (norms, goal): (Vec<f64>, f64) = (columns.iter().map(|it| dot(it, it)).collect(), dot(target, target) * 1e-20);
    let (mut rests, mut residual) = (columns.to_vec(), target.to_vec());
    // Each column that is taken, its share in every column, and its share in the target.
    let mut taken: Vec<(usize, Vec<f64>, f64)> = Vec::new();
    while dot(&residual, &residual) > goal {
        (taken.len() < MOST_TERMS.min(target.len())).then_some(())?;
        let (mut best, mut most) = (None, 0.0);
        for (at, rest) in rests.iter().enumerate() {
            let (norm, overlap) = (dot(rest, rest), dot(rest, &residual));
            if norm > 1e-14 * norms[at] && overlap * overlap / norm > most * (1.0 + 1e-6) {
                (best, most) = (Some(at), overlap * overlap / norm);
            }
        }
        let pivot = rests[best?].clone();
        let norm = dot(&pivot, &pivot);
        let remove = |rest: &mut Vec<f64>| {
            let share = dot(rest, &pivot) / norm;
            add_scaled(rest, -share, &pivot);
            share
        };
        taken.push((best?, rests.iter_mut().map(remove).collect(), remove(&mut residual)));
    }
    let mut found: Vec<(usize, f64)> = Vec::new();
    for (column, shares, share) in taken.iter().rev() {
        found.push((*column, share - found.iter().map(|(later, factor)| shares[*later] * factor).sum::<f64>()));
    }
    found.retain(|(column, factor)| factor * factor * norms[*column] > goal * 1e4);
    found.sort_by_key(|term| term.0);
    found.into_iter().map(|(column, factor)| Some((column, fraction(factor)?))).collect()
}

/// A fraction with a small denominator that is this number, but for rounding.
pub fn fraction(value: f64) -> Option<BigRational> {
    let (mut rest, mut last, mut before) = (value, (1_i64, 0_i64), (0_i64, 1_i64));
    while rest.abs() < 1e15 {
        let whole = rest.floor() as i64;
        let next = |last: i64, before: i64| whole.checked_mul(last)?.checked_add(before);
        (before, last) =
            (last, (next(last.0, before.0)?, next(last.1, before.1).filter(|it| *it <= LARGEST_DENOMINATOR)?));
        if (last.0 as f64 / last.1 as f64 - value).abs() <= value.abs() * if last.1 <= 1000 { 1e-8 } else { 1e-13 } {
            return Some(BigRational::new(last.0.into(), last.1.into()));
        }
        rest = 1.0 / (rest - rest.floor());
    }
    None
}

/// With so many significant digits.
pub fn decimal(value: f64, digits: usize) -> BigRational {
    let text = format!("{value:.*e}", digits - 1);
    let parts = text.split_once('e').and_then(|(front, exponent)| {
        Some((front.replace('.', "").parse::<BigInt>().ok()?, exponent.parse::<i32>().ok()?))
    });
    let ten = BigRational::from_integer(10.into());
    parts.map_or(BigRational::zero(), |(front, exponent)| ten.pow(exponent + 1 - digits as i32) * front)
}
