//! A sum as a list of terms, so that like ones can be collected.

use super::fold::{arithmetic, is, node, whole};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Module, print};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

/// Each part with its factor, none of which is 0, and then a constant. The expressions must be small enough to print.
#[derive(Clone)]
pub struct Terms<'m> {
    module: &'m Module,
    parts: Vec<(Expr, BigRational)>,
    constant: BigRational,
}

impl<'m> Terms<'m> {
    pub fn of(module: &'m Module, sum: &Expr) -> Self {
        let mut terms = Terms { module, parts: Vec::new(), constant: BigRational::zero() };
        terms.add(sum, BigRational::one());
        terms
    }

    /// Adds `factor * sum`.
    pub fn add(&mut self, sum: &Expr, factor: BigRational) {
        match &sum.kind {
            ExprKind::Number(number) => return self.constant += factor * number,
            ExprKind::Arithmetic(operator, a, b) => match (operator, &a.kind, &b.kind) {
                (Arithmetic::Add | Arithmetic::Subtract, ..) => {
                    self.add(a, factor.clone());
                    return self.add(b, if *operator == Arithmetic::Add { factor } else { -factor });
                }
                (Arithmetic::Multiply, ExprKind::Number(number), _) => return self.add(b, factor * number),
                (Arithmetic::Divide, ..) if is(a, 0) => return,
                _ => {}
            },
            _ => {}
        }
        match self.position(sum) {
            Some(known) => self.parts[known].1 += factor,
            None => self.parts.push((sum.clone(), factor)),
        }
        self.parts.retain(|part| !part.1.is_zero());
    }

    fn position(&self, wanted: &Expr) -> Option<usize> {
        let text = print::expression(self.module, wanted);
        self.parts.iter().position(|(part, _)| part.free == wanted.free && print::expression(self.module, part) == text)
    }

    /// Takes the terms that both have out of both, and returns their sum.
    pub fn take_common(&mut self, other: &mut Self) -> Expr {
        let mut common = self.clone();
        common.parts.retain(|(part, factor)| other.position(part).is_some_and(|at| other.parts[at].1 == *factor));
        if other.constant != common.constant {
            common.constant.set_zero();
        }
        let common = common.sum();
        [self, other].into_iter().for_each(|terms| terms.add(&common, -BigRational::one()));
        common
    }

    pub fn sum(&self) -> Expr {
        let constant = (!self.constant.is_zero()).then(|| (whole(1), self.constant.clone()));
        let (added, taken): (Vec<_>, Vec<_>) = self.parts.iter().chain(&constant).partition(|it| it.1.is_positive());
        added.into_iter().chain(taken).fold(whole(0), |sum, (part, factor)| {
            let term = arithmetic(&node(ExprKind::Number(factor.abs())), Arithmetic::Multiply, part);
            arithmetic(&sum, if factor.is_positive() { Arithmetic::Add } else { Arithmetic::Subtract }, &term)
        })
    }
}
