//! The certificate: the steps that the empty clause rests on, and their atoms.

use super::Search;
use super::polynomial::Var;
use crate::certificate::{Atom, Certificate, Literal, Monomial, Rule};
use rustc_hash::FxHashMap;

impl Search<'_> {
    pub(super) fn certificate(&mut self, last: u32) -> Certificate {
        let mut steps = std::mem::take(&mut self.clauses.steps);
        steps.truncate(last as usize + 1);
        let mut needed = vec![false; steps.len()];
        needed[last as usize] = true;
        for (number, step) in steps.iter().enumerate().rev() {
            if let (true, Rule::Propagation(hints)) = (needed[number], &step.rule) {
                hints.iter().for_each(|&hint| needed[hint as usize] = true);
            }
        }
        let (mut certificate, mut positions, mut atoms) = (Certificate::default(), Vec::new(), FxHashMap::default());
        for (mut step, needed) in steps.into_iter().zip(needed) {
            positions.push(certificate.steps.len() as u32);
            if !needed {
                continue;
            }
            for literal in &mut step.clause {
                let atom = *atoms.entry(literal.atom()).or_insert_with(|| {
                    certificate.atoms.push(self.exported_atom(literal.atom()));
                    certificate.atoms.len() - 1
                });
                *literal = Literal::new(atom, literal.is_positive());
            }
            if let Rule::Propagation(hints) = &mut step.rule {
                hints.iter_mut().for_each(|hint| *hint = positions[*hint as usize]);
            }
            certificate.steps.push(step);
        }
        certificate
    }

    fn exported_atom(&self, atom: usize) -> Atom {
        match (self.atoms.term(atom), self.atoms.comparison(atom)) {
            (None, Some(comparison)) => {
                let sum = self.columns.expanded(comparison.variable).0;
                let sum = sum
                    .into_iter()
                    .map(|(variable, coefficient)| (self.exported_monomial(variable), coefficient))
                    .collect();
                Atom::Compare { sum, relation: comparison.relation, bound: comparison.bound.clone() }
            }
            (term, _) => Atom::Term(term.unwrap_or(crate::Term::TRUE)),
        }
    }

    pub(super) fn exported_monomial(&self, variable: Var) -> Monomial {
        let mut factors: Monomial =
            self.columns.factors(variable).into_iter().filter_map(|factor| self.columns.term(factor)).collect();
        factors.sort_unstable();
        factors
    }
}
