//! Follows tables to their leaves, and learns what that says.
//!
//! A comparison of large tables is followed a few tests at a time. What is left of it gets an atom, so what is learned about
//! that serves each path that leads to the same nodes.

use super::Kind;
use super::lemmas::{Fact, Path};
use crate::builtin::Search;
use crate::builtin::atoms::Sign;
use crate::builtin::polynomial::{Polynomial, UNIT, Var};
use crate::certificate::Literal;
use crate::{Node, Term};

/// How many times as many leaves one table may have left as that whose tests are being decided.
const MOST_LAG: usize = 4;

/// A test to decide, or else there is news to propagate.
type Open = Option<Literal>;

/// How far the tests that have their values lead.
struct Followed {
    /// The sum, with the nodes that they lead to.
    rest: Polynomial,
    path: Path,
    /// A part of a test that is open.
    open: Option<Literal>,
    /// That of the node with the most leaves, after their number.
    widest: Option<(usize, Literal)>,
}

impl Search<'_> {
    /// That of the tables that a comparison names. It is `None` for a `!=`, which says nothing of a sum.
    pub(in crate::builtin) fn kind_of(&self, literal: Literal) -> Option<Kind> {
        if self.tables.is_empty() {
            return None;
        }
        if let Some(left) = self.tables.left.get(&literal.atom()) {
            return Some(left.kind);
        }
        let comparison = self.atoms.comparison(literal.atom())?;
        (literal.is_positive() || comparison.relation != crate::Relation::Equal).then_some(())?;
        let kind = |variable: Var| self.tables.nodes.get(&self.columns.term(variable)?).copied();
        let Some(sum) = self.columns.definition(comparison.variable) else { return kind(comparison.variable) };
        let together = |a: Kind, b: Kind| if a.max(b) == Kind::Small { a } else { Kind::Mixed };
        sum.0.iter().filter_map(|part| kind(part.0)).reduce(together)
    }

    /// Takes each of these comparisons on as far as it can go. If none can, gives a test of the first of the least kind.
    /// `None` also if there are new tasks, or none is left.
    pub(in crate::builtin) fn look_up_comparisons(&mut self, literals: Vec<Literal>) -> Open {
        let (mut waiting, mut behind): (Option<(Kind, Fact, Literal, usize)>, _) = (None, None);
        for literal in literals {
            let (Some(kind), Some(fact)) = (self.kind_of(literal), self.said(literal)) else { continue };
            let is_first = kind == Kind::Large && self.atoms.comparison(literal.atom()).is_some();
            if let Some(step) = is_first.then(|| self.refute_at_each_leaf(literal)).flatten() {
                self.clauses.adopt(step);
                return None;
            }
            let Followed { rest, path, open, widest } = self.follow(&fact.sum);
            behind = behind.max(widest);
            match open {
                Some(open) if path.nodes.is_empty() || kind == Kind::Small => {
                    waiting =
                        waiting.filter(|it| it.0 <= kind).or(Some((kind, fact, open, widest.map_or(0, |it| it.0))));
                }
                _ => self.advance(&fact, (rest, path), open.map(|_| kind)),
            }
        }
        let (kind, fact, open, leaves) =
            waiting.filter(|_| self.clauses.is_settled() && !self.agenda.has_new_tasks())?;
        // A table that falls behind would later take a long path at once, and what is learned would serve that path alone.
        let behind = behind.filter(|it| kind == Kind::Large && it.0 / MOST_LAG > leaves).map(|it| it.1);
        let open = behind.unwrap_or(open);
        let is_settled = self.imply_comparison(open.atom())
            || behind.is_none() && kind == Kind::Large && self.avoid_leaf(&fact).is_some();
        (!is_settled).then(|| self.easier_side(open))
    }

    /// With a `kind`, there are tables in the rest of the sum.
    fn advance(&mut self, fact: &Fact, (rest, path): (Polynomial, Path), kind: Option<Kind>) {
        let left = match kind {
            _ if rest.parts().is_empty() => None,
            Some(kind) => Some(self.literal_for_rest(&rest, fact.sign, kind)),
            None => Some(self.literal_for(&rest, fact.sign)),
        };
        if left.map_or(admits(fact.sign, &rest), |left| self.clauses.value(left) == Some(true)) {
            path.reasons.into_iter().chain(left).for_each(|it| self.agenda.require(it));
            return self.agenda.finish(fact.literal);
        }
        let refutation = left.filter(|_| kind.is_none()).and_then(|left| self.refute_in_box(left));
        let (clause, rule) = self.consequence(fact, path, (&rest, left), refutation);
        self.clauses.add(clause, rule);
    }

    /// Learns that a table equals its leaf.
    pub(in crate::builtin) fn look_up(&mut self, table: Var) -> Open {
        let Followed { rest: leaf, path, open, .. } = self.follow(&Polynomial::of(table));
        if let Some(open) = open {
            return (!self.imply_comparison(open.atom())).then(|| self.easier_side(open));
        }
        let equal = self.literal_for(&Polynomial::of(table).minus(&leaf), Sign::Zero);
        if self.clauses.value(equal) == Some(true) {
            path.reasons.into_iter().for_each(|it| self.agenda.require(it));
            self.require_numbers(&leaf);
        } else {
            let (clause, rule) = self.equality(path, equal);
            self.clauses.add(clause, rule);
        }
        None
    }

    fn follow(&mut self, sum: &Polynomial) -> Followed {
        let (mut pending, mut rest) = (Vec::from_iter(sum.0.iter().rev().cloned()), Vec::new());
        let (mut path, mut open, mut widest) = (Path::default(), None, None);
        while let Some((variable, factor)) = pending.pop() {
            let term = self.columns.term(variable).filter(|term| self.tables.has(*term));
            let Some((term, &Node::If(test, yes, no))) = term.map(|term| (term, self.terms.node(term))) else {
                rest.push((variable, factor));
                continue;
            };
            let (gates, reasons) = (path.gates.len(), path.reasons.len());
            match self.truth(test, &mut path) {
                Ok(holds) => {
                    let branch = self.polynomial(if holds { yes } else { no });
                    pending.extend(branch.0.into_iter().map(|part| (part.0, &part.1 * &factor)));
                    path.nodes.push((term, holds, factor));
                }
                Err(part) => {
                    path.gates.truncate(gates);
                    path.reasons.truncate(reasons);
                    rest.push((variable, factor));
                    open = open.or(Some(part));
                    widest = widest.max(self.tables.leaves.get(&term).map(|leaves| (*leaves, part)));
                }
            }
        }
        Followed { rest: Polynomial::new(rest), path, open, widest }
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

    /// If one branch of the fact's only table is a number that the fact rules out, takes the other. That spares a conflict for each
    /// part of its test.
    fn avoid_leaf(&mut self, fact: &Fact) -> Option<()> {
        let [(table, factor)] = fact.sum.parts() else { return None };
        let node = self.columns.term(*table)?;
        let &Node::If(test, yes, no) = self.terms.node(node) else { return None };
        let at = |branch: Term| self.terms.constant(branch).map(|_| self.at_branch(fact, branch));
        let is_ruled_out = |(holds, branch)| Some((holds, at(branch).filter(|rest| !admits(fact.sign, rest))?));
        let (holds, rest) = [(false, no), (true, yes)].into_iter().find_map(is_ruled_out)?;
        let mut parts = Vec::new();
        (if holds { !self.tables.has(test) } else { self.conjuncts(test, &mut parts) }).then_some(())?;
        let taken = if holds { self.literal(test) } else { !self.literal(test) };
        let path = Path { nodes: vec![(node, holds, factor.clone())], reasons: vec![taken], gates: Vec::new() };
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
