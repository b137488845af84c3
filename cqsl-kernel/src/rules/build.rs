//! Shorthand for the expressions that the rules build.

use cqsl_runtime::tree::{
    Arithmetic, Comparison, Expr, ExprKind, Module, Range, SpanId, Statement, StatementKind, Step, Type, VarId,
};
use num_bigint::BigInt;

pub fn number(value: i32, span: SpanId) -> Expr {
    literal(&value.into(), span)
}

pub fn literal(value: &BigInt, span: SpanId) -> Expr {
    Expr::new(ExprKind::Number(value.clone().into()), Type::Int, span)
}

pub fn truth(value: bool, span: SpanId) -> Expr {
    Expr::new(ExprKind::Bool(value), Type::Bool, span)
}

pub fn variable(module: &Module, id: VarId, span: SpanId) -> Expr {
    let ty = module.variable(id).ty;
    Expr::new(ExprKind::Variable(id), if ty == Type::Prob { Type::Real } else { ty }, span)
}

/// What an `int` or `bool` variable starts as.
pub fn zero_of(module: &Module, id: VarId, span: SpanId) -> Expr {
    if module.variable(id).ty == Type::Bool { truth(false, span) } else { number(0, span) }
}

pub fn emp(span: SpanId) -> Expr {
    Expr::new(ExprKind::Emp, Type::Int, span)
}

pub fn not(condition: &Expr) -> Expr {
    Expr::new(ExprKind::Not(condition.clone()), Type::Bool, condition.span)
}

pub fn and(a: &Expr, b: &Expr) -> Expr {
    Expr::new(ExprKind::And(a.clone(), b.clone()), Type::Bool, a.span)
}

pub fn or(a: &Expr, b: &Expr) -> Expr {
    Expr::new(ExprKind::Or(a.clone(), b.clone()), Type::Bool, a.span)
}

/// The conjunction, nested evenly so that a long one is not deep.
pub fn all(conditions: &[Expr], span: SpanId) -> Expr {
    match conditions {
        [] => truth(true, span),
        [only] => only.clone(),
        _ => and(&all(&conditions[..conditions.len() / 2], span), &all(&conditions[conditions.len() / 2..], span)),
    }
}

/// `conclusion`, if all the premises hold.
pub fn implies(premises: &[Expr], conclusion: &Expr) -> Expr {
    if premises.is_empty() { conclusion.clone() } else { or(&not(&all(premises, conclusion.span)), conclusion) }
}

pub fn compare(a: &Expr, comparison: Comparison, b: &Expr) -> Expr {
    Expr::new(ExprKind::Compare(comparison, a.clone(), b.clone()), Type::Bool, a.span)
}

pub fn not_negative(value: &Expr) -> Expr {
    compare(&number(0, value.span), Comparison::LessOrEqual, value)
}

pub fn is_probability(value: &Expr) -> Expr {
    and(&not_negative(value), &compare(value, Comparison::LessOrEqual, &number(1, value.span)))
}

pub fn iverson(condition: &Expr) -> Expr {
    Expr::new(ExprKind::Iverson(condition.clone()), Type::Int, condition.span)
}

/// `value in range`
pub fn contains(range: &Range, value: &Expr) -> Expr {
    let below = if range.inclusive { Comparison::LessOrEqual } else { Comparison::Less };
    and(&compare(&range.start, Comparison::LessOrEqual, value), &compare(value, below, &range.end))
}

pub fn is_inhabited(range: &Range) -> Expr {
    compare(&range.start, if range.inclusive { Comparison::LessOrEqual } else { Comparison::Less }, &range.end)
}

fn common_type(a: &Expr, b: &Expr) -> Type {
    if a.ty == b.ty { a.ty } else { Type::Real }
}

/// Not for `/`.
pub fn arithmetic(a: &Expr, operator: Arithmetic, b: &Expr) -> Expr {
    Expr::new(ExprKind::Arithmetic(operator, a.clone(), b.clone()), common_type(a, b), a.span)
}

pub fn times(a: &Expr, b: &Expr) -> Expr {
    arithmetic(a, Arithmetic::Multiply, b)
}

pub fn choose(condition: &Expr, yes: &Expr, no: &Expr) -> Expr {
    Expr::new(ExprKind::If(condition.clone(), yes.clone(), no.clone()), common_type(yes, no), condition.span)
}

/// `a ** b`, without a factor `[emp]`.
pub fn separate(a: &Expr, b: &Expr) -> Expr {
    match (&a.kind, &b.kind) {
        (_, ExprKind::Emp) => a.clone(),
        (ExprKind::Emp, _) => b.clone(),
        _ => Expr::new(ExprKind::Separate(a.clone(), b.clone()), Type::Real, a.span),
    }
}

/// `a -* b`, which is `b` if `a` is `[emp]`.
pub fn wand(a: &Expr, b: &Expr, span: SpanId) -> Expr {
    match a.kind {
        ExprKind::Emp => b.clone(),
        _ => Expr::new(ExprKind::Wand(a.clone(), b.clone()), Type::Real, span),
    }
}

pub fn step(step: Step, span: SpanId) -> Expr {
    Expr::new(ExprKind::Step(step), Type::Real, span)
}

/// `if condition { yes } else { no }`, where both sides may lead on to `join`.
pub fn branch(condition: &Expr, yes: &Expr, no: &Expr, join: &Expr, span: SpanId) -> Expr {
    step(Step::Branch { condition: condition.clone(), yes: yes.clone(), no: no.clone(), join: join.clone() }, span)
}

/// `inf variable { then }`: the worst value.
pub fn havoc(variable: VarId, then: Expr, span: SpanId) -> Expr {
    if then.free.contains(&variable) { Expr::new(ExprKind::Inf(variable, then), Type::Real, span) } else { then }
}

/// `then[x := e, …]`, without the variables that it does not name.
pub fn substitute(then: &Expr, bindings: &[(VarId, Expr)], span: SpanId) -> Expr {
    let bindings: Vec<(VarId, Expr)> =
        bindings.iter().filter(|binding| then.free.contains(&binding.0)).cloned().collect();
    if bindings.is_empty() {
        return then.clone();
    }
    Expr::new(ExprKind::Step(Step::Substitute { bindings, then: then.clone() }), then.ty, span)
}

pub fn max(a: &Expr, b: &Expr) -> Expr {
    arithmetic(a, Arithmetic::Max, b)
}

/// Nested evenly, so that a long one is not deep.
pub fn product(factors: &[Expr], span: SpanId) -> Expr {
    match factors.split_at(factors.len() / 2) {
        ([], []) => number(1, span),
        ([], [only]) => only.clone(),
        (first, second) => times(&product(first, span), &product(second, span)),
    }
}

/// `then` where the conditions hold, and 1 elsewhere.
pub fn given(conditions: &[Expr], then: &Expr) -> Expr {
    choose(&all(conditions, then.span), then, &number(1, then.span))
}

/// 1 where the expectation is above 0, and else 0.
pub fn positive(expectation: Expr, span: SpanId) -> Expr {
    step(Step::Positive(expectation), span)
}

/// The least `then` over all heaps on which `allowed` is 1.
pub fn on_any_heap(allowed: &Expr, then: &Expr) -> Expr {
    step(Step::OnEmptyHeap(wand(allowed, then, allowed.span)), allowed.span)
}

/// The first integer after the range.
pub fn end_of(range: &Range) -> Expr {
    if range.inclusive {
        arithmetic(&range.end, Arithmetic::Add, &number(1, range.end.span))
    } else {
        range.end.clone()
    }
}

/// `expectation ** 1`: its greatest value on a part of the heap.
pub fn somewhere(expectation: &Expr) -> Expr {
    if expectation.spatial { separate(expectation, &number(1, expectation.span)) } else { expectation.clone() }
}

/// `then` if `known` is above 0 on some part of the heap, and else 1.
pub fn unless_zero(known: &Expr, then: &Expr) -> Expr {
    max(&step(Step::Vanishes(somewhere(known)), known.span), then)
}

pub fn assignment(target: VarId, value: Expr, span: SpanId) -> Statement {
    Statement { kind: StatementKind::Assign { targets: vec![target], value }, span }
}
