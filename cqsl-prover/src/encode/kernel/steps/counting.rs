//! The mean over a long `uniform` range, by counting the values that succeed and not by trying each.

use crate::encode::kernel::formula::Weight;
use crate::encode::kernel::{Encoder, Env, Heap, Side};
use cqsl_runtime::tree::{Expr, VarId};
use cqsl_solver::{Node, Rational, Relation, Sort, Term};
use num_bigint::BigInt;

/// A shorter range is plainer as a sum.
const FEWEST_COUNTED: u32 = 64;
const MOST_CONDITIONS: usize = 64;

impl Encoder<'_> {
    /// `None` unless `then` only confines the value to a range with at most one hole, and nothing is picked after it.
    pub fn counted_mean(
        &mut self,
        target: VarId,
        [low, high]: [&BigInt; 2],
        then: &Expr,
        env: &Env,
        heap: Heap,
    ) -> Option<Weight> {
        let size: BigInt = high - low + 1;
        if size < FEWEST_COUNTED.into() || self.joins.path_number() != 0 {
            return None;
        }
        let mark = self.formula.symbol_count();
        let drawn = self.formula.chosen_variable("drawn", Sort::Int);
        let value = self.probing(|encoder| encoder.value(then, &env.with(target, drawn), heap, Side::Right));
        if self.formula.names_choice_since(value.amount, mark) {
            return None;
        }
        let (mut start, mut end) =
            (self.formula.number(low.clone().into()), self.formula.number(Rational::from(high + 1)));
        let (mut pending, mut others, mut hole) = (vec![value.guard], Vec::new(), None);
        for _ in 0..MOST_CONDITIONS {
            let Some(condition) = pending.pop() else { break };
            let (atom, holds) = match self.formula.node(condition).clone() {
                _ if !self.formula.names_choice_since(condition, mark) => {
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
            let &Node::Compare(sum, ..) = self.formula.node(atom) else { return None };
            let slope = self.formula.summands(sum).0.iter().find(|part| part.0 == drawn)?.1.clone();
            let (relation, point) =
                self.division.solve(&mut self.formula, atom, drawn, mark).filter(|_| slope.abs().is_one())?;
            let after = self.formula.offset(point, 1);
            // The atom says `drawn <= point` if the slope is positive, and otherwise `drawn >= point`.
            match (relation, holds, slope.is_positive()) {
                (Relation::Equal, true, _) => {
                    (start, end) = (self.formula.maximum(start, point), self.formula.minimum(end, after))
                }
                (Relation::Equal, false, _) if hole.is_none() => hole = Some(point),
                (Relation::AtMost, true, true) => end = self.formula.minimum(end, after),
                (Relation::AtMost, false, true) => start = self.formula.maximum(start, after),
                (Relation::AtMost, true, false) => start = self.formula.maximum(start, point),
                (Relation::AtMost, false, false) => end = self.formula.minimum(end, point),
                _ => return None,
            }
        }
        if !pending.is_empty() {
            return None;
        }
        let length = self.formula.subtract(end, start);
        let missing = hole.map_or(Term::FALSE, |hole| self.formula.between(start, hole, end));
        let (length, missing) =
            (self.formula.maximum(length, Term::ZERO), self.formula.choose(missing, Term::ONE, Term::ZERO));
        let count = self.formula.subtract(length, missing);
        let share = self.formula.scale(count, Rational::from(size).reciprocal());
        Some(Weight::new(self.formula.all(others), self.formula.product(share, value.amount)))
    }
}
