//! Builds nodes with their constants folded. Each keeps the value, even where a name stands for an operand.

use super::linear::distance;
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, SpanId, Step, Type};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

/// The node with `new` of each operand. It may be given the body of a binder, and must see to capture itself.
pub fn rebuild(expr: &Expr, new: &mut dyn FnMut(&Expr) -> Expr) -> Expr {
    use ExprKind as Kind;
    let rebuilt = expr.rebuilt(new);
    match &rebuilt.kind {
        _ if rebuilt.id() == expr.id() => rebuilt,
        Kind::Call(..) => rebuilt,
        Kind::Step(Step::Branch { condition, yes, no, .. }) => {
            fold(Expr::new(Kind::If(condition.clone(), yes.clone(), no.clone()), expr.ty, expr.span))
        }
        _ => fold(rebuilt),
    }
}

/// A new node. Nothing here is reported by its place, so it has none.
pub fn node(kind: ExprKind) -> Expr {
    let ty = match &kind {
        ExprKind::Bool(_)
        | ExprKind::Not(_)
        | ExprKind::And(..)
        | ExprKind::Or(..)
        | ExprKind::Compare(..)
        | ExprKind::Member(..) => Type::Bool,
        ExprKind::Set(_) => Type::Set,
        // As a `real`, 1 would be printed `1.0`.
        ExprKind::Number(value) if value.is_integer() => Type::Int,
        ExprKind::Arithmetic(Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply, a, b)
        | ExprKind::If(_, a, b)
            if a.ty == b.ty =>
        {
            a.ty
        }
        _ => Type::Real,
    };
    fold(Expr::new(kind, ty, SpanId::default()))
}

pub fn whole(value: i64) -> Expr {
    node(ExprKind::Number(BigRational::from_integer(value.into())))
}

pub fn arithmetic(a: &Expr, operator: Arithmetic, b: &Expr) -> Expr {
    node(ExprKind::Arithmetic(operator, a.clone(), b.clone()))
}

/// `a + offset`, with a minus sign for an offset below 0.
pub fn shifted(a: &Expr, offset: BigRational) -> Expr {
    let operator = if offset.is_negative() { Arithmetic::Subtract } else { Arithmetic::Add };
    arithmetic(a, operator, &node(ExprKind::Number(offset.abs())))
}

/// `probability * left + (1 - probability) * right`
pub fn mixture(probability: &Expr, left: &Expr, right: &Expr) -> Expr {
    use Arithmetic::{Add, Multiply, Subtract};
    if is_same(left, right) {
        return left.clone();
    }
    let rest = arithmetic(&whole(1), Subtract, probability);
    arithmetic(&arithmetic(probability, Multiply, left), Add, &arithmetic(&rest, Multiply, right))
}

fn fold(expr: Expr) -> Expr {
    let folded = match &expr.kind {
        ExprKind::Negate(a) => number(a).map(|value| node(ExprKind::Number(-value))),
        ExprKind::Arithmetic(operator, a, b) => fold_arithmetic(*operator, a, b),
        ExprKind::Compare(comparison, a, b) => {
            distance(a, b).map(|gap| node(ExprKind::Bool(comparison.holds(gap.cmp(&BigRational::zero())))))
        }
        ExprKind::Not(a) => match &a.kind {
            ExprKind::Bool(holds) => Some(node(ExprKind::Bool(!holds))),
            ExprKind::Compare(comparison, a, b) => {
                Some(node(ExprKind::Compare(opposite(*comparison), a.clone(), b.clone())))
            }
            _ => None,
        },
        ExprKind::Iverson(a) => truth(a).map(|holds| whole(holds.into())),
        ExprKind::And(a, b) => pick(a, b, a).or_else(|| pick(b, a, b)),
        ExprKind::Or(a, b) => pick(a, a, b).or_else(|| pick(b, b, a)),
        ExprKind::If(_, yes, no) if is_same(yes, no) => Some(yes.clone()),
        ExprKind::If(condition, yes, no) => pick(condition, yes, no).or_else(|| {
            let negated = || node(ExprKind::Not(condition.clone()));
            match (truth(yes), truth(no)) {
                (Some(true), _) => Some(node(ExprKind::Or(condition.clone(), no.clone()))),
                (Some(false), _) => Some(node(ExprKind::And(negated(), no.clone()))),
                (_, Some(true)) => Some(node(ExprKind::Or(negated(), yes.clone()))),
                (_, Some(false)) => Some(node(ExprKind::And(condition.clone(), yes.clone()))),
                _ if is(yes, 1) && is(no, 0) => Some(node(ExprKind::Iverson(condition.clone()))),
                _ if is(yes, 0) && is(no, 1) => Some(node(ExprKind::Iverson(negated()))),
                _ => None,
            }
        }),
        ExprKind::Separate(a, b) => match (&a.kind, &b.kind) {
            (ExprKind::Emp, _) => Some(b.clone()),
            (_, ExprKind::Emp) => Some(a.clone()),
            _ => (is(a, 0) || is(b, 0)).then(|| whole(0)),
        },
        ExprKind::Step(Step::Choice { probability, left, right, .. }) => number(probability)
            .filter(|chance| !chance.is_negative() && **chance <= BigRational::one())
            .map(|_| mixture(probability, left, right)),
        _ => None,
    };
    folded.unwrap_or(expr)
}

fn fold_arithmetic(operator: Arithmetic, a: &Expr, b: &Expr) -> Option<Expr> {
    use Arithmetic::*;
    if let Some((a, b)) = number(a).zip(number(b)) {
        let value = match operator {
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            Divide if !b.is_zero() => a / b,
            Min => a.min(b).clone(),
            Max => a.max(b).clone(),
            _ => return None,
        };
        return Some(node(ExprKind::Number(value)));
    }
    let signed =
        |operator, value: &Expr| number(value).map(|value| if operator == Add { value.clone() } else { -value });
    match (operator, &a.kind) {
        (Add | Subtract, _) if is(b, 0) => Some(a.clone()),
        (Add, _) if is(a, 0) => Some(b.clone()),
        (Add | Subtract, ExprKind::Arithmetic(inner @ (Add | Subtract), base, offset)) => {
            Some(shifted(base, signed(*inner, offset)? + signed(operator, b)?))
        }
        (Multiply, _) if is(a, 0) || is(b, 1) => Some(a.clone()),
        (Multiply, _) if is(a, 1) || is(b, 0) => Some(b.clone()),
        (Power, _) if is(b, 0) => Some(whole(1)),
        (Power, _) if is(b, 1) => Some(a.clone()),
        (Min | Max, _) if is_same(a, b) => Some(a.clone()),
        // What depends on the heap is never negative.
        (Max, _) if is(a, 0) && b.spatial => Some(b.clone()),
        (Max, _) if is(b, 0) && a.spatial => Some(a.clone()),
        (Min | Max, _) => [(a, b), (b, a)].into_iter().find_map(|(end, other)| {
            let (wins, loses) = if operator == Min { (0, 1) } else { (1, 0) };
            let kept = if is(end, wins) { Some(end) } else { is(end, loses).then_some(other) };
            kept.filter(|_| is_plainly_fraction(other)).cloned()
        }),
        _ => None,
    }
}

fn is_plainly_fraction(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Iverson(_) | ExprKind::Emp | ExprKind::PointsTo(..))
}

fn opposite(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual => Comparison::Equal,
        Comparison::Less => Comparison::GreaterOrEqual,
        Comparison::LessOrEqual => Comparison::Greater,
        Comparison::Greater => Comparison::LessOrEqual,
        Comparison::GreaterOrEqual => Comparison::Less,
    }
}

fn pick(condition: &Expr, yes: &Expr, no: &Expr) -> Option<Expr> {
    truth(condition).map(|holds| if holds { yes } else { no }.clone())
}

pub fn truth(expr: &Expr) -> Option<bool> {
    if let ExprKind::Bool(holds) = expr.kind { Some(holds) } else { None }
}

fn number(expr: &Expr) -> Option<&BigRational> {
    if let ExprKind::Number(value) = &expr.kind { Some(value) } else { None }
}

pub fn is(expr: &Expr, value: i64) -> bool {
    number(expr) == Some(&BigRational::from_integer(value.into()))
}

/// Whether the two are plainly equal.
pub fn is_same(a: &Expr, b: &Expr) -> bool {
    a.id() == b.id()
        || distance(a, b).is_some_and(|gap| gap.is_zero())
        || matches!((&a.kind, &b.kind), (ExprKind::Emp, ExprKind::Emp))
        || truth(a).is_some_and(|holds| truth(b) == Some(holds))
}
