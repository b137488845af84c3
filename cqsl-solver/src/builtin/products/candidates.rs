//! Finds the product lemmas that an assignment breaks, and picks the most promising.

use super::{Candidate, Premise};
use crate::Rational;
use crate::builtin::Search;
use crate::builtin::atoms::Sign;
use crate::builtin::polynomial::{Polynomial, UNIT, Var};
use crate::builtin::simplex::cost;
use crate::certificate::Literal;
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// The most lemmas of each [`Family`] in one round.
const QUOTAS: [u32; 4] = [20, 6, 2, 4];
const MOST_TARGETS: usize = 96;
/// A constraint with at most this many monomials may be multiplied by another, and only this many of them for each.
const SHORT: usize = 3;
const MOST_SHORT: usize = 6;
/// Up to this degree, a monomial is split in every way.
const FULL_DEGREE: usize = 6;

/// Monomials that lemmas brought in are compared with others only as the rounds go by.
const ROUNDS_PER_DEPTH: u32 = 8;

/// What makes a lemma dearer.
const NEW_MONOMIAL: u32 = 4;
const CASE_SPLIT: u32 = 3;
const DEPTH: u32 = 2;
pub(super) const TANGENT: u32 = 6;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    /// Products of what is in force, on monomials that are there already.
    Plain,
    /// The same, with new monomials.
    Extending,
    Comparing,
    Tangent,
}

pub(super) struct Round {
    /// By variable. A monomial that no comparison in force names has its true value.
    pub values: Vec<Rational>,
    /// The comparisons in force, under each of their monomials.
    constraints: BTreeMap<Var, Vec<Rc<Premise>>>,
    /// The monomials in force that have a wrong value.
    pub targets: Vec<Var>,
    found: Vec<Candidate>,
    tried: FxHashSet<(Polynomial, Sign)>,
}

impl Round {
    pub fn new(search: &mut Search<'_>, values: &[Rational]) -> Round {
        let mut literals: Vec<Literal> = search.agenda.literals().collect();
        let is_derived = |literal: &&Literal| match search.products.conclusion_depths.get(&literal.atom()) {
            Some(_) => search.clauses.is_forced(**literal),
            None => search.atoms.term(literal.atom()).is_none(),
        };
        let relevant: FxHashSet<Var> = search.agenda.numbers().collect();
        let is_relevant =
            |variable: Var| search.columns.factors(variable).iter().all(|factor| relevant.contains(factor));
        literals.extend(search.clauses.trail.iter().filter(is_derived));
        literals.sort_unstable();
        literals.dedup();
        let mut constraints: BTreeMap<Var, Vec<Rc<Premise>>> = BTreeMap::new();
        let mut work = literals.len() as u64;
        for literal in literals.into_iter().filter(|&literal| search.is_tightest(literal)) {
            let Some((polynomial, sign)) = search.fact(literal) else { continue };
            work += 2 * polynomial.0.len() as u64;
            if polynomial.parts().iter().all(|part| is_relevant(part.0)) {
                let depth = search.products.conclusion_depths.get(&literal.atom()).copied().unwrap_or(0);
                let premise = Rc::new(Premise { polynomial, sign, literal: Some(literal), depth });
                premise
                    .polynomial
                    .parts()
                    .iter()
                    .for_each(|part| constraints.entry(part.0).or_default().push(premise.clone()));
            }
        }
        constraints
            .values_mut()
            .for_each(|list| list.sort_by_key(|premise| (premise.depth, premise.polynomial.0.len())));
        let monomials: BTreeSet<Var> = constraints.keys().chain(&relevant).copied().collect();
        let mut targets: Vec<Var> =
            monomials.into_iter().filter(|&variable| !search.columns.is_consistent(variable, values)).collect();
        targets.sort_by_key(|variable| search.products.monomial_depths.get(variable));
        targets.truncate(MOST_TARGETS);
        search.work += work;
        Round { values: values.to_vec(), constraints, targets, found: Vec::new(), tried: FxHashSet::default() }
    }

    /// The products that the comparisons in force name.
    pub fn products(&self, search: &Search<'_>) -> Vec<Var> {
        let named = self.constraints.keys().copied().filter(|&variable| !search.columns.product(variable).is_empty());
        named.take(2 * MOST_TARGETS).collect()
    }

    /// The equations in force that no product lemma gave. One that two bounds make has no literal.
    pub fn given_equations(&self, search: &Search<'_>) -> Vec<(Polynomial, Option<Literal>)> {
        let mut equations = Vec::new();
        for (&variable, premises) in &self.constraints {
            for premise in premises.iter().filter(|premise| premise.polynomial.parts()[0].0 == variable) {
                let Some(literal) =
                    premise.literal.filter(|literal| !search.products.conclusion_depths.contains_key(&literal.atom()))
                else {
                    continue;
                };
                let Some(comparison) = search.atoms.comparison(literal.atom()) else { continue };
                let [lower, upper] = [false, true].map(|upper| search.simplex.bound(comparison.variable, upper));
                if premise.sign == Sign::Zero {
                    equations.push((premise.polynomial.clone(), Some(literal)));
                } else if lower.zip(upper).is_some_and(|(lower, upper)| lower.value == upper.value) {
                    equations.push((premise.polynomial.clone(), None));
                }
            }
        }
        equations
    }

    pub fn choose(&mut self, search: &mut Search<'_>) -> Vec<Candidate> {
        for target in self.targets.clone() {
            for (part, rest) in splits(search, target) {
                self.multiply_constraints(search, target, part, rest);
            }
            self.multiply_bounds(search, target);
            if search.steps_left() == 0 {
                return Vec::new();
            }
        }
        self.compare_multiples(search);
        if self.found.iter().all(|candidate| candidate.price > NEW_MONOMIAL) || search.products.rounds.is_multiple_of(8)
        {
            self.add_tangents(search);
        }
        let mut found = std::mem::take(&mut self.found);
        found.sort_by_key(|candidate| candidate.price);
        let cheapest = found.first().map_or(0, |candidate| candidate.price);
        // Each family has a quota, or the cheap ones that never run out would starve the rest.
        let mut quotas = QUOTAS;
        found.retain(|candidate| {
            let quota = &mut quotas[candidate.family as usize];
            let taken = *quota > 0 && candidate.price <= cheapest + NEW_MONOMIAL + search.products.rounds % 4 * DEPTH;
            *quota -= u32::from(taken);
            taken
        });
        found
    }

    pub fn value(&mut self, search: &Search<'_>, variable: Var) -> Rational {
        if self.values.len() <= variable
            || !search.atoms.is_named(variable) && !search.columns.product(variable).is_empty()
        {
            return search.columns.true_value(variable, &self.values);
        }
        self.values[variable].clone()
    }

    pub fn total(&mut self, search: &mut Search<'_>, polynomial: &Polynomial) -> Rational {
        polynomial.0.iter().fold(Rational::ZERO, |sum, part| {
            let value = self.value(search, part.0);
            search.work += cost(&value) + cost(&sum);
            &sum + &(&part.1 * &value)
        })
    }

    /// The ways in which the assignment gives a polynomial a sign, weakest first.
    pub fn signs(&mut self, search: &mut Search<'_>, polynomial: Polynomial) -> [Rc<Premise>; 2] {
        let value = self.total(search, &polynomial);
        let premise =
            |polynomial: Polynomial, sign: Sign| Rc::new(Premise { polynomial, sign, literal: None, depth: 0 });
        if value.is_zero() {
            return [premise(polynomial.clone(), Sign::NotNegative), premise(polynomial.negated(), Sign::NotNegative)];
        }
        let oriented = if value.is_negative() { polynomial.negated() } else { polynomial };
        [premise(oriented.clone(), Sign::NotNegative), premise(oriented, Sign::Positive)]
    }

    /// Keeps the lemma if the assignment breaks it, and tells whether it does.
    pub fn consider(
        &mut self,
        search: &mut Search<'_>,
        target: Var,
        premises: &[&Rc<Premise>],
        surcharge: u32,
    ) -> bool {
        let (mut product, mut sign) = (premises[0].polynomial.clone(), premises[0].sign);
        for premise in &premises[1..] {
            search.work += 2 + (product.0.len() * premise.polynomial.0.len()) as u64;
            (product, sign) = (search.columns.multiply(&product, &premise.polynomial), sign.min(premise.sign));
        }
        if sign.admits(&self.total(search, &product)) {
            return false;
        }
        let is_new = |part: &&(Var, Rational)| {
            !search.columns.product(part.0).is_empty() && !self.constraints.contains_key(&part.0)
        };
        let new_monomials = product.parts().iter().filter(is_new).count() as u32;
        let own_depth = search.products.monomial_depths.get(&target).copied().unwrap_or(0);
        let depth = premises.iter().map(|premise| premise.depth).fold(own_depth, u32::max);
        let raises_degree =
            |part: &(Var, Rational)| search.columns.product(part.0).len() > search.columns.product(target).len();
        let growth = u32::from(product.parts().iter().filter(is_new).any(raises_degree) && sign != Sign::Zero);
        let price = surcharge + NEW_MONOMIAL * (new_monomials.min(3) + growth) + DEPTH * depth;
        let family = match surcharge {
            CASE_SPLIT => Family::Comparing,
            TANGENT => Family::Tangent,
            _ if new_monomials > 0 => Family::Extending,
            _ => Family::Plain,
        };
        if self.tried.insert((product, sign)) {
            self.found.push(Candidate {
                premises: premises.iter().map(|&premise| premise.clone()).collect(),
                price,
                family,
                depth,
            });
        }
        true
    }

    /// Lemmas in which `part * rest` turns up: each constraint on `part`, times `rest` or a constraint on `rest`.
    fn multiply_constraints(&mut self, search: &mut Search<'_>, target: Var, part: Var, rest: Var) {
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
    fn multiply_bounds(&mut self, search: &mut Search<'_>, target: Var) {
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
    fn compare_multiples(&mut self, search: &mut Search<'_>) {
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

impl Search<'_> {
    /// Whether a true comparison is an equation, or the best bound there is on its sum.
    fn is_tightest(&self, literal: Literal) -> bool {
        self.atoms.comparison(literal.atom()).is_some_and(|comparison| {
            let gives = |upper: bool| {
                self.simplex.bound(comparison.variable, upper).is_some_and(|bound| bound.reason == literal)
            };
            comparison.relation == crate::Relation::Equal || gives(false) || gives(true)
        })
    }
}
