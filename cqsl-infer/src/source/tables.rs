//! Writes each large table as a `fn`. The code then stays readable, and the prover takes the table for one number.

use super::clauses::Writer;
use crate::model::cells::{fresh, is_any_name};
use crate::model::terms::{operands, replace, variable};
use cqsl_prover::simplify::substitute::is_larger;
use cqsl_runtime::tree::{Expr, ExprKind, Module, Type, Walk, print};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The nodes of an expression that stays where it is used, and of one that a table has in several places.
const LARGEST_INLINE: usize = 400;
const LARGEST_REPEATED: usize = 60;

/// The `fn`s so far.
#[derive(Default)]
pub(super) struct Tables {
    /// The number in the name of each, by the text after that.
    numbers: BTreeMap<String, usize>,
    last: usize,
}

/// One table, as its parts become `fn`s.
struct Parts {
    /// With a variable for each call.
    module: Module,
    /// How many nodes have each as an operand.
    uses: FxHashMap<usize, usize>,
    calls: FxHashMap<usize, Expr>,
}

fn is_table(expr: &Expr, least: usize) -> bool {
    matches!(expr.kind, ExprKind::If(..)) && expr.ty != Type::Bool && !expr.spatial && is_larger(expr, least)
}

impl Writer<'_> {
    /// An imported file can be given no further item.
    pub(super) fn with_calls_for_tables(&self, expr: &Expr) -> String {
        if self.layout.file != 0 || !is_larger(expr, LARGEST_INLINE) {
            return print::expression(&self.flow.module, expr);
        }
        let mut module = self.flow.module.clone();
        let short = replace(expr, &mut |part| {
            is_table(part, LARGEST_INLINE).then(|| {
                let call = fresh(&mut module, &self.call(part), part.ty, &|_, _| false);
                variable(&module, call)
            })
        });
        print::expression(&module, &short)
    }

    fn call(&self, table: &Expr) -> String {
        let (mut module, mut uses) = (self.flow.module.clone(), FxHashMap::default());
        let arguments = names(&module, table);
        // The name of a count is its `sum`.
        for (id, _) in table.free.iter().zip(&arguments).filter(|it| it.1.contains(' ')) {
            let named = fresh(&mut module, "members", Type::Int, &|module, new| {
                names(module, table).iter().any(|it| it == new)
            });
            module.variables.swap(id.0 as usize, named.0 as usize);
        }
        Walk::new([table]).flat_map(operands).for_each(|part| *uses.entry(part.id()).or_default() += 1);
        format!(
            "{}({})",
            self.define(table, &mut Parts { module, uses, calls: FxHashMap::default() }).0,
            arguments.join(", ")
        )
    }

    /// Gives the name of its `fn`, and what that returns.
    fn define(&self, table: &Expr, parts: &mut Parts) -> (String, Type) {
        let body = replace(table, &mut |part| {
            let is_repeated = part.id() != table.id() && parts.uses.get(&part.id()) > Some(&1);
            (is_repeated && is_table(part, LARGEST_REPEATED)).then(|| self.call_within(part, parts))
        });
        let (ty, word) = if is_integral(&body) { (Type::Int, "int") } else { (Type::Real, "real") };
        let parameters = print::declarations(&parts.module, &table.free);
        let text = format!("({parameters}) -> {word} {{ {} }}", print::expression(&parts.module, &body));
        let Tables { numbers, last } = &mut *self.tables.borrow_mut();
        let number = numbers.entry(text).or_insert_with(|| {
            *last = (*last + 1..).find(|it| !is_any_name(&self.flow.module, &self.name_of_table(*it))).unwrap_or(0);
            *last
        });
        (self.name_of_table(*number), ty)
    }

    fn call_within(&self, part: &Expr, parts: &mut Parts) -> Expr {
        parts.calls.get(&part.id()).cloned().unwrap_or_else(|| {
            let (name, ty) = self.define(part, parts);
            let text = format!("{name}({})", names(&parts.module, part).join(", "));
            let call = fresh(&mut parts.module, &text, ty, &|_, _| false);
            parts.calls.entry(part.id()).or_insert(variable(&parts.module, call)).clone()
        })
    }

    fn name_of_table(&self, number: usize) -> String {
        format!("{}_table_{number}", self.flow.module.item(self.flow.item).name.trim_start_matches("r#"))
    }

    pub(super) fn define_tables(&mut self) {
        let (layout, span) = (self.layout, self.flow.module.item(self.flow.item).span);
        let (end, indent) = (layout.scanned.text.trim_end().len(), layout.scanned.indent(layout.first(span)));
        let ordered: BTreeMap<usize, String> = self.tables.take().numbers.into_iter().map(|it| (it.1, it.0)).collect();
        let item = |(number, text): (usize, String)| format!("\n\n{indent}fn {}{text}", self.name_of_table(number));
        let items: String = ordered.into_iter().map(item).collect();
        self.edits.extend((!items.is_empty()).then(|| layout.edit(end..end, items, span)));
    }
}

fn names(module: &Module, expr: &Expr) -> Vec<String> {
    expr.free.iter().map(|id| module.variable(*id).name.clone()).collect()
}

fn is_integral(table: &Expr) -> bool {
    match &table.kind {
        ExprKind::If(_, yes, no) => is_integral(yes) && is_integral(no),
        ExprKind::Number(value) => value.is_integer(),
        ExprKind::Iverson(_) => true,
        _ => table.ty == Type::Int,
    }
}
