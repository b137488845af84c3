//! Guesses the factor for a callee's mean: how fast the mean of what follows the call grows with it.

use cqsl_kernel::rules::build::{self, arithmetic, choose, max, substitute};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Module, SpanId, Step, Type, VarId, print};
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

/// What varies. A cell is known by how its address is written.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Along {
    Variable(VarId),
    Cell(String),
}

/// Each expression is kept, so that its id stays its own.
#[derive(Default)]
pub struct Slopes(FxHashMap<(usize, Along), (Expr, Expr)>);

impl Slopes {
    /// The steepest ratio between the growth of `then` and that of `value`, along one of the `unknown` variables.
    pub fn scale(&mut self, module: &Module, then: &Expr, value: &Expr, unknown: &[VarId]) -> Option<Expr> {
        let ratios = unknown.iter().filter_map(|&variable| {
            let along = Along::Variable(variable);
            let (rise, run) = (self.of_mean(module, then, &along), derivative(value, &along));
            let ratio = (!is(&run, 0)).then(|| combined(&rise, Arithmetic::Divide, &run))?;
            Some(unknown.iter().fold(ratio, |ratio, &variable| without(&ratio, variable)))
        });
        ratios.reduce(|a, b| combined(&a, Arithmetic::Max, &b))
    }

    fn of_mean(&mut self, module: &Module, expr: &Expr, along: &Along) -> Expr {
        let may_vary = match along {
            Along::Variable(variable) => expr.free.contains(variable),
            Along::Cell(_) => expr.spatial,
        };
        if !expr.stepped || !may_vary {
            return build::number(0, expr.span);
        }
        let key = (expr.id(), along.clone());
        if let Some(known) = self.0.get(&key) {
            return known.1.clone();
        }
        let mut slope = |part: &Expr| self.of_mean(module, part, along);
        let found = match &expr.kind {
            ExprKind::Arithmetic(Arithmetic::Multiply, a, b) | ExprKind::Separate(a, b) => {
                combined(&slope(a), Arithmetic::Add, &slope(b))
            }
            ExprKind::Arithmetic(_, a, b) => combined(&slope(a), Arithmetic::Max, &slope(b)),
            ExprKind::Wand(lent, then) => combined(&slope(then), Arithmetic::Subtract, &slope(lent)),
            ExprKind::If(_, yes, no) if !no.stepped => slope(yes),
            ExprKind::If(condition, yes, no) | ExprKind::Step(Step::Branch { condition, yes, no, .. }) => {
                by_cases(condition, &slope(yes), &slope(no))
            }
            ExprKind::Inf(bound, body) | ExprKind::Sup(bound, body) => without(&slope(body), *bound),
            ExprKind::Step(step) => self.of_step(module, step, along, expr.span),
            _ => build::number(0, expr.span),
        };
        self.0.insert(key, (expr.clone(), found.clone()));
        found
    }

    fn of_step(&mut self, module: &Module, step: &Step, along: &Along, span: SpanId) -> Expr {
        use Arithmetic::{Add, Multiply, Subtract};
        let (zero, cell) = (build::number(0, span), |address| Along::Cell(print::expression(module, address)));
        let mut slope = |part: &Expr, along: &Along| self.of_mean(module, part, along);
        match step {
            Step::Cost(mean) => derivative(mean, along),
            Step::Substitute { bindings, then } => chained(bindings, along, &mut |along| slope(then, along), span),
            Step::Choice { probability, left, right, .. } => {
                let (left, right) = (slope(left, along), slope(right, along));
                combined(&right, Add, &combined(probability, Multiply, &combined(&left, Subtract, &right)))
            }
            Step::Read { target, address, then } => {
                let through =
                    if *along == cell(address) { slope(then, &Along::Variable(*target)) } else { zero.clone() };
                let beside = if *along == Along::Variable(*target) { zero } else { slope(then, along) };
                without(&combined(&through, Add, &beside), *target)
            }
            Step::Write { address, value, then } => {
                let through = combined(&slope(then, &cell(address)), Multiply, &derivative(value, along));
                if *along == cell(address) { zero } else { combined(&through, Add, &slope(then, along)) }
            }
            Step::Uniform { target, range, then } => {
                let ends =
                    combined(&range.start, Add, &combined(&build::end_of(range), Subtract, &build::number(1, span)));
                let middle = combined(&ends, Arithmetic::Divide, &build::number(2, span));
                replaced(&slope(then, along), *target, &middle)
            }
            Step::New { target, then, .. } => without(&slope(then, along), *target),
            Step::Free { then, .. } | Step::IfOwned { then, .. } | Step::OnEmptyHeap(then) => slope(then, along),
            Step::Branch { .. } | Step::Positive(_) | Step::Vanishes(_) => zero,
        }
    }
}

/// The chain rule, for a substitution into something whose slopes `inner` gives.
fn chained(bindings: &[(VarId, Expr)], along: &Along, inner: &mut dyn FnMut(&Along) -> Expr, span: SpanId) -> Expr {
    let is_bound = bindings.iter().any(|binding| *along == Along::Variable(binding.0));
    let direct = if is_bound { build::number(0, span) } else { substitute(&inner(along), bindings, span) };
    bindings.iter().fold(direct, |sum, (variable, value)| match derivative(value, along) {
        none if is(&none, 0) => sum,
        rate => {
            let slope = substitute(&inner(&Along::Variable(*variable)), bindings, span);
            combined(&sum, Arithmetic::Add, &combined(&slope, Arithmetic::Multiply, &rate))
        }
    })
}

/// Of a number, or of a Boolean as 0 or 1. Where there is no one slope, it is that of a line above the graph.
fn derivative(expr: &Expr, along: &Along) -> Expr {
    use Arithmetic::*;
    let (number, of) = (|value| build::number(value, expr.span), |part: &Expr| derivative(part, along));
    match &expr.kind {
        _ if !matches!(along, Along::Variable(variable) if expr.free.contains(variable)) => number(0),
        ExprKind::Variable(_) => number(1),
        ExprKind::Iverson(a) => of(a),
        ExprKind::Negate(a) | ExprKind::Not(a) => combined(&number(0), Subtract, &of(a)),
        ExprKind::Arithmetic(operator @ (Add | Subtract), a, b) => combined(&of(a), *operator, &of(b)),
        ExprKind::Arithmetic(Multiply, a, b) => {
            combined(&combined(&of(a), Multiply, b), Add, &combined(a, Multiply, &of(b)))
        }
        ExprKind::Arithmetic(Divide | Quotient, a, b)
        | ExprKind::Compare(Comparison::GreaterOrEqual | Comparison::Equal, a, b) => combined(&of(a), Divide, b),
        ExprKind::Compare(Comparison::Greater, a, b) => combined(&of(a), Divide, &combined(b, Add, &number(1))),
        ExprKind::Arithmetic(Min | Max, a, b) => match (of(a), of(b)) {
            (flat, other) | (other, flat) if is(&flat, 0) => other,
            (a, b) => combined(&a, Max, &b),
        },
        ExprKind::If(condition, yes, no) => by_cases(condition, &of(yes), &of(no)),
        ExprKind::Step(Step::Substitute { bindings, then }) => {
            chained(bindings, along, &mut |along| derivative(then, along), expr.span)
        }
        _ => number(0),
    }
}

fn constant(expr: &Expr) -> Option<&BigRational> {
    if let ExprKind::Number(value) = &expr.kind { Some(value) } else { None }
}

fn is(expr: &Expr, value: i32) -> bool {
    constant(expr).is_some_and(|constant| if value == 0 { constant.is_zero() } else { constant.is_one() })
}

/// `a operator b`, with constants folded.
fn combined(a: &Expr, operator: Arithmetic, b: &Expr) -> Expr {
    use Arithmetic::*;
    let folded = match (operator, constant(a), constant(b)) {
        (Add, Some(a), Some(b)) => a + b,
        (Subtract, Some(a), Some(b)) => a - b,
        (Multiply, Some(a), Some(b)) => a * b,
        (Divide, Some(a), Some(b)) if !b.is_zero() => a / b,
        (Max, Some(a), Some(b)) => a.max(b).clone(),
        (Subtract, ..) if a.id() == b.id() => BigRational::zero(),
        (Max, ..) if a.id() == b.id() => return a.clone(),
        (Add | Subtract, ..) if is(b, 0) => return a.clone(),
        (Multiply | Divide, ..) if is(a, 0) || is(b, 1) => return a.clone(),
        (Add, ..) if is(a, 0) => return b.clone(),
        (Multiply, ..) if is(a, 1) || is(b, 0) => return b.clone(),
        (Divide, ..) => return Expr::new(ExprKind::Arithmetic(Divide, a.clone(), b.clone()), Type::Real, a.span),
        _ => return arithmetic(a, operator, b),
    };
    let ty = if folded.is_integer() { Type::Int } else { Type::Real };
    Expr::new(ExprKind::Number(folded), ty, a.span)
}

fn by_cases(condition: &Expr, yes: &Expr, no: &Expr) -> Expr {
    if yes.id() == no.id() || constant(yes).is_some_and(|yes| Some(yes) == constant(no)) {
        yes.clone()
    } else {
        choose(condition, yes, no)
    }
}

/// A slope that does not name the variable: the steeper one, where that decides between two.
fn without(slope: &Expr, variable: VarId) -> Expr {
    match &slope.kind {
        _ if !slope.free.contains(&variable) => slope.clone(),
        ExprKind::If(condition, yes, no) if condition.free.contains(&variable) => {
            max(&without(yes, variable), &without(no, variable))
        }
        ExprKind::If(..) | ExprKind::Arithmetic(..) => slope.rebuilt(&mut |part| without(part, variable)),
        ExprKind::Step(Step::Substitute { bindings, then }) => {
            let named = bindings.iter().filter(|binding| binding.1.free.contains(&variable));
            let then = named
                .map(|binding| binding.0)
                .chain([variable])
                .fold(then.clone(), |then, named| without(&then, named));
            substitute(&then, bindings, slope.span)
        }
        _ => build::number(1, slope.span),
    }
}

/// With a number that need not be an integer for the variable, where the slope is linear in it.
fn replaced(slope: &Expr, variable: VarId, value: &Expr) -> Expr {
    match &slope.kind {
        ExprKind::Variable(named) if *named == variable => value.clone(),
        ExprKind::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply), a, b)
            if slope.free.contains(&variable) =>
        {
            combined(&replaced(a, variable, value), *operator, &replaced(b, variable, value))
        }
        _ => without(slope, variable),
    }
}
