//! The rules about connectives, choices and functions.

use super::{Checker, Reason, exactly, node, require, signed};
use crate::certificate::{Literal, Step};
use crate::{Node, Sort, Term};
use rustc_hash::FxHashSet;

impl Checker<'_> {
    pub(super) fn assertion(&self, clause: &[Literal]) -> Result<(), Reason> {
        let [literal] = exactly(clause)?;
        let asserted = |term| term == (Term::TRUE, true) || self.assertions.contains(&term);
        require(self.term_of(literal).is_some_and(asserted), "the query does not assert the literal")
    }

    pub(super) fn gate(&self, clause: &[Literal]) -> Result<(), Reason> {
        const NO_AND: Reason = "the first literal is not a conjunction";
        let (&first, rest) = clause.split_first().ok_or(NO_AND)?;
        let (and, affirmed) = self.term_of(first).ok_or(NO_AND)?;
        let Node::And(operands) = node(self.terms, and)? else { return Err(NO_AND) };
        if !affirmed {
            let [operand] = exactly(rest)?;
            let belongs = self.term_of(operand).is_some_and(|operand| self.operands.contains(&(and, operand)));
            return require(belongs, "the second literal is not an operand");
        }
        require(rest.len() == operands.len(), "the clause does not have a literal for each operand")?;
        rest.iter().zip(operands.iter()).try_for_each(|(&literal, &operand)| {
            require(self.term_of(!literal) == Some(signed(self.terms, operand)?), "a literal does not deny its operand")
        })
    }

    pub(super) fn choice(&mut self, clause: &[Literal], choice: Term) -> Result<(), Reason> {
        let [guard, equation] = exactly(clause)?;
        let &Node::If(condition, yes, no) = node(self.terms, choice)? else { return Err("the term is not a choice") };
        let condition = Some(signed(self.terms, condition)?);
        let branch = match (self.term_of(!guard) == condition, self.term_of(guard) == condition) {
            (true, _) => yes,
            (_, true) => no,
            _ => return Err("the first literal is not the condition"),
        };
        let difference = self.algebra.difference(choice, branch)?;
        require(self.states_zero(equation, &difference), "the second literal does not equate the choice and its branch")
    }

    pub(super) fn congruence(&mut self, clause: &[Literal], first: Term, second: Term) -> Result<(), Reason> {
        let (Node::Apply(symbol, left), Node::Apply(other, right)) =
            (node(self.terms, first)?, node(self.terms, second)?)
        else {
            return Err("a term is not an application");
        };
        require(symbol == other && left.len() == right.len(), "the terms apply different functions")?;
        let premises: FxHashSet<_> =
            clause.iter().filter_map(|&literal| Some(self.equation(!literal)?.monic())).collect();
        for (&a, &b) in left.iter().zip(right.iter()) {
            let difference = self.algebra.difference(a, b)?;
            let assumed = difference.is_zero() || premises.contains(&difference.monic());
            require(assumed, "two arguments are not assumed to be equal")?;
        }
        let concluded = if self.terms.sort(first) == Sort::Bool {
            let has = |term| clause.iter().any(|&literal| self.term_of(literal) == Some(term));
            has((first, false)) && has((second, true))
        } else {
            let difference = self.algebra.difference(first, second)?;
            clause.iter().any(|&literal| self.states_zero(literal, &difference))
        };
        require(concluded, "the clause does not conclude that the values agree")
    }

    pub(super) fn propagation(&mut self, clause: &[Literal], hints: &[u32], earlier: &[Step]) -> Result<(), Reason> {
        require(hints.iter().all(|&hint| (hint as usize) < earlier.len()), "a hint is not an earlier step")?;
        // Marks are this step's position, so those of other steps need no clearing.
        let (now, falsified_in) = (Some(earlier.len()), &mut self.falsified_in[..]);
        for literal in clause {
            falsified_in[literal.index()] = now;
        }
        'hints: for &hint in hints {
            let mut open = None;
            for &literal in &earlier[hint as usize].clause {
                if falsified_in[literal.index()] != now && *open.get_or_insert(literal) != literal {
                    continue 'hints;
                }
            }
            match open {
                Some(forced) => falsified_in[(!forced).index()] = now,
                None => return Ok(()),
            }
        }
        Err("the hints lead to no conflict")
    }
}
