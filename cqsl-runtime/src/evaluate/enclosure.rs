//! Bounds on a number that has a power too long to write out.

use super::budget::Budget;
use super::error::{EvaluationError, Outcome};
use super::number::{compare, too_large};
use super::plain::Plain;
use crate::semantics::state::Stack;
use crate::tree::{Arithmetic, Comparison, Expr, ExprKind, Step};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use std::cmp::Ordering::{Equal, Greater, Less};

/// Gives a lower bound on the power of a positive base and exponent, and perhaps an upper one.
pub type PowerBounds = fn(&BigRational, &BigInt) -> Option<(BigRational, Option<BigRational>)>;

/// What one squaring counts as.
const STEPS_PER_BIT: u64 = 8;

/// `None` is no bound.
#[derive(Clone)]
pub(super) struct Enclosure {
    pub low: Option<BigRational>,
    pub high: Option<BigRational>,
}

impl Enclosure {
    fn exactly(value: BigRational) -> Enclosure {
        Enclosure { low: Some(value.clone()), high: Some(value) }
    }

    fn negated(self) -> Enclosure {
        Enclosure { low: self.high.map(|high| -high), high: self.low.map(|low| -low) }
    }

    /// Whether it is negative, and the bounds on its size, if its sign is known.
    fn signed(self) -> Option<(bool, BigRational, Option<BigRational>)> {
        let is_negative = self.low.as_ref().is_none_or(Signed::is_negative);
        let Enclosure { low, high } = if is_negative { self.negated() } else { self };
        Some((is_negative, low.filter(|low| !low.is_negative())?, high))
    }

    fn with_sign(is_negative: bool, low: BigRational, high: Option<BigRational>) -> Enclosure {
        let size = Enclosure { low: Some(low), high };
        if is_negative { size.negated() } else { size }
    }
}

impl Plain<'_> {
    /// `None` if a number on the way is too long, and there is a way to bound it.
    pub fn unless_too_long<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<Option<T>> {
        let depth = self.budget.depth;
        match work(self) {
            Err(error) if matches!(*error, EvaluationError::NumberTooLarge { .. }) && self.budget.powers.is_some() => {
                self.budget.depth = depth;
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    pub fn enclose(&mut self, expression: &Expr, stack: &Stack) -> Outcome<Enclosure> {
        if let Some(value) = self.unless_too_long(|plain| plain.number(expression, stack))? {
            return Ok(Enclosure::exactly(value));
        }
        self.budget.descend()?;
        let enclosure = self.enclose_by_parts(expression, stack)?;
        self.budget.ascend();
        Ok(enclosure)
    }

    fn enclose_by_parts(&mut self, expression: &Expr, stack: &Stack) -> Outcome<Enclosure> {
        match &expression.kind {
            ExprKind::Negate(operand) => self.enclose(operand, stack).map(Enclosure::negated),
            ExprKind::Arithmetic(Arithmetic::Power, base, exponent) => {
                let (base, exponent) = (self.enclose(base, stack)?, self.integer(exponent, stack)?);
                self.budget.enclose_power(base, &exponent)
            }
            ExprKind::Arithmetic(operator, a, b) => {
                let (a, b) = (self.enclose(a, stack)?, self.enclose(b, stack)?);
                self.budget.on_enclosures(*operator, a, b)
            }
            ExprKind::If(condition, yes, no) => {
                let taken = if self.truth(condition, stack)? { yes } else { no };
                self.enclose(taken, stack)
            }
            ExprKind::Call(item, arguments) => {
                self.enter(*item, arguments, stack).and_then(|(body, inner)| self.enclose(body, &inner))
            }
            ExprKind::Step(Step::Substitute { bindings, then }) => {
                self.substitute(bindings, then, stack).and_then(|inner| self.enclose(then, &inner))
            }
            ExprKind::Step(Step::OnEmptyHeap(operand)) => self.enclose(operand, stack),
            _ => too_large(),
        }
    }

    /// The truth of a comparison, if the bounds on its sides settle it.
    pub fn compare_enclosed(&mut self, operator: Comparison, a: &Expr, b: &Expr, stack: &Stack) -> Outcome<bool> {
        let (a, b) = (self.enclose(a, stack)?, self.enclose(b, stack)?);
        let order = |a: Option<BigRational>, b: Option<BigRational>| Some(compare(&a?, &b?));
        let possible = order(a.low, b.high).unwrap_or(Less)..=order(a.high, b.low).unwrap_or(Greater);
        let may_be = |truth| {
            [Less, Equal, Greater].iter().any(|order| possible.contains(order) && operator.holds(*order) == truth)
        };
        if may_be(true) == may_be(false) { too_large() } else { Ok(may_be(true)) }
    }
}

impl Budget {
    fn on_ends(
        &mut self,
        operator: Arithmetic,
        a: Option<BigRational>,
        b: Option<BigRational>,
    ) -> Outcome<Option<BigRational>> {
        a.zip(b).map(|(a, b)| self.on_rationals(operator, &a, &b)).transpose()
    }

    fn on_enclosures(&mut self, operator: Arithmetic, a: Enclosure, b: Enclosure) -> Outcome<Enclosure> {
        use Arithmetic::*;
        match operator {
            Add => Ok(Enclosure { low: self.on_ends(Add, a.low, b.low)?, high: self.on_ends(Add, a.high, b.high)? }),
            Subtract => self.on_enclosures(Add, a, b.negated()),
            Min => {
                let high = self.on_ends(Min, a.high.clone(), b.high.clone())?.or(a.high).or(b.high);
                Ok(Enclosure { low: self.on_ends(Min, a.low, b.low)?, high })
            }
            Max => self.on_enclosures(Min, a.negated(), b.negated()).map(Enclosure::negated),
            Multiply => {
                let (Some(a), Some(b)) = (a.signed(), b.signed()) else { return too_large() };
                let zero = [&a.2, &b.2].into_iter().flatten().find(|high| high.is_zero()).cloned();
                let high = self.on_ends(Multiply, a.2, b.2)?.or(zero);
                Ok(Enclosure::with_sign(a.0 != b.0, self.multiply(&a.1, &b.1)?, high))
            }
            Divide => {
                let Some((is_negative, low, high)) = b.signed() else { return too_large() };
                // A divisor that may be 0 may also make the quotient 0.
                let least = high.filter(|_| !low.is_zero()).map_or_else(BigRational::zero, |high| high.recip());
                self.on_enclosures(
                    Multiply,
                    a,
                    Enclosure::with_sign(is_negative, least, (!low.is_zero()).then(|| low.recip())),
                )
            }
            Quotient | Remainder | Power => too_large(),
        }
    }

    fn enclose_power(&mut self, base: Enclosure, exponent: &BigInt) -> Outcome<Enclosure> {
        if !exponent.is_positive() {
            return Ok(Enclosure::exactly(BigInt::from(1).into()));
        }
        let (Some(powers), Some((is_negative, low, high))) = (self.powers, base.signed()) else { return too_large() };
        self.spend(STEPS_PER_BIT * exponent.bits())?;
        let raised =
            |end: BigRational| if end.is_zero() { Some((end.clone(), Some(end))) } else { powers(&end, exponent) };
        let low = raised(low).map_or_else(BigRational::zero, |bounds| bounds.0);
        Ok(Enclosure::with_sign(is_negative && exponent.is_odd(), low, high.and_then(|high| raised(high)?.1)))
    }
}
