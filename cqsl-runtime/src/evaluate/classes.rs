//! Which draws give a mean its value.

use super::budget::Budget;
use super::cells::Cells;
use super::error::Outcome;
use super::linear::Linear;
use super::plain::Plain;
use super::run::Run;
use super::scope::Scope;
use super::{Bounds, EvaluationError, Evaluator, Hints, attempts};
use crate::semantics::state::{Heap, Stack};
use crate::tree::{Expr, ExprKind, Step};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

/// Values of a draw that the body of a mean treats alike, or that were too many to tell apart.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Class {
    /// One of them. They need not be adjacent.
    pub representative: BigInt,
    /// How many they are.
    pub size: BigInt,
    /// On the mean of the body over them.
    pub bounds: Bounds,
}

impl Evaluator<'_> {
    /// Divides the range of a [`Step::Uniform`]. There are no classes for an empty range, or for any other node.
    pub fn classes(
        &self,
        mean: &Expr,
        stack: &Stack,
        heap: &Heap,
        hints: &Hints,
    ) -> Result<Vec<Class>, EvaluationError> {
        let ExprKind::Step(Step::Uniform { target, range, then }) = &mean.kind else { return Ok(Vec::new()) };
        Budget::provide(self.step_limit, |budget| {
            let (mut plain, scope, heap) = (Plain::new(self.module, budget), Scope::new(stack), Cells::checked(heap)?);
            let (first, last) = plain.ends(range, stack)?;
            let count = (last - &first + 1_u8).max(BigInt::zero());
            let mut best = Vec::new();
            attempts(plain, super::Goal::Bounds, hints, &mut |run: &mut Run| -> Outcome<bool> {
                let mut classes = Vec::new();
                for group in
                    run.groups((*target, then, &scope), Linear::constant(first.clone()), count.clone(), &heap)?
                {
                    let (size, total) = (group.size.at_samples(), run.levelled(&group.total)?);
                    let bounds = Bounds { lower: &*total.lower / &size, upper: total.upper.map(|sum| &*sum / &size) };
                    classes.push(Class { representative: group.member, size: size.to_integer(), bounds });
                }
                if best.is_empty()
                    || upper_total(&classes).is_some_and(|new| upper_total(&best).is_none_or(|old| new <= old))
                {
                    best = classes;
                }
                Ok(best.iter().all(|class| class.bounds.upper.as_ref() == Some(&class.bounds.lower)))
            })?;
            Ok(best)
        })
    }
}

fn upper_total(classes: &[Class]) -> Option<BigRational> {
    classes.iter().map(|class| class.bounds.upper.as_ref().map(|upper| upper * &class.size)).sum()
}
