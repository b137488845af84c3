//! Polynomials whose factors each lie between two numbers, as probabilities do.
//!
//! With `u = x - low` and `v = high - x`, a polynomial in `x` of degree `d` is a sum of multiples of `u^j * v^(d - j)`: its
//! Bernstein form. If no multiple is above 0, neither is the polynomial. A greater `d` than is needed shows that more often.

use crate::Rational;
use crate::builtin::Search;
use crate::builtin::atoms::Sign;
use crate::builtin::polynomial::{Polynomial, Var};
use crate::builtin::simplex::cost;
use crate::certificate::{Literal, Rule, Summand};
use std::collections::BTreeMap;

/// The checker multiplies no more facts.
const MOST_FACTORS: usize = 32;
const MOST_MULTIPLES: usize = 1200;

/// By the exponent of each factor.
type Form = BTreeMap<Vec<usize>, Rational>;

struct Side {
    factor: Var,
    /// The lower and the upper one.
    bounds: [(Rational, Literal); 2],
    degree: usize,
}

impl Search<'_> {
    /// Denies the comparisons that the bounds of their factors rule out. Returns whether there are any.
    pub(super) fn refute_in_boxes(&mut self) -> bool {
        let has_product = |literal: &Literal| {
            self.fact(*literal)
                .is_some_and(|fact| fact.0.parts().iter().any(|it| !self.columns.product(it.0).is_empty()))
        };
        let literals: Vec<Literal> = self.agenda.literals().filter(has_product).collect();
        let steps: Vec<u32> = literals.into_iter().filter_map(|literal| self.refute_in_box(literal)).collect();
        for &step in &steps {
            self.clauses.adopt(step);
        }
        !steps.is_empty()
    }

    /// A step whose clause denies the literal, and then bounds that hold now.
    pub(in crate::builtin) fn refute_in_box(&mut self, literal: Literal) -> Option<u32> {
        let known = self.products.refutations.get(&literal).copied();
        let step = known.unwrap_or_else(|| self.try_boxes(literal));
        self.products.refutations.insert(literal, step);
        step.filter(|step| self.applies(*step))
    }

    /// Whether the bounds hold on which a refutation rests.
    pub(in crate::builtin) fn applies(&self, refutation: u32) -> bool {
        self.clauses.steps[refutation as usize].clause[1..].iter().all(|it| self.clauses.value(*it) == Some(false))
    }

    fn try_boxes(&mut self, literal: Literal) -> Option<u32> {
        let (polynomial, _) = self.fact(literal).filter(|fact| fact.1 == Sign::Positive)?;
        let monomials: Vec<Vec<Var>> = polynomial.0.iter().map(|part| self.columns.factors(part.0)).collect();

        let exponent = |factors: &[Var], factor: Var| factors.iter().filter(|it| **it == factor).count();
        let mut factors = monomials.concat();
        factors.sort_unstable();
        factors.dedup();
        let side = |&factor: &Var| {
            let bounds = [self.plain_bound(factor, false)?, self.plain_bound(factor, true)?];
            let degree = monomials.iter().map(|it| exponent(it, factor)).max()?;
            (bounds[0].0 < bounds[1].0).then_some(Side { factor, bounds, degree })
        };
        let mut sides: Vec<Side> = factors.iter().map(side).collect::<Option<_>>()?;
        let exponents = |it: &Vec<Var>| sides.iter().map(|side| exponent(it, side.factor)).collect();
        let plain: Form = monomials.iter().map(exponents).zip(polynomial.0.into_iter().map(|it| it.1)).collect();
        loop {
            let size = sides.iter().fold(1, |size: usize, side| size.saturating_mul(side.degree + 1));
            let degree: usize = sides.iter().map(|side| side.degree).sum();
            (size <= MOST_MULTIPLES && degree <= MOST_FACTORS).then_some(())?;
            let form = sides.iter().enumerate().fold(plain.clone(), |form, (at, side)| self.spread(form, at, side));
            let mut above = form.iter().filter(|it| it.1.is_positive()).map(|it| it.0).peekable();
            if above.peek().is_none() {
                return Some(self.record_form(literal, &sides, form));
            }
            // The multiple at a corner is the value there.
            let is_corner = |at: &Vec<usize>| at.iter().zip(&sides).all(|(j, side)| [0, side.degree].contains(j));
            (!above.any(is_corner) && degree < MOST_FACTORS).then_some(())?;
            let mut room = (MOST_FACTORS - degree).min(degree);
            for side in &mut sides {
                let more = room.min(side.degree * (MOST_FACTORS - degree).min(degree) / degree + 1);
                (side.degree, room) = (side.degree + more, room - more);
            }
        }
    }

    /// A bound on a real factor, if its reason says just that.
    fn plain_bound(&self, factor: Var, upper: bool) -> Option<(Rational, Literal)> {
        let bound = self.simplex.bound(factor, upper).filter(|_| !self.columns.is_integral(factor))?;
        let distance = Polynomial::distance(factor, &bound.value.real);
        let (said, sign) = self.fact(bound.reason)?;
        (sign != Sign::Zero && said == if upper { distance.negated() } else { distance })
            .then(|| (bound.value.real.clone(), bound.reason))
    }

    /// With `j` for `u^j * v^(d - j)` in the place of each exponent of one factor.
    fn spread(&mut self, form: Form, at: usize, Side { bounds: [(low, _), (high, _)], degree, .. }: &Side) -> Form {
        let (scale, mut spread) = ((high - low).reciprocal(), Form::new());
        // `x` and 1, each as its multiples of `v` and `u`.
        let (x, one) = ([low * &scale, high * &scale], [scale.clone(), scale]);
        let times = |row: Vec<Rational>, [v, u]: &[Rational; 2]| -> Vec<Rational> {
            let part =
                |j: Option<usize>, by: &Rational| j.and_then(|j| row.get(j)).map_or(Rational::ZERO, |it| it * by);
            (0..=row.len()).map(|j| &part(Some(j), v) + &part(j.checked_sub(1), u)).collect()
        };
        let rows = self.products.rows.entry((low.clone(), high.clone(), *degree)).or_insert_with(|| {
            let row = |i| (0..*degree).fold(vec![Rational::ONE], |row, k| times(row, if k < i { &x } else { &one }));
            (0..=*degree).map(row).collect()
        });
        for (mut exponents, coefficient) in form {
            self.work += *degree as u64 * cost(&coefficient);
            for (j, share) in rows[exponents[at]].iter().enumerate().filter(|it| !it.1.is_zero()) {
                exponents[at] = j;
                let sum = spread.entry(exponents.clone()).or_default();
                *sum = &*sum + &(share * &coefficient);
            }
        }
        spread
    }

    fn record_form(&mut self, literal: Literal, sides: &[Side], form: Form) -> u32 {
        let bounds = sides.iter().flat_map(|side| &side.bounds).map(|bound| !bound.1);
        let product = |(exponents, coefficient): (Vec<usize>, Rational)| {
            let each = (0u32..).zip(exponents).zip(sides);
            let factors =
                each.flat_map(|((at, j), side)| (0..side.degree).map(move |k| 2 * at + 1 + u32::from(k >= j)));
            Summand { coefficient: -&coefficient, factors: factors.collect() }
        };
        let own = Summand { coefficient: Rational::ONE, factors: vec![0] };
        let summands = form.into_iter().filter(|it| !it.1.is_zero()).map(product).chain([own]).collect();
        self.clauses.record([!literal].into_iter().chain(bounds).collect(), Rule::Combination(summands))
    }
}
