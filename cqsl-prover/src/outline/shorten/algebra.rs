//! Laws of the spatial operators. They ask whether an operand depends on the heap, so no name may stand for one yet.

use crate::simplify::fold::{arithmetic, is, node, rebuild, whole};
use crate::simplify::substitute::{Bindings, Substitution, is_larger, suspended};
use cqsl_runtime::tree::print;
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Module, Step, Type, VarId};
use rustc_hash::FxHashMap;

/// A larger expectation is likely to get a name, so a substitution is left outside it.
const LARGEST_OPENED: usize = 12;
/// Nothing larger is searched or copied.
pub const LARGEST_SEARCHED: usize = 400;

pub fn times(a: &Expr, b: &Expr) -> Expr {
    match &b.kind {
        ExprKind::Arithmetic(Arithmetic::Multiply, factor, rest) if !a.spatial && !factor.spatial && rest.spatial => {
            times(&times(a, factor), rest)
        }
        _ => arithmetic(a, Arithmetic::Multiply, b),
    }
}

/// `[condition] * expectation`
pub fn guarded(condition: &Expr, expectation: &Expr) -> Expr {
    times(&node(ExprKind::Iverson(condition.clone())), expectation)
}

pub fn equal(a: &Expr, b: &Expr) -> Expr {
    node(ExprKind::Compare(Comparison::Equal, a.clone(), b.clone()))
}

/// `a ** b`, with its conditions in front and no parentheses.
pub fn separate(a: &Expr, b: &Expr) -> Expr {
    if !a.spatial && !b.spatial {
        return times(a, b);
    }
    let ((weight_a, cells_a), (weight_b, cells_b)) = (split(a), split(b));
    let cells = match &cells_b.kind {
        ExprKind::Separate(first, last) if !is_larger(&cells_b, LARGEST_OPENED) => {
            node(ExprKind::Separate(node(ExprKind::Separate(cells_a, first.clone())), last.clone()))
        }
        _ => node(ExprKind::Separate(cells_a, cells_b)),
    };
    weighted(&times(&weight_a, &weight_b), &cells)
}

/// `weight * cells`. It goes to the first operand of a `**`, since `*` binds tighter.
fn weighted(weight: &Expr, cells: &Expr) -> Expr {
    match &cells.kind {
        ExprKind::Separate(a, b) if !is(weight, 1) => node(ExprKind::Separate(weighted(weight, a), b.clone())),
        _ => times(weight, cells),
    }
}

/// A factor that is better written in front, and the rest.
fn split(expr: &Expr) -> (Expr, Expr) {
    match &expr.kind {
        ExprKind::Arithmetic(Arithmetic::Multiply, a, b)
            if !a.spatial && matches!(b.kind, ExprKind::Emp | ExprKind::PointsTo(..)) =>
        {
            (a.clone(), b.clone())
        }
        _ => (whole(1), expr.clone()),
    }
}

/// As [`rebuild`], with the laws of this module.
pub fn reassemble(expr: &Expr, new: &mut dyn FnMut(&Expr) -> Expr) -> Expr {
    let built = rebuild(expr, new);
    match &built.kind {
        ExprKind::Separate(a, b) if !a.spatial && !b.spatial || [a, b].iter().any(|x| is_weighted_emp(x)) => {
            separate(a, b)
        }
        ExprKind::Sup(variable, body) | ExprKind::Inf(variable, body) if !body.free.contains(variable) => body.clone(),
        _ => built,
    }
}

fn is_weighted_emp(expr: &Expr) -> bool {
    matches!(split(expr).1.kind, ExprKind::Emp)
}

pub fn substitute(module: &Module, expr: &Expr, bindings: &Bindings) -> Expr {
    let spares = |part: &Expr| part.ty != Type::Bool && !part.spatial && is_larger(part, LARGEST_OPENED);
    Substitution { module, names: &FxHashMap::default(), spares: &spares }.apply(expr, bindings)
}

/// `then[x := e, …]`, carried out if `then` is small.
pub fn assigned(module: &Module, then: &Expr, bindings: &Bindings) -> Expr {
    if is_larger(then, LARGEST_OPENED) && bindings.iter().any(|binding| then.free.contains(&binding.0)) {
        return suspended(then, bindings.to_vec());
    }
    substitute(module, then, bindings)
}

/// The same expectation, with a `pred` unfolded or a substitution carried out at the top.
pub fn opened(module: &Module, expr: &Expr) -> Option<Expr> {
    let (body, bindings) = match &expr.kind {
        ExprKind::Call(item, arguments) => {
            let predicate = module.predicate(*item).filter(|predicate| !predicate.recursive)?;
            (&predicate.body, predicate.parameters.iter().copied().zip(arguments.iter().cloned()).collect())
        }
        ExprKind::Step(Step::Substitute { bindings, then }) => (then, bindings.clone()),
        _ => return None,
    };
    let result = (!is_larger(body, LARGEST_SEARCHED)).then(|| substitute(module, body, &bindings))?;
    (!matches!(result.kind, ExprKind::Step(Step::Substitute { .. }))).then_some(result)
}

/// `sup variable { body }`, without the binder if a factor `[variable == e]` leaves one value.
pub fn supremum(module: &Module, variable: VarId, body: &Expr) -> Expr {
    let body =
        pinned_value(variable, body).map_or(body.clone(), |value| substitute(module, body, &[(variable, value)]));
    if body.free.contains(&variable) { node(ExprKind::Sup(variable, body)) } else { body }
}

/// An `e` without the variable, such that the expression is 0 or false unless `variable == e`.
pub fn pinned_value(variable: VarId, expr: &Expr) -> Option<Expr> {
    match &expr.kind {
        ExprKind::Compare(Comparison::Equal, a, b) => [(a, b), (b, a)].into_iter().find_map(|(side, value)| {
            let is_variable = matches!(side.kind, ExprKind::Variable(id) if id == variable);
            (is_variable && value.ty == Type::Int && !value.free.contains(&variable)).then(|| value.clone())
        }),
        ExprKind::Iverson(condition) => pinned_value(variable, condition),
        ExprKind::And(a, b) | ExprKind::Separate(a, b) | ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => {
            pinned_value(variable, a).or_else(|| pinned_value(variable, b))
        }
        _ => None,
    }
}

/// A lower bound on `part -* whole` with no `-*`, if `whole` has each factor of `part` or needs no cells.
pub fn cancel(module: &Module, part: &Expr, whole: &Expr) -> Option<Expr> {
    if !whole.spatial {
        return Some(whole.clone());
    }
    if is_larger(part, LARGEST_SEARCHED) || is_larger(whole, LARGEST_SEARCHED) {
        return None;
    }
    if print::expression(module, part) == print::expression(module, whole) && part.free == whole.free {
        return Some(node(ExprKind::Emp));
    }
    match (&part.kind, &whole.kind) {
        (ExprKind::Separate(a, b), _) => cancel(module, b, &cancel(module, a, whole)?),
        (_, ExprKind::Separate(a, b)) => cancel(module, part, b)
            .filter(|_| b.spatial)
            .map(|b| separate(a, &b))
            .or_else(|| Some(separate(&cancel(module, part, a)?, b))),
        (_, ExprKind::Arithmetic(Arithmetic::Multiply, a, b)) if !a.spatial => {
            Some(times(a, &cancel(module, part, b)?))
        }
        (_, ExprKind::Arithmetic(Arithmetic::Multiply, a, b)) if !b.spatial => {
            Some(times(b, &cancel(module, part, a)?))
        }
        _ => None,
    }
}

/// The value on the empty heap. `done` keeps shared nodes shared, and holds each alive under its id.
pub fn on_empty_heap(module: &Module, expr: &Expr, done: &mut FxHashMap<usize, (Expr, Expr)>) -> Expr {
    if !expr.spatial {
        return expr.clone();
    }
    if let Some((_, known)) = done.get(&expr.id()) {
        return known.clone();
    }
    let mut inner = |operand: &Expr| on_empty_heap(module, operand, done);
    let value = match &expr.kind {
        ExprKind::Emp => whole(1),
        ExprKind::PointsTo(..) | ExprKind::Step(Step::Read { .. } | Step::Write { .. } | Step::Free { .. }) => whole(0),
        ExprKind::Star(_, range, _) => {
            let is_empty = if range.inclusive { Comparison::Less } else { Comparison::LessOrEqual };
            guarded(&node(ExprKind::Compare(is_empty, range.end.clone(), range.start.clone())), &whole(1))
        }
        ExprKind::Separate(a, b) => times(&inner(a), &inner(b)),
        ExprKind::Call(..) | ExprKind::Wand(..) | ExprKind::Step(Step::New { .. }) => match opened(module, expr) {
            Some(body) => inner(&body),
            None => node(ExprKind::Step(Step::OnEmptyHeap(expr.clone()))),
        },
        ExprKind::Step(Step::OnEmptyHeap(_)) => expr.clone(),
        _ => reassemble(expr, &mut inner),
    };
    done.insert(expr.id(), (expr.clone(), value.clone()));
    value
}
