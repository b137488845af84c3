//! Reads an obligation as what it has, and what each path through its code wants.

use super::substituted;
use crate::explain::lost_facts::facts_of;
use crate::explain::probe::is_cell;
use crate::simplify::fold::node;
use crate::simplify::substitute::is_larger;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Module, Step, Type, VarId, Variable};

const MOST_NODES: usize = 200;
const LARGEST_PART: usize = 200;

/// In terms of the state at the start, and of the values that are read on the way.
#[derive(Clone, Default)]
pub struct Path {
    bindings: Vec<(VarId, Expr)>,
    pub conditions: Vec<Expr>,
    /// The factors of the left side, and of what calls and lemmas give.
    pub has: Vec<Expr>,
    /// Each address that is read or written, with its value, latest last.
    pub cells: Vec<(Expr, Expr)>,
}

/// The operands of nested `*` and `**`.
pub fn factors(expr: &Expr) -> Vec<Expr> {
    match &expr.kind {
        ExprKind::Arithmetic(Arithmetic::Multiply, a, b) | ExprKind::Separate(a, b) => {
            [factors(a), factors(b)].concat()
        }
        _ => vec![expr.clone()],
    }
}

/// Each annotation that the right side leads to, with the path there. Values that are read may get new variables.
pub fn of(module: &mut Module, assumptions: &[Expr], left: &Expr, right: &Expr) -> Vec<(Path, Expr)> {
    let mut start = Path { conditions: assumptions.to_vec(), ..Path::default() };
    start.learn(module, left);
    let (mut pending, mut found) = (vec![(start, right)], Vec::new());
    for _ in 0..MOST_NODES {
        let Some((mut path, expr)) = pending.pop() else { break };
        match &expr.kind {
            _ if matches!(expr.ty, Type::Set | Type::Array) => {}
            _ if !expr.stepped => {
                let as_number = |it: Expr| if it.ty == Type::Bool { node(ExprKind::Iverson(it)) } else { it };
                found.extend(path.value(module, expr).map(|wanted| (path, as_number(wanted))))
            }
            ExprKind::Step(Step::Substitute { bindings, then }) => {
                let values = bindings.iter().map(|(id, value)| Some((*id, path.value(module, value)?)));
                let Some(values) = values.collect::<Option<Vec<_>>>() else { continue };
                values.into_iter().for_each(|(id, value)| path.bind(id, value));
                pending.push((path, then));
            }
            ExprKind::Step(Step::Read { target, address, then }) => {
                let Some(address) = path.value(module, address) else { continue };
                let name = match &module.variable(*target).name {
                    _ if is_cell(module, *target) => format!("value{}", path.cells.len() + 1),
                    name if left.free.contains(target) => format!("{name}_after"),
                    name => name.clone(),
                };
                let value = Expr::new(ExprKind::Variable(VarId(module.variables.len() as u32)), Type::Int, expr.span);
                module.variables.push(Variable { name, ty: Type::Int, span: expr.span });
                path.cells.push((address, value.clone()));
                path.bind(*target, value);
                pending.push((path, then));
            }
            ExprKind::Step(Step::Write { address, value, then }) => {
                path.cells.extend(path.value(module, address).zip(path.value(module, value)));
                pending.push((path, then));
            }
            ExprKind::Step(Step::Branch { condition, yes, no, .. }) | ExprKind::If(condition, yes, no) => {
                let condition = path.value(module, condition);
                for (condition, then) in [(condition.clone().map(|it| node(ExprKind::Not(it))), no), (condition, yes)] {
                    let mut path = path.clone();
                    path.conditions.extend(condition);
                    pending.push((path, then));
                }
            }
            ExprKind::Wand(given, then) => {
                path.learn(module, given);
                pending.push((path, then));
            }
            other => other.for_each_operand(&mut |operand, _| {
                pending.extend((operand.stepped || operand.ty != Type::Bool).then(|| (path.clone(), operand)))
            }),
        }
    }
    found
}

impl Path {
    fn value(&self, module: &Module, expr: &Expr) -> Option<Expr> {
        let is_small = |expr: &Expr| !is_larger(expr, LARGEST_PART);
        let carried_out = match &expr.kind {
            _ if !is_small(expr) => return None,
            ExprKind::Step(Step::Substitute { bindings, then }) => substituted(module, then, bindings),
            _ => expr.clone(),
        };
        Some(substituted(module, &carried_out, &self.bindings)).filter(is_small)
    }

    fn bind(&mut self, variable: VarId, value: Expr) {
        self.bindings.retain(|binding| binding.0 != variable);
        self.bindings.push((variable, value));
    }

    fn learn(&mut self, module: &Module, given: &Expr) {
        let Some(given) = self.value(module, given) else { return };
        self.conditions.extend(facts_of(&given));
        self.has.extend(factors(&given));
    }
}
