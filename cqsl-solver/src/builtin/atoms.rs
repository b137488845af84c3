//! The atoms of the search, and the comparisons that it makes up.

use super::Search;
use super::polynomial::{Polynomial, UNIT, Var};
use crate::certificate::{Literal, Rule};
use crate::{Rational, Relation, Term};
use rustc_hash::FxHashMap;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Comparison {
    pub variable: Var,
    pub relation: Relation,
    pub bound: Rational,
}

/// How a polynomial stands to 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sign {
    Zero,
    NotNegative,
    Positive,
}

impl Sign {
    pub fn admits(self, value: &Rational) -> bool {
        match self {
            Sign::Zero => value.is_zero(),
            Sign::NotNegative => !value.is_negative(),
            Sign::Positive => value.is_positive(),
        }
    }
}

#[derive(Default)]
pub struct Atoms {
    all: Vec<(Option<Term>, Option<Comparison>)>,
    numbers: FxHashMap<Comparison, usize>,
    /// By variable.
    about: Vec<Vec<usize>>,
    /// The atom of each Boolean term and the variable of each number.
    pub of_term: FxHashMap<Term, usize>,
    /// For each `If`: what it equals if its condition is true, and if it is false.
    pub choices: FxHashMap<Var, [Literal; 2]>,
    /// By variable: whether a comparison names it.
    named: Vec<bool>,
}

impl Atoms {
    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn term(&self, atom: usize) -> Option<Term> {
        self.all[atom].0
    }

    pub fn comparison(&self, atom: usize) -> Option<&Comparison> {
        self.all[atom].1.as_ref()
    }

    pub fn about(&self, variable: Var) -> &[usize] {
        self.about.get(variable).map_or(&[], |atoms| atoms)
    }

    pub fn is_named(&self, variable: Var) -> bool {
        self.named.get(variable) == Some(&true)
    }
}

impl Search<'_> {
    pub(super) fn add_atom(&mut self, term: Option<Term>, comparison: Option<Comparison>) -> usize {
        let atom = self.atoms.all.len();
        if let Some(comparison) = &comparison {
            self.atoms.about.resize_with(self.columns.count(), Vec::new);
            self.atoms.about[comparison.variable].push(atom);
            self.atoms.numbers.entry(comparison.clone()).or_insert(atom);
        }
        self.atoms.all.push((term, comparison));
        self.clauses.add_atom();
        atom
    }

    /// The variable of the simplex for a sum with no constant.
    pub(super) fn variable_for(&mut self, sum: Polynomial) -> Var {
        self.atoms.named.resize(self.columns.count(), false);
        sum.0.iter().for_each(|part| self.atoms.named[part.0] = true);
        let (variable, new) = self.columns.sum(sum);
        self.simplex.grow(self.columns.count());
        if let Some(definition) = self.columns.definition(variable).filter(|_| new) {
            self.simplex.define(variable, definition.clone());
        }
        variable
    }

    /// The literal that says so. Its atom is in the normal form of a query's comparisons, and may be one of them.
    pub(super) fn literal_for(&mut self, polynomial: &Polynomial, sign: Sign) -> Literal {
        self.work += 4 + polynomial.0.len() as u64;
        let (parts, constant) = (polynomial.parts(), polynomial.coefficient(UNIT).cloned().unwrap_or_default());
        let integral = parts.iter().all(|part| self.columns.is_integral(part.0));
        let mut unit = parts.first().map_or(Rational::ONE, |first| first.1.abs());
        if integral {
            unit = parts.iter().fold(unit, |unit, part| unit.gcd(&part.1));
        }
        let flipped = parts.first().is_some_and(|first| first.1.is_negative());
        let factor = if flipped { -&unit.reciprocal() } else { unit.reciprocal() };
        let (sum, bound) = (Polynomial(parts.to_vec()).scaled(&factor), -&(&constant * &factor));
        let (relation, bound, positive) = match (sign, flipped) {
            (Sign::Zero, _) => (Relation::Equal, bound, true),
            (Sign::NotNegative, true) | (Sign::Positive, false) => {
                (Relation::AtMost, if integral { bound.floor() } else { bound }, flipped)
            }
            _ if integral => (Relation::AtMost, &bound.ceil() - &Rational::ONE, flipped),
            _ => (Relation::AtLeast, bound, !flipped),
        };
        let plain = parts.is_empty() || integral && !bound.is_integer();
        let comparison = Comparison { variable: self.variable_for(sum), relation, bound };
        let atom = self.atoms.numbers.get(&comparison).copied().unwrap_or_else(|| {
            let atom = self.add_atom(None, Some(comparison));
            if plain {
                let holds = parts.is_empty() && sign.admits(&constant);
                self.clauses.add(vec![Literal::new(atom, positive == holds)], Rule::Evaluation);
            }
            atom
        });
        Literal::new(atom, positive)
    }

    /// What a true literal says, in the words of the certificate.
    pub(super) fn fact(&self, literal: Literal) -> Option<(Polynomial, Sign)> {
        let Comparison { variable, relation, bound } = self.atoms.comparison(literal.atom())?;
        let minus = |bound: &Rational| self.columns.expanded(*variable).plus(&-bound, &Polynomial::of(UNIT));
        Some(match (relation, literal.is_positive()) {
            (Relation::Equal, true) => (minus(bound), Sign::Zero),
            (Relation::Equal, false) => return None,
            (Relation::AtMost, true) => (minus(bound).negated(), Sign::NotNegative),
            (Relation::AtMost, false) if self.columns.is_integral(*variable) => {
                (minus(&(bound + &Rational::ONE)), Sign::NotNegative)
            }
            (Relation::AtMost, false) => (minus(bound), Sign::Positive),
            (Relation::AtLeast, true) => (minus(bound), Sign::NotNegative),
            (Relation::AtLeast, false) => (minus(bound).negated(), Sign::Positive),
        })
    }
}
