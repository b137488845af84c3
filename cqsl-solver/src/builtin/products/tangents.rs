//! Tangent planes `(x - a) * (y - b)`. One of them cuts off any wrong product, so the search never stalls.

use super::candidates::splits;
use super::round::{Round, TANGENT};
use crate::Rational;
use crate::builtin::Search;
use crate::builtin::polynomial::{Polynomial, Var};

const MOST_TARGETS: usize = 8;

/// Simple points come first: they keep the numbers small, and tight bounds such as `p * (1 - p) <= 1/4` touch there.
const DENOMINATORS: [i64; 14] = [1, 2, 3, 4, 5, 6, 8, 10, 12, 20, 100, 1000, 1 << 14, 1 << 20];

/// The nearest multiple of `1 / denominator`.
pub(super) fn rounded(value: &Rational, denominator: i64) -> Rational {
    let denominator = Rational::from(denominator);
    &(&(value * &denominator) + &Rational::from(2).reciprocal()).floor() / &denominator
}

impl Round {
    pub(super) fn add_tangents(&mut self, search: &mut Search<'_>) {
        for target in self.targets.clone().into_iter().take(MOST_TARGETS) {
            self.add_squares(search, target);
            for (x, y) in splits(search, target).into_iter().filter(|split| split.0 <= split.1).take(3) {
                let (a, b) = (self.value(search, x), self.value(search, y));
                let points =
                    DENOMINATORS.iter().map(|&denominator| (rounded(&a, denominator), rounded(&b, denominator)));
                let mut points = points.chain((a.bits().max(b.bits()) < 64).then(|| (a.clone(), b.clone())));
                points.any(|(a, b)| {
                    self.add_product(search, target, Polynomial::distance(x, &a), Polynomial::distance(y, &b))
                });
            }
        }
    }

    /// `(x - y)²` and `(x + y)²`, where the product `x * y` and both squares are in the query.
    fn add_squares(&mut self, search: &mut Search<'_>, target: Var) {
        let factors = search.columns.factors(target);
        let others: Vec<Var> =
            search.agenda.numbers().filter(|&variable| search.columns.product(variable).len() == 2).collect();
        for other in others {
            let &[x, y] = search.columns.product(other) else { continue };
            let squares = [x, y].map(|factor| search.columns.times(factor, factor));
            if x != y
                && factors.iter().all(|factor| [x, y].contains(factor))
                && squares.iter().all(|&square| search.atoms.is_named(square))
            {
                for sign in [Rational::ONE, Rational::MINUS_ONE] {
                    let base = Polynomial::of(x).plus(&sign, &Polynomial::of(y));
                    self.add_product(search, target, base.clone(), base);
                }
            }
        }
    }

    fn add_product(&mut self, search: &mut Search<'_>, target: Var, first: Polynomial, second: Polynomial) -> bool {
        let (first, second) = (self.signs(search, first), self.signs(search, second));
        let mut pairs = first.iter().flat_map(|first| second.iter().map(move |second| [first, second]));
        pairs.any(|pair| self.consider(search, target, &pair, TANGENT))
    }
}
