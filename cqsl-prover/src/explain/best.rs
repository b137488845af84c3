//! The best constant for a bound that promises too much.

use super::probe::Probe;
use crate::decide::Refutation;
use crate::decide::Verdict;
use crate::decide::{self, Options};
use cqsl_kernel::rules::{Debts, Duty, Goal, Obligation, build};
use cqsl_runtime::evaluate::as_mean;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Module, Type};
use num_rational::BigRational;
use num_traits::{Signed, Zero};

const MOST_ROUNDS: usize = 6;

/// The help that names it. `failed` are all the obligations that are not proved.
pub fn better_bound(
    debts: &Debts,
    obligation: &Obligation,
    refutation: &Refutation,
    failed: &[&Obligation],
    options: &Options,
) -> Option<String> {
    let search = if matches!(obligation.goal, Goal::Covers(..)) { least_constant } else { best_constant };
    let (written, best) = search(&debts.module, obligation, refutation, options)?;
    if super::lost_facts::find(&debts.module, obligation, Some(refutation)).is_some() {
        return None;
    }
    let bears = |other: &&&Obligation| other.item == obligation.item || obligation.duty == Duty::TheoremRequires;
    let is_alone = debts.errors.is_empty() && failed.iter().filter(bears).count() == 1;
    let proviso = if is_alone { "" } else { "apart from the other errors, " };
    Some(format!("{proviso}the best constant that these annotations prove here is {best}, not {written}"))
}

/// The constant factor as written, and the greatest one above 0 with which the obligation is proved.
///
/// The left side is linear in the factor, so each counterexample rules out all above the next one tried.
fn best_constant(
    module: &Module,
    obligation: &Obligation,
    refutation: &Refutation,
    options: &Options,
) -> Option<(BigRational, BigRational)> {
    let (Goal::Entails(left, right), Duty::Program | Duty::Thread | Duty::FrameBody | Duty::TheoremRequires) =
        (&obligation.goal, obligation.duty)
    else {
        return None;
    };
    let factor = replace_factor(left, &BigRational::zero())?.0;
    let written = Probe::new(module, &refutation.hints).number(factor, &refutation.stack)?;
    let (mut constant, mut sides) = (written.clone(), refutation.sides.clone());
    for _ in 0..MOST_ROUNDS {
        let (claimed, given) = sides.filter(|(claimed, given)| claimed.is_positive() && given.is_positive())?;
        constant = constant * given / claimed;
        let goal = Goal::Entails(replace_factor(left, &constant)?.1, right.clone());
        sides = match decide::decide(module, &Obligation { goal, ..obligation.clone() }, options)
            .proof
            .err()
            .unwrap_or(Verdict::Proved)
        {
            Verdict::Proved => return Some((written, constant)),
            Verdict::Refuted(next) => next.sides,
            _ => return None,
        };
    }
    None
}

/// As [`best_constant`], for the least factor of a mean.
fn least_constant(
    module: &Module,
    obligation: &Obligation,
    refutation: &Refutation,
    options: &Options,
) -> Option<(BigRational, BigRational)> {
    let (Goal::Covers(left, right), Duty::Program | Duty::Thread | Duty::FrameBody) =
        (&obligation.goal, obligation.duty)
    else {
        return None;
    };
    let (holds, Some(mean)) = left.split_mean() else { return None };
    // A program that calls itself has its bound on the right side too.
    module.program(obligation.item).filter(|program| !program.recursive)?;
    let (scaled, divisor) = match &mean.kind {
        ExprKind::Arithmetic(Arithmetic::Divide, scaled, divisor) if !mean.free.is_empty() => (scaled, Some(divisor)),
        _ => (mean, None),
    };
    let factor = replace_factor(scaled, &BigRational::zero())?.0;
    let written = Probe::new(module, &refutation.hints).number(factor, &refutation.stack)?;
    let (mut constant, mut sides) = (written.clone(), refutation.sides.clone());
    for _ in 0..MOST_ROUNDS {
        let (claimed, given) = sides?;
        let (claimed, given) = (as_mean(&claimed).finite()?.clone(), as_mean(&given).finite()?.clone());
        constant = match claimed.is_positive() {
            _ if mean.free.is_empty() => given,
            true => constant * given / claimed,
            false => return None,
        };
        let scaled = replace_factor(scaled, &constant)?.1;
        let mean = divisor.map_or(scaled.clone(), |divisor| build::arithmetic(&scaled, Arithmetic::Divide, divisor));
        let goal = Goal::Covers(holds.with_mean(&mean), right.clone());
        sides = match decide::decide(module, &Obligation { goal, ..obligation.clone() }, options).proof {
            Ok(_) => return Some((written, constant)),
            Err(Verdict::Refuted(next)) => next.sides,
            Err(_) => return None,
        };
    }
    None
}

/// The first constant factor of a product, and the product with `value` in its place.
fn replace_factor<'a>(expr: &'a Expr, value: &BigRational) -> Option<(&'a Expr, Expr)> {
    let rebuilt = |kind| Expr::new(kind, Type::Real, expr.span);
    if !expr.spatial && expr.free.is_empty() {
        return Some((expr, rebuilt(ExprKind::Number(value.clone()))));
    }
    let (a, b, join): (_, _, fn(Expr, Expr) -> ExprKind) = match &expr.kind {
        ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => {
            (a, b, |a, b| ExprKind::Arithmetic(Arithmetic::Multiply, a, b))
        }
        ExprKind::Separate(a, b) => (a, b, ExprKind::Separate),
        _ => return None,
    };
    match replace_factor(a, value) {
        Some((factor, a)) => Some((factor, rebuilt(join(a, b.clone())))),
        None => replace_factor(b, value).map(|(factor, b)| (factor, rebuilt(join(a.clone(), b)))),
    }
}
