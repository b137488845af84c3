//! The outline of an induction. It follows the recursion of the first definition in the claim.

use super::substituted;
use crate::simplify::fold::{node, shifted, whole};
use crate::simplify::linear::distance;
use cqsl_kernel::rules::calls_in;
use cqsl_kernel::rules::form::parameters;
use cqsl_runtime::tree::{
    Arithmetic, Comparison, Expr, ExprKind, ItemId, LemmaClaim, Module, Type, VarId, Walk, print,
};
use num_rational::BigRational;
use num_traits::{One, Signed};

/// As source text.
pub struct Sketch {
    pub measure: String,
    /// From `by` to its closing brace.
    pub proof: String,
}

/// The first call of a recursive definition on variables, or else the one power whose exponent is not constant.
pub fn driver<'e>(module: &Module, expr: &'e Expr) -> Option<&'e Expr> {
    let is_recursive = |callee: ItemId| {
        module.function(callee).is_some_and(|it| it.recursive)
            || module.predicate(callee).is_some_and(|it| it.recursive)
    };
    let parts =
        || Walk::new([expr]).filter(|part| !part.free.is_empty() && part.free.iter().all(|id| expr.free.contains(id)));
    let calls = parts().filter(|part| matches!(part.kind, ExprKind::Call(callee, _) if is_recursive(callee)));
    calls.min_by_key(|call| call.span).or_else(|| {
        let mut powers = parts().filter(|part| exponent(part).is_some_and(|it| !it.free.is_empty()));
        let first = powers.next()?;
        powers.all(|other| exponent(other).map(|it| &it.free) == exponent(first).map(|it| &it.free)).then_some(first)
    })
}

fn exponent(expr: &Expr) -> Option<&Expr> {
    if let ExprKind::Arithmetic(Arithmetic::Power, _, exponent) = &expr.kind { Some(exponent) } else { None }
}

/// The address and the values of the first points-to.
pub fn node_of(body: &Expr) -> Option<(&Expr, &[Option<Expr>])> {
    Walk::new([body]).find_map(|part| match &part.kind {
        ExprKind::PointsTo(address, values) if !values.is_empty() => Some((address, &values[..])),
        _ => None,
    })
}

fn count(value: usize) -> BigRational {
    BigRational::from_integer(value.into())
}

/// One use of the lemma in itself.
struct Case {
    guards: Vec<Expr>,
    reads: Vec<(VarId, Expr)>,
    changes: Vec<(VarId, Expr)>,
}

impl Sketch {
    pub fn of(module: &Module, name: &str, variables: &[VarId], claim: &LemmaClaim) -> Option<Sketch> {
        let (left, right) = claim.sides();
        let driver = driver(module, &left).or(driver(module, &right))?;
        let (measure, cases) = match (&driver.kind, exponent(driver)) {
            (ExprKind::Call(callee, arguments), _) => along_definition(module, *callee, arguments)?,
            (_, exponent) => {
                let exponent = exponent?;
                let guards = vec![node(ExprKind::Compare(Comparison::Greater, exponent.clone(), whole(0)))];
                let changes = vec![moved(module, exponent, -BigRational::one())?];
                (exponent.clone(), vec![Case { guards, reads: Vec::new(), changes }])
            }
        };
        let show = |expr: &Expr| print::expression(module, expr);
        // A `by` block may write no parameter.
        let mut module = module.clone();
        for (local, _) in cases.iter().flat_map(|case| &case.reads) {
            while variables.iter().any(|id| id != local && module.variable(*id).name == module.variable(*local).name) {
                module.variables[local.0 as usize].name.push('_');
            }
        }
        let lines: String = cases.iter().map(|case| format!("    {}\n", case.text(&module, name, variables))).collect();
        Some(Sketch { measure: show(&measure), proof: format!("by {{\n{lines}}}") })
    }
}

impl Case {
    fn text(&self, module: &Module, name: &str, variables: &[VarId]) -> String {
        let show = |expr: &Expr| print::expression(module, expr);
        let read =
            |(local, address): &(VarId, Expr)| format!("{} := <{}>; ", module.variable(*local).name, show(address));
        let argument = |id: &VarId| match self.changes.iter().find(|change| change.0 == *id) {
            Some((_, value)) => show(value),
            None => module.variable(*id).name.clone(),
        };
        let (reads, arguments) = (self.reads.iter().map(read), variables.iter().map(argument).collect::<Vec<_>>());
        let step = format!("{}use {name}({});", reads.collect::<String>(), arguments.join(", "));
        match self.guards.iter().cloned().reduce(|a, b| node(ExprKind::And(a, b))) {
            Some(guard) => format!("if {} {{ {step} }}", show(&guard)),
            None => step,
        }
    }
}

/// The measure, and a case for each recursive call. A `pred` needs a parameter that counts down.
fn along_definition(module: &Module, callee: ItemId, arguments: &[Expr]) -> Option<(Expr, Vec<Case>)> {
    let function = module.function(callee);
    let body = function.map(|it| &it.body).or(module.predicate(callee).map(|it| &it.body))?;
    let given: Vec<(VarId, Expr)> = parameters(module, callee).iter().copied().zip(arguments.iter().cloned()).collect();
    let here = |expr: &Expr| substituted(module, expr, &given);
    let (mut measure, mut cases) = (function.and_then(|it| it.decreases.as_ref()).map(here), Vec::new());
    for call in calls_in(body).into_iter().filter(|call| call.callee == callee) {
        let (mut changes, mut reads) = (Vec::new(), Vec::new());
        for (argument, (_, next)) in arguments.iter().zip(call.bindings(module)) {
            let next = here(&next);
            let gap = distance(&next, argument);
            if measure.is_none() && gap.as_ref().is_some_and(Signed::is_negative) {
                measure = Some(argument.clone());
            }
            reads.extend(next.free.iter().filter_map(|id| Some((*id, here(&address_of(body, *id)?)))));
            changes.extend(match (&argument.kind, gap) {
                (ExprKind::Variable(variable), _) => Some((*variable, next)),
                (_, gap) => gap.and_then(|gap| moved(module, argument, gap)),
            });
        }
        let plain =
            |guard: &Expr| if let ExprKind::Not(_) = guard.kind { node(guard.kind.clone()) } else { guard.clone() };
        cases.push(Case { guards: call.guards.iter().map(|guard| plain(&here(guard))).collect(), reads, changes });
    }
    Some((measure?, cases))
}

/// The cell from which a `sup` of the body takes this variable.
fn address_of(body: &Expr, variable: VarId) -> Option<Expr> {
    Walk::new([body]).filter(|_| !body.free.contains(&variable)).find_map(|part| {
        let ExprKind::PointsTo(address, values) = &part.kind else { return None };
        let is_it = |value: &Expr| matches!(value.kind, ExprKind::Variable(held) if held == variable);
        Some(shifted(address, count(values.iter().position(|value| value.as_ref().is_some_and(is_it))?)))
    })
}

/// A new value for one variable of `expr`, which changes it by `gap`.
fn moved(module: &Module, expr: &Expr, gap: BigRational) -> Option<(VarId, Expr)> {
    let mut tries = expr.free.iter().flat_map(|&id| [(id, gap.clone()), (id, -&gap)]);
    tries.find_map(|(id, step)| {
        let value = shifted(&Expr::new(ExprKind::Variable(id), Type::Int, expr.span), step);
        (distance(&substituted(module, expr, &[(id, value.clone())]), expr)? == gap).then_some((id, value))
    })
}
