//! Equal arguments give equal values: a lemma for each pair of applications where the assignment says otherwise.

use super::Search;
use super::atoms::Sign;
use super::polynomial::Polynomial;
use crate::certificate::Rule;
use crate::{Node, Rational, Sort, Term};
use rustc_hash::FxHashMap;

impl Search<'_> {
    /// Pairs of relevant applications of one symbol to equal values, with whether their own values are equal.
    pub(super) fn coinciding_applications(&mut self, values: &[Rational]) -> Vec<(Term, Term, bool)> {
        let (mut latest, mut pairs) = (FxHashMap::default(), Vec::new());
        for (application, value) in self.relevant_applications(values) {
            let Node::Apply(symbol, arguments) = self.terms.node(application) else { continue };
            self.work += 2 + 2 * arguments.len() as u64;
            let point: Vec<Rational> =
                arguments.iter().map(|&argument| self.polynomial(argument).value(values)).collect();
            if let Some((other, other_value)) = latest.insert((*symbol, point), (application, value.clone())) {
                let same = value == other_value;
                pairs.push(if value > other_value { (application, other, same) } else { (other, application, same) });
            }
        }
        pairs
    }

    /// Returns whether there is a new lemma, or an old one to satisfy.
    pub(super) fn add_congruences(&mut self, values: &[Rational]) -> bool {
        let (mut added, mut broken) = (false, false);
        for (first, second, _) in self.coinciding_applications(values).into_iter().filter(|pair| !pair.2) {
            let (Node::Apply(_, a), Node::Apply(_, b)) = (self.terms.node(first), self.terms.node(second)) else {
                continue;
            };
            let mut clause = Vec::new();
            for (&a, &b) in a.iter().zip(b.iter()).filter(|(a, b)| a != b) {
                clause.push(!self.literal_for(&self.difference(a, b), Sign::Zero));
            }
            if self.terms.sort(first) == Sort::Bool {
                clause.extend([!self.literal(first), self.literal(second)]);
            } else {
                clause.push(self.literal_for(&self.difference(first, second), Sign::Zero));
            }
            added |= self.add_lemma(clause, Rule::Congruence(first, second));
            broken = true;
        }
        added || broken && self.simplex.fix_delta()
    }

    pub(super) fn difference(&self, a: Term, b: Term) -> Polynomial {
        self.polynomial(a).minus(&self.polynomial(b))
    }
}
