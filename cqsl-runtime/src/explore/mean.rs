//! The expected final value of a number, and the variables in it that may be counters.

use super::decimal;
use crate::tree::{Arithmetic, Expr, ExprKind, Type, VarId};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::{fmt, ops::RangeInclusive};

/// An expected value: see [`Explorer::mean`](crate::Explorer::mean). `Display` shows a fraction, or `inf`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mean {
    /// This number.
    Finite(BigRational),
    /// Fair schedulers can raise it above every number. As a bound, it says nothing.
    Infinite,
}

/// A mean or a bound on one, of a number that may be negative.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Extended {
    MinusInfinite,
    Finite(BigRational),
    Infinite,
}

/// The least and the greatest.
pub(super) type Means = [RangeInclusive<Extended>; 2];

/// Why a program has no mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoMean {
    /// It can abort.
    MayAbort,
    /// It can run for ever under a fair scheduler.
    MayGetStuck,
    /// Fair schedulers can make both what is added to the number and what is taken from it infinite on average, and a
    /// limit was hit before it was clear whether those cancel.
    MayCancel,
}

impl Mean {
    /// The number, unless it is infinite.
    pub fn finite(&self) -> Option<&BigRational> {
        if let Mean::Finite(value) = self { Some(value) } else { None }
    }

    #[doc(hidden)]
    pub fn for_people(&self) -> String {
        self.finite().map_or("inf".into(), decimal::value)
    }
}

impl Extended {
    pub fn to_mean(&self) -> Option<Mean> {
        match self {
            Extended::MinusInfinite => None,
            Extended::Finite(value) => Some(Mean::Finite(value.clone())),
            Extended::Infinite => Some(Mean::Infinite),
        }
    }

    pub fn negated(&self) -> Extended {
        match self {
            Extended::MinusInfinite => Extended::Infinite,
            Extended::Finite(value) => Extended::Finite(-value),
            Extended::Infinite => Extended::MinusInfinite,
        }
    }

    /// `None` for two equal infinities.
    pub fn minus(&self, other: &Extended) -> Option<Extended> {
        match (self, other) {
            (Extended::Finite(left), Extended::Finite(right)) => Some(Extended::Finite(difference(left, right))),
            (Extended::Finite(_), infinite) => Some(infinite.negated()),
            (infinite, _) => (infinite != other).then(|| infinite.clone()),
        }
    }
}

impl From<Mean> for Extended {
    fn from(mean: Mean) -> Extended {
        if let Mean::Finite(value) = mean { Extended::Finite(value) } else { Extended::Infinite }
    }
}

/// `left - right`, which is slow in the library where numbers are long.
pub(super) fn difference(left: &BigRational, right: &BigRational) -> BigRational {
    let above = left.numer() * right.denom() - right.numer() * left.denom();
    let below = left.denom() * right.denom();
    if left.is_integer() || right.is_integer() {
        return BigRational::new_raw(above, below);
    }
    let common = BigInt::from(super::solve::gcd(above.magnitude(), below.magnitude()));
    BigRational::new_raw(above / &common, below / common)
}

/// `max(0, number)`
pub(crate) fn at_least_zero(number: &Expr) -> Expr {
    let zero = Expr::new(ExprKind::Number(Zero::zero()), Type::Int, number.span);
    Expr::new(ExprKind::Arithmetic(Arithmetic::Max, zero, number.clone()), number.ty, number.span)
}

/// By how much an expression rises when a variable rises by 1, if its form shows that to be a constant.
pub(crate) fn rate(expression: &Expr, variable: VarId) -> Option<BigRational> {
    let (mut rate, mut terms) = (BigRational::zero(), vec![(expression, BigRational::one())]);
    while let Some((term, factor)) = terms.pop() {
        match &term.kind {
            _ if !term.free.contains(&variable) => {}
            ExprKind::Variable(_) => rate += factor,
            ExprKind::Negate(operand) => terms.push((operand, -factor)),
            ExprKind::Arithmetic(operator, a, b) => match (operator, &a.kind, &b.kind) {
                (Arithmetic::Add, ..) => terms.extend([(a, factor.clone()), (b, factor)]),
                (Arithmetic::Subtract, ..) => terms.extend([(b, -&factor), (a, factor)]),
                (Arithmetic::Multiply, ExprKind::Number(number), _) => terms.push((b, factor * number)),
                (Arithmetic::Multiply, _, ExprKind::Number(number)) => terms.push((a, factor * number)),
                (Arithmetic::Divide, _, ExprKind::Number(number)) if !number.is_zero() => {
                    terms.push((a, factor / number))
                }
                _ => return None,
            },
            _ => return None,
        }
    }
    Some(rate)
}

impl fmt::Display for Mean {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.finite().map_or("inf".into(), BigRational::to_string))
    }
}

impl fmt::Display for NoMean {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            NoMean::MayAbort => "the program can abort",
            NoMean::MayGetStuck => "the program can get stuck",
            NoMean::MayCancel => "both its gains and its losses can be infinite on average",
        })
    }
}
