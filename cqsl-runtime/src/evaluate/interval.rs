//! What is known of a value that is not negative.

use super::budget::Budget;
use super::enclosure::Enclosure;
use super::error::Outcome;
use crate::tree::Arithmetic;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::rc::Rc;

pub(super) type Number = Rc<BigRational>;

#[derive(Clone)]
pub(super) struct Interval {
    pub lower: Number,
    /// `None` if no bound is known.
    pub upper: Option<Number>,
}

pub(super) fn same(a: &Number, b: &Number) -> bool {
    Rc::ptr_eq(a, b) || (a.numer() == b.numer() && a.denom() == b.denom())
}

impl From<Enclosure> for Interval {
    fn from(Enclosure { low, high }: Enclosure) -> Interval {
        let low = low.filter(|low| !low.is_negative() || high.as_ref().is_some_and(Signed::is_negative));
        Interval { lower: Rc::new(low.unwrap_or_else(BigRational::zero)), upper: high.map(Rc::new) }
    }
}

impl Interval {
    pub fn exactly(value: BigRational) -> Interval {
        let lower = Rc::new(value);
        Interval { upper: Some(lower.clone()), lower }
    }

    pub fn indicator(holds: bool) -> Interval {
        Interval::exactly(if holds { BigRational::one() } else { BigRational::zero() })
    }

    pub fn up_to(upper: Option<Number>) -> Interval {
        Interval { lower: Rc::new(BigRational::zero()), upper }
    }

    pub fn is_exact(&self) -> bool {
        self.upper.as_ref().is_some_and(|upper| same(&self.lower, upper))
    }

    /// 1 if the value is above 0, and else 0.
    pub fn positive(&self) -> Interval {
        Interval { lower: Interval::indicator(!self.lower.is_zero()).lower, ..Interval::indicator(!self.is_zero()) }
    }

    /// 1 if the value is 0, and else 0.
    pub fn vanishes(&self) -> Interval {
        Interval { lower: Interval::indicator(self.is_zero()).lower, ..Interval::indicator(self.lower.is_zero()) }
    }

    pub fn is_zero(&self) -> bool {
        self.upper.as_ref().is_some_and(|upper| upper.is_zero())
    }
}

impl Budget {
    fn on_numbers(&mut self, operator: Arithmetic, a: &Number, b: &Number) -> Outcome<Number> {
        Ok(match operator {
            Arithmetic::Min | Arithmetic::Max => {
                if self.compare(a, b)?.is_le() == (operator == Arithmetic::Min) { a } else { b }.clone()
            }
            Arithmetic::Multiply if a.is_one() => b.clone(),
            Arithmetic::Multiply if b.is_one() => a.clone(),
            _ => self.spend(8).and_then(|()| self.on_rationals(operator, a, b)).map(Rc::new)?,
        })
    }

    /// `+`, `*`, `min` or `max`, which all grow with their operands.
    pub fn combine(&mut self, operator: Arithmetic, a: &Interval, b: &Interval) -> Outcome<Interval> {
        let lower = self.on_numbers(operator, &a.lower, &b.lower)?;
        let upper = match (&a.upper, &b.upper) {
            _ if a.is_exact() && b.is_exact() => Some(lower.clone()),
            (Some(a), Some(b)) => Some(self.on_numbers(operator, a, b)?),
            (Some(known), None) | (None, Some(known)) => {
                let decides = operator == Arithmetic::Min || (operator == Arithmetic::Multiply && known.is_zero());
                decides.then(|| known.clone())
            }
            (None, None) => None,
        };
        Ok(Interval { lower, upper })
    }

    /// `min(1, above / below)`, wherever `below` is above 0. `below` is at most 1, and not known to be 0.
    pub fn capped_ratio(&mut self, above: &Interval, below: &Interval) -> Outcome<Interval> {
        let one = Rc::new(BigRational::one());
        let mut capped = |above: &Number, below: &Number| {
            let ratio = if below.is_one() { above.clone() } else { self.on_numbers(Arithmetic::Divide, above, below)? };
            self.on_numbers(Arithmetic::Min, &ratio, &one)
        };
        let greatest = below.upper.as_ref().filter(|upper| upper.numer() < upper.denom()).unwrap_or(&one);
        let lower = capped(&above.lower, greatest)?;
        let upper = above.upper.as_ref().filter(|_| !below.lower.is_zero()).map(|upper| capped(upper, &below.lower));
        Ok(Interval { lower, upper: upper.transpose()? })
    }

    /// Whether one upper bound is tighter than another.
    pub fn is_tighter(&mut self, a: &Option<Number>, b: &Option<Number>) -> Outcome<bool> {
        match (a, b) {
            (Some(a), Some(b)) => Ok(self.compare(a, b)?.is_lt()),
            _ => Ok(a.is_some()),
        }
    }
}
