//! The value of an expectation on a symbolic state.

use super::alternatives::Alternative;
use super::heap::Heap;
use super::region::Shape;
use super::stack::Stack;
use super::weight::Weight;
use super::{Encoder, Side};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind};
use cqsl_solver::Term;

/// The expression, the state, the side, and the path among the branches that are waiting to be joined.
pub(super) type Key = (usize, Stack, Heap, Side, u32);

/// Each remembered value keeps a copy of its stack.
const BINDINGS_PER_STEP: u64 = 16;

impl Encoder<'_> {
    pub(super) fn value(&mut self, expr: &Expr, stack: &Stack, heap: Heap, side: Side) -> Weight {
        if self.failure.is_some() {
            return Weight::ZERO;
        }
        self.steps += stack.bindings().len() as u64 / BINDINGS_PER_STEP;
        let stack = stack.relevant_to(expr);
        let heap = if self.forms.ignores_heap(self.module, expr) { Heap::EMPTY } else { heap };
        let key = (expr.id(), stack.clone(), heap, side, self.joins.path_number());
        if let Some(&known) = self.values.get(&key) {
            return known;
        }
        let weight = self.nested(Weight::ZERO, |encoder| {
            encoder.arrive(expr, &stack, heap, side).unwrap_or_else(|| encoder.compute(expr, &stack, heap, side))
        });
        self.values.insert(key, weight);
        weight
    }

    fn compute(&mut self, expr: &Expr, stack: &Stack, heap: Heap, side: Side) -> Weight {
        match &expr.kind {
            ExprKind::Step(step) => self.step(expr, step, stack, heap, side),
            ExprKind::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Multiply), a, b) => {
                let a = self.value(a, stack, heap, side);
                if *operator == Arithmetic::Multiply && a == Weight::ZERO {
                    return a;
                }
                let b = self.value(b, stack, heap, side);
                if *operator == Arithmetic::Add { self.plus(a, b) } else { self.times(a, b) }
            }
            ExprKind::Arithmetic(operator @ (Arithmetic::Min | Arithmetic::Max), a, b) => {
                let (a, b) = (self.value(a, stack, heap, side), self.value(b, stack, heap, side));
                let plainly_positive =
                    |weight: Weight| self.terms.constant(weight.amount).is_some_and(|amount| amount.is_positive());
                if !(expr.spatial || plainly_positive(a) && plainly_positive(b)) {
                    let (a, b) = (self.weight_term(a), self.weight_term(b));
                    let extreme = self.arithmetic(*operator, a, b);
                    return self.weight_of(extreme);
                }
                if *operator == Arithmetic::Min { self.lesser(a, b) } else { self.greater(a, b) }
            }
            ExprKind::If(condition, yes, no) => {
                let condition = self.scalar(condition, stack);
                self.conditional(condition, yes, no, stack, heap, side)
            }
            ExprKind::Call(callee, arguments) => match self.module.predicate(*callee) {
                Some(predicate) if !predicate.recursive => {
                    let inner = self.callee_stack(&predicate.parameters, arguments, stack);
                    self.value(&predicate.body, &inner, heap, side)
                }
                Some(_) => self.best_fit(expr, stack, heap, side),
                None => self.plain(expr, stack),
            },
            _ if !expr.spatial => self.plain(expr, stack),
            ExprKind::Sup(variable, body) => {
                self.witnesses(expr, stack, heap, side).into_iter().fold(Weight::ZERO, |best, witness| {
                    let weight = self.value(body, &stack.with(*variable, witness.value), heap, side);
                    let weight = self.credited(witness, weight);
                    self.greater(best, weight)
                })
            }
            ExprKind::Inf(..) | ExprKind::Wand(..) if side == Side::Left => self.least(expr, stack, heap),
            ExprKind::Inf(variable, body) => {
                self.note_infimum(expr);
                let worst = self.pick_integer(expr, *variable);
                self.value(body, &stack.with(*variable, worst), heap, side)
            }
            ExprKind::Wand(added, then) => self.worst_extension(expr, added, then, stack, heap),
            ExprKind::Separate(..) => self.separate(expr, stack, heap, side),
            _ => self.best_fit(expr, stack, heap, side),
        }
    }

    fn plain(&mut self, expr: &Expr, stack: &Stack) -> Weight {
        let term = self.scalar(expr, stack);
        self.weight_of(term)
    }

    pub(super) fn conditional(
        &mut self,
        condition: Term,
        yes: &Expr,
        no: &Expr,
        stack: &Stack,
        heap: Heap,
        side: Side,
    ) -> Weight {
        match condition {
            Term::TRUE => self.value(yes, stack, heap, side),
            Term::FALSE => self.value(no, stack, heap, side),
            _ => {
                let [yes, no] = [(condition, yes), (self.terms.not(condition), no)].map(|(taken, expr)| {
                    let heap = self.heap_given(taken, heap);
                    self.value(expr, stack, heap, side)
                });
                self.select(condition, yes, no)
            }
        }
    }

    fn best_fit(&mut self, expr: &Expr, stack: &Stack, heap: Heap, side: Side) -> Weight {
        let found = self.alternatives(expr, stack, heap, side).unwrap_or_default();
        found.iter().fold(Weight::ZERO, |best, alternative| {
            let weight = self.fit(alternative, heap, side);
            self.greater(best, weight)
        })
    }

    /// The factors with alternatives take their footprints, and those without get the rest.
    fn separate(&mut self, expr: &Expr, stack: &Stack, heap: Heap, side: Side) -> Weight {
        let mut factors = Vec::new();
        self.collect_factors(expr, stack, &mut factors);
        let (mut known, mut opaque) = (vec![Alternative::closed(Weight::ONE, Vec::new())], Vec::new());
        for (factor, stack) in factors {
            let found = self.alternatives(&factor, &stack, heap, side);
            let joined = found.map(|found| self.side_by_side(&known, &found, side));
            match joined.and_then(|joined| self.merged(joined, side)) {
                Some(joined) => known = joined,
                None => opaque.push((factor, stack)),
            }
        }
        if opaque.len() > 1 {
            self.guessed.get_or_insert(expr.span);
        }
        known.iter().fold(Weight::ZERO, |best, alternative| {
            let weight = if opaque.is_empty() {
                self.fit(alternative, heap, side)
            } else {
                let (inside, rest) = self.take(heap, &alternative.footprint, side);
                let taken = self.guarded(inside, alternative.weight);
                let others =
                    if taken == Weight::ZERO { taken } else { self.share_out(&opaque, rest, alternative.open) };
                self.times(taken, others)
            };
            self.greater(best, weight)
        })
    }

    /// The factors of nested `**`, looking into predicates, each with its stack.
    fn collect_factors(&mut self, expr: &Expr, stack: &Stack, factors: &mut Vec<(Expr, Stack)>) {
        self.nested((), |encoder| match &expr.kind {
            ExprKind::Separate(a, b) => {
                [a, b].into_iter().for_each(|factor| encoder.collect_factors(factor, stack, factors))
            }
            ExprKind::Call(callee, arguments) if expr.spatial => match encoder.module.predicate(*callee) {
                Some(predicate) if !predicate.recursive => {
                    let inner = encoder.callee_stack(&predicate.parameters, arguments, stack);
                    encoder.collect_factors(&predicate.body, &inner, factors);
                }
                _ => factors.push((expr.clone(), stack.clone())),
            },
            _ => factors.push((expr.clone(), stack.clone())),
        });
    }

    /// A value for the right of `factors[0] ** factors[1] ** …`, where cells may be left over if `open` holds.
    fn share_out(&mut self, factors: &[(Expr, Stack)], heap: Heap, open: Term) -> Weight {
        let Some(((first, stack), others)) = factors.split_first() else {
            let exact = self.is_empty_heap(heap, Side::Right);
            return Weight::of_guard(self.terms.or(open, exact));
        };
        if others.is_empty() && (open == Term::FALSE || self.forms.is_monotone(self.module, first)) {
            return self.value(first, stack, heap, Side::Right);
        }
        let mut best = Weight::ZERO;
        for (own, rest) in self.likely_splits(heap) {
            let weight = self.value(first, stack, own, Side::Right);
            if weight != Weight::ZERO {
                let others = self.nested(Weight::ZERO, |encoder| encoder.share_out(others, rest, open));
                let weight = self.times(weight, others);
                best = self.greater(best, weight);
            }
        }
        best
    }

    /// All or nothing, and the splits that set apart the pieces of unknown extent.
    fn likely_splits(&mut self, heap: Heap) -> Vec<(Heap, Heap)> {
        let pieces = self.pieces(heap);
        let is_vague =
            |position: &usize| !matches!(self.shape(pieces[*position].part.shape), Shape::Cell(_) | Shape::Range(..));
        let vague: Vec<usize> = (0..pieces.len()).filter(is_vague).collect();
        let mut choices = vec![Vec::new(), vague.clone()];
        choices.extend(vague.iter().take(4).map(|&position| vec![position]));
        let mut splits = Vec::new();
        for chosen in choices {
            let [inside, outside] = [true, false].map(|wanted| {
                let positions = (0..pieces.len()).filter(|position| chosen.contains(position) == wanted);
                self.heap_of(positions.map(|position| pieces[position]).collect())
            });
            for split in [(outside, inside), (inside, outside)] {
                if !splits.contains(&split) {
                    splits.push(split);
                }
            }
        }
        splits
    }
}
