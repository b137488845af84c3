//! Names what an obligation contains that the solver knows only in part.

use crate::rules::Obligation;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, ItemId, Module, Step, Walk};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// Such as "powers and products". `None` if it has no such part.
pub fn named(module: &Module, obligation: &Obligation) -> Option<String> {
    let mut walk = Walk::new(obligation.goal.expressions().into_iter().chain(&obligation.assumptions));
    let (mut factors, mut found) = (Factors { module, known: FxHashMap::default() }, BTreeSet::new());
    while let Some(expr) = walk.next() {
        use Arithmetic::*;
        found.extend(match &expr.kind {
            ExprKind::Arithmetic(Multiply, a, b) | ExprKind::Separate(a, b) => {
                (factors.varies(a) && factors.varies(b)).then_some("products")
            }
            ExprKind::Step(Step::Choice { probability, .. }) => factors.varies(probability).then_some("products"),
            ExprKind::Arithmetic(Divide | Quotient | Remainder, _, by) => factors.varies(by).then_some("quotients"),
            ExprKind::Arithmetic(Power, ..) => Some("powers"),
            ExprKind::Count(..) => Some("counts"),
            ExprKind::Star(..) => Some("ranges of cells"),
            ExprKind::Call(callee, _) => {
                body(module, *callee).into_iter().for_each(|body| walk.add(body));
                None
            }
            _ => None,
        });
    }
    let found: Vec<_> = found.into_iter().collect();
    let (last, others) = found.split_last()?;
    Some(if others.is_empty() { (*last).to_owned() } else { format!("{} and {last}", others.join(", ")) })
}

fn body(module: &Module, item: ItemId) -> Option<&Expr> {
    module.function(item).map(|function| &function.body).or(module.predicate(item).map(|predicate| &predicate.body))
}

struct Factors<'a> {
    module: &'a Module,
    known: FxHashMap<usize, bool>,
}

impl Factors<'_> {
    /// Whether it is more than a choice among constants, as `[b]` and a points-to are.
    fn varies(&mut self, expr: &Expr) -> bool {
        if let Some(known) = self.known.get(&expr.id()) {
            return *known;
        }
        // A recursive use adds nothing.
        self.known.insert(expr.id(), false);
        let varies = match &expr.kind {
            _ if expr.free.is_empty() && !expr.spatial => false,
            ExprKind::Variable(_) => true,
            ExprKind::Iverson(_) | ExprKind::PointsTo(..) | ExprKind::Star(..) => false,
            ExprKind::If(_, yes, no) => self.varies(yes) || self.varies(no),
            ExprKind::Call(callee, _) => body(self.module, *callee).is_some_and(|body| self.varies(body)),
            other => {
                let mut any = false;
                other.for_each_operand(&mut |operand, _| any = any || self.varies(operand));
                any
            }
        };
        self.known.insert(expr.id(), varies);
        varies
    }
}
