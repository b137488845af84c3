//! Products. The simplex treats each monomial as a variable of its own. While its assignment contradicts a product, the
//! search learns that the signs of some polynomials give the sign of their product.

mod boxes;
mod candidates;
mod repair;
mod rewriting;
mod round;
mod tangents;

use super::Search;
use super::atoms::Sign;
use super::polynomial::{Polynomial, Var};
use crate::certificate::{Literal, Multiplier, Rule, Summand};
use crate::{Outcome, Rational};
use round::Round;
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Default)]
pub struct Progress {
    /// Whether rewriting gets its turn alone, before any lemma about signs. Neither way is the better one throughout.
    pub rewrites_first: bool,
    pub rounds: u32,
    /// The steps spent on looking for a true assignment.
    repair_work: u64,
    /// How many lemmas away from the query a monomial or a conclusion is.
    monomial_depths: FxHashMap<Var, u32>,
    conclusion_depths: FxHashMap<usize, u32>,
    /// The comparisons that were tried against the bounds of their factors, each with the step that denies it.
    refutations: FxHashMap<Literal, Option<u32>>,
    /// By the bounds and the degree: the Bernstein form of each power.
    rows: FxHashMap<(Rational, Rational, usize), Vec<Vec<Rational>>>,
}

/// A polynomial with its sign under the assignment.
struct Premise {
    polynomial: Polynomial,
    sign: Sign,
    /// `None` if nothing on the trail says so, and the lemma makes a case split of it.
    literal: Option<Literal>,
    depth: u32,
}

/// A lemma that the assignment breaks: the product of the premises has the least of their signs.
struct Candidate {
    premises: Vec<Rc<Premise>>,
    /// Cheaper ones come first.
    price: u32,
    family: round::Family,
    depth: u32,
}

impl Search<'_> {
    pub(super) fn refine_products(&mut self, values: &[Rational]) -> Option<Outcome> {
        if self.refute_in_boxes() {
            return None;
        }
        let mut round = Round::new(self, values);
        if self.products.rewrites_first && round.rewrite(self, false) {
            return None;
        }
        self.products.rounds += 1;
        let fixed = round.rewrite(self, true);

        let chosen = round.choose(self);
        let added =
            chosen.iter().fold(fixed, |added, candidate| self.add_product_lemma(candidate, &round.values) | added);
        if (!added || self.products.rounds >= 3 && self.products.repair_work <= self.steps() / 4)
            && let Some(model) = self.repair(values)
        {
            return Some(Outcome::Satisfiable(model));
        }
        let stuck = !added && self.steps_left() > 0 && !self.simplex.fix_delta();
        stuck.then(|| Outcome::GaveUp("it found no further lemma about the products".to_owned()))
    }

    /// Returns whether it is new.
    fn add_product_lemma(&mut self, candidate: &Candidate, values: &[Rational]) -> bool {
        if let [equation, multiplier] = &candidate.premises[..]
            && equation.sign == Sign::Zero
        {
            let premise = self.premise_literal(equation, candidate.depth, values);
            let product = self.columns.multiply(&equation.polynomial, &multiplier.polynomial);
            let conclusion = self.conclusion(&product, Sign::Zero, candidate.depth, values);
            let monomial = self.exported_monomial(multiplier.polynomial.0[0].0);
            let rule = Rule::Multiple(vec![Multiplier { equation: 0, coefficient: Rational::ONE, monomial }]);
            return self.add_lemma(vec![!premise, conclusion], rule);
        }
        // Rounding may make a literal on integers say more than its premise, so the product is of the literals' facts.
        let (mut clause, mut product, mut sign) = (Vec::new(), Polynomial::of(super::polynomial::UNIT), Sign::Positive);
        for premise in &candidate.premises {
            let literal = self.premise_literal(premise, candidate.depth, values);
            let Some(fact) = self.fact(literal) else { return false };
            (product, sign) = (self.columns.multiply(&product, &fact.0), sign.min(fact.1));
            clause.push(!literal);
        }
        let conclusion = self.conclusion(&product, sign, candidate.depth, values);
        let (Some((denial, _)), Some(lead)) = (self.fact(!conclusion), product.parts().first()) else { return false };
        let coefficient = -&(&denial.coefficient(lead.0).cloned().unwrap_or_default() / &lead.1);
        let count = clause.len() as u32;
        let summands = vec![
            Summand { coefficient, factors: (0..count).collect() },
            Summand { coefficient: Rational::ONE, factors: vec![count] },
        ];
        clause.push(conclusion);
        self.add_lemma(clause, Rule::Combination(summands))
    }

    fn premise_literal(&mut self, premise: &Premise, depth: u32, values: &[Rational]) -> Literal {
        premise.literal.unwrap_or_else(|| {
            self.introduce(&premise.polynomial, depth + 1, values);
            self.literal_for(&premise.polynomial, premise.sign)
        })
    }

    fn conclusion(&mut self, product: &Polynomial, sign: Sign, depth: u32, values: &[Rational]) -> Literal {
        self.introduce(product, depth + 1, values);
        let literal = self.literal_for(product, sign);
        self.products.conclusion_depths.entry(literal.atom()).or_insert(depth + 1);
        literal
    }

    /// New monomials start at their true values.
    fn introduce(&mut self, polynomial: &Polynomial, depth: u32, values: &[Rational]) {
        self.simplex.grow(self.columns.count());
        for &(variable, _) in polynomial.parts() {
            if !self.atoms.is_named(variable) && !self.columns.product(variable).is_empty() {
                self.simplex.start_at(variable, self.columns.true_value(variable, values));
                self.products.monomial_depths.insert(variable, depth);
            }
        }
    }
}
