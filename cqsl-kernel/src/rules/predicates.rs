//! What a `pred` owes. A recursive one must fix its cells, and take one for each level, so that on finite heaps its
//! equation has one solution, and that solution one footprint.

use super::{Duty, Goal, Rules};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, ItemId, Predicate, SpanId};
use num_traits::Zero;
use rustc_hash::FxHashMap;

/// What the form of a recursive body shows.
#[derive(Clone, Copy, Default)]
struct Body {
    /// Wherever it is not 0, it has a cell outside its recursive uses.
    has_cell: bool,
    /// A recursive use with no cell beside it.
    unguarded: Option<SpanId>,
    /// A part that a recursive `pred` may not have.
    forbidden: Option<(SpanId, &'static str)>,
}

impl Rules<'_> {
    pub(super) fn predicate(&mut self, predicate: &Predicate) {
        if predicate.recursive {
            let form = self.form(&predicate.body, self.item, &mut FxHashMap::default());
            self.debts.undefined.extend((form.forbidden.is_some() || form.unguarded.is_some()).then_some(self.item));
            if let Some((span, what)) = form.forbidden {
                let error = Diagnostic::invalid(self.name_span(), format!("a recursive `pred` cannot contain {what}"));
                let parts = "it is built from `[emp]`, points-to, `**`, `if`, `max`, `sup` and factors without cells";
                return self.reject(error.related(span, "here").note(parts));
            }
            if let Some(span) = form.unguarded {
                return self.reject(
                    Diagnostic::invalid(span, "this recursive use is not joined by `**` to a cell")
                        .note("each level must take at least one cell, so that the recursion ends on every heap")
                        .help("write it as in `[x |-> next] ** list(next)`"),
                );
            }
            self.owe(Duty::FixesCells, self.name_span(), Goal::FixesCells(self.item));
        }
        self.expectation(&predicate.body);
    }

    fn form(&mut self, expr: &Expr, own: ItemId, known: &mut FxHashMap<ItemId, Body>) -> Body {
        let forbidden = |what: &'static str| Body { forbidden: Some((expr.span, what)), ..Body::default() };
        let mut both = |a: &Expr, b: &Expr| {
            let (a, b) = (self.form(a, own, known), self.form(b, own, known));
            (
                a,
                b,
                Body {
                    has_cell: a.has_cell || b.has_cell,
                    unguarded: a.unguarded.or(b.unguarded),
                    forbidden: a.forbidden.or(b.forbidden),
                },
            )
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
            ExprKind::Call(callee, _) => known.get(callee).copied().unwrap_or_else(|| {
                let inner = self.module.predicate(*callee).map(|inner| self.form(&inner.body, *callee, known));
                let form = Body { unguarded: None, ..inner.unwrap_or_default() };
                known.insert(*callee, form);
                form
            }),
            ExprKind::Wand(..) => forbidden("`-*`"),
            ExprKind::Inf(..) => forbidden("`inf`"),
            ExprKind::Star(..) => forbidden("`star`"),
            _ => Body::default(),
        }
    }
}
