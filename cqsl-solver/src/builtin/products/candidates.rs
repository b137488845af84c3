//! Proposes lemmas about products: multiples of constraints, products of bounds, and comparisons of multiples.

use super::Premise;
use super::round::{CASE_SPLIT, DEPTH, Round};
use crate::Rational;
use crate::builtin::Search;
use crate::builtin::atoms::Sign;
use crate::builtin::polynomial::{Polynomial, UNIT, Var};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// A constraint with at most this many monomials may be multiplied by another, and only this many of them for each.
const SHORT: usize = 3;
const MOST_SHORT: usize = 6;
/// Up to this degree, a monomial is split in every way.
const FULL_DEGREE: usize = 6;

/// Monomials that lemmas brought in are compared with others only as the rounds go by.
const ROUNDS_PER_DEPTH: u32 = 8;

impl Round {
    /// Lemmas in which `part * rest` turns up: each constraint on `part`, times `rest` or a constraint on `rest`.
    pub fn multiply_constraints(&mut self, search: &mut Search<'_>, target: Var, part: Var, rest: Var) {
        let rest_signs = self.signs(search, Polynomial::of(rest));
        let multiplier =
            Rc::new(Premise { polynomial: Polynomial::of(rest), sign: Sign::Positive, literal: None, depth: 0 });
        if part <= rest {
            let part_signs = self.signs(search, Polynomial::of(part));
            let mut pairs = part_signs.iter().flat_map(|first| rest_signs.iter().map(move |second| [first, second]));
            pairs.any(|pair| self.consider(search, target, &pair, 0));
        }
        let on_part = self.constraints.get(&part).cloned().unwrap_or_default();
        let is_short = |premise: &&Rc<Premise>| premise.sign != Sign::Zero && premise.polynomial.0.len() <= SHORT;
        let on_rest: Vec<Rc<Premise>> =
            self.constraints.get(&rest).into_iter().flatten().filter(is_short).take(MOST_SHORT).cloned().collect();
        for constraint in on_part.iter().take(4 * MOST_SHORT) {
            if constraint.sign == Sign::Zero {
                self.consider(search, target, &[constraint, &multiplier], DEPTH);
            } else if !rest_signs.iter().any(|sign| self.consider(search, target, &[constraint, sign], 0)) {
                let long = u32::from(constraint.polynomial.0.len() > SHORT);
                for other in on_rest.iter().filter(|_| part <= rest || long == 1) {
                    self.consider(search, target, &[constraint, other], 1 + long);
                }
            }
        }
    }

    /// The products of one bound of each factor, which are the faces of the monomial's convex hull.
    pub fn multiply_bounds(&mut self, search: &mut Search<'_>, target: Var) {
        let factors = search.columns.factors(target);
        if !(3..=FULL_DEGREE).contains(&factors.len()) {
            return;
        }
        let is_bound = |premise: &&Rc<Premise>| premise.sign != Sign::Zero && premise.polynomial.parts().len() == 1;
        let mut choices: Vec<Vec<Rc<Premise>>> = vec![Vec::new()];
        for factor in &factors {
            let bounds: Vec<&Rc<Premise>> =
                self.constraints.get(factor).into_iter().flatten().filter(is_bound).take(2).collect();
            choices = choices
                .iter()
                .flat_map(|chosen| bounds.iter().map(move |&bound| [&chosen[..], std::slice::from_ref(bound)].concat()))
                .collect();
            choices.iter_mut().for_each(|chosen| chosen.sort_by_key(|premise| premise.literal));
            choices.dedup_by_key(|chosen| chosen.iter().map(|premise| premise.literal).collect::<Vec<_>>());
        }
        for chosen in choices {
            self.consider(search, target, &chosen.iter().collect::<Vec<_>>(), 2);
        }
    }

    /// `x * rest` against `y * rest`, by how the assignment orders `x` and `y`.
    pub fn compare_multiples(&mut self, search: &mut Search<'_>) {
        let mut multiples: BTreeMap<Var, Vec<(Var, Var)>> = BTreeMap::new();
        for monomial in self.constraints.keys().copied().collect::<Vec<_>>() {
            for (part, rest) in splits(search, monomial) {
                multiples.entry(rest).or_default().push((part, monomial));
            }
        }
        for (rest, mut parts) in multiples {
            if self.constraints.contains_key(&rest) {
                parts.insert(0, (UNIT, rest));
            }
            let reach = search.products.rounds / ROUNDS_PER_DEPTH;
            let is_near =
                |variable: &Var| search.products.monomial_depths.get(variable).is_none_or(|&depth| depth <= reach);
            parts.retain(|entry| is_near(&entry.1) && (entry.0 == UNIT || self.constraints.contains_key(&entry.0)));
            parts.truncate(4 * MOST_SHORT);
            let wrong: Vec<(Var, Var)> =
                parts.iter().filter(|entry| self.targets.contains(&entry.1)).copied().collect();
            for &(x, target) in &wrong {
                for &(y, _) in parts.iter().filter(|entry| entry.0 < x || !wrong.contains(entry)) {
                    let difference = Polynomial::of(x).minus(&Polynomial::of(y));
                    // Integers that differ at all differ by 1 or by more, and quotients often turn on which.
                    let gap = self.total(search, &difference);
                    if search.columns.is_integral(x) && search.columns.is_integral(y) && !gap.is_zero() {
                        let step = Rational::from(if gap.is_positive() { -1 } else { 1 });
                        self.compare(search, target, difference.plus(&step, &Polynomial::of(UNIT)), rest);
                    }
                    self.compare(search, target, difference, rest);
                }
            }
        }
    }

    fn compare(&mut self, search: &mut Search<'_>, target: Var, difference: Polynomial, rest: Var) {
        let (signs, rest_signs) = (self.signs(search, difference), self.signs(search, Polynomial::of(rest)));
        let mut pairs = signs.iter().flat_map(|first| rest_signs.iter().map(move |second| [first, second]));
        pairs.any(|pair| self.consider(search, target, &pair, CASE_SPLIT));
    }
}

/// The ways to write a product as `part * rest`.
pub(super) fn splits(search: &mut Search<'_>, product: Var) -> Vec<(Var, Var)> {
    let factors = search.columns.product(product).to_vec();
    let count = factors.len();
    let choices: Vec<Vec<usize>> = match count {
        0 => Vec::new(),
        1..=FULL_DEGREE => {
            (1..(1 << count) - 1).map(|mask: usize| (0..count).filter(|bit| mask >> bit & 1 == 1).collect()).collect()
        }
        _ => (0..count).filter(|&at| at == 0 || factors[at] != factors[at - 1]).map(|at| vec![at]).collect(),
    };
    let mut splits = BTreeSet::new();
    for chosen in choices {
        search.work += count as u64;
        let [part, rest] = [true, false].map(|inside| {
            let factors: Vec<Var> =
                (0..count).filter(|at| chosen.contains(at) == inside).map(|at| factors[at]).collect();
            search.columns.monomial(&factors)
        });
        splits.extend([(part, rest), (rest, part)]);
    }
    splits.into_iter().collect()
}
