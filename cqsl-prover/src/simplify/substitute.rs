//! Carries out a substitution as far as that helps a reader, and writes `X[x := e]` for the rest.

use super::fold::rebuild;
use cqsl_runtime::tree::{Expr, ExprKind, Module, Step, VarId};
use rustc_hash::FxHashMap;

/// With a larger value, `x := x * x` a few times in a row would fill the page.
const LARGEST_VALUE: usize = 24;

pub type Bindings = [(VarId, Expr)];

pub struct Substitution<'a> {
    pub module: &'a Module,
    /// The variables that stand for an expectation, each with the free variables of that.
    pub names: &'a FxHashMap<VarId, Vec<VarId>>,
    /// The nodes to leave whole.
    pub spares: &'a dyn Fn(&Expr) -> bool,
}

impl Substitution<'_> {
    pub fn apply(&self, expr: &Expr, bindings: &Bindings) -> Expr {
        self.visit(expr, bindings, &mut FxHashMap::default())
    }

    /// With a substitution at its top carried out.
    pub fn opened(&self, expr: &Expr) -> Expr {
        match &expr.kind {
            ExprKind::Step(Step::Substitute { bindings, then }) => self.apply(then, bindings),
            _ => expr.clone(),
        }
    }

    /// `done` keeps shared nodes shared.
    fn visit(&self, expr: &Expr, bindings: &Bindings, done: &mut FxHashMap<usize, Expr>) -> Expr {
        let is_identity =
            |(variable, value): &(VarId, Expr)| matches!(value.kind, ExprKind::Variable(same) if same == *variable);
        let used = bindings.iter().filter(|binding| !is_identity(binding) && self.depends(expr, binding.0));
        let used: Vec<_> = used.cloned().collect();
        let Some((_, first)) = used.first() else { return expr.clone() };
        if let Some(result) = done.get(&expr.id()) {
            return result.clone();
        }
        let result = match &expr.kind {
            ExprKind::Variable(id) if !self.names.contains_key(id) => first.clone(),
            ExprKind::Step(Step::Substitute { bindings: inner, then }) => match self.compose(inner, &used) {
                Some(both) => self.apply(then, &both),
                None => suspended(expr, used),
            },
            ExprKind::Variable(_) => suspended(expr, used),
            _ if (self.spares)(expr) || self.captures(expr, &used) => suspended(expr, used),
            _ => rebuild(expr, &mut |operand| self.visit(operand, &used, done)),
        };
        done.insert(expr.id(), result.clone());
        result
    }

    fn depends(&self, expr: &Expr, variable: VarId) -> bool {
        let hides = |name: &VarId| self.names.get(name).is_some_and(|free| free.contains(&variable));
        expr.free.iter().any(|free| *free == variable || hides(free))
    }

    /// Whether the node binds a variable of the substitution, or one that is spelled as one of a value's.
    fn captures(&self, expr: &Expr, bindings: &Bindings) -> bool {
        let name = |id: &VarId| &self.module.variable(*id).name;
        let clashes = |bound: &VarId| {
            let in_value = |value: &Expr| value.free.iter().any(|id| name(id) == name(bound));
            bindings.iter().any(|(target, value)| target == bound || in_value(value))
        };
        let mut captures = false;
        expr.kind.for_each_operand(&mut |_, bound| captures |= bound.iter().any(clashes));
        captures
    }

    /// One substitution that does `inner` and then `outer`, unless its values grow large.
    fn compose(&self, inner: &Bindings, outer: &Bindings) -> Option<Vec<(VarId, Expr)>> {
        let untouched = outer.iter().filter(|binding| inner.iter().all(|earlier| earlier.0 != binding.0)).cloned();
        let both: Vec<_> =
            untouched.chain(inner.iter().map(|(variable, value)| (*variable, self.apply(value, outer)))).collect();
        both.iter().all(|binding| !is_larger(&binding.1, LARGEST_VALUE)).then_some(both)
    }
}

pub fn suspended(expr: &Expr, bindings: Vec<(VarId, Expr)>) -> Expr {
    Expr::new(ExprKind::Step(Step::Substitute { bindings, then: expr.clone() }), expr.ty, expr.span)
}

/// Whether it has more than so many nodes when it is written out.
pub fn is_larger(expr: &Expr, nodes: usize) -> bool {
    let mut pending = vec![expr];
    (0..=nodes).all(|_| {
        pending.pop().map(|next| next.kind.for_each_operand(&mut |operand, _| pending.push(operand))).is_some()
    })
}
