//! Writes each large table as a `fn`. The code then stays readable, and the prover takes the table for one number.

use super::clauses::Writer;
use crate::model::cells::fresh;
use crate::model::terms::{replace, variable};
use cqsl_prover::simplify::substitute::is_larger;
use cqsl_runtime::tree::{Expr, ExprKind, Module, Type, VarId, print};

/// The nodes of an expression that stays where it is used.
const LARGEST_INLINE: usize = 400;

impl Writer<'_> {
    /// An imported file can be given no further item.
    pub(super) fn with_calls_for_tables(&self, expr: &Expr) -> String {
        if self.layout.file != 0 || !is_larger(expr, LARGEST_INLINE) {
            return print::expression(&self.flow.module, expr);
        }
        let mut module = self.flow.module.clone();
        let short = replace(expr, &mut |part| {
            let is_table = matches!(part.kind, ExprKind::If(..)) && part.ty != Type::Bool && !part.spatial;
            (is_table && is_larger(part, LARGEST_INLINE)).then(|| {
                let call = fresh(&mut module, &self.call(part), part.ty, &|_, _| false);
                variable(&module, call)
            })
        });
        print::expression(&module, &short)
    }

    fn call(&self, table: &Expr) -> String {
        let (mut module, mut tables) = (self.flow.module.clone(), self.tables.borrow_mut());
        let name = |module: &Module, id: &VarId| module.variable(*id).name.clone();
        let arguments: Vec<String> = table.free.iter().map(|id| name(&module, id)).collect();
        // The name of a count is its `sum`.
        for (id, _) in table.free.iter().zip(&arguments).filter(|it| it.1.contains(' ')) {
            let is_taken = |module: &Module, new: &str| table.free.iter().any(|id| name(module, id) == new);
            let named = fresh(&mut module, "members", Type::Int, &is_taken);
            module.variables.swap(id.0 as usize, named.0 as usize);
        }
        let parameters = print::declarations(&module, &table.free);
        let ty = if is_integral(table) { "int" } else { "real" };
        let text = format!("({}) -> {ty} {{ {} }}", parameters, print::expression(&module, table));
        let position = tables.iter().position(|known| *known == text).unwrap_or_else(|| {
            tables.push(text);
            tables.len() - 1
        });
        format!("{}({})", self.name_of_table(position), arguments.join(", "))
    }

    fn name_of_table(&self, position: usize) -> String {
        let (module, own) = (&self.flow.module, &self.flow.module.item(self.flow.item).name);
        let names = (1..).map(|number| format!("{}_table_{number}", own.trim_start_matches("r#")));
        names.filter(|name| !crate::model::cells::is_any_name(module, name)).nth(position).unwrap_or_default()
    }

    pub(super) fn define_tables(&mut self) {
        let (layout, span) = (self.layout, self.flow.module.item(self.flow.item).span);
        let (end, indent) = (layout.scanned.text.trim_end().len(), layout.scanned.indent(layout.first(span)));
        for (position, text) in self.tables.take().into_iter().enumerate() {
            let item = format!("\n\n{indent}fn {}{text}", self.name_of_table(position));
            self.edits.push(layout.edit(end..end, item, span));
        }
    }
}

fn is_integral(table: &Expr) -> bool {
    match &table.kind {
        ExprKind::If(_, yes, no) => is_integral(yes) && is_integral(no),
        ExprKind::Number(value) => value.is_integer(),
        ExprKind::Iverson(_) => true,
        _ => table.ty == Type::Int,
    }
}
