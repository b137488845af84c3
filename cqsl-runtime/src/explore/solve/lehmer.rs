//! Lehmer's greatest common divisor. That of `num-bigint` passes over both numbers once for each bit.

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

pub fn gcd_of_words(left: u64, right: u64) -> u64 {
    let (large, mut small) = (left.max(right), left.min(right));
    if small == 0 {
        return large;
    }
    let mut rest = large % small;
    if rest == 0 {
        return small;
    }
    let twos = (small | rest).trailing_zeros();
    small >>= small.trailing_zeros();
    while rest != 0 {
        rest >>= rest.trailing_zeros();
        (small, rest) = (small.min(rest), small.abs_diff(rest));
    }
    small << twos
}

pub fn gcd(left: &BigUint, right: &BigUint) -> BigUint {
    gcd_while(left, right, &mut |_| true).unwrap_or_default()
}

/// `None` if `go_on`, which is told the words of each step, says no.
pub fn gcd_while(left: &BigUint, right: &BigUint, go_on: &mut dyn FnMut(usize) -> bool) -> Option<BigUint> {
    let (larger, smaller) = (left.max(right), left.min(right));
    if smaller.is_zero() {
        return Some(larger.clone());
    }
    let rest = larger % smaller;
    if rest.is_zero() {
        return Some(smaller.clone());
    }
    let (mut large, mut small) = (smaller.to_u64_digits(), rest.to_u64_digits());
    while small.len() > 1 {
        if !go_on(large.len()) {
            return None;
        }
        match leading_steps(&large, &small) {
            Some(matrix) => apply(matrix, &mut large, &mut small),
            None => {
                let rest = (number(&large) % number(&small)).to_u64_digits();
                large = std::mem::replace(&mut small, rest);
            }
        }
    }
    Some(match small.first() {
        Some(&word) => gcd_of_words(word, (number(&large) % word).to_u64().unwrap_or(0)).into(),
        None => number(&large),
    })
}

fn number(words: &[u64]) -> BigUint {
    BigUint::new(words.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]).collect())
}

/// The product of the steps of Euclid's algorithm that the leading 62 bits settle, if they settle any.
fn leading_steps(large: &[u64], small: &[u64]) -> Option<[i64; 4]> {
    let top = large.len() - 1;
    let leading = |words: &[u64]| {
        let word = |index: usize| u128::from(words.get(index).copied().unwrap_or(0));
        ((word(top) << 64 | word(top - 1)) << large[top].leading_zeros() >> 66) as i64
    };
    let (mut x, mut y) = (leading(large), leading(small));
    let [mut a, mut b, mut c, mut d] = [1, 0, 0, 1];
    // The true ratio lies between the two quotients, so a step is right if they agree.
    while y + c > 0 && y + d > 0 {
        let quotient = (x + a) / (y + c);
        if quotient != (x + b) / (y + d) {
            break;
        }
        [a, b, c, d] = [c, d, a - quotient * c, b - quotient * d];
        (x, y) = (y, x - quotient * y);
    }
    (b != 0).then_some([a, b, c, d])
}

fn apply(matrix: [i64; 4], large: &mut Vec<u64>, small: &mut Vec<u64>) {
    let [a, b, c, d] = matrix.map(i128::from);
    small.resize(large.len(), 0);
    let (mut first, mut second) = (0, 0);
    for (x, y) in large.iter_mut().zip(small.iter_mut()) {
        first += a * i128::from(*x) + b * i128::from(*y);
        second += c * i128::from(*x) + d * i128::from(*y);
        (*x, *y) = (first as u64, second as u64);
        (first, second) = (first >> 64, second >> 64);
    }
    for words in [large, small] {
        while words.last() == Some(&0) {
            words.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use num_integer::Integer;

    use super::*;

    #[test]
    fn agrees_with_the_library() {
        let mut seed = 1u64;
        let mut next = move || {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            seed ^ seed >> 29
        };
        for _ in 0..4000 {
            let [left, right, common] = [7, 7, 3].map(|most| {
                let word = |random: u64| [0, 1, u64::MAX, 1 << 63].get(random as usize % 9).copied().unwrap_or(random);
                number(&(0..next() % (most + 1)).map(|_| word(next())).collect::<Vec<_>>())
            });
            let common = common + 1u8;
            let (left, right) = (left * &common, right * &common);
            assert_eq!(gcd(&left, &right), left.gcd(&right), "{left} {right}");
        }
    }
}
