//! Gives a theorem with no `by` a copy of its program to rest on, which has the theorem's claim and no annotation.

use super::code::Code;
use super::edits::Edit;
use super::layout::Layout;
use crate::model::cells::is_any_name;
use crate::model::terms::{all, conjuncts, gather};
use cqsl_runtime::tree::{Expr, ItemId, ItemKind, Module, SpanId, Statement, StatementKind, print};

/// The name of the copy, and the edits that add it.
pub fn twin(module: &Module, id: ItemId, layout: &Layout<'_>) -> Option<(String, Vec<Edit>)> {
    let item = module.item(id);
    let ItemKind::Theorem(theorem) = &item.kind else { return None };
    let (program, claim) = (module.program(theorem.program)?, &theorem.claim);
    let name = (1..)
        .map(|count| format!("{}{}", item.name, "_proof".repeat(count)))
        .find(|name| !is_any_name(module, name))?;
    let (show, mut conditions) = (|part: &Expr| print::expression(module, part), Vec::new());
    let own = program
        .claim
        .condition
        .iter()
        .flat_map(conjuncts)
        .filter(|it| !it.free.iter().any(|named| program.claim.logical.contains(named)));
    gather(&mut conditions, own.chain(claim.condition.iter().flat_map(conjuncts)));
    let has_claim = program.total || claim.requires.is_some() || claim.ensures.is_some() || claim.mean.is_some();
    let uses: Vec<String> = item.uses.iter().map(|instance| print::instance(module, instance)).collect();
    let clauses = [
        (!claim.logical.is_empty()).then(|| format!("for ({})", print::declarations(module, &claim.logical))),
        (!uses.is_empty()).then(|| format!("uses {}", uses.join(", "))),
        (!conditions.is_empty()).then(|| format!("where {}", show(&all(&conditions)))),
        claim.resource.as_ref().map(|it| format!("resource {}", show(it))),
        claim
            .requires
            .as_ref()
            .map(|it| format!("requires {}", show(it)))
            .or((!has_claim).then(|| "requires 1".to_owned())),
        claim.ensures.as_ref().map(|it| format!("ensures {}", show(it))),
        claim.mean.as_ref().map(|it| format!("mean {} <= {}", show(&it.value), show(&it.bound))),
    ];
    let (scanned, first) = (&layout.scanned, layout.first(item.span));
    let (end, indent) = (scanned.find(first, |token| scanned.word(token) == ";"), scanned.indent(first));
    let budget = item.budget.map_or(String::new(), |budget| format!("#[budget({budget})]\n{indent}"));
    let head = format!(
        "{budget}{}program {name}({})",
        if program.total { "total " } else { "" },
        print::declarations(module, &program.parameters)
    );
    let clauses: String = clauses.into_iter().flatten().map(|clause| format!("\n{indent}    {clause}")).collect();
    let copy = format!("\n\n{indent}{head}{clauses}\n{indent}{}", Code(module, program).block(&program.body, indent));
    let arguments: Vec<String> =
        claim.logical.iter().map(|id| format!("{0} = {0}", module.variable(*id).name)).collect();
    let by = layout.before(end, by_clause(&name, &arguments), item.span);
    // The other items keep their numbers if it comes last.
    let at = scanned.text.trim_end().len();
    Some((name, vec![by, layout.edit(at..at, copy, item.span)]))
}

pub(super) fn by_clause(name: &str, bindings: &[String]) -> String {
    if bindings.is_empty() { format!(" by {name}") } else { format!(" by {name}({})", bindings.join(", ")) }
}

/// Those of the statements that a copy has too, in their order.
pub fn code_spans(block: &[Statement]) -> Vec<SpanId> {
    use StatementKind::*;
    let each = |statement: &Statement| {
        let inner = statement.blocks().into_iter().flat_map(|block| code_spans(block));
        match statement.kind {
            Assert(_) | Use(_) | Ghost(_) => Vec::new(),
            Block(_) | Share { .. } | Frame { .. } => inner.collect(),
            _ => [statement.span].into_iter().chain(inner).collect(),
        }
    };
    block.iter().flat_map(each).collect()
}
