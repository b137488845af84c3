//! What differs among means, where values lie in 0..=∞, `*` and `**` add, and `-*` subtracts.
//!
//! Only the *spine* of such a value is encoded among means: the steps, and the connectives that the rules put between
//! them. Its leaves are costs, and expectations that are only ever 0 or 1. Those are encoded among probabilities as ever,
//! and count as ∞ and 0. So no symbol and no fact has two readings.

use super::Alternative;
use crate::encode::formula::Weight;
use crate::encode::{Encoder, Env, Heap, Shortcut, Side};
use cqsl_checker::{Rational, Sort, Term};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Step};

/// One outcome of a random choice.
pub struct Outcome {
    pub probability: Term,
    pub is_impossible: Term,
    pub value: Weight,
}

impl Encoder<'_> {
    /// Whether it is a leaf of a value among means, other than a cost.
    pub(super) fn is_condition(&self, expr: &Expr) -> bool {
        use {self::Arithmetic::*, ExprKind::*};
        let may_be_spine = match &expr.kind {
            Step(step) => !matches!(step, self::Step::Positive(_) | self::Step::Vanishes(_)),
            Arithmetic(Multiply | Min | Max, ..) | If(..) | Separate(..) | Wand(..) | Sup(..) | Inf(..) => true,
            _ => false,
        };
        self.formula.among_means && !(expr.stepped && may_be_spine)
    }

    pub(super) fn condition(&mut self, expr: &Expr, env: &Env, heap: Heap, side: Side) -> Weight {
        self.among_probabilities(|encoder| {
            let value = encoder.value(expr, env, heap, side);
            encoder.holds(value, side)
        })
    }

    pub(super) fn ways_to_hold(&mut self, expr: &Expr, env: &Env, view: Heap, side: Side) -> Option<Vec<Alternative>> {
        self.among_probabilities(|encoder| {
            let found = encoder.alternatives(expr, env, view, side)?.into_iter();
            Some(found.map(|way| Alternative { weight: encoder.holds(way.weight, side), ..way }).collect())
        })
    }

    /// For a leaf, or a fact. No `if` and no `-*` among means waits for what is encoded meanwhile.
    pub fn among_probabilities<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        if !self.formula.among_means {
            return work(self);
        }
        let (waiting, loans) = (self.joins.suspend(), std::mem::take(&mut self.connectives.loans));
        self.formula.among_means = false;
        let result = work(self);
        (self.formula.among_means, self.connectives.loans) = (true, loans);
        self.joins.resume(waiting);
        result
    }

    /// Whether an estimate of 0 or 1 is 1. Each side errs its own way.
    fn holds(&mut self, estimate: Weight, side: Side) -> Weight {
        Weight::of_guard(match side {
            Side::Left => self.formula.is_positive(estimate),
            Side::Right => self.formula.is_at_most(Term::ONE, estimate),
        })
    }

    pub fn cost(&mut self, mean: &Expr, env: &Env, side: Side) -> Weight {
        if !self.formula.among_means {
            return Weight::ONE;
        }
        let relaxed = if side == Side::Left { self.relaxed_maximum(mean, env) } else { None };
        let mean = relaxed.unwrap_or_else(|| self.scalar(mean, env));
        Weight { guard: Term::TRUE, amount: self.formula.subtract(Term::ONE, mean) }
    }

    /// `c * max(a, b)`, as a callee's `ensures` has it, with a symbol that is only known to be at least `a` and `b`. The
    /// true value is among those, and on the left a greater one does no harm. Or n calls in a row would have 2ⁿ cases.
    fn relaxed_maximum(&mut self, mean: &Expr, env: &Env) -> Option<Term> {
        let ExprKind::Arithmetic(Arithmetic::Multiply, factor, greater) = &mean.kind else { return None };
        let ExprKind::Arithmetic(Arithmetic::Max, a, b) = &greater.kind else { return None };
        let factor = self.scalar(factor, env);
        let factor = self.formula.constant(factor).filter(|factor| factor.is_positive())?.clone();
        if self.shortcuts.allows(Shortcut::DropQuotients) {
            return None;
        }
        // Like a quotient, it is defined by an assertion.
        self.connectives.quotients += 1;
        let greater = self.formula.chosen_variable("greater", Sort::Real);
        for operand in [a, b] {
            let operand = self.scalar(operand, env);
            self.formula.assert_order_if(&[], operand, greater);
        }
        Some(self.formula.scale(greater, factor))
    }

    /// `max(0, value - lent)`. The shortcut asks that it is not cut off, which keeps a run of steps linear.
    pub(super) fn capped_difference(&mut self, value: Weight, lent: Term) -> Weight {
        let formula = &mut self.formula;
        let amount = formula.sum(vec![(value.amount, Rational::ONE), (lent, Rational::MINUS_ONE)], Rational::ONE);
        let (difference, is_whole) = (formula.weight(value.guard, amount), formula.at_most(amount, Term::ONE));
        if !matches!(is_whole, Term::TRUE | Term::FALSE) && self.shortcuts.takes(Shortcut::DropQuotients) {
            return self.formula.guarded(is_whole, difference);
        }
        self.formula.lesser(difference, Weight::ONE)
    }

    /// The mean of outcomes whose probabilities add up to 1. Only one that is impossible may be ∞.
    pub fn expected(&mut self, outcomes: &[Outcome]) -> Weight {
        let (mut guards, mut parts) = (Vec::new(), Vec::new());
        for &Outcome { probability, is_impossible, value } in outcomes {
            guards.push(self.formula.or(is_impossible, value.guard));
            let saved = self.formula.offset(value.amount, -1);
            parts.push((self.formula.product(probability, saved), Rational::ONE));
        }
        let (guard, amount) = (self.formula.all(guards), self.formula.sum(parts, Rational::ONE));
        self.formula.weight(guard, amount)
    }
}
