//! The expected final value of a number, and the variables in it that may be counters.

use super::decimal;
use crate::tree::{Arithmetic, Expr, ExprKind, Type, VarId};
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::fmt;

/// An expected value that is not negative: see [`Explorer::mean`](crate::Explorer::mean). `Display` shows a fraction, or `inf`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mean {
    /// This number.
    Finite(BigRational),
    /// Fair schedulers can raise it above every number. As a bound, it says nothing.
    Infinite,
}

/// Why a program has no mean: some runs have no final state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoMean {
    /// It can abort.
    MayAbort,
    /// It can run for ever under a fair scheduler.
    MayGetStuck,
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
        })
    }
}
