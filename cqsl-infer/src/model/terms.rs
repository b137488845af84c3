//! Builds expressions as a person would write them.

use super::sums::tidy;
pub use super::sums::{Sum, combination, equation, expanded};
use cqsl_kernel::rules::build;
use cqsl_prover::simplify::fold::{self, rebuild};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Module, SpanId, Type, VarId, Walk};
use num_rational::BigRational;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use std::mem::discriminant;

pub use fold::{arithmetic, is, node, truth, whole};

pub fn variable(module: &Module, id: VarId) -> Expr {
    build::variable(module, id, SpanId::default())
}

/// A Boolean counts as 0 or 1.
pub fn numeric(expr: &Expr) -> Expr {
    if expr.ty == Type::Bool { iverson(expr) } else { expr.clone() }
}

pub fn rational(value: BigRational) -> Expr {
    node(ExprKind::Number(value))
}

pub fn boolean(value: bool) -> Expr {
    node(ExprKind::Bool(value))
}

pub fn constant(expr: &Expr) -> Option<f64> {
    if let ExprKind::Number(value) = &expr.kind { value.to_f64() } else { None }
}

pub fn add(a: &Expr, b: &Expr) -> Expr {
    tidy(&arithmetic(a, Arithmetic::Add, b))
}

pub fn subtract(a: &Expr, b: &Expr) -> Expr {
    tidy(&arithmetic(a, Arithmetic::Subtract, b))
}

pub fn offset(a: &Expr, amount: f64) -> Expr {
    add(a, &whole(amount as i64))
}

pub fn multiply(a: &Expr, b: &Expr) -> Expr {
    arithmetic(a, Arithmetic::Multiply, b)
}

pub fn divide(a: &Expr, b: &Expr) -> Expr {
    if is(b, 1) || is(a, 0) { a.clone() } else { arithmetic(a, Arithmetic::Divide, b) }
}

pub fn compare(a: &Expr, comparison: Comparison, b: &Expr) -> Expr {
    node(ExprKind::Compare(comparison, a.clone(), b.clone()))
}

pub fn equal(a: &Expr, b: &Expr) -> Expr {
    compare(a, Comparison::Equal, b)
}

pub fn not(condition: &Expr) -> Expr {
    match &condition.kind {
        ExprKind::Not(inner) => inner.clone(),
        _ => node(ExprKind::Not(condition.clone())),
    }
}

pub fn and(a: &Expr, b: &Expr) -> Expr {
    node(ExprKind::And(a.clone(), b.clone()))
}

pub fn or(a: &Expr, b: &Expr) -> Expr {
    node(ExprKind::Or(a.clone(), b.clone()))
}

pub fn all<'e>(conditions: impl IntoIterator<Item = &'e Expr>) -> Expr {
    conditions.into_iter().fold(boolean(true), |all, next| and(&all, next))
}

pub fn any<'e>(conditions: impl IntoIterator<Item = &'e Expr>) -> Expr {
    conditions.into_iter().fold(boolean(false), |any, next| or(&any, next))
}

pub fn iverson(condition: &Expr) -> Expr {
    truth(condition).map_or_else(|| build::iverson(condition), |holds| whole(holds.into()))
}

pub fn choose(condition: &Expr, yes: &Expr, no: &Expr) -> Expr {
    if same(yes, no) { yes.clone() } else { node(ExprKind::If(condition.clone(), yes.clone(), no.clone())) }
}

/// Puts in what `new` gives for a part, outermost first, and simplifies what is around it.
pub fn replace(expr: &Expr, new: &mut dyn FnMut(&Expr) -> Option<Expr>) -> Expr {
    replace_once(expr, new, &mut FxHashMap::default())
}

/// A table may have the same `if` on countless paths, so those are `known`.
fn replace_once(expr: &Expr, new: &mut dyn FnMut(&Expr) -> Option<Expr>, known: &mut FxHashMap<usize, Expr>) -> Expr {
    if let Some(replaced) = known.get(&expr.id()).cloned().or_else(|| new(expr)) {
        return replaced;
    }
    let (mut parts, mut is_changed) = (Vec::new(), false);
    expr.kind.for_each_operand(&mut |operand, _| {
        parts.push(replace_once(operand, new, known));
        is_changed |= parts.last().is_some_and(|part| part.id() != operand.id());
    });
    let mut parts = parts.into_iter();
    let replaced = if is_changed {
        tidy(&rebuild(expr, &mut |operand| parts.next().unwrap_or(operand.clone())))
    } else {
        expr.clone()
    };
    if matches!(expr.kind, ExprKind::If(..)) {
        known.insert(expr.id(), replaced.clone());
    }
    replaced
}

pub fn substitute(expr: &Expr, bindings: &[(VarId, Expr)]) -> Expr {
    replace(expr, &mut |part| match part.kind {
        _ if !bindings.iter().any(|binding| part.free.contains(&binding.0)) => Some(part.clone()),
        ExprKind::Variable(id) => bindings.iter().find(|binding| binding.0 == id).map(|binding| binding.1.clone()),
        _ => None,
    })
}

pub fn operands(expr: &Expr) -> Vec<&Expr> {
    let mut operands = Vec::new();
    expr.kind.for_each_operand(&mut |operand, _| operands.push(operand));
    operands
}

/// Whether the two are written alike.
pub fn same(a: &Expr, b: &Expr) -> bool {
    use ExprKind::*;
    let is_alike = match (&a.kind, &b.kind) {
        _ if a.id() == b.id() => return true,
        (Number(a), Number(b)) => a == b,
        (Bool(a), Bool(b)) => a == b,
        (Arithmetic(a, ..), Arithmetic(b, ..)) => a == b,
        (Compare(a, ..), Compare(b, ..)) => a == b,
        (Call(a, _), Call(b, _)) => a == b,
        (Range(a), Range(b)) => a.inclusive == b.inclusive,
        (a, b) => discriminant(a) == discriminant(b),
    };
    is_alike && a.free == b.free && {
        let (ours, theirs) = (operands(a), operands(b));
        ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| same(a, b))
    }
}

/// Adds those that are not there yet.
pub fn gather(list: &mut Vec<Expr>, more: impl IntoIterator<Item = Expr>) {
    for expr in more {
        if !list.iter().any(|known| same(known, &expr)) {
            list.push(expr);
        }
    }
}

pub fn size(expr: &Expr) -> usize {
    Walk::new([expr]).count()
}

pub fn conjuncts(condition: &Expr) -> Vec<Expr> {
    match &condition.kind {
        ExprKind::And(a, b) => [conjuncts(a), conjuncts(b)].concat(),
        ExprKind::Bool(true) => Vec::new(),
        _ => vec![condition.clone()],
    }
}

/// The comparisons and Boolean variables in it, in source order. `x in a..b` gives two.
pub fn atoms(expr: &Expr) -> Vec<Expr> {
    let mut found = Vec::new();
    match &expr.kind {
        ExprKind::Compare(_, a, _) if a.ty != Type::Bool => found.push(expr.clone()),
        ExprKind::Variable(_) if expr.ty == Type::Bool => found.push(expr.clone()),
        ExprKind::Member(element, set) => match &set.kind {
            ExprKind::Range(range) => found = conjuncts(&build::contains(range, element)),
            _ => found.push(expr.clone()),
        },
        ExprKind::All(..) | ExprKind::Sum(..) => {}
        _ => operands(expr).into_iter().for_each(|operand| gather(&mut found, atoms(operand))),
    }
    found
}

/// The negation, without a `!` where a comparison can be turned.
pub fn opposite(condition: &Expr) -> Expr {
    use Comparison::*;
    match &condition.kind {
        ExprKind::And(a, b) => or(&opposite(a), &opposite(b)),
        ExprKind::Or(a, b) => and(&opposite(a), &opposite(b)),
        ExprKind::Compare(comparison, a, b) => {
            let pairs = [(Equal, NotEqual), (Less, GreaterOrEqual), (LessOrEqual, Greater)];
            let turned = pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).find(|pair| pair.0 == *comparison);
            compare(a, turned.map_or(*comparison, |pair| pair.1), b)
        }
        _ => not(condition),
    }
}

pub fn power(base: &Expr, exponent: &Expr) -> Expr {
    if is(exponent, 1) {
        base.clone()
    } else if is(exponent, 0) {
        whole(1)
    } else {
        arithmetic(base, Arithmetic::Power, exponent)
    }
}

/// The operands of the outermost products.
pub fn factors(expr: &Expr) -> Vec<Expr> {
    match &expr.kind {
        ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => [factors(a), factors(b)].concat(),
        _ => vec![expr.clone()],
    }
}

pub fn product<'e>(factors: impl IntoIterator<Item = &'e Expr>) -> Expr {
    factors.into_iter().fold(whole(1), |product, next| multiply(&product, next))
}

pub fn disjuncts(condition: &Expr) -> Vec<Expr> {
    match &condition.kind {
        ExprKind::Or(a, b) => [disjuncts(a), disjuncts(b)].concat(),
        _ => vec![condition.clone()],
    }
}

/// Just past the last member.
pub fn end_of(range: &cqsl_runtime::tree::Range) -> Expr {
    if range.inclusive { offset(&range.end, 1.0) } else { range.end.clone() }
}

/// A comparison by order.
pub fn is_bound(condition: &Expr) -> bool {
    matches!(condition.kind, ExprKind::Compare(comparison, ..) if !matches!(comparison, Comparison::Equal | Comparison::NotEqual))
}
