//! Between the trail and the simplex.

use super::Search;
use super::atoms::{Comparison, Sign};
use super::polynomial::{Polynomial, UNIT, Var};
use super::simplex::{Bound, Conflict, Value};
use crate::certificate::{Literal, Rule, Summand};
use crate::{Rational, Relation};

/// Of the comparisons of one variable, beside large tables.
const MOST_IMPLIED: usize = 64;

impl Search<'_> {
    /// The lower and upper bound that a true literal puts on its variable.
    fn bounds_of(&self, literal: Literal) -> Option<(Var, [Option<Value>; 2])> {
        let Comparison { variable, relation, bound } = self.atoms.comparison(literal.atom())?;
        let at = |delta: Rational| Some(Value { real: bound.clone(), delta });
        let bounds = match (relation, literal.is_positive()) {
            (Relation::Equal, true) => [at(Rational::ZERO), at(Rational::ZERO)],
            (Relation::Equal, false) => return None,
            (Relation::AtMost, true) => [None, at(Rational::ZERO)],
            (Relation::AtMost, false) if self.columns.is_integral(*variable) => {
                [Some(Value::exactly(bound + &Rational::ONE)), None]
            }
            (Relation::AtMost, false) => [at(Rational::ONE), None],
            (Relation::AtLeast, true) => [at(Rational::ZERO), None],
            (Relation::AtLeast, false) => [None, at(Rational::MINUS_ONE)],
        };
        Some((*variable, bounds))
    }

    /// Whether the simplex's assignment makes a comparison true.
    pub(super) fn holds_now(&self, literal: Literal) -> Option<bool> {
        let comparison = self.atoms.comparison(literal.atom())?;
        let value = self.simplex.value(comparison.variable);
        Some(match self.bounds_of(literal) {
            Some((_, [lower, upper])) => {
                lower.is_none_or(|lower| lower <= value) && upper.is_none_or(|upper| value <= upper)
            }
            None => value.real != comparison.bound || !value.delta.is_zero(),
        })
    }

    /// Whether the comparisons on the trail can all hold, and imply no other. If not, there are clauses to settle.
    pub(super) fn check_bounds(&mut self) -> bool {
        match self.tighten_bounds().and_then(|()| self.check_rows()) {
            Ok(feasible) => feasible,
            Err(conflict) => {
                self.explain(conflict);
                false
            }
        }
    }

    fn check_rows(&mut self) -> Result<bool, Conflict> {
        Ok(self.clauses.is_settled() && self.simplex.check(self.simplex.work + self.steps_left())?)
    }

    fn tighten_bounds(&mut self) -> Result<(), Conflict> {
        while let Some(&reason) = self.clauses.trail.get(self.asserted) {
            if let Some((variable, bounds)) = self.bounds_of(reason) {
                let mut tighter = false;
                for (upper, value) in [false, true].into_iter().zip(bounds) {
                    if let Some(value) = value {
                        tighter |= self.simplex.tighten(variable, upper, Bound { value, reason })?;
                    }
                }
                if tighter {
                    self.imply_comparisons(variable);
                }
            }
            self.asserted += 1;
        }
        Ok(())
    }

    /// Denies the open comparisons of a variable that its bounds rule out.
    fn imply_comparisons(&mut self, variable: Var) {
        let count = self.atoms.about(variable).len();
        // A lookup asks for the few that it needs.
        if self.tables.are_large && count > MOST_IMPLIED {
            return;
        }
        self.work += count as u64;
        for at in 0..count {
            self.imply_comparison(self.atoms.about(variable)[at]);
        }
    }

    /// Returns whether it is open, and the bounds of its variable settle it.
    pub(super) fn imply_comparison(&mut self, atom: usize) -> bool {
        let ruled_out = |literal: Literal| {
            let (variable, [lower, upper]) = self.bounds_of(literal)?;
            let above = self.simplex.bound(variable, true).filter(|bound| lower.is_some_and(|it| it > bound.value));
            let below = self.simplex.bound(variable, false).filter(|bound| upper.is_some_and(|it| it < bound.value));
            above.map(|bound| (literal, bound.reason)).or(below.map(|bound| (bound.reason, literal)))
        };
        let open = Some(Literal::new(atom, true)).filter(|literal| self.clauses.value(*literal).is_none());
        let Some((lower, upper)) = open.and_then(|it| ruled_out(it).or_else(|| ruled_out(!it))) else { return false };
        self.explain(vec![(lower, Rational::ONE), (upper, Rational::MINUS_ONE)]);
        true
    }

    fn explain(&mut self, conflict: Conflict) {
        let (clause, rule) = self.combination(conflict);
        self.clauses.add(clause, rule);
    }

    /// The clause that these comparisons cannot all hold, and why.
    pub(super) fn combination(&self, conflict: Conflict) -> (Vec<Literal>, Rule) {
        let clause = conflict.iter().map(|entry| !entry.0).collect();
        let summand = |(position, (literal, weight)): (u32, (Literal, Rational))| {
            let equation =
                self.atoms.comparison(literal.atom()).is_some_and(|comparison| comparison.relation == Relation::Equal);
            Summand { coefficient: if equation { weight } else { weight.abs() }, factors: vec![position] }
        };
        let summands = (0..).zip(conflict).map(summand).collect();
        (clause, Rule::Combination(summands))
    }

    /// Splits each relevant `!=` that the values break into `<` or `>`. Returns whether that is progress.
    pub(super) fn split_disequalities(&mut self, values: &[Rational]) -> bool {
        let is_broken = |literal: &Literal| {
            self.atoms.comparison(literal.atom()).is_some_and(|Comparison { variable, relation, bound }| {
                !literal.is_positive()
                    && *relation == Relation::Equal
                    && self.columns.expanded(*variable).value(values) == *bound
            })
        };
        let broken: Vec<Literal> = self.agenda.literals().filter(is_broken).collect();
        broken.iter().fold(false, |any, &literal| self.split_disequality(!literal) | any)
            || !broken.is_empty() && self.simplex.fix_delta()
    }

    /// Returns whether the lemma is new.
    pub(super) fn split_disequality(&mut self, equation: Literal) -> bool {
        let Some((difference, _)) = self.fact(equation) else { return false };
        // The search tries the last literal first, and values above 0 make plainer counterexamples.
        let upwards = difference.coefficient(UNIT).is_none_or(|constant| constant.is_negative());
        let sides: [Polynomial; 2] =
            if upwards { [difference.negated(), difference] } else { [difference.clone(), difference.negated()] };
        let [first, second] = sides.map(|side| self.literal_for(&side, Sign::Positive));
        self.add_lemma(vec![equation, first, second], Rule::Trichotomy)
    }
}
