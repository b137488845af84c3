//! The certificate: the steps that the empty clause rests on, and their atoms.

use super::Search;
use super::polynomial::{Polynomial, UNIT, Var};
use crate::certificate::{Atom, Certificate, Literal, Monomial, Rule};
use crate::{Rational, Relation};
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
        let compare = |parts: &[(Var, Rational)], relation: Relation, bound: Rational| {
            let sum = parts.iter().map(|part| (self.exported_monomial(part.0), part.1.clone())).collect();
            Atom::Compare { sum, relation, bound }
        };
        let against_zero = |sum: &Polynomial, relation: Relation| {
            compare(sum.parts(), relation, sum.coefficient(UNIT).map_or(Rational::ZERO, |it| -it))
        };
        if let Some(left) = self.tables.left.get(&atom) {
            return against_zero(&left.sum, if left.is_equation { Relation::Equal } else { Relation::AtLeast });
        }
        match (self.atoms.term(atom), self.atoms.comparison(atom), self.tables.equations.get(&atom)) {
            (None, Some(it), _) => compare(&self.columns.expanded(it.variable).0, it.relation, it.bound.clone()),
            (_, _, Some(&[node, branch])) => {
                against_zero(&self.polynomial(node).minus(&self.polynomial(branch)), Relation::Equal)
            }
            (term, ..) => Atom::Term(term.unwrap_or(crate::Term::TRUE)),
        }
    }

    pub(super) fn exported_monomial(&self, variable: Var) -> Monomial {
        let mut factors: Monomial =
            self.columns.factors(variable).into_iter().filter_map(|factor| self.columns.term(factor)).collect();
        factors.sort_unstable();
        factors
    }
}
