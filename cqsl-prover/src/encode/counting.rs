//! The mean over a long `uniform` range, by counting the values that succeed and not by trying each.

use super::heap::Heap;
use super::stack::Stack;
use super::weight::Weight;
use super::{Encoder, Side};
use cqsl_runtime::tree::{Expr, VarId};
use cqsl_solver::{Node, Rational, Relation, Sort, Term};
use num_bigint::BigInt;

/// A shorter range is plainer as a sum.
const FEWEST_COUNTED: u32 = 64;
const MOST_CONDITIONS: usize = 64;

impl Encoder<'_> {
    /// `None` unless `then` only confines the value to a range with at most one hole, and nothing is picked after it.
    pub(super) fn counted_mean(
        &mut self,
        target: VarId,
        [low, high]: [&BigInt; 2],
        then: &Expr,
        stack: &Stack,
        heap: Heap,
    ) -> Option<Weight> {
        let size: BigInt = high - low + 1;
        if size < FEWEST_COUNTED.into() || self.joins.path_number() != 0 {
            return None;
        }
        let mark = self.terms.symbol_count();
        let drawn = self.chosen_variable("drawn", Sort::Int);
        let value = self.probing(|encoder| encoder.value(then, &stack.with(target, drawn), heap, Side::Right));
        if self.names_choice_since(value.amount, mark) {
            return None;
        }
        let (mut start, mut end) = (self.terms.number(low.clone().into()), self.terms.number(Rational::from(high + 1)));
        let (mut pending, mut others, mut hole) = (vec![value.guard], Vec::new(), None);
        for _ in 0..MOST_CONDITIONS {
            let Some(condition) = pending.pop() else { break };
            let (atom, holds) = match self.terms.node(condition).clone() {
                _ if !self.names_choice_since(condition, mark) => {
                    others.push(condition);
                    continue;
                }
                Node::And(operands) => {
                    pending.extend(operands.iter());
                    continue;
                }
                Node::Not(atom) => (atom, false),
                _ => (condition, true),
            };
            let &Node::Compare(sum, ..) = self.terms.node(atom) else { return None };
            let slope = self.terms.summands(sum).0.iter().find(|part| part.0 == drawn)?.1.clone();
            let (relation, point) = self.solve(atom, drawn, mark).filter(|_| slope.abs().is_one())?;
            let after = self.terms.offset(point, 1);
            // The atom says `drawn <= point` if the slope is positive, and otherwise `drawn >= point`.
            match (relation, holds, slope.is_positive()) {
                (Relation::Equal, true, _) => {
                    (start, end) = (self.terms.maximum(start, point), self.terms.minimum(end, after))
                }
                (Relation::Equal, false, _) if hole.is_none() => hole = Some(point),
                (Relation::AtMost, true, true) => end = self.terms.minimum(end, after),
                (Relation::AtMost, false, true) => start = self.terms.maximum(start, after),
                (Relation::AtMost, true, false) => start = self.terms.maximum(start, point),
                (Relation::AtMost, false, false) => end = self.terms.minimum(end, point),
                _ => return None,
            }
        }
        if !pending.is_empty() {
            return None;
        }
        let length = self.terms.subtract(end, start);
        let missing = hole.map_or(Term::FALSE, |hole| self.between(start, hole, end));
        let (length, missing) =
            (self.terms.maximum(length, Term::ZERO), self.terms.choose(missing, Term::ONE, Term::ZERO));
        let count = self.terms.subtract(length, missing);
        let share = self.terms.scale(count, Rational::from(size).reciprocal());
        Some(Weight::new(self.terms.all(others), self.product(share, value.amount)))
    }
}
