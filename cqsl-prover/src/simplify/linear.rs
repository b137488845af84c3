//! Sums of multiples of variables, which tell addresses apart without a solver.

use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, VarId};
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::collections::BTreeMap;

/// Larger expressions are taken not to be linear. They may be shared, and unfold exponentially.
const MOST_NODES: u32 = 64;

/// `constant + factor * variable + …`, with no factor 0.
#[derive(Default)]
pub struct Linear {
    pub constant: BigRational,
    pub factors: BTreeMap<VarId, BigRational>,
}

impl Linear {
    pub fn of(expr: &Expr) -> Option<Linear> {
        let mut sum = Linear::default();
        sum.add(expr, BigRational::one(), &mut { MOST_NODES })?;
        Some(sum)
    }

    /// `a - b`
    pub fn difference(a: &Expr, b: &Expr) -> Option<Linear> {
        let mut sum = Linear::of(a)?;
        sum.add(b, -BigRational::one(), &mut { MOST_NODES })?;
        Some(sum)
    }

    fn add(&mut self, expr: &Expr, scale: BigRational, nodes_left: &mut u32) -> Option<()> {
        *nodes_left = nodes_left.checked_sub(1)?;
        match &expr.kind {
            ExprKind::Number(value) => self.constant += value * scale,
            ExprKind::Variable(variable) => {
                let factor = self.factors.remove(variable).unwrap_or_default() + scale;
                self.factors.extend((!factor.is_zero()).then_some((*variable, factor)));
            }
            ExprKind::Negate(a) => self.add(a, -scale, nodes_left)?,
            ExprKind::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Subtract), a, b) => {
                self.add(a, scale.clone(), nodes_left)?;
                self.add(b, if *operator == Arithmetic::Add { scale } else { -scale }, nodes_left)?;
            }
            ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => match (&a.kind, &b.kind) {
                (ExprKind::Number(factor), _) => self.add(b, scale * factor, nodes_left)?,
                (_, ExprKind::Number(factor)) => self.add(a, scale * factor, nodes_left)?,
                _ => return None,
            },
            _ => return None,
        }
        Some(())
    }
}

/// `a - b`, if that is the same for all values of the variables.
pub fn distance(a: &Expr, b: &Expr) -> Option<BigRational> {
    Linear::difference(a, b).filter(|gap| gap.factors.is_empty()).map(|gap| gap.constant)
}
