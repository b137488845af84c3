//! One assignment: what is in force under it, which of the proposed lemmas it breaks, and the most promising of those.

use super::candidates::splits;
use super::{Candidate, Premise};
use crate::Rational;
use crate::builtin::Search;
use crate::builtin::atoms::Sign;
use crate::builtin::polynomial::{Polynomial, Var};
use crate::builtin::simplex::cost;
use crate::certificate::Literal;
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// The most lemmas of each [`Family`] in one round.
const QUOTAS: [u32; 4] = [20, 6, 2, 4];
const MOST_TARGETS: usize = 96;

/// What makes a lemma dearer.
const NEW_MONOMIAL: u32 = 4;
pub(super) const CASE_SPLIT: u32 = 3;
pub(super) const DEPTH: u32 = 2;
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
    pub constraints: BTreeMap<Var, Vec<Rc<Premise>>>,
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
