//! From the query's terms to atoms, variables and clauses.

use super::Search;
use super::atoms::{Comparison, Sign};
use super::polynomial::{Polynomial, UNIT, Var};
use super::tables::Tables;
use crate::certificate::{Literal, Rule};
use crate::{Node, Rational, Sort, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// An `If` gets constant bounds if it is in a sum with this many, or in a sum that another `If` chooses.
const CHOICES_WORTH_BOUNDS: usize = 3;

impl Search<'_> {
    pub(super) fn translate(&mut self) {
        let terms = self.terms;
        let reachable = terms.reachable(&[self.query.assertions, &[Term::TRUE]].concat());
        self.work += 4 * reachable.len() as u64;
        // Variables are numbered like their terms, so that a sum has one normal form here and there.
        let mut whole_sums = Vec::new();
        for &term in reachable.iter().filter(|&&term| terms.sort(term) != Sort::Bool) {
            let variable = match terms.node(term) {
                Node::Sum(..) => continue,
                Node::Product(factors) => self.monomial_of(factors, &mut whole_sums),
                _ => self.columns.add_term(term, terms.sort(term) == Sort::Int),
            };
            self.atoms.of_term.insert(term, variable);
        }
        self.simplex.grow(self.columns.count());
        self.tables = Tables::among(terms, &reachable, self.query.assertions);

        for &term in reachable.iter().filter(|&&term| terms.sort(term) == Sort::Bool) {
            self.add_formula(term);
        }

        for &term in &reachable {
            if let &Node::If(condition, yes, no) = terms.node(term)
                && !self.tables.has(term)
            {
                self.add_choice(term, condition, [yes, no]);
            }
        }
        for sum in whole_sums {
            let difference = Polynomial::of(self.atoms.of_term[&sum]).minus(&self.polynomial(sum));
            let equal = self.literal_for(&difference, Sign::Zero);
            self.clauses.add(vec![equal], Rule::Expansion(sum));
        }
        for &assertion in self.query.assertions {
            let literal = self.literal(assertion);
            self.clauses.add(vec![literal], Rule::Assertion);
            self.agenda.require(literal);
        }
        self.suggest_bounds(&reachable);
    }

    fn monomial_of(&mut self, factors: &[Term], whole_sums: &mut Vec<Term>) -> Var {
        let variable = |&factor: &Term| {
            *self.atoms.of_term.entry(factor).or_insert_with(|| {
                whole_sums.push(factor);
                self.columns.add_term(factor, self.terms.sort(factor) == Sort::Int)
            })
        };
        let mut variables: Vec<Var> = factors.iter().map(variable).collect();
        variables.sort_unstable();
        self.columns.monomial(&variables)
    }

    fn add_formula(&mut self, term: Term) {
        let comparison = match self.terms.node(term) {
            Node::Not(_) => return,
            Node::Compare(sum, relation, bound) => {
                let variable = self.variable_for(self.polynomial(*sum));
                Some(Comparison { variable, relation: *relation, bound: bound.clone() })
            }
            _ => None,
        };
        let atom = self.add_atom(Some(term), comparison);
        self.atoms.of_term.insert(term, atom);
        let whole = Literal::new(atom, true);
        match self.terms.node(term) {
            Node::True => self.clauses.add(vec![whole], Rule::Assertion),
            Node::And(operands) if !self.tables.has(term) => {
                let operands: Vec<Literal> = operands.iter().map(|&operand| self.literal(operand)).collect();
                operands.iter().for_each(|&operand| self.clauses.add(vec![!whole, operand], Rule::Gate));
                self.clauses
                    .add([whole].into_iter().chain(operands.iter().map(|&operand| !operand)).collect(), Rule::Gate);
            }
            _ => {}
        }
    }

    fn add_choice(&mut self, choice: Term, condition: Term, branches: [Term; 2]) {
        let (variable, condition) = (self.atoms.of_term[&choice], self.literal(condition));
        let equal = branches
            .map(|branch| self.literal_for(&Polynomial::of(variable).minus(&self.polynomial(branch)), Sign::Zero));
        self.clauses.add(vec![!condition, equal[0]], Rule::Choice(choice));
        self.clauses.add(vec![condition, equal[1]], Rule::Choice(choice));
        self.atoms.choices.insert(variable, equal);
    }

    /// Of a Boolean term of the query.
    pub(super) fn literal(&self, term: Term) -> Literal {
        match self.terms.node(term) {
            Node::Not(inner) => Literal::new(self.atoms.of_term[inner], false),
            _ => Literal::new(self.atoms.of_term[&term], true),
        }
    }

    /// Of a number of the query.
    pub(super) fn polynomial(&self, term: Term) -> Polynomial {
        let Node::Sum(parts, constant) = self.terms.node(term) else {
            return Polynomial::of(self.atoms.of_term[&term]);
        };
        let parts = parts.iter().map(|(part, coefficient)| (self.atoms.of_term[part], coefficient.clone()));
        Polynomial::new(parts.chain([(UNIT, constant.clone())]).collect())
    }

    /// Bounds on an `If` that hold on both sides. Without them a sum of n choices takes 2ⁿ conflicts. The search
    /// proves each by trying its negation first.
    fn suggest_bounds(&mut self, reachable: &[Term]) {
        let terms = self.terms;
        let mut ranges: FxHashMap<Term, [Rational; 2]> = FxHashMap::default();
        for &term in reachable {
            let range = match terms.node(term) {
                Node::If(_, yes, no) => ranges
                    .get(yes)
                    .zip(ranges.get(no))
                    .map(|(yes, no)| [(&yes[0]).min(&no[0]).clone(), (&yes[1]).max(&no[1]).clone()]),
                Node::Sum(parts, constant) => {
                    parts.iter().try_fold([constant.clone(), constant.clone()], |sum, (part, factor)| {
                        let (range, flip) = (ranges.get(part)?, usize::from(factor.is_negative()));
                        Some([0, 1].map(|end| &sum[end] + &(&range[end ^ flip] * factor)))
                    })
                }
                _ => None,
            };
            ranges.extend(range.map(|range| (term, range)));
        }
        let (mut wanted, mut in_long_sum) = (FxHashSet::default(), FxHashSet::default());
        for &term in reachable.iter().rev() {
            match terms.node(term) {
                Node::If(_, yes, no) => {
                    let inherits =
                        |branch: &&Term| wanted.contains(&term) || matches!(terms.node(**branch), Node::Sum(..));
                    let branches: Vec<Term> = [yes, no].into_iter().filter(inherits).copied().collect();
                    wanted.extend(branches);
                }
                Node::Sum(parts, _) => {
                    let choices: Vec<Term> = parts
                        .iter()
                        .map(|part| part.0)
                        .filter(|&part| matches!(terms.node(part), Node::If(..)))
                        .collect();
                    if choices.len() >= 4 * CHOICES_WORTH_BOUNDS {
                        in_long_sum.extend(choices.iter().copied());
                    }
                    if wanted.contains(&term) || choices.len() >= CHOICES_WORTH_BOUNDS {
                        wanted.extend(choices);
                    }
                }
                Node::Product(factors) => wanted.extend(factors.iter()),
                _ => {}
            }
        }
        wanted.retain(|term| !self.tables.has(*term));
        for &term in reachable.iter().filter(|term| wanted.contains(term)) {
            if let (Node::If(condition, ..), None) = (terms.node(term), ranges.get(&term))
                && in_long_sum.contains(&term)
            {
                let not_negative = self.literal_for(&Polynomial::of(self.atoms.of_term[&term]), Sign::NotNegative);
                self.agenda.suggest(not_negative, self.literal(*condition));
            }
            if let (Node::If(condition, ..), Some([low, high])) = (terms.node(term), ranges.get(&term)) {
                let variable = self.atoms.of_term[&term];
                for distance in [Polynomial::distance(variable, low), Polynomial::distance(variable, high).negated()] {
                    let bound = self.literal_for(&distance, Sign::NotNegative);
                    self.agenda.suggest(bound, self.literal(*condition));
                }
            }
        }
    }
}
