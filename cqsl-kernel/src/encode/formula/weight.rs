//! Values as a guard and an amount, which keeps the Boolean part of an expectation out of the arithmetic.
//!
//! Among means, a false guard stands for ∞, and the amount is 1 less the mean. So greater is better in both domains, and
//! [`Weight::ONE`] and [`Weight::ZERO`] are still what `diverge` and `abort` are worth.

use super::Formula;
use crate::encode::Side;
use cqsl_checker::{Node, Rational, Term};

/// `if guard { amount } else { 0 }`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Weight {
    pub guard: Term,
    pub amount: Term,
}

impl Weight {
    pub const ZERO: Weight = Weight { guard: Term::FALSE, amount: Term::ONE };
    pub const ONE: Weight = Weight::of_guard(Term::TRUE);

    pub const fn of_guard(guard: Term) -> Weight {
        Weight { guard, amount: Term::ONE }
    }

    pub fn new(guard: Term, amount: Term) -> Weight {
        if guard == Term::FALSE || amount == Term::ZERO { Weight::ZERO } else { Weight { guard, amount } }
    }
}

impl Formula {
    pub fn weight(&self, guard: Term, amount: Term) -> Weight {
        if self.among_means && guard != Term::FALSE { Weight { guard, amount } } else { Weight::new(guard, amount) }
    }

    pub fn weight_of(&mut self, term: Term) -> Weight {
        match *self.node(term) {
            Node::If(condition, amount, Term::ZERO) => Weight::new(condition, amount),
            Node::If(condition, Term::ZERO, amount) => Weight::new(self.not(condition), amount),
            _ => Weight::new(Term::TRUE, term),
        }
    }

    pub fn weight_term(&mut self, weight: Weight) -> Term {
        self.choose(weight.guard, weight.amount, Term::ZERO)
    }

    pub fn is_positive(&mut self, weight: Weight) -> Term {
        let positive = if self.among_means { Term::TRUE } else { self.less(Term::ZERO, weight.amount) };
        self.and(weight.guard, positive)
    }

    /// `amount <= weight`, for an amount above 0.
    pub fn is_at_most(&mut self, amount: Term, weight: Weight) -> Term {
        let is_plain = weight.amount == Term::ONE && self.is_fraction(amount);
        let ordered = if is_plain { Term::TRUE } else { self.at_most(amount, weight.amount) };
        self.and(weight.guard, ordered)
    }

    pub fn guarded(&mut self, condition: Term, weight: Weight) -> Weight {
        let guard = self.and(condition, weight.guard);
        self.weight(guard, weight.amount)
    }

    pub fn times(&mut self, a: Weight, b: Weight) -> Weight {
        match self.and(a.guard, b.guard) {
            Term::FALSE => Weight::ZERO,
            guard if self.among_means => Weight {
                guard,
                amount: self.sum(vec![(a.amount, Rational::ONE), (b.amount, Rational::ONE)], Rational::MINUS_ONE),
            },
            guard => Weight::new(guard, self.product(a.amount, b.amount)),
        }
    }

    pub fn plus(&mut self, a: Weight, b: Weight) -> Weight {
        if a.guard == Term::FALSE || b.guard == Term::FALSE {
            return if a.guard == Term::FALSE { b } else { a };
        }
        match self.separator(a.guard, b.guard) {
            Some(first) => {
                let (guard, amount) = (self.either(a.guard, b.guard), self.choose(first, a.amount, b.amount));
                self.weight(guard, amount)
            }
            None => self.total(&[a, b]),
        }
    }

    /// Where the guards differ they go into the amount, so that nested totals stay one flat sum.
    pub fn total(&mut self, weights: &[Weight]) -> Weight {
        let Some(first) = weights.first() else { return Weight::ZERO };
        let agree = weights.iter().all(|weight| weight.guard == first.guard);
        let amounts = weights
            .iter()
            .map(|&weight| (if agree { weight.amount } else { self.weight_term(weight) }, Rational::ONE))
            .collect();
        Weight::new(if agree { first.guard } else { Term::TRUE }, self.sum(amounts, Rational::ZERO))
    }

    pub fn select(&mut self, condition: Term, yes: Weight, no: Weight) -> Weight {
        let amount = match (yes.guard, no.guard) {
            (Term::FALSE, _) => no.amount,
            (_, Term::FALSE) => yes.amount,
            _ => self.choose(condition, yes.amount, no.amount),
        };
        let guard = self.choose(condition, yes.guard, no.guard);
        self.weight(guard, amount)
    }

    /// The product of two estimates. One for the right may be negative, and two of those must not cancel.
    pub fn estimated_product(&mut self, a: Weight, b: Weight, side: Side) -> Weight {
        let product = self.times(a, b);
        if self.among_means || side == Side::Left || self.is_not_negative(b.amount) == Term::TRUE {
            return product;
        }
        let is_monotone = self.is_not_negative(a.amount);
        self.guarded(is_monotone, product)
    }

    /// Of two weights that are not negative.
    pub fn greater(&mut self, a: Weight, b: Weight) -> Weight {
        if a.guard == Term::FALSE || b.guard == Term::FALSE || self.separator(a.guard, b.guard).is_some() {
            return self.plus(a, b);
        }
        let higher = self.maximum(a.amount, b.amount);
        let if_a = self.choose(b.guard, higher, a.amount);
        let amount = if a.amount == b.amount { a.amount } else { self.choose(a.guard, if_a, b.amount) };
        let guard = self.either(a.guard, b.guard);
        self.weight(guard, amount)
    }

    /// Of two weights that are not negative.
    pub fn lesser(&mut self, a: Weight, b: Weight) -> Weight {
        let (guard, amount) = (self.and(a.guard, b.guard), self.minimum(a.amount, b.amount));
        self.weight(guard, amount)
    }
}
