//! What a `pred` owes. A recursive one must fix its cells, and take one for each level, so that on finite heaps its
//! equation has one solution, and that solution one footprint.

use super::{Duty, Goal, Rules, errors};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, ItemId, Predicate, SpanId};
use num_traits::Zero;
use rustc_hash::FxHashMap;

/// What the form of a recursive body shows.
#[derive(Clone, Default)]
struct Body {
    /// Wherever it is not 0, it has a cell outside its recursive uses.
    has_cell: bool,
    /// A recursive use with no cell beside it.
    unguarded: Option<SpanId>,
    /// A part that a recursive `pred` may not have.
    forbidden: Option<Expr>,
}

impl Rules<'_> {
    pub(super) fn predicate(&mut self, predicate: &Predicate) {
        if predicate.recursive {
            let form = self.form(&predicate.body, self.item, &mut FxHashMap::default());
            self.debts.undefined.extend((form.forbidden.is_some() || form.unguarded.is_some()).then_some(self.item));
            if let Some(part) = form.forbidden {
                return self.reject(errors::forbidden_in_predicate(self.name_span(), &part));
            }
            if let Some(span) = form.unguarded {
                return self.reject(errors::unguarded_recursion(span));
            }
            self.owe(Duty::FixesCells, self.name_span(), Goal::FixesCells(self.item));
        }
        self.expectation(&predicate.body);
    }

    fn form(&mut self, expr: &Expr, own: ItemId, known: &mut FxHashMap<ItemId, Body>) -> Body {
        let mut both = |a: &Expr, b: &Expr| {
            let (a, b) = (self.form(a, own, known), self.form(b, own, known));
            let (unguarded, forbidden) = (a.unguarded.or(b.unguarded), a.forbidden.clone().or(b.forbidden.clone()));
            let has_cell = a.has_cell || b.has_cell;
            (a, b, Body { has_cell, unguarded, forbidden })
        };
        match &expr.kind {
            ExprKind::Number(value) => Body { has_cell: value.is_zero(), ..Body::default() },
            _ if !expr.spatial => Body::default(),
            ExprKind::PointsTo(..) => Body { has_cell: true, ..Body::default() },
            ExprKind::Separate(a, b) => {
                let (a, b, form) = both(a, b);
                Body { unguarded: a.unguarded.filter(|_| !b.has_cell).or(b.unguarded.filter(|_| !a.has_cell)), ..form }
            }
            ExprKind::Arithmetic(Arithmetic::Multiply | Arithmetic::Min, a, b) => both(a, b).2,
            ExprKind::Arithmetic(_, a, b) | ExprKind::If(_, a, b) => {
                let (a, b, form) = both(a, b);
                Body { has_cell: a.has_cell && b.has_cell, ..form }
            }
            ExprKind::Sup(_, body) => self.form(body, own, known),
            ExprKind::Call(callee, _) if *callee == own => Body { unguarded: Some(expr.span), ..Body::default() },
            ExprKind::Call(callee, _) => known.get(callee).cloned().unwrap_or_else(|| {
                let inner = self.module.predicate(*callee).map(|inner| self.form(&inner.body, *callee, known));
                let form = Body { unguarded: None, ..inner.unwrap_or_default() };
                known.insert(*callee, form.clone());
                form
            }),
            ExprKind::Wand(..) | ExprKind::Inf(..) | ExprKind::Star(..) => {
                Body { forbidden: Some(expr.clone()), ..Body::default() }
            }
            _ => Body::default(),
        }
    }
}
