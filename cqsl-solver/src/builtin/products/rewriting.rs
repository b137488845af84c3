//! Rewrites each product with the equations in force, so that equal polynomials get the same monomials and cancel.

use super::round::Round;
use crate::builtin::Search;
use crate::builtin::atoms::Sign;
use crate::builtin::polynomial::{Polynomial, UNIT, Var};
use crate::builtin::simplex::cost;
use crate::certificate::{Literal, Multiplier, Rule};
use crate::{Node, Rational};
use rustc_hash::{FxHashMap, FxHashSet};

/// A rewriting stops past this many steps or monomials. What it has by then is still true.
const MOST_STEPS: usize = 96;
const MOST_MONOMIALS: usize = 64;
const MOST_OVERLAPPING: usize = 5;

/// `coefficient * monomial * equation`
type Use = (usize, Var, Rational);

/// `polynomial == 0`
struct Equation {
    polynomial: Polynomial,
    /// The sum that it is. With none, it is on the trail, or its bounds are.
    uses: Vec<Use>,
    literal: Option<Literal>,
}

#[derive(Default)]
struct System {
    equations: Vec<Equation>,
    /// The equation that removes each variable, and each product.
    for_variable: FxHashMap<Var, usize>,
    for_product: Vec<(Var, usize)>,
    added: bool,
}

impl Round {
    /// Adds the equations between products and their normal forms that the assignment breaks. Tells if there is one.
    ///
    /// Without `constants` it leaves out the equations that fix one variable, which makes the lemmas hold in more cases.
    pub(super) fn rewrite(&mut self, search: &mut Search<'_>, constants: bool) -> bool {
        let mut system = System::default();
        for equation in self.equations(search, constants) {
            let number = system.push(equation);
            self.add_rule(search, &mut system, number);
        }
        for number in system.overlaps(search) {
            self.add_rule(search, &mut system, number);
        }
        for product in self.products(search) {
            let (normal, uses) = system.reduce(search, Polynomial::of(product));
            let number =
                system.push(Equation { polynomial: normal.minus(&Polynomial::of(product)), uses, literal: None });
            self.state_if_broken(search, &mut system, number);
        }
        system.added
    }

    fn add_rule(&mut self, search: &mut Search<'_>, system: &mut System, mut number: usize) {
        let (polynomial, mut uses) = system.reduce(search, system.equations[number].polynomial.clone());
        if !uses.is_empty() {
            uses.push((number, UNIT, Rational::ONE));
            number = system.push(Equation { polynomial, uses, literal: None });
        }
        self.state_if_broken(search, system, number);
        system.orient(search, number);
    }

    fn state_if_broken(&mut self, search: &mut Search<'_>, system: &mut System, number: usize) {
        if search.steps_left() > 0 && !self.total(search, &system.equations[number].polynomial).is_zero() {
            system.state(search, number, &self.values);
        }
    }

    /// The equations that are linked to the factors of a product, simplest first.
    fn equations(&self, search: &mut Search<'_>, constants: bool) -> Vec<Equation> {
        let mut open = Vec::new();
        for (polynomial, literal) in self.given_equations(search) {
            let variables: Vec<Var> =
                polynomial.parts().iter().flat_map(|part| search.columns.factors(part.0)).collect();
            if constants || variables.len() > 1 {
                open.push((variables, Equation { polynomial, uses: Vec::new(), literal }));
            }
        }
        let mut linked: FxHashSet<Var> =
            self.products(search).into_iter().flat_map(|product| search.columns.factors(product)).collect();
        let mut equations = Vec::new();
        loop {
            search.work += 2 * open.len() as u64;
            let found: Vec<_> =
                open.extract_if(.., |entry| entry.0.iter().any(|variable| linked.contains(variable))).collect();
            if found.is_empty() {
                break;
            }
            for (variables, equation) in found {
                linked.extend(variables);
                equations.push(equation);
            }
        }
        equations.sort_by_cached_key(|equation| {
            let parts = equation.polynomial.parts();
            let degree = parts.iter().map(|part| search.columns.product(part.0).len()).max();
            (lone_variables(search, &equation.polynomial).is_empty(), degree, parts.len())
        });
        equations
    }
}

/// The variables that stand by themselves in the polynomial, and in none of its products.
fn lone_variables(search: &Search<'_>, polynomial: &Polynomial) -> Vec<Var> {
    let variables = || polynomial.parts().iter().map(|part| part.0);
    let is_factor = |variable: Var| variables().any(|other| search.columns.product(other).contains(&variable));
    variables().filter(|&variable| search.columns.term(variable).is_some() && !is_factor(variable)).collect()
}

/// The factors that are left once each of `others` is struck out.
fn without(factors: &[Var], others: &[Var]) -> Vec<Var> {
    let mut rest = factors.to_vec();
    for other in others {
        if let Ok(position) = rest.binary_search(other) {
            rest.remove(position);
        }
    }
    rest
}

impl System {
    fn push(&mut self, equation: Equation) -> usize {
        self.equations.push(equation);
        self.equations.len() - 1
    }

    /// Makes an equation a rule. It removes a choice before a function's value, and that before a plain variable.
    fn orient(&mut self, search: &Search<'_>, number: usize) {
        let polynomial = &self.equations[number].polynomial;
        let rank = |&variable: &Var| match search.columns.term(variable).map(|term| search.terms.node(term)) {
            Some(Node::Apply(_, arguments)) => (usize::from(!arguments.is_empty()), variable),
            _ => (2, variable),
        };
        let by_degree = |&variable: &Var| (search.columns.product(variable).len(), variable);
        match lone_variables(search, polynomial).into_iter().max_by_key(rank) {
            Some(variable) => _ = self.for_variable.entry(variable).or_insert(number),
            None => self
                .for_product
                .extend(polynomial.parts().iter().map(|part| part.0).max_by_key(by_degree).map(|lead| (lead, number))),
        }
    }

    /// The equations that come of rewriting one product with two rules, such as `1/a - 1/(a + 1) == 1/a * 1/(a + 1)`.
    fn overlaps(&mut self, search: &mut Search<'_>) -> Vec<usize> {
        let (rules, mut found) =
            (self.for_product[..self.for_product.len().min(MOST_OVERLAPPING)].to_vec(), Vec::new());
        for (position, &(a, first)) in rules.iter().enumerate() {
            for &(b, second) in &rules[..position] {
                let (a_factors, b_factors) = (search.columns.factors(a), search.columns.factors(b));
                let (only_a, only_b) = (without(&a_factors, &b_factors), without(&b_factors, &a_factors));
                if only_a.len() == a_factors.len() {
                    continue;
                }
                let (mut polynomial, mut uses) = (Polynomial::default(), Vec::new());
                for (number, lead, missing, sign) in
                    [(first, a, only_b, Rational::ONE), (second, b, only_a, Rational::MINUS_ONE)]
                {
                    let (equation, missing) = (&self.equations[number].polynomial, search.columns.monomial(&missing));
                    let factor = &sign / &equation.coefficient(lead).cloned().unwrap_or_default();
                    polynomial = polynomial.plus(&factor, &search.columns.multiply(equation, &Polynomial::of(missing)));
                    uses.push((number, missing, factor));
                }
                found.push(self.push(Equation { polynomial, uses, literal: None }));
            }
        }
        found
    }

    /// A rule for the monomial: what it removes, its equation, and the other factors.
    fn rule_for(&self, search: &mut Search<'_>, monomial: Var) -> Option<(Var, usize, Var)> {
        let factors = search.columns.factors(monomial);
        search.work += 1 + (factors.len() + self.for_product.len()) as u64 / 2;
        let simple = factors.iter().find_map(|factor| Some((*factor, *self.for_variable.get(factor)?)));
        let (lead, number, rest) = simple.iter().chain(&self.for_product).find_map(|&(lead, number)| {
            let lead_factors = search.columns.factors(lead);
            let rest = without(&factors, &lead_factors);
            (rest.len() + lead_factors.len() == factors.len()).then_some((lead, number, rest))
        })?;
        Some((lead, number, search.columns.monomial(&rest)))
    }

    /// The normal form, and what was added to reach it.
    fn reduce(&self, search: &mut Search<'_>, mut polynomial: Polynomial) -> (Polynomial, Vec<Use>) {
        let (mut uses, mut normal) = (Vec::new(), FxHashSet::default());
        while uses.len() < MOST_STEPS && polynomial.0.len() < MOST_MONOMIALS && search.steps_left() > 0 {
            let Some((monomial, coefficient)) =
                polynomial.parts().iter().rev().find(|part| !normal.contains(&part.0)).cloned()
            else {
                break;
            };
            let Some((lead, number, rest)) = self.rule_for(search, monomial) else {
                normal.insert(monomial);
                continue;
            };
            let equation = &self.equations[number].polynomial;
            let factor = -&(&coefficient / &equation.coefficient(lead).cloned().unwrap_or_default());
            search.work += 4 + (polynomial.0.len() + 2 * equation.0.len()) as u64 * cost(&factor);
            polynomial = polynomial.plus(&factor, &search.columns.multiply(equation, &Polynomial::of(rest)));
            uses.push((number, rest, factor));
        }
        (polynomial, uses)
    }

    /// The literal of an equation, after the lemmas that derive it.
    fn state(&mut self, search: &mut Search<'_>, number: usize, values: &[Rational]) -> Literal {
        if let Some(literal) = self.equations[number].literal {
            return literal;
        }
        let (mut clause, mut multipliers) = (Vec::new(), Vec::new());
        for (used, monomial, factor) in self.equations[number].uses.clone() {
            let denial = !self.state(search, used, values);
            let position = clause.iter().position(|&known| known == denial).unwrap_or(clause.len());
            clause.extend((position == clause.len()).then_some(denial));
            // The literal's fact is the equation in its normal form, so a multiple of it.
            let (own, stated) = (
                &self.equations[used].polynomial,
                search.fact(!denial).unwrap_or((Polynomial::default(), Sign::Zero)).0,
            );
            let scale = own.0.last().zip(stated.0.last()).map_or(Rational::ONE, |(own, stated)| &own.1 / &stated.1);
            multipliers.push(Multiplier {
                equation: position as u32,
                monomial: search.exported_monomial(monomial),
                coefficient: &factor * &scale,
            });
        }
        search.introduce(&self.equations[number].polynomial, 0, values);
        let literal = search.literal_for(&self.equations[number].polynomial, Sign::Zero);
        self.equations[number].literal = Some(literal);
        if !clause.is_empty() {
            if search.atoms.term(literal.atom()).is_none() {
                search.products.conclusion_depths.entry(literal.atom()).or_insert(0);
            }
            clause.push(literal);
            self.added |= search.add_lemma(clause, Rule::Multiple(multipliers));
        }
        literal
    }
}
