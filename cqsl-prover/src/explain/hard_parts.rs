//! Names what an obligation contains that the solver knows only in part.

use cqsl_kernel::rules::Obligation;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, ItemId, Module, SpanId, Step, Walk};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// A draw from more values is split into classes.
const MOST_WRITTEN_OUT: u32 = 10_000;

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
            ExprKind::Sum(..) => Some("sums over a family"),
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

/// A draw whose range is not written out, and a use of its value that is more than a test.
pub fn unsplit_draw(module: &Module, obligation: &Obligation) -> Option<(SpanId, SpanId)> {
    let mut factors = Factors { module, known: FxHashMap::default() };
    Walk::new(obligation.goal.expressions()).find_map(|draw| {
        let ExprKind::Step(Step::Uniform { target, range, then }) = &draw.kind else { return None };
        if range.literals().is_some_and(|(first, last)| last - first < MOST_WRITTEN_OUT.into()) {
            return None;
        }
        let hard = Walk::new([then]).find(|part| {
            let ExprKind::Arithmetic(operator, a, b) = &part.kind else { return false };
            let mut is_drawn = |side: &Expr| side.free.contains(target) && !side.stepped && factors.varies(side);
            let (left, right) = (is_drawn(a), is_drawn(b));
            match operator {
                Arithmetic::Multiply => left && factors.varies(b) || right && factors.varies(a),
                Arithmetic::Divide | Arithmetic::Power => left || right,
                Arithmetic::Quotient | Arithmetic::Remainder => right || left && factors.varies(b),
                _ => false,
            }
        });
        Some((draw.span, hard?.span))
    })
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
            ExprKind::If(_, yes, no) | ExprKind::Step(Step::Branch { yes, no, .. }) => {
                self.varies(yes) || self.varies(no)
            }
            ExprKind::Step(Step::Positive(_) | Step::Vanishes(_)) => false,
            // The weight of a resource invariant that is borrowed and given back cancels out.
            ExprKind::Wand(..) => false,
            ExprKind::Step(
                Step::Substitute { then, .. }
                | Step::Read { then, .. }
                | Step::Write { then, .. }
                | Step::New { then, .. }
                | Step::Free { then, .. }
                | Step::IfOwned { then, .. },
            ) => self.varies(then),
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
