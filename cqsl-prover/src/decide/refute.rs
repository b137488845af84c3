//! Looks for a small state on which an obligation is false. Only the evaluator's word makes it a counterexample.

use super::solver::CachedSolver;
use crate::encode::{Candidate, Effort, Encoding, MOST_RANGE, Search, Shortcuts, Smallness, enclose};
use cqsl_kernel::rules::{Goal, Obligation};
use cqsl_runtime::evaluate::{Evaluator, mean_rises, settled};
use cqsl_runtime::tree::{Module, Type, VarId};
use cqsl_runtime::{EvaluationError, Value};
use cqsl_solver::{Outcome, Query, Valuation};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

/// From the most readable kind of assignment to any at all.
const SEARCHES: [(Option<i64>, Option<i64>, bool); 7] = [
    (Some(2), Some(2), true),
    (Some(5), Some(3), true),
    (Some(12), Some(6), true),
    (Some(40), Some(16), false),
    (None, Some(4), true),
    (None, None, true),
    (None, None, false),
];
/// How often the facts are refined in one search.
const MOST_ROUNDS: usize = 12;
/// Each query gets this fraction of the item's budget, and only so many may use it up.
const SHARE: u64 = 12;
const MOST_EXHAUSTED: usize = 4;
const EVALUATION_STEPS: u64 = 400_000;
/// The search ends once this many candidates had no value, or none that is sharp enough to tell.
const MOST_UNCLEAR: usize = 10;

/// The binary digits to which a huge power is evaluated.
const PRECISION: u16 = 256;
/// A bound with a longer denominator is rounded for the reader.
const READABLE_BITS: u64 = 128;

/// One that bounds the powers that are too long to write out.
pub fn evaluator(module: &Module) -> Evaluator<'_> {
    Evaluator::new(module).with_power_bounds(|base, exponent| enclose(base, exponent, PRECISION, MOST_RANGE))
}

/// A state on which an obligation is false.
#[derive(Clone, Debug)]
pub struct Refutation {
    /// Has every free variable of the obligation.
    pub stack: cqsl_runtime::Stack,
    pub heap: cqsl_runtime::Heap,
    /// With these, the evaluator finds the adversary's picks again.
    pub hints: cqsl_runtime::evaluate::Hints,
    /// Of an entailment: what the left side is at least, and the smaller value that the right side is at most. Among
    /// means, [`as_mean`](cqsl_runtime::evaluate::as_mean) reads them.
    pub sides: Option<(BigRational, BigRational)>,
}

pub fn refute(
    module: &Module,
    obligation: &Obligation,
    shortcuts: Shortcuts,
    most_steps: u64,
    solver: &CachedSolver<'_>,
) -> Option<Refutation> {
    let variables = free_variables(obligation)?;
    let (budget, mut exhausted) = (solver.budget / SHARE, 0);
    // All queries together may be this large.
    let (mut words_left, mut unclear_left) = (budget * 2, MOST_UNCLEAR);
    for effort in Effort::FOR_COUNTEREXAMPLES {
        let mut search =
            Search::new(Encoding::new(module, obligation, shortcuts, most_steps, budget * SHARE).ok()?, effort);
        for (numbers, sizes, simple_fractions) in SEARCHES {
            let (wishes, mut size) = (search.wishes(Smallness { numbers, sizes, simple_fractions }), None);
            for _ in 0..MOST_ROUNDS {
                let assertions = [search.assertions(), wishes.clone()].concat();
                if size.replace(assertions.len()) == Some(assertions.len()) {
                    break;
                }
                words_left = words_left.checked_sub(search.terms().size())?;
                let mut valuation = match solver.ask(Query { terms: search.terms(), assertions: &assertions, budget }) {
                    Outcome::Satisfiable(model) => Valuation::new(model),
                    Outcome::Unsatisfiable => break,
                    Outcome::OutOfBudget | Outcome::GaveUp(_) if exhausted < MOST_EXHAUSTED => {
                        exhausted += 1;
                        break;
                    }
                    _ => return None,
                };
                match confirm(module, obligation, search.candidate(&variables, &mut valuation)) {
                    Ok(refutation) => return Some(refutation),
                    Err(Rejection::Holds) => {}
                    Err(Rejection::Unclear) => unclear_left = unclear_left.checked_sub(1)?,
                }
                search.refine(&mut valuation);
            }
        }
        if !search.is_cut_off() {
            break;
        }
    }
    None
}

fn free_variables(obligation: &Obligation) -> Option<Vec<VarId>> {
    let (Goal::Entails(..) | Goal::Covers(..) | Goal::Holds(_)) = obligation.goal else { return None };
    let expressions = obligation.goal.expressions().into_iter().chain(&obligation.assumptions);
    let mut variables: Vec<VarId> = expressions.flat_map(|expr| expr.free.iter().copied()).collect();
    variables.sort_unstable();
    variables.dedup();
    Some(variables)
}

/// Why a candidate is no counterexample.
enum Rejection {
    Holds,
    Unclear,
}

impl From<EvaluationError> for Rejection {
    fn from(_: EvaluationError) -> Rejection {
        Rejection::Unclear
    }
}

fn confirm(
    module: &Module,
    obligation: &Obligation,
    Candidate { stack, heap, hints }: Candidate,
) -> Result<Refutation, Rejection> {
    let evaluator = evaluator(module).with_step_limit(EVALUATION_STEPS);
    let require = |condition: bool| if condition { Ok(()) } else { Err(Rejection::Holds) };
    for (variable, value) in stack.iter() {
        if let (Value::Real(real), Type::Prob) = (value, module.variable(variable).ty) {
            require(!real.is_negative() && real.numer() <= real.denom())?;
        }
    }
    for assumption in &obligation.assumptions {
        require(evaluator.value(assumption, &stack)? == Value::Bool(true))?;
    }
    let sides = match &obligation.goal {
        Goal::Holds(condition) => {
            require(evaluator.value(condition, &stack)? == Value::Bool(false))?;
            None
        }
        Goal::Entails(left, right) => {
            let left = evaluator.bounds(left, &stack, &heap, &hints)?;
            require(!left.upper.as_ref().is_some_and(Zero::is_zero))?;
            let right = evaluator.bounds(right, &stack, &heap, &hints)?;
            match right.upper {
                Some(upper) if exceeds(&left.lower, &upper) => {
                    let exact = [left.upper.as_ref() == Some(&left.lower), upper == right.lower];
                    Some(shortened(left.lower, upper, exact))
                }
                _ if left.upper.is_some_and(|upper| !exceeds(&upper, &right.lower)) => return Err(Rejection::Holds),
                _ => return Err(Rejection::Unclear),
            }
        }
        Goal::Covers(left, right) => {
            let evaluator = evaluator.among_means(true);
            let left = evaluator.bounds(left, &stack, &heap, &hints)?;
            require(!left.upper.as_ref().is_some_and(Zero::is_zero))?;
            let right = evaluator.bounds(right, &stack, &heap, &hints)?;
            match right.upper {
                Some(upper) if mean_rises(&left.lower, &upper) => Some((settled(&left.lower), settled(&upper))),
                _ if left.upper.is_some_and(|upper| !mean_rises(&upper, &right.lower)) => return Err(Rejection::Holds),
                _ => return Err(Rejection::Unclear),
            }
        }
        _ => return Err(Rejection::Unclear),
    };
    Ok(Refutation { stack, heap, hints, sides })
}

/// Rounds each side that is long and only a bound towards the other, to a decimal that still keeps them apart.
fn shortened(
    left: BigRational,
    right: BigRational,
    [left_is_exact, right_is_exact]: [bool; 2],
) -> (BigRational, BigRational) {
    let is_long = |side: &BigRational| side.denom().bits() > READABLE_BITS;
    let at_places = |places: u32| {
        let scale = BigInt::from(10).pow(places);
        let rounded = |side: &BigRational, is_exact: bool, divide: fn(&BigInt, &BigInt) -> BigInt| match is_exact
            || !is_long(side)
        {
            true => side.clone(),
            false => BigRational::new(divide(&(side.numer() * &scale), side.denom()), scale.clone()),
        };
        (rounded(&left, left_is_exact, Integer::div_floor), rounded(&right, right_is_exact, Integer::div_ceil))
    };
    [6, 12, 24, 48].into_iter().map(at_places).find(|(left, right)| exceeds(left, right)).unwrap_or((left, right))
}

/// `a > b`, without the recursion of `BigRational`'s own comparison.
fn exceeds(a: &BigRational, b: &BigRational) -> bool {
    a.numer() * b.denom() > b.numer() * a.denom()
}
