//! Puts the bodies of callees, and the members of families, in the text.

use super::code::Code;
use super::edits::Edit;
use super::layout::Layout;
use cqsl_kernel::written_out::Wanted;
use cqsl_runtime::tree::{ItemId, Module, Statement, StatementKind, is_unnamed, print};
use std::collections::BTreeSet;

/// `None` if that cannot be done, or changes nothing.
pub fn written_out(module: &Module, item: ItemId, layout: &Layout<'_>, wanted: Wanted<'_>) -> Option<Vec<Edit>> {
    let (program, mut longer) = (module.program(item)?, module.clone());
    let body = cqsl_kernel::written_out::written_out(&mut longer, &program.body, wanted)?;
    let words = layout.first(module.item(item).span)
        ..layout.scanned.at(layout.program(module.item(item).span, &program.body).end);
    let names = words.map(|token| layout.scanned.word(token)).chain(module.items.iter().map(|it| it.name.as_str()));
    let mut taken: BTreeSet<String> = names.map(str::to_owned).collect();
    for variable in &mut longer.variables[module.variables.len()..] {
        let stem = if is_unnamed(&variable.name) || variable.name == "_" { "i" } else { &variable.name };
        let mut names = std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}_{number}")));
        variable.name = names.find(|name| taken.insert(name.clone()))?;
    }
    let mut pairs = Vec::new();
    changed(&program.body, &body, &mut pairs);
    let edit = |(old, new): (&Statement, &Statement)| {
        let indent = layout.scanned.indent(layout.start(old));
        let what = match old.kind {
            StatementKind::Call(_) => print::statement_head(module, old),
            _ => "A family".to_owned(),
        };
        let lines = Code(&longer, program).statements(std::slice::from_ref(new), indent);
        let code: String = lines.iter().map(|line| format!("\n{indent}{line}")).collect();
        layout.edit(layout.extent(old), format!("/* {what}, written out: */{code}"), old.span)
    };
    Some(pairs.into_iter().map(edit).collect::<Vec<_>>()).filter(|edits| !edits.is_empty())
}

/// The outermost statements that are written out, each with what stands for it.
fn changed<'s>(old: &'s [Statement], new: &'s [Statement], pairs: &mut Vec<(&'s Statement, &'s Statement)>) {
    for (old, new) in old.iter().zip(new) {
        match (&old.kind, &new.kind) {
            (StatementKind::Call(_) | StatementKind::Threads(_), StatementKind::Block(_)) => pairs.push((old, new)),
            _ => old.blocks().into_iter().zip(new.blocks()).for_each(|(old, new)| changed(old, new, pairs)),
        }
    }
}
