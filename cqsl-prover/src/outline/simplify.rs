//! Rebuilds a node from new operands, and folds the constants that this brings together.

use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Range, Step, Type};
use num_rational::BigRational;

/// Steps that bind a variable are left as they are: the caller deals with those.
pub fn rebuild(expr: &Expr, new: &mut dyn FnMut(&Expr) -> Expr) -> Expr {
    use ExprKind as Kind;
    let range = |range: &Range, new: &mut dyn FnMut(&Expr) -> Expr| Range {
        start: new(&range.start),
        end: new(&range.end),
        inclusive: range.inclusive,
    };
    let kind = match &expr.kind {
        Kind::Negate(a) => Kind::Negate(new(a)),
        Kind::Not(a) => Kind::Not(new(a)),
        Kind::Iverson(a) => Kind::Iverson(new(a)),
        Kind::Arithmetic(operator, a, b) => Kind::Arithmetic(*operator, new(a), new(b)),
        Kind::Compare(comparison, a, b) => Kind::Compare(*comparison, new(a), new(b)),
        Kind::And(a, b) => Kind::And(new(a), new(b)),
        Kind::Or(a, b) => Kind::Or(new(a), new(b)),
        Kind::Member(a, b) => Kind::Member(new(a), new(b)),
        Kind::Separate(a, b) => Kind::Separate(new(a), new(b)),
        Kind::Wand(a, b) => Kind::Wand(new(a), new(b)),
        Kind::If(condition, yes, no) | Kind::Step(Step::Branch { condition, yes, no, .. }) => {
            Kind::If(new(condition), new(yes), new(no))
        }
        Kind::Call(item, arguments) => {
            return Expr::call(*item, arguments.iter().map(new).collect(), expr.ty, expr.spatial, expr.span);
        }
        Kind::Range(bounds) => Kind::Range(range(bounds, new)),
        Kind::Set(members) => Kind::Set(members.iter().map(new).collect()),
        Kind::Count(set, bounds) => Kind::Count(new(set), range(bounds, new)),
        Kind::PointsTo(address, values) => {
            Kind::PointsTo(new(address), values.iter().map(|value| value.as_ref().map(&mut *new)).collect())
        }
        Kind::Sup(variable, body) => Kind::Sup(*variable, new(body)),
        Kind::Inf(variable, body) => Kind::Inf(*variable, new(body)),
        Kind::Star(variable, bounds, body) => Kind::Star(*variable, range(bounds, new), new(body)),
        Kind::Step(Step::Write { address, value, then }) => {
            Kind::Step(Step::Write { address: new(address), value: new(value), then: new(then) })
        }
        Kind::Step(Step::Free { address, then }) => Kind::Step(Step::Free { address: new(address), then: new(then) }),
        Kind::Step(Step::Choice { probability, left, right, join }) => {
            return choice(new(probability), new(left), new(right), join);
        }
        Kind::Step(Step::OnEmptyHeap(operand)) => Kind::Step(Step::OnEmptyHeap(new(operand))),
        Kind::Number(_) | Kind::Bool(_) | Kind::Variable(_) | Kind::Emp | Kind::Step(_) => return expr.clone(),
    };
    fold(Expr::new(kind, expr.ty, expr.span))
}

fn choice(probability: Expr, left: Expr, right: Expr, join: &Expr) -> Expr {
    let node = |kind| fold(Expr::new(kind, Type::Real, join.span));
    match number(&probability).filter(|chance| (whole(0)..=whole(1)).contains(chance)) {
        Some(chance) => {
            let rest = node(ExprKind::Number(whole(1) - chance));
            let times = |weight, value| node(ExprKind::Arithmetic(Arithmetic::Multiply, weight, value));
            node(ExprKind::Arithmetic(Arithmetic::Add, times(probability, left), times(rest, right)))
        }
        None => node(ExprKind::Step(Step::Choice { probability, left, right, join: join.clone() })),
    }
}

fn fold(expr: Expr) -> Expr {
    let node = |kind| {
        // As a `real`, 1 would be printed `1.0`.
        let is_whole = matches!(&kind, ExprKind::Number(value) if value.is_integer());
        Some(Expr::new(kind, if is_whole { Type::Int } else { expr.ty }, expr.span))
    };
    let is = |operand: &Expr, value| number(operand) == Some(whole(value));
    let folded = match &expr.kind {
        ExprKind::Arithmetic(operator, a, b) => match (operator, number(a).zip(number(b))) {
            (Arithmetic::Add, Some((a, b))) => node(ExprKind::Number(a + b)),
            (Arithmetic::Subtract, Some((a, b))) => node(ExprKind::Number(a - b)),
            (Arithmetic::Multiply, Some((a, b))) => node(ExprKind::Number(a * b)),
            (Arithmetic::Divide, Some((a, b))) if b != whole(0) => node(ExprKind::Number(a / b)),
            (Arithmetic::Add | Arithmetic::Subtract, _) if is(b, 0) => Some(a.clone()),
            (Arithmetic::Add, _) if is(a, 0) => Some(b.clone()),
            (Arithmetic::Multiply, _) if is(a, 0) || is(b, 1) => Some(a.clone()),
            (Arithmetic::Multiply, _) if is(a, 1) || is(b, 0) => Some(b.clone()),
            _ => None,
        },
        ExprKind::Compare(comparison, a, b) => {
            number(a).zip(number(b)).and_then(|(a, b)| node(ExprKind::Bool(comparison.holds(a.cmp(&b)))))
        }
        ExprKind::Not(a) => truth(a).and_then(|holds| node(ExprKind::Bool(!holds))),
        ExprKind::Iverson(a) => truth(a).and_then(|holds| node(ExprKind::Number(whole(holds.into())))),
        ExprKind::And(a, b) => pick(a, b, a).or_else(|| pick(b, a, b)),
        ExprKind::Or(a, b) => pick(a, a, b).or_else(|| pick(b, b, a)),
        ExprKind::If(condition, yes, no) => pick(condition, yes, no),
        _ => None,
    };
    folded.unwrap_or(expr)
}

fn pick(condition: &Expr, yes: &Expr, no: &Expr) -> Option<Expr> {
    truth(condition).map(|holds| if holds { yes } else { no }.clone())
}

fn truth(expr: &Expr) -> Option<bool> {
    if let ExprKind::Bool(holds) = expr.kind { Some(holds) } else { None }
}

fn number(expr: &Expr) -> Option<BigRational> {
    if let ExprKind::Number(value) = &expr.kind { Some(value.clone()) } else { None }
}

fn whole(value: i32) -> BigRational {
    BigRational::from_integer(value.into())
}
