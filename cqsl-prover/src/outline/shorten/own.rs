//! A step on a cell that its postexpectation names: a lower bound on the rule, with no `-*`.

use super::algebra::{LARGEST_SEARCHED, equal, guarded, opened, reassemble, separate, substitute, supremum, times};
use crate::simplify::fold::{is, is_same, node, shifted};
use crate::simplify::linear::distance;
use crate::simplify::substitute::is_larger;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Module, SpanId, Step, Type, VarId};
use num_rational::BigRational;
use num_traits::ToPrimitive;
use std::cmp::Ordering;

/// What becomes of a points-to, given that the cell holds a value after the step.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Edit {
    /// Any value will do before.
    Blank,
    /// It holds that value before too.
    Pin,
    /// It is not there before.
    Remove,
}

struct Editor<'a> {
    module: &'a Module,
    address: &'a Expr,
    value: &'a Expr,
    edit: Edit,
    /// What the expectation said of the cell, wherever it was met. `None` for `_`.
    met: Vec<Option<Expr>>,
    /// Predicates can unfold exponentially.
    steps_left: usize,
}

/// The step with `post` after it, on cells that the thread owns.
pub fn step(module: &Module, step: &Step, post: &Expr) -> Option<Expr> {
    let cell = |address: &Expr, content| separate(&node(ExprKind::PointsTo(address.clone(), vec![content])), post);
    match step {
        Step::Free { address, .. } => Some(cell(address, None)),
        Step::Write { address, .. } if !post.spatial => Some(cell(address, None)),
        Step::Write { address, value, .. } => write(module, address, value, post),
        Step::Read { target, address, .. } if post.spatial => read(module, *target, address, post),
        Step::Read { target, address, .. } if !post.free.contains(target) => Some(cell(address, None)),
        Step::Read { target, address, .. } if !address.free.contains(target) => {
            Some(supremum(module, *target, &cell(address, Some(variable(*target)))))
        }
        Step::New { target, values, .. } => allocate(module, *target, values, post),
        _ => None,
    }
}

fn write(module: &Module, address: &Expr, value: &Expr, then: &Expr) -> Option<Expr> {
    Editor::new(module, address, value, Edit::Blank).run(then)
}

fn read(module: &Module, target: VarId, address: &Expr, then: &Expr) -> Option<Expr> {
    if address.free.contains(&target) {
        return None;
    }
    let value = variable(target);
    let mut editor = Editor::new(module, address, &value, Edit::Pin);
    let pinned = editor.run(then)?;
    let is_outside = |content: &Expr| content.free.iter().all(|id| *id != target && then.free.contains(id));
    Some(match editor.met.first() {
        Some(Some(first))
            if is_outside(first)
                && editor.met.iter().all(|met| met.as_ref().is_some_and(|met| is_same(met, first))) =>
        {
            substitute(module, then, &[(target, first.clone())])
        }
        _ if !then.free.contains(&target) && editor.met.iter().all(Option::is_none) => then.clone(),
        _ => supremum(module, target, &pinned),
    })
}

fn allocate(module: &Module, target: VarId, values: &[Expr], then: &Expr) -> Option<Expr> {
    if values.iter().any(|value| value.free.contains(&target)) || is_larger(then, LARGEST_SEARCHED) {
        return None;
    }
    let mut cells = values.iter().enumerate().rev();
    let rest = cells.try_fold(given_an_address(target, then), |rest, (offset, value)| {
        if rest.spatial { remove(module, &cell_after(&variable(target), offset), value, &rest) } else { Some(rest) }
    });
    rest.filter(|rest| !rest.free.contains(&target))
}

/// Decides the comparisons with 0 of a variable that holds an address.
fn given_an_address(target: VarId, expr: &Expr) -> Expr {
    let mut rebinds = false;
    expr.kind.for_each_operand(&mut |_, bound| rebinds |= bound.contains(&target));
    match &expr.kind {
        _ if rebinds || !expr.free.contains(&target) => expr.clone(),
        ExprKind::Compare(comparison, a, b) if is_same(a, &variable(target)) && is(b, 0) => {
            node(ExprKind::Bool(comparison.holds(Ordering::Greater)))
        }
        _ => reassemble(expr, &mut |operand| given_an_address(target, operand)),
    }
}

/// What is left of an expectation once the cell, with this value, is taken out.
pub fn remove(module: &Module, address: &Expr, value: &Expr, whole: &Expr) -> Option<Expr> {
    Editor::new(module, address, value, Edit::Remove).run(whole)
}

/// The position of the cell at `address` among `count` cells from `start`.
pub fn position(address: &Expr, start: &Expr, count: usize) -> Option<usize> {
    distance(address, start).filter(BigRational::is_integer)?.to_usize().filter(|offset| *offset < count)
}

pub fn variable(id: VarId) -> Expr {
    Expr::new(ExprKind::Variable(id), Type::Int, SpanId::default())
}

fn cell_after(start: &Expr, offset: usize) -> Expr {
    shifted(start, BigRational::from_integer(offset.into()))
}

fn cells(start: &Expr, values: &[Option<Expr>]) -> Expr {
    node(if values.is_empty() { ExprKind::Emp } else { ExprKind::PointsTo(start.clone(), values.to_vec()) })
}

impl<'a> Editor<'a> {
    fn new(module: &'a Module, address: &'a Expr, value: &'a Expr, edit: Edit) -> Self {
        Editor { module, address, value, edit, met: Vec::new(), steps_left: LARGEST_SEARCHED }
    }

    fn run(&mut self, expr: &Expr) -> Option<Expr> {
        if is_larger(expr, LARGEST_SEARCHED) { None } else { self.visit(expr) }
    }

    /// `None` unless the expectation plainly has the cell wherever it needs any.
    fn visit(&mut self, expr: &Expr) -> Option<Expr> {
        self.steps_left = self.steps_left.checked_sub(1).filter(|_| expr.spatial)?;
        match &expr.kind {
            ExprKind::PointsTo(start, values) => {
                Some(self.points_to(start, values, position(self.address, start, values.len())?))
            }
            ExprKind::Separate(a, b) => match self.attempt(a) {
                Some(a) => Some(separate(&a, b)),
                None => Some(separate(a, &self.visit(b)?)),
            },
            ExprKind::Arithmetic(Arithmetic::Multiply, a, b) if !a.spatial => Some(times(a, &self.visit(b)?)),
            ExprKind::Arithmetic(Arithmetic::Multiply, a, b) if !b.spatial => Some(times(b, &self.visit(a)?)),
            ExprKind::Arithmetic(Arithmetic::Add | Arithmetic::Max, a, b) | ExprKind::If(_, a, b) => {
                let mut edited = [(a, self.case(a)?), (b, self.case(b)?)].into_iter().peekable();
                // A condition comes first, and is neither of the two.
                let mut new = |operand: &Expr| {
                    edited.next_if(|pair| pair.0.id() == operand.id()).map_or(operand.clone(), |pair| pair.1)
                };
                Some(reassemble(expr, &mut new))
            }
            ExprKind::Sup(bound, body) if !self.is_named_like(*bound) => {
                Some(supremum(self.module, *bound, &self.visit(body)?))
            }
            ExprKind::Call(..) | ExprKind::Step(Step::Substitute { .. }) => self.visit(&opened(self.module, expr)?),
            _ => None,
        }
    }

    /// Forgets what was met if it fails.
    fn attempt(&mut self, expr: &Expr) -> Option<Expr> {
        let met = self.met.len();
        let edited = self.visit(expr);
        if edited.is_none() {
            self.met.truncate(met);
        }
        edited
    }

    /// One of several cases. If it allows any heap, the step still needs its cell.
    fn case(&mut self, expr: &Expr) -> Option<Expr> {
        if expr.spatial {
            return self.visit(expr);
        }
        if is(expr, 0) || self.edit == Edit::Remove {
            return Some(expr.clone());
        }
        Some(separate(&self.points_to(self.address, &[None], 0), expr))
    }

    fn points_to(&mut self, start: &Expr, values: &[Option<Expr>], at: usize) -> Expr {
        let mut values = values.to_vec();
        let content = std::mem::replace(&mut values[at], (self.edit == Edit::Pin).then(|| self.value.clone()));
        let before = match self.edit {
            Edit::Remove => {
                separate(&cells(start, &values[..at]), &cells(&cell_after(start, at + 1), &values[at + 1..]))
            }
            _ => cells(start, &values),
        };
        self.met.push(content.clone());
        content.map_or(before.clone(), |content| guarded(&equal(self.value, &content), &before))
    }

    /// Whether the address or the value would be captured under this binder.
    fn is_named_like(&self, bound: VarId) -> bool {
        let name = |id: VarId| &self.module.variable(id).name;
        self.address.free.iter().chain(&self.value.free).any(|id| name(*id) == name(bound))
    }
}
