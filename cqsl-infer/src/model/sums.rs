//! Sums as multiples of their terms.

use super::terms::{arithmetic, compare, constant, divide, equal, is, multiply, rational, same, subtract, whole};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Type};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

/// A sum as multiples of its other terms, and a constant.
#[derive(Default)]
pub struct Sum {
    pub terms: Vec<(Expr, BigRational)>,
    pub constant: BigRational,
}

impl Sum {
    pub fn of(expr: &Expr) -> Sum {
        let mut sum = Sum::default();
        sum.add(expr, BigRational::one());
        sum
    }

    pub fn add(&mut self, expr: &Expr, factor: BigRational) {
        let is_sum =
            |part: &Expr| matches!(part.kind, ExprKind::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, ..));
        match &expr.kind {
            ExprKind::Number(value) => return self.constant += value * factor,
            ExprKind::Negate(a) => return self.add(a, -factor),
            ExprKind::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Subtract), a, b) => {
                self.add(a, factor.clone());
                return self.add(b, if *operator == Arithmetic::Add { factor } else { -factor });
            }
            ExprKind::Arithmetic(Arithmetic::Multiply, a, b) if !is_sum(b) => {
                if let ExprKind::Number(value) = &a.kind {
                    return self.add(b, factor * value);
                }
            }
            _ => {}
        }
        match self.terms.iter().position(|term| same(&term.0, expr)) {
            Some(known) => self.terms[known].1 += factor,
            None => self.terms.push((expr.clone(), factor)),
        }
        self.terms.retain(|term| !term.1.is_zero());
    }

    /// The parts with a plus sign, and those with a minus sign. Each has its constant last.
    fn signed(&self) -> [Vec<Expr>; 2] {
        [true, false].map(|plus| {
            let (one, is_wanted) = (whole(1), |factor: &BigRational| !factor.is_zero() && factor.is_positive() == plus);
            let parts = self.terms.iter().map(|(term, factor)| (term, factor)).chain([(&one, &self.constant)]);
            parts
                .filter(|part| is_wanted(part.1))
                .map(|(term, factor)| multiply(&rational(factor.abs()), term))
                .collect()
        })
    }

    pub fn to_expr(&self) -> Expr {
        let [mut plus, minus] = self.signed();
        let last = plus.pop_if(|last| self.terms.iter().any(|term| term.1.is_positive()) && constant(last).is_some());
        let signed = plus.iter().map(|part| (Arithmetic::Add, part));
        let signed = signed.chain(minus.iter().map(|part| (Arithmetic::Subtract, part)));
        signed.chain(last.iter().map(|part| (Arithmetic::Add, part))).fold(whole(0), |sum, (sign, part)| {
            if is(&sum, 0) && sign == Arithmetic::Subtract && constant(part).is_none() {
                return Expr::new(ExprKind::Negate(part.clone()), part.ty, part.span);
            }
            arithmetic(&sum, sign, part)
        })
    }

    /// `self comparison 0`, with no minus sign on either side.
    pub fn against_zero(&self, comparison: Comparison) -> Expr {
        let total = |parts: Vec<Expr>| parts.iter().fold(whole(0), |sum, part| arithmetic(&sum, Arithmetic::Add, part));
        let [plus, minus] = self.signed().map(total);
        let turned = match comparison {
            Comparison::GreaterOrEqual => Comparison::LessOrEqual,
            Comparison::Greater => Comparison::Less,
            other => other,
        };
        let is_plain = constant(&minus).is_some() || turned == comparison && constant(&plus).is_none();
        if is_plain { compare(&plus, comparison, &minus) } else { compare(&minus, turned, &plus) }
    }
}

/// A sum with its like terms gathered. Anything else stays.
pub(super) fn tidy(expr: &Expr) -> Expr {
    match &expr.kind {
        ExprKind::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, ..) if !expr.spatial && expr.ty != Type::Set => {
            Sum::of(expr).to_expr()
        }
        ExprKind::Arithmetic(Arithmetic::Divide, a, b) => divide(a, b),
        _ => expr.clone(),
    }
}

/// `sum == 0`, solved for its last term if that stands once.
pub fn equation(sum: &Sum) -> Expr {
    match sum.terms.last() {
        Some((last, factor)) if factor.is_one() => equal(last, &subtract(last, &sum.to_expr())),
        _ => sum.against_zero(Comparison::Equal),
    }
}

/// The sum of these multiples.
pub fn combination<'e>(terms: impl IntoIterator<Item = (&'e Expr, BigRational)>) -> Expr {
    let mut sum = Sum::default();
    terms.into_iter().for_each(|(term, factor)| sum.add(term, factor));
    sum.to_expr()
}

/// With products of sums multiplied out, so that equal terms cancel.
pub fn expanded(expr: &Expr) -> Expr {
    fn terms(expr: &Expr) -> Vec<(Expr, BigRational)> {
        let sum = Sum::of(expr);
        let each = sum.terms.into_iter().flat_map(|(term, factor)| {
            let parts = match &term.kind {
                ExprKind::Arithmetic(Arithmetic::Multiply, a, b) if a.ty == Type::Int => {
                    terms(a).into_iter().map(|(a, by)| (multiply(&a, b), by)).collect()
                }
                ExprKind::Arithmetic(Arithmetic::Divide, a, b) if a.ty == Type::Int => {
                    terms(a).into_iter().map(|(a, by)| (divide(&a, b), by)).collect()
                }
                _ => vec![(term.clone(), BigRational::one())],
            };
            parts.into_iter().map(move |(part, by)| (part, by * &factor))
        });
        each.chain((!sum.constant.is_zero()).then(|| (whole(1), sum.constant))).collect()
    }
    let terms = terms(expr);
    combination(terms.iter().map(|(term, factor)| (term, factor.clone())))
}
