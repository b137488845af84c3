//! Guesses what a resource invariant says of one cell. The solver checks each guess before it is used.

use super::algebra::{LARGEST_SEARCHED, equal, opened, pinned_value, substitute};
use super::own::{position, variable};
use crate::simplify::fold::{arithmetic, node, shifted, truth, whole};
use crate::simplify::linear::Linear;
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Module, Range, VarId, Walk};
use num_traits::Signed;

/// With more values than this, a list of them is no shorter than an `inf`.
const MOST_VALUES: usize = 6;

/// Two conditions on variables.
pub struct Cell {
    /// The invariant has the cell.
    pub is_there: Expr,
    /// The cell may hold the value asked about.
    pub is_allowed: Expr,
}

pub fn cell(module: &Module, resource: &Expr, address: &Expr, value: &Expr) -> Option<Cell> {
    Search { module, address, value, steps_left: LARGEST_SEARCHED }.visit(resource)
}

struct Search<'a> {
    module: &'a Module,
    address: &'a Expr,
    value: &'a Expr,
    steps_left: usize,
}

impl Search<'_> {
    fn visit(&mut self, expr: &Expr) -> Option<Cell> {
        self.steps_left = self.steps_left.checked_sub(1).filter(|_| expr.spatial)?;
        let yes = || node(ExprKind::Bool(true));
        match &expr.kind {
            ExprKind::PointsTo(start, values) => {
                let content = &values[position(self.address, start, values.len())?];
                let is_allowed = content.as_ref().map_or_else(yes, |content| equal(self.value, content));
                Some(Cell { is_there: yes(), is_allowed })
            }
            ExprKind::Separate(a, b) | ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => {
                [(a, b), (b, a)].into_iter().find_map(|(part, other)| {
                    let mut cell = self.visit(part)?;
                    if let ExprKind::Iverson(condition) = &other.kind {
                        cell.is_allowed = node(ExprKind::And(cell.is_allowed, condition.clone()));
                    }
                    Some(cell)
                })
            }
            ExprKind::Arithmetic(Arithmetic::Add | Arithmetic::Max, a, b) => {
                let (a, b) = (self.visit(a)?, self.visit(b)?);
                Some(Cell {
                    is_there: node(ExprKind::And(a.is_there, b.is_there)),
                    is_allowed: node(ExprKind::Or(a.is_allowed, b.is_allowed)),
                })
            }
            ExprKind::If(condition, a, b) => {
                let (a, b) = (self.visit(a)?, self.visit(b)?);
                let either = |a, b| node(ExprKind::If(condition.clone(), a, b));
                Some(Cell { is_there: either(a.is_there, b.is_there), is_allowed: either(a.is_allowed, b.is_allowed) })
            }
            ExprKind::Sup(bound, body) => {
                let Cell { is_there, mut is_allowed } = self.visit(body)?;
                if let Some(value) = pinned_value(*bound, &is_allowed) {
                    is_allowed = substitute(self.module, &is_allowed, &[(*bound, value)]);
                }
                [&is_there, &is_allowed]
                    .iter()
                    .all(|part| !part.free.contains(bound))
                    .then_some(Cell { is_there, is_allowed })
            }
            ExprKind::Star(index, range, body) => self.element(*index, range, body),
            _ => self.visit(&opened(self.module, expr)?),
        }
    }

    fn element(&mut self, index: VarId, range: &Range, body: &Expr) -> Option<Cell> {
        let body = opened(self.module, body).unwrap_or(body.clone());
        let start = Walk::new([&body]).find_map(|part| match &part.kind {
            ExprKind::PointsTo(start, _) => Some(start),
            _ => None,
        })?;
        let base = substitute(self.module, start, &[(index, whole(0))]);
        let offset = Linear::difference(self.address, &base)?;
        // An address that lacks the base is taken to lie in another array.
        if base.free.iter().any(|id| offset.factors.get(id).is_some_and(Signed::is_negative)) {
            return None;
        }
        let at = written_out(offset);
        let mut cell = self.visit(&substitute(self.module, &body, &[(index, at.clone())]))?;
        let below = if range.inclusive { Comparison::LessOrEqual } else { Comparison::Less };
        let from = node(ExprKind::Compare(Comparison::LessOrEqual, range.start.clone(), at.clone()));
        let inside = node(ExprKind::And(from, node(ExprKind::Compare(below, at, range.end.clone()))));
        cell.is_there = node(ExprKind::And(inside, cell.is_there));
        Some(cell)
    }
}

fn written_out(sum: Linear) -> Expr {
    let mut terms: Vec<_> = sum.factors.into_iter().collect();
    terms.sort_by_key(|term| term.1.is_negative());
    let variables = terms.into_iter().fold(whole(0), |sum, (id, factor)| {
        let operator = if factor.is_negative() { Arithmetic::Subtract } else { Arithmetic::Add };
        let term = arithmetic(&node(ExprKind::Number(factor.abs())), Arithmetic::Multiply, &variable(id));
        arithmetic(&sum, operator, &term)
    });
    shifted(&variables, sum.constant)
}

/// The least value of `then` over all values of `target` that are allowed.
pub fn least(module: &Module, target: VarId, is_allowed: &Expr, then: &Expr) -> Expr {
    if !then.free.contains(&target) {
        return then.clone();
    }
    if let ExprKind::If(condition, a, b) = &is_allowed.kind
        && !condition.free.contains(&target)
    {
        let [a, b] = [a, b].map(|is_allowed| least(module, target, is_allowed, then));
        return node(ExprKind::If(condition.clone(), a, b));
    }
    let outcomes = values(target, is_allowed).filter(|values| values.len() <= MOST_VALUES).and_then(|values| {
        let outcomes = values.into_iter().map(|value| substitute(module, then, &[(target, value)]));
        outcomes.reduce(|a, b| arithmetic(&a, Arithmetic::Min, &b))
    });
    outcomes
        .unwrap_or_else(|| node(ExprKind::Inf(target, node(ExprKind::If(is_allowed.clone(), then.clone(), whole(1))))))
}

/// The values of `target == a || target == b || …`.
fn values(target: VarId, condition: &Expr) -> Option<Vec<Expr>> {
    match &condition.kind {
        ExprKind::Or(a, b) => Some([values(target, a)?, values(target, b)?].concat()),
        ExprKind::Compare(..) => Some(vec![pinned_value(target, condition)?]),
        _ => (truth(condition) == Some(false)).then(Vec::new),
    }
}

/// `e == 0 || e == 1 || e == 2` as `e in set(0, 1, 2)`, in each branch of a condition.
pub fn as_members(condition: &Expr) -> Expr {
    if let ExprKind::If(case, a, b) = &condition.kind {
        return node(ExprKind::If(case.clone(), as_members(a), as_members(b)));
    }
    let (mut pending, mut element, mut members) = (vec![condition], None::<&Expr>, Vec::new());
    while let Some(part) = pending.pop() {
        match &part.kind {
            ExprKind::Or(a, b) => pending.extend([b, a]),
            ExprKind::Compare(Comparison::Equal, a, b) if element.get_or_insert(a).id() == a.id() => {
                members.push(b.clone())
            }
            _ => return condition.clone(),
        }
    }
    match element.filter(|_| members.len() > 1) {
        Some(element) => node(ExprKind::Member(element.clone(), node(ExprKind::Set(members)))),
        None => condition.clone(),
    }
}
