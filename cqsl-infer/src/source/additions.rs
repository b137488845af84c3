//! What a guess needs besides its clauses: a lemma, ghost variables for cells, and names for indices.

use super::clauses::Writer;
use crate::model::flow::Flow;
use crate::model::terms;
use cqsl_runtime::tree::{Expr, ExprKind, StatementKind, VarId, for_each_statement, print};

/// The cells that these numbers name, and those from which the program computes their contents.
pub(super) fn followed(flow: &Flow<'_>, numbers: &[&Expr]) -> Vec<VarId> {
    let (mut followed, mut pending): (_, Vec<Expr>) = (Vec::new(), numbers.iter().copied().cloned().collect());
    while let Some(number) = pending.pop() {
        for id in flow.cells.single.iter().map(|cell| cell.variable).filter(|id| number.free.contains(id)) {
            if !followed.contains(&id) {
                followed.push(id);
                let source =
                    |(_, from, until): &(_, _, _)| flow.pulled_back(&flow.variable(id), *from, Some(*until), true);
                pending.extend(flow.writes.iter().filter_map(source));
            }
        }
    }
    followed
}

impl<'a> Writer<'a> {
    /// States that a `fn` grows with its argument, and uses that of two calls.
    pub(super) fn lemma(&mut self, [low, high]: &[Expr; 2]) {
        let (ExprKind::Call(callee, low), ExprKind::Call(_, high)) = (&low.kind, &high.kind) else { return };
        let (layout, item, function) =
            (self.layout, self.flow.module.item(self.flow.item), &self.flow.module.item(*callee).name);
        let (name, scanned) = (format!("{function}_grows_in_{}", item.name), &layout.scanned);
        let body = layout.opening(&self.flow.program.body, layout.first(item.span));
        let is_clause =
            |token: usize| ["uses", "where", "resource", "requires", "ensures", "mean"].contains(&scanned.word(token));
        let (clause, instance) = (
            scanned.find(layout.first(item.span) + 1, |token| token >= body || is_clause(token)),
            format!("{name}({}, {})", self.show(&low[0]), self.show(&high[0])),
        );
        self.edits.push(if item.uses.is_empty() {
            layout.before(clause, format!("uses {instance}{}", layout.gap(clause)), item.span)
        } else {
            layout.after(clause, format!(" {instance},"), item.span)
        });
        let (end, indent) = (scanned.text.trim_end().len(), scanned.indent(layout.first(item.span)));
        let claim =
            format!("lemma {name}(a: int, b: int) where a <= b decreases b - a {{ {function}(a) <= {function}(b) }}");
        self.edits.push(layout.edit(
            end..end,
            format!("\n\n{indent}{claim}\n{indent}    by {{ if a < b {{ use {name}(a, b - 1); }} }}"),
            item.span,
        ));
    }

    pub(super) fn follow_cells(&mut self) {
        let (flow, layout) = (self.flow, self.layout);
        for cell in flow.cells.single.iter().filter(|cell| self.followed.contains(&cell.variable)) {
            let (own, assign) = (flow.variable(cell.variable), |value: &Expr| {
                format!(
                    "ghost {} := {};",
                    flow.module.variable(cell.variable).name,
                    print::expression(&flow.module, value)
                )
            });
            if let (Some(initial), Some(first)) = (&cell.initial, flow.program.body.first()) {
                self.edits.push(layout.before(
                    layout.start(first),
                    assign(initial) + &layout.gap(layout.start(first)),
                    first.span,
                ));
            }
            for (place, (statement, from, until)) in flow.writes.iter().enumerate() {
                let is_first = flow.writes[..place].iter().all(|other| !std::ptr::eq(other.0, *statement));
                let value = flow
                    .pulled_back(&own, *from, Some(*until), true)
                    .filter(|value| is_first && !terms::same(value, &own));
                self.edits.extend(
                    value.map(|value| {
                        layout.after(layout.end(statement), format!(" {}", assign(&value)), statement.span)
                    }),
                );
            }
        }
    }

    /// Replaces each `_` that an annotation needs.
    pub(super) fn name_indices(&mut self) {
        let (flow, layout) = (self.flow, self.layout);
        for_each_statement(&flow.program.body, &mut |statement| {
            let mut indices: Vec<(VarId, usize)> =
                statement.families().map(|(thread, family)| (family.index, layout.first(thread.span) + 1)).collect();
            indices.retain(|it| {
                flow.strands().any(|strand| {
                    strand.family.as_ref().is_some_and(|family| family.index == it.0) && self.is_staged(strand)
                })
            });
            if let StatementKind::For { index, .. } = statement.kind {
                indices.extend(self.named.contains(&index).then(|| (index, layout.start(statement) + 1)));
            }
            for (index, token) in indices.into_iter().filter(|it| layout.scanned.word(it.1) == "_") {
                let in_thread = flow.strands().flat_map(|strand| &strand.indices).find(|it| it.1 == index);
                let name = in_thread.map_or(&flow.module.variable(index).name, |it| &it.2);
                self.edits.push(layout.edit(layout.scanned.range(token), name.clone(), statement.span));
            }
        });
    }
}
