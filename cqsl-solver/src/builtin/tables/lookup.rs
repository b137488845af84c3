//! Follows tables to their leaves, and learns what that says.

use super::Kind;
use super::lemmas::{Fact, Path};
use crate::builtin::Search;
use crate::builtin::atoms::Sign;
use crate::builtin::polynomial::{Polynomial, UNIT, Var};
use crate::certificate::{Literal, Rule};
use crate::{Node, Term};

/// A test to decide, or else there is news to propagate.
type Open = Option<Literal>;

impl Search<'_> {
    /// That of the tables that a comparison names.
    pub(in crate::builtin) fn kind_of(&self, literal: Literal) -> Option<Kind> {
        let variable = self.atoms.comparison(literal.atom()).filter(|_| !self.tables.is_empty())?.variable;
        let kind = |variable: Var| self.tables.nodes.get(&self.columns.term(variable)?).copied();
        let Some(sum) = self.columns.definition(variable) else { return kind(variable) };
        let together = |a: Kind, b: Kind| if a.max(b) == Kind::Small { a } else { Kind::Mixed };
        sum.0.iter().filter_map(|part| kind(part.0)).reduce(together)
    }

    /// Learns what a true comparison says of the leaves that its tables come to.
    pub(in crate::builtin) fn look_up_comparison(&mut self, literal: Literal, (sum, sign): (Polynomial, Sign)) -> Open {
        let fact = Fact { literal, sum, sign };
        let is_alone = fact.sum.parts().len() == 1 && self.kind_of(literal) == Some(Kind::Large);
        if let Some(step) = is_alone.then(|| self.refute_at_each_leaf(literal)).flatten() {
            self.clauses.add(self.clauses.steps[step as usize].clause.clone(), Rule::Propagation(vec![step]));
            return None;
        }
        let (rest, path) = match self.follow(&fact.sum, is_alone.then_some(&fact)) {
            Ok(found) => found,
            Err(open) => return open,
        };
        let left = (!rest.parts().is_empty()).then(|| self.literal_for(&rest, sign));
        if left.map_or(admits(sign, &rest), |left| self.clauses.value(left) == Some(true)) {
            path.reasons.into_iter().chain(left).for_each(|it| self.agenda.require(it));
            return None;
        }
        let (is_passing, refutation) = (self.tables.is_passing(&path), left.and_then(|left| self.refute_in_box(left)));
        let (clause, rule) = self.consequence(&fact, path, (&rest, left), refutation);
        self.clauses.add_for_a_while(clause, rule, is_passing);
        None
    }

    /// Learns that a table equals its leaf.
    pub(in crate::builtin) fn look_up(&mut self, table: Var) -> Open {
        let (leaf, path) = match self.follow(&Polynomial::of(table), None) {
            Ok(found) => found,
            Err(open) => return open,
        };
        let (equal, is_passing) =
            (self.literal_for(&Polynomial::of(table).minus(&leaf), Sign::Zero), self.tables.is_passing(&path));
        if self.clauses.value(equal) == Some(true) {
            path.reasons.into_iter().for_each(|it| self.agenda.require(it));
            self.require_numbers(&leaf);
        } else {
            let (clause, rule) = self.equality(path, equal);
            self.clauses.add_for_a_while(clause, rule, is_passing);
        }
        None
    }

    /// The sum with a leaf for each table. With `alone`, it is that of a fact about one table.
    fn follow(&mut self, sum: &Polynomial, alone: Option<&Fact>) -> Result<(Polynomial, Path), Open> {
        let (mut pending, mut rest, mut path) =
            (Vec::from_iter(sum.0.iter().rev().cloned()), Vec::new(), Path::default());
        while let Some((variable, factor)) = pending.pop() {
            let Some(mut term) = self.columns.term(variable).filter(|term| self.tables.has(*term)) else {
                rest.push((variable, factor));
                continue;
            };
            while let (Node::If(test, yes, no), Some(kind)) = (self.terms.node(term), self.tables.nodes.get(&term)) {
                path.is_long |= *kind > Kind::Small;
                let (gates, reasons) = (path.gates.len(), path.reasons.len());
                let holds = match self.truth(*test, &mut path) {
                    Ok(holds) => holds,
                    Err(open) if self.imply_comparison(open.atom()) => return Err(None),
                    Err(open) => {
                        path.gates.truncate(gates);
                        path.reasons.truncate(reasons);
                        let is_forced = alone.and_then(|fact| self.avoid_leaf(fact, term, path)).is_some();
                        return Err((!is_forced).then(|| self.easier_side(open)));
                    }
                };
                path.nodes.push((term, holds, factor.clone()));
                term = if holds { *yes } else { *no };
            }
            pending.extend(self.polynomial(term).scaled(&factor).0);
        }
        Ok((Polynomial::new(rest), path))
    }

    /// Or else a part of the test that is open.
    fn truth(&mut self, test: Term, path: &mut Path) -> Result<bool, Literal> {
        self.work += 1;
        match self.terms.node(test) {
            Node::Not(inner) => Ok(!self.truth(*inner, path)?),
            Node::And(operands) if self.tables.gates.contains(&test) => {
                let (gates, reasons) = (path.gates.len(), path.reasons.len());
                for &operand in operands.iter() {
                    let own = (path.gates.len(), path.reasons.len());
                    if !self.truth(operand, path)? {
                        path.gates.drain(gates..own.0);
                        path.reasons.drain(reasons..own.1);
                        path.gates.push((test, Some(operand)));
                        return Ok(false);
                    }
                }
                path.gates.push((test, None));
                Ok(true)
            }
            _ => {
                let literal = self.literal(test);
                let holds = self.clauses.value(literal).ok_or(literal)?;
                path.reasons.push(if holds { literal } else { !literal });
                Ok(holds)
            }
        }
    }

    /// If one branch of the node is a number that the fact rules out, takes the other. That spares a conflict for each
    /// part of its test.
    fn avoid_leaf(&mut self, fact: &Fact, node: Term, mut path: Path) -> Option<()> {
        let &Node::If(test, yes, no) = self.terms.node(node) else { return None };
        let at = |branch: Term| self.terms.constant(branch).map(|_| self.at_branch(fact, branch));
        let is_ruled_out = |(holds, branch)| Some((holds, at(branch).filter(|rest| !admits(fact.sign, rest))?));
        let (holds, rest) = [(false, no), (true, yes)].into_iter().find_map(is_ruled_out)?;
        let mut parts = Vec::new();
        (if holds { !self.tables.has(test) } else { self.conjuncts(test, &mut parts) }).then_some(())?;
        let taken = if holds { self.literal(test) } else { !self.literal(test) };
        path.nodes.push((node, holds, fact.sum.parts()[0].1.clone()));
        path.reasons.push(taken);
        let (clause, rule) = self.consequence(fact, path, (&rest, None), None);
        let step = self.clauses.record(clause, rule);
        let mut is_consistent = self.clauses.imply(!taken, step);
        for (gate, operand) in parts {
            let step = self.reason((gate, Some(operand)));
            is_consistent = is_consistent && self.clauses.imply(self.literal(operand), step);
        }
        Some(())
    }

    /// Adds each gate of the test with each of its operands, outermost first. Returns whether no gate is denied in it.
    fn conjuncts(&self, test: Term, parts: &mut Vec<(Term, Term)>) -> bool {
        match self.terms.node(test) {
            Node::And(operands) if self.tables.has(test) => operands.iter().all(|&operand| {
                parts.push((test, operand));
                self.conjuncts(operand, parts)
            }),
            Node::Not(inner) => !self.tables.has(*inner),
            _ => true,
        }
    }
}

/// Whether a constant has the sign.
pub(super) fn admits(sign: Sign, constant: &Polynomial) -> bool {
    sign.admits(&constant.coefficient(UNIT).cloned().unwrap_or_default())
}
