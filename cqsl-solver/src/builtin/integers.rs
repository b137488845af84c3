//! Case splits that rule out a fractional assignment.
//!
//! Splitting on single variables never ends on `2x == 2y + 1`. So the equations in force are solved over the integers by
//! a change of basis, and the split is on a member of the new basis: on `x - y` here, which fails at once on both sides.

use super::Search;
use super::atoms::Sign;
use super::polynomial::{Polynomial, UNIT, Var};
use super::simplex::{Value, cost};
use crate::Rational;
use std::collections::{BTreeMap, BTreeSet};

/// A split with larger coefficients than this does more harm than good.
const MOST_BITS: u64 = 24;
/// But one on a sum that the equations determine is worth it, once the small ones have had their chance.
const MOST_DETERMINED_BITS: u64 = 256;

/// After this many splits, sums with at most [`NARROW`] steps between their bounds are tried value by value.
const PATIENCE: u32 = 24;
const NARROW: i64 = 16;

impl Search<'_> {
    /// Returns whether there is a new split.
    pub(super) fn split_integers(&mut self, values: &[Rational]) -> bool {
        let is_fractional = |&variable: &Var| self.columns.is_integral(variable) && !values[variable].is_integer();
        let fractional: Vec<Var> = self.agenda.numbers().filter(is_fractional).collect();
        if fractional.is_empty() {
            return false;
        }
        self.integer_splits += 1;
        // Only now and then: many ranges have too many combinations of values, and a plain split may settle it.
        if self.integer_splits > PATIENCE && self.integer_splits.is_multiple_of(4) && self.narrow_range(&fractional) {
            return true;
        }
        // Rotating among the variables keeps one from being chased for ever.
        let plain = Polynomial::of(fractional[self.integer_splits as usize / 3 % fractional.len()]);
        let derived = match self.integer_splits % 3 {
            0 => None,
            turn => self.fractional_combination(&fractional, turn == 2, values),
        };
        derived.into_iter().chain([plain]).any(|sum| {
            // The split has to rule out the value for every small δ, not only for the one in `values`.
            let mut value = Value::default();
            sum.0.iter().for_each(|part| value.add(&part.1, &self.simplex.value(part.0)));
            let next = if value.delta.is_positive() { &value.real.floor() + &Rational::ONE } else { value.real.ceil() };
            let above = self.literal_for(&sum.plus(&-&next, &Polynomial::of(UNIT)), Sign::NotNegative);
            // The last literal is tried first: the one nearer to 0.
            self.agenda.add_goal(&if next.is_positive() { [above, !above] } else { [!above, above] })
        })
    }

    /// Halves the narrowest range of an integer sum. Splits on variables can wander along a thin, endless strip for ever,
    /// but the strip is a few equations side by side. Returns whether there is such a range.
    fn narrow_range(&mut self, fractional: &[Var]) -> bool {
        let range = |variable: Var| {
            let [low, high] = [false, true].map(|upper| self.simplex.bound(variable, upper));
            let width = (&high?.value.real - &low?.value.real).to_i64()?;
            let narrow = self.columns.is_integral(variable) && (1..=NARROW).contains(&width);
            narrow.then_some((width, variable, &low?.value.real + &Rational::from((width + 1) / 2)))
        };
        let ranges: BTreeMap<Var, _> = self.simplex.bounded().filter_map(|at| Some((at, range(at)?))).collect();
        let linked = self.linked(fractional, self.simplex.bounded().collect());
        let Some((_, variable, middle)) = linked.iter().filter_map(|variable| ranges.get(variable)).min() else {
            return false;
        };
        let distance = self.columns.expanded(*variable).plus(&-middle, &Polynomial::of(UNIT));
        let above = self.literal_for(&distance, Sign::NotNegative);
        let unwanted = if self.holds_now(above) == Some(true) { !above } else { above };
        self.agenda.suggest(unwanted, unwanted);
        self.clauses.value(above).is_none()
    }

    /// Those of the sums that share a variable with `fractional`, directly or through each other.
    fn linked(&mut self, fractional: &[Var], sums: BTreeSet<Var>) -> Vec<Var> {
        let mut sums: Vec<_> = sums.into_iter().map(|sum| (sum, self.columns.expanded(sum))).collect();
        let (mut reached, mut linked) = (BTreeSet::from_iter(fractional.iter().copied()), Vec::new());
        loop {
            self.work += 2 * sums.len() as u64;
            let found: Vec<_> =
                sums.extract_if(.., |entry| entry.1.0.iter().any(|part| reached.contains(&part.0))).collect();
            if found.is_empty() {
                return linked;
            }
            reached.extend(found.iter().flat_map(|entry| entry.1.0.iter().map(|part| part.0)));
            linked.extend(found.iter().map(|entry| entry.0));
        }
    }

    /// The sums that are fixed, then those between two bounds, then if `tight` those at their one bound, as far as they
    /// are linked to `fractional`, with the first at the end. What the first two kinds determine has a finite range.
    fn equations(&mut self, fractional: &[Var], tight: bool) -> Vec<Polynomial> {
        let mut ranks = BTreeMap::new();
        // By age, as the bounds of the query say more than those of earlier splits.
        for (age, variable) in self.simplex.bounded().enumerate() {
            let rank = match [false, true].map(|upper| self.simplex.bound(variable, upper)) {
                [Some(lower), Some(upper)] if lower.value == upper.value => 0,
                [Some(_), Some(_)] => 1,
                [Some(only), _] | [_, Some(only)] if tight && only.value == self.simplex.value(variable) => 2,
                _ => continue,
            };
            ranks.entry(variable).or_insert((rank, age));
        }
        let mut linked = self.linked(fractional, ranks.keys().copied().collect());
        linked.sort_by_key(|sum| std::cmp::Reverse(ranks[sum]));
        linked.into_iter().map(|sum| self.columns.expanded(sum)).collect()
    }

    /// An integer sum with a fractional value: one that the equations determine, or else one that they leave free.
    fn fractional_combination(&mut self, fractional: &[Var], tight: bool, values: &[Rational]) -> Option<Polynomial> {
        let mut equations = self.equations(fractional, tight);
        // What each variable of the equations now stands for, where that is not itself.
        let mut basis: BTreeMap<Var, Polynomial> = BTreeMap::new();
        let meaning = |basis: &BTreeMap<Var, Polynomial>, variable: Var| {
            basis.get(&variable).cloned().unwrap_or_else(|| Polynomial::of(variable))
        };
        let usable = |sum: &Polynomial, bits: u64| {
            !sum.value(values).is_integer() && sum.0.iter().all(|part| part.1.bits() <= bits)
        };
        let determined_bits = if !tight && self.integer_splits > PATIENCE { MOST_DETERMINED_BITS } else { MOST_BITS };
        while let Some(equation) = equations.pop().filter(|_| self.steps_left() > 0) {
            let real = equation.0.iter().find(|part| !self.columns.is_integral(part.0));
            let Some((pivot, lead)) = real.or_else(|| equation.0.iter().min_by_key(|part| part.1.abs())).cloned()
            else {
                continue;
            };
            // Each equation loses this, times its coefficient of `pivot`.
            let removed = if real.is_some() || equation.0.len() == 1 {
                equation.scaled(&lead.reciprocal())
            } else {
                let multiples =
                    equation.0.iter().filter(|part| part.0 != pivot).map(|part| (part.0, (&part.1 / &lead).floor()));
                let multiples = Polynomial::new(multiples.collect());
                let combined = multiples
                    .0
                    .iter()
                    .fold(meaning(&basis, pivot), |sum, part| sum.plus(&part.1, &meaning(&basis, part.0)));
                basis.insert(pivot, combined);
                equations.push(equation.clone());
                multiples
            };
            if real.is_none() && equation.0.len() == 1 && usable(&meaning(&basis, pivot), determined_bits) {
                return Some(meaning(&basis, pivot));
            }
            self.work += equations.len() as u64;
            let dearest = removed.0.iter().map(|part| cost(&part.1)).max().unwrap_or(1);
            for other in &mut equations {
                if self.steps_left() == 0 {
                    return None;
                }
                if let Some(coefficient) = other.coefficient(pivot) {
                    self.work += (other.0.len() + removed.0.len()) as u64 * cost(coefficient).max(dearest);
                    *other = other.plus(&-coefficient, &removed);
                }
            }
        }
        let untouched = fractional
            .iter()
            .filter(|variable| !basis.contains_key(variable))
            .map(|&variable| Polynomial::of(variable));
        untouched.chain(basis.values().cloned()).find(|sum| usable(sum, MOST_BITS))
    }
}
