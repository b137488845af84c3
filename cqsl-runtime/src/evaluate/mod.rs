//! The exact values of expressions and expectations on concrete states, and sound bounds where there are none.
//!
//! `plain` evaluates what does not depend on the heap. `measure` gives an interval for an expectation on one heap, and
//! `carve` for all parts of a heap at once, which `**` needs. Binders and wands range over infinitely many things:
//! `region` covers them with finitely many samples where it can, and an interval stays wide where it cannot. `mean`
//! covers a long range in the same way.
//!
//! Bounds rest on the expectation being well formed: no operand of a spatial expression is negative, and both sides
//! of a `-*`, a `star` and a recursive `pred` are at most 1.

mod budget;
mod carve;
mod ceiling;
mod cells;
mod classes;
mod collections;
mod cost;
mod enclosure;
mod error;
mod form;
mod greatest;
mod interval;
mod least;
mod lesser;
mod linear;
mod load;
mod mean;
mod measure;
mod memo;
mod moving;
mod number;
mod picks;
mod plain;
mod polynomial;
mod region;
mod run;
mod scope;
mod star;
mod sweep;
mod trend;
mod wand;

pub use classes::Class;
pub use cost::{as_mean, mean_rises, settled};
pub use enclosure::PowerBounds;
pub use error::EvaluationError;

use crate::semantics::state::{Heap, Stack, Value};
use crate::tree::print;
use crate::tree::{Expr, Module, Type};
use budget::Budget;
use cells::Cells;
use error::Outcome;
use interval::Interval;
use least::Pick;
use num_bigint::BigInt;
use num_rational::BigRational;
use plain::Plain;
use run::Run;
use scope::Scope;
use std::collections::BTreeMap;

const DEFAULT_STEP_LIMIT: u64 = 10_000_000;

/// An attempt that was cut short is repeated with the next effort.
const EFFORTS: [u64; 7] = [0, 1, 4, 32, 512, 8192, 65_536];

/// What is certain about the value of an expectation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bounds {
    /// 0 if nothing more is known.
    pub lower: BigRational,
    /// `None` if nothing is known.
    pub upper: Option<BigRational>,
}

/// Picks to try first. Each is checked, so a wrong one does no harm.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    /// By the [`Expr::id`] of a `sup`, an `inf` or a `new`. Where `inf`s in a row have equally many, those in the same
    /// position are tried together first.
    pub integers: BTreeMap<usize, Vec<BigInt>>,
    /// By the [`Expr::id`] of an `inf` whose variable is no `int`. In a row, they go with the integers of their position.
    pub values: BTreeMap<usize, Vec<Value>>,
    /// By the [`Expr::id`] of a `-*`: heaps to add.
    pub heaps: BTreeMap<usize, Vec<Heap>>,
}

impl Hints {
    fn integers_for(&self, node: &Expr) -> &[BigInt] {
        self.integers.get(&node.id()).map_or(&[], Vec::as_slice)
    }

    fn values_for(&self, node: &Expr) -> &[Value] {
        self.values.get(&node.id()).map_or(&[], Vec::as_slice)
    }

    fn heaps_for(&self, node: &Expr) -> &[Heap] {
        self.heaps.get(&node.id()).map_or(&[], Vec::as_slice)
    }
}

/// Evaluates the expressions of one module. It keeps nothing between calls, and costs nothing to make.
#[derive(Clone, Copy, Debug)]
pub struct Evaluator<'a> {
    module: &'a Module,
    step_limit: u64,
    powers: Option<PowerBounds>,
    among_means: bool,
}

/// The best of all attempts.
struct Findings<'a> {
    value: Interval,
    pick: Option<Pick>,
    gap: Option<(&'a Expr, &'static str)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Goal {
    /// Spend every step on the exact value.
    Exact,
    /// Start from the hints, and spend little on narrowing what they give.
    Bounds,
}

impl<'a> Evaluator<'a> {
    pub fn new(module: &'a Module) -> Self {
        Evaluator { module, step_limit: DEFAULT_STEP_LIMIT, powers: None, among_means: false }
    }

    /// Allows each call this many steps.
    #[must_use]
    pub fn with_step_limit(self, step_limit: u64) -> Self {
        Evaluator { step_limit, ..self }
    }

    /// Bounds a long power instead of writing it out. That serves [`Evaluator::bounds`] and comparisons.
    #[must_use]
    pub fn with_power_bounds(self, powers: PowerBounds) -> Self {
        Evaluator { powers: Some(powers), ..self }
    }

    /// If so, costs count, and [`as_mean`] reads a value. A lower value is a greater mean.
    #[must_use]
    pub fn among_means(self, among_means: bool) -> Self {
        Evaluator { among_means, ..self }
    }

    fn plain(&self, mut budget: Budget) -> Plain<'a> {
        (budget.powers, budget.among_means) = (self.powers, self.among_means);
        Plain::new(self.module, budget)
    }

    /// The value of an expression that is not spatial. One of type `real` gives a [`Value::Real`].
    pub fn value(&self, expression: &Expr, stack: &Stack) -> Result<Value, EvaluationError> {
        self.value_and_steps(expression, stack).map(|(value, _)| value)
    }

    /// [`Evaluator::value`], with the steps that it took.
    pub fn value_and_steps(&self, expression: &Expr, stack: &Stack) -> Result<(Value, u64), EvaluationError> {
        let (value, steps) = Budget::provide(self.step_limit, |budget| {
            let mut plain = self.plain(budget);
            Ok((plain.value(expression, stack)?, plain.budget.steps))
        })?;
        Ok(match (value, expression.ty) {
            (Value::Int(integer), Type::Real | Type::Prob) => (Value::Real(integer.into()), steps),
            (value, _) => (value, steps),
        })
    }

    /// The exact value of an expectation.
    pub fn expectation(&self, expression: &Expr, stack: &Stack, heap: &Heap) -> Result<BigRational, EvaluationError> {
        self.search(Goal::Exact, expression, (stack, heap), &Hints::default(), |Findings { value, gap, .. }| {
            if value.is_exact() {
                return Ok((*value.lower).clone());
            }
            let (node, reason) = gap.unwrap_or((expression, greatest::ENDLESS_INTEGERS));
            let (expression, line) = (print::shortened(self.module, node, 80), self.module.line(node.span));
            let file = self.module.file(node.span).map(String::from);
            Err(Box::new(EvaluationError::Undetermined { expression, file, line, reason }))
        })
    }

    /// Sound bounds on an expectation. They meet where the value is found without much search.
    pub fn bounds(
        &self,
        expression: &Expr,
        stack: &Stack,
        heap: &Heap,
        hints: &Hints,
    ) -> Result<Bounds, EvaluationError> {
        self.search(Goal::Bounds, expression, (stack, heap), hints, |Findings { value, .. }| {
            Ok(Bounds { lower: (*value.lower).clone(), upper: value.upper.as_deref().cloned() })
        })
    }

    /// The heap, without the cells of `heap`, that gave a `-*` its upper bound. None if no heap was found to add.
    pub fn worst_heap(
        &self,
        wand: &Expr,
        stack: &Stack,
        heap: &Heap,
        hints: &Hints,
    ) -> Result<Option<Heap>, EvaluationError> {
        self.search(Goal::Bounds, wand, (stack, heap), hints, |findings| match findings.pick {
            Some(Pick::Heap(cells)) => Ok(Some(cells.to_heap())),
            _ => Ok(None),
        })
    }

    /// The integer that gave an `inf`, or the address that gave a `new`, its upper bound. None for any other node.
    pub fn worst_integer(
        &self,
        node: &Expr,
        stack: &Stack,
        heap: &Heap,
        hints: &Hints,
    ) -> Result<Option<BigInt>, EvaluationError> {
        match self.worst_value(node, stack, heap, hints)? {
            Some(Value::Int(integer)) => Ok(Some(integer)),
            _ => Ok(None),
        }
    }

    /// [`Evaluator::worst_integer`], for a variable of any type.
    pub fn worst_value(
        &self,
        node: &Expr,
        stack: &Stack,
        heap: &Heap,
        hints: &Hints,
    ) -> Result<Option<Value>, EvaluationError> {
        self.search(Goal::Bounds, node, (stack, heap), hints, |findings| match findings.pick {
            Some(Pick::Value(value)) => Ok(Some(value)),
            _ => Ok(None),
        })
    }

    fn search<'e, T: Send>(
        &self,
        goal: Goal,
        expression: &'e Expr,
        (stack, heap): (&Stack, &Heap),
        hints: &'e Hints,
        report: impl Fn(Findings<'e>) -> Outcome<T> + Sync,
    ) -> Result<T, EvaluationError>
    where
        'a: 'e,
    {
        Budget::provide(self.step_limit, |budget| {
            let mut plain = self.plain(budget);
            if !expression.spatial && !expression.stepped {
                return report(Findings { value: plain.enclose(expression, stack)?.into(), pick: None, gap: None });
            }
            let heap = if expression.spatial { Cells::checked(heap)? } else { Cells::default() };
            report(narrow(plain, goal, expression, &Scope::new(stack), &heap, hints)?)
        })
    }
}

/// Attempts with growing effort, until one says that it is exact, or more effort is useless or unaffordable.
fn attempts<'a>(
    plain: Plain<'a>,
    goal: Goal,
    hints: &'a Hints,
    attempt: &mut dyn FnMut(&mut Run<'a>) -> Outcome<bool>,
) -> Outcome<()> {
    let first = if goal == Goal::Exact { 2 } else { 0 };
    let mut run = Run::new(plain, hints, EFFORTS[first]);
    let mut exact = attempt(&mut run)?;
    if goal == Goal::Bounds {
        run.plain.budget.economise();
    }
    for effort in &EFFORTS[first + 1..] {
        if exact || !run.cut_short {
            break;
        }
        run = Run::new(run.plain, hints, *effort);
        exact = match attempt(&mut run) {
            Err(error) if run.plain.budget.is_final(&error) => break,
            outcome => outcome?,
        };
    }
    Ok(())
}

fn narrow<'a>(
    plain: Plain<'a>,
    goal: Goal,
    node: &'a Expr,
    scope: &Scope,
    heap: &Cells,
    hints: &'a Hints,
) -> Outcome<Findings<'a>> {
    let mut best = Findings { value: Interval::up_to(None), pick: None, gap: None };
    attempts(plain, goal, hints, &mut |run| {
        let (value, pick) = run.least(node, scope, heap)?;
        if number::compare(&value.lower, &best.value.lower).is_gt() {
            best.value.lower = value.lower;
        }
        if value
            .upper
            .as_ref()
            .is_some_and(|new| best.value.upper.as_ref().is_none_or(|old| number::compare(new, old).is_lt()))
        {
            (best.value.upper, best.pick) = (value.upper, pick);
        } else if best.pick.is_none() {
            best.pick = pick;
        }
        best.gap = run.gap;
        Ok(best.value.is_exact())
    })?;
    Ok(best)
}
