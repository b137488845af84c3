//! Looks for a true assignment near the simplex's: fixes one factor after another, until every product is linear.

use super::tangents::rounded;
use crate::builtin::Search;
use crate::builtin::polynomial::{Polynomial, UNIT, Var};
use crate::builtin::simplex::{Bound, Value};
use crate::certificate::Literal;
use crate::{Model, Rational, Sort};
use std::collections::BTreeMap;

impl Search<'_> {
    pub(super) fn repair(&mut self, values: &[Rational]) -> Option<Model> {
        let (mark, start) = (self.simplex.mark(), self.steps());
        let model = self.fix_factors(values);
        self.simplex.restore(mark);
        self.products.repair_work += self.steps() - start;
        model
    }

    fn fix_factors(&mut self, start: &[Rational]) -> Option<Model> {
        let relevant: Vec<Var> = self.agenda.numbers().collect();
        let products: Vec<Var> =
            relevant.iter().copied().filter(|&variable| !self.columns.product(variable).is_empty()).collect();
        // What made the rest of the assignment right stays as it is.
        for &variable in relevant.iter().filter(|variable| !products.contains(variable)) {
            let is_free_integer = self.columns.is_integral(variable)
                && !products.iter().any(|&product| self.columns.product(product).contains(&variable));
            if is_free_integer && !products.iter().any(|&product| self.columns.is_integral(product)) {
                self.impose(Polynomial::distance(variable, &start[variable]))?;
            }
        }
        for (a, b, _) in self.coinciding_applications(start) {
            if self.terms.sort(a) != Sort::Bool {
                self.impose(self.difference(a, b))?;
            }
        }
        let mut fixed: BTreeMap<Var, Rational> = BTreeMap::new();
        let mut values = start.to_vec();
        while let Some(factor) = self.busiest_factor(&products, &fixed) {
            let current = &values[factor];
            let mut tries = vec![rounded(current, 1)];
            if !self.columns.is_integral(factor) {
                // An end of its range often makes both sides of a claim 0 or 1, so the inner points come first.
                let half = Rational::from(2).reciprocal();
                let near = [2, 4, 10, 100].map(|denominator| rounded(current, denominator));
                tries = [current.clone(), half].into_iter().chain(near).chain(tries).collect();
                tries.rotate_left(if current.bits() > 12 || self.products.rounds.is_multiple_of(2) { 1 } else { 0 });
                tries.dedup();
            }
            tries.into_iter().find(|value| {
                let mark = self.simplex.mark();
                fixed.insert(factor, value.clone());
                let feasible = self.fix(factor, &products, &fixed).is_some();
                if !feasible {
                    self.simplex.restore(mark);
                }
                feasible
            })?;
            values = self.values();
        }
        self.model(&values)
    }

    /// The open factor in the most products that are not linear yet.
    fn busiest_factor(&mut self, products: &[Var], fixed: &BTreeMap<Var, Rational>) -> Option<Var> {
        let mut counts: BTreeMap<Var, usize> = BTreeMap::new();
        self.work += 4 * products.len() as u64;
        for &product in products {
            let open: Vec<Var> =
                self.columns.product(product).iter().copied().filter(|factor| !fixed.contains_key(factor)).collect();
            open.iter().filter(|_| open.len() > 1).for_each(|&factor| *counts.entry(factor).or_default() += 1);
        }
        counts.into_iter().min_by_key(|entry| std::cmp::Reverse(entry.1)).map(|entry| entry.0)
    }

    fn fix(&mut self, factor: Var, products: &[Var], fixed: &BTreeMap<Var, Rational>) -> Option<()> {
        self.impose(Polynomial::distance(factor, &fixed[&factor]))?;
        for &product in products {
            let (known, open): (Vec<Var>, Vec<Var>) =
                self.columns.product(product).iter().partition(|inner| fixed.contains_key(inner));
            if known.contains(&factor) {
                let (scale, rest) = (
                    known.iter().fold(Rational::ONE, |scale, inner| &scale * &fixed[inner]),
                    self.columns.monomial(&open),
                );
                self.impose(Polynomial::of(product).plus(&-&scale, &Polynomial::of(rest)))?;
            }
        }
        self.simplex.check(self.simplex.work + self.steps_left()).ok()?.then_some(())
    }

    /// Holds a polynomial at 0. A conflict with this is never explained, so its reason is a dummy.
    fn impose(&mut self, polynomial: Polynomial) -> Option<()> {
        let value = Value::exactly(-&polynomial.coefficient(UNIT).cloned().unwrap_or_default());
        let variable = self.variable_for(Polynomial(polynomial.parts().to_vec()));
        for upper in [false, true] {
            self.simplex
                .tighten(variable, upper, Bound { value: value.clone(), reason: Literal::new(0, true) })
                .ok()?;
        }
        Some(())
    }
}
