//! The preexpectations of single steps, as updates of the symbolic state.

use super::heap::Heap;
use super::region::Shape;
use super::stack::Stack;
use super::weight::Weight;
use super::{Encoder, Failure, Shortcuts, Side};
use cqsl_runtime::tree::{Expr, Step, VarId};
use cqsl_solver::{Rational, Sort, Term};
use num_bigint::BigInt;

/// The most values of a `uniform` whose outcome matters.
const MOST_OUTCOMES: u32 = 10_000;

impl Encoder<'_> {
    pub(super) fn step(&mut self, expr: &Expr, step: &Step, stack: &Stack, heap: Heap, side: Side) -> Weight {
        // Only a substitution is ever on the left, and the rest take shortcuts that suit the right.
        if side == Side::Left && !matches!(step, Step::Substitute { .. }) {
            return self.unsupported().unwrap_or(Weight::ZERO);
        }
        if matches!(step, Step::Choice { .. } | Step::Uniform { .. })
            && let Some(value) =
                self.worst_outcome(expr, step, stack, heap).or_else(|| self.by_template(expr, stack, heap))
        {
            return value;
        }
        match step {
            Step::Substitute { bindings, then } => {
                let stack = self.substituted(bindings, stack);
                self.value(then, &stack, heap, side)
            }
            Step::OnEmptyHeap(operand) => self.value(operand, stack, Heap::EMPTY, side),
            Step::Branch { condition, yes, no, join } => {
                let condition = self.scalar(condition, stack);
                self.branch(condition, [yes, no], join, stack, heap, side)
            }
            Step::Choice { probability, left, right, .. } => {
                let chance = self.scalar(probability, stack);
                let (valid, rest) = (self.is_probability(chance), self.terms.subtract(Term::ONE, chance));
                let mut sources = vec![chance];
                let outcomes = [(chance, left), (rest, right)].map(|(chance, outcome)| {
                    let chance = Weight::new(Term::TRUE, chance);
                    let value = if chance == Weight::ZERO { chance } else { self.value(outcome, stack, heap, side) };
                    sources.push(value.amount);
                    self.times(chance, value)
                });
                let mean = self.mixture(outcomes.to_vec());
                self.inherit_fraction(mean.amount, &sources);
                self.guarded(valid, mean)
            }
            Step::Uniform { target, low, high, then } => self.mean(*target, low, high, then, stack, heap, side),
            Step::Read { target, address, then } => {
                let address = self.scalar(address, stack);
                let (found, heap) = self.focus(heap, address);
                let (array, _) = self.likely_array(heap, address);
                let (owned, value) = (self.has_cell(array, address), self.read(array, address));
                self.if_safe([found, owned], then, &stack.with(*target, value), heap, side)
            }
            Step::Write { address, value, then } => {
                let (address, value) = (self.scalar(address, stack), self.scalar(value, stack));
                let (found, heap) = self.focus(heap, address);
                let (array, others) = self.likely_array(heap, address);
                let (owned, array) = (self.has_cell(array, address), self.write(array, address, value));
                let after = self.union(array, others);
                self.if_safe([found, owned], then, stack, after, side)
            }
            Step::Free { address, then } => {
                let address = self.scalar(address, stack);
                let (cell, (found, heap)) = (self.part(Shape::Cell(address)), self.focus(heap, address));
                let (owned, after) = self.take(heap, &[cell], side);
                self.if_safe([found, owned], then, stack, after, side)
            }

            Step::New { target, values, then } => {
                let first = self.pick_integer(expr, *target);
                let mut cells = Vec::new();
                for (offset, value) in (0..).zip(values) {
                    let (address, value) = (self.terms.offset(first, offset), self.scalar(value, stack));
                    cells.push(self.cell(address, value));
                }
                let block = self.heap_of(cells);
                let ((free, after), positive) =
                    (self.join(heap, block, Side::Left), self.terms.less(Term::ZERO, first));
                let (allowed, value) =
                    (self.terms.and(positive, free), self.value(then, &stack.with(*target, first), after, side));
                self.unless_vacuous(allowed, value)
            }
        }
    }

    /// The value of a random choice if the adversary makes it, where that shortcut is taken.
    fn worst_outcome(&mut self, expr: &Expr, step: &Step, stack: &Stack, heap: Heap) -> Option<Weight> {
        match step {
            _ if !self.takes(Shortcuts::Reckless) => None,
            Step::Choice { probability, left, right, join } => {
                let (chance, coin) = (self.scalar(probability, stack), self.chosen_variable("coin", Sort::Bool));
                let (valid, worst) =
                    (self.is_probability(chance), self.branch(coin, [left, right], join, stack, heap, Side::Right));
                Some(self.guarded(valid, worst))
            }
            Step::Uniform { target, low, high, then } => {
                let [low, end] = [low.clone(), high + 1].map(|bound| self.terms.number(bound.into()));
                let pick = self.pick_integer(expr, *target);
                let in_range = self.between(low, pick, end);
                let drawn = self.terms.choose(in_range, pick, low);
                Some(self.value(then, &stack.with(*target, drawn), heap, Side::Right))
            }
            _ => None,
        }
    }

    fn if_safe(&mut self, conditions: [Term; 2], then: &Expr, stack: &Stack, heap: Heap, side: Side) -> Weight {
        let safe = self.terms.and(conditions[0], conditions[1]);
        let value = if safe == Term::FALSE { Weight::ZERO } else { self.value(then, stack, heap, side) };
        self.guarded(safe, value)
    }

    #[expect(clippy::too_many_arguments, reason = "a step and a state")]
    fn mean(
        &mut self,
        target: VarId,
        low: &BigInt,
        high: &BigInt,
        then: &Expr,
        stack: &Stack,
        heap: Heap,
        side: Side,
    ) -> Weight {
        if !then.free.contains(&target) {
            return self.value(then, stack, heap, side);
        }
        if let Some(mean) = self.counted_mean(target, [low, high], then, stack, heap) {
            return mean;
        }
        let Some(count) = u32::try_from(high - low + 1).ok().filter(|&count| count <= MOST_OUTCOMES) else {
            self.fail(Failure::Limit(format!("it depends on a `uniform` with more than {MOST_OUTCOMES} values")));
            return Weight::ZERO;
        };
        let mut outcomes = Vec::new();
        for offset in 0..count {
            let drawn = self.terms.number((low + offset).into());
            outcomes.push(self.value(then, &stack.with(target, drawn), heap, side));
        }
        let amounts: Vec<Term> = outcomes.iter().map(|outcome| outcome.amount).collect();
        let total = self.mixture(outcomes);
        let amount = self.terms.scale(total.amount, Rational::from(i64::from(count)).reciprocal());
        self.inherit_fraction(amount, &amounts);
        Weight::new(total.guard, amount)
    }
}
