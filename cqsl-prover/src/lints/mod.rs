//! Warnings about the checked tree. No verdict rests on them.

mod after_jumps;
mod cell_products;
mod shared_locals;
mod unused_locals;

pub use cell_products::mention_cell_products;

use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{ItemId, ItemKind, Module, Program, StatementKind, VarId, for_each_statement};
use std::collections::BTreeSet;

/// The warnings that bear on a run of this program, so also those of the programs that it calls.
pub fn warnings_for_run(module: &Module, program: ItemId) -> Vec<Diagnostic> {
    let (mut pending, mut reached) = (vec![program], BTreeSet::new());
    while let Some(next) = pending.pop() {
        let Some(program) = module.program(next).filter(|_| reached.insert(next)) else { continue };
        for_each_statement(&program.body, &mut |statement| {
            if let StatementKind::Call(call) = &statement.kind {
                pending.push(call.callee);
            }
        });
    }
    let claimed = claimed(module);
    let programs = reached.into_iter().filter_map(|id| module.program(id));
    programs.flat_map(|program| [races(module, program, &claimed), after_jumps::of(program)]).flatten().collect()
}

/// The warnings about the code of all programs.
pub fn of_programs(module: &Module) -> Vec<Diagnostic> {
    let (claimed, mut warnings) = (claimed(module), Vec::new());
    // A broken theorem may name any local, and a broken program has none.
    let is_whole = !module.items.iter().any(|item| matches!(item.kind, ItemKind::Broken));
    for id in module.item_ids() {
        let Some(program) = module.program(id) else { continue };
        warnings.extend(races(module, program, &claimed));
        warnings.extend(after_jumps::of(program));
        if is_whole {
            warnings.extend(unused_locals::of(module, program, &module.item(id).uses, &claimed));
        }
    }
    warnings
}

fn races(module: &Module, program: &Program, claimed: &BTreeSet<VarId>) -> Vec<Diagnostic> {
    let mut warnings = shared_locals::between_threads(module, program);
    let told: BTreeSet<_> = warnings.iter().map(|warning| warning.span).collect();
    let more = shared_locals::between_families(module, program, claimed);
    warnings.extend(more.into_iter().filter(|warning| !told.contains(&warning.span)));
    warnings
}

/// The variables that a caller or a claim sees.
fn claimed(module: &Module) -> BTreeSet<VarId> {
    let mut variables = BTreeSet::new();
    for item in &module.items {
        let claim = match &item.kind {
            ItemKind::Program(program) => {
                variables.extend(program.parameters.iter().chain(&program.results));
                &program.claim
            }
            ItemKind::Theorem(theorem) => &theorem.claim,
            _ => continue,
        };
        variables.extend(claim.ensures.iter().chain(&claim.resource).flat_map(|clause| &clause.free));
    }
    variables
}

#[cfg(test)]
mod tests {
    use cqsl_syntax::{Invocation, Origin};
    use std::path::Path;

    fn warnings(folder: &Path) -> (usize, Vec<String>) {
        let (mut models, mut found) = (0, Vec::new());
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let (origin, text) =
                (Origin::file(Path::new(""), &path), std::fs::read_to_string(&path).unwrap_or_default());
            let invocations = match path.extension().and_then(|it| it.to_str()) {
                Some("cqsl") => vec![Invocation::Inline(origin.parse_text(&text))],
                Some("rs") => origin.parse_rust(&text),
                _ => Vec::new(),
            };
            for invocation in invocations {
                let Invocation::Inline(parsed) = invocation else { continue };
                models += 1;
                let warnings = super::of_programs(&parsed.module).into_iter();
                let others = warnings.filter(|warning| !warning.message.starts_with("two threads"));
                found.extend(others.map(|warning| format!("{}: {}", path.display(), warning.message)));
            }
        }
        (models, found)
    }

    #[test]
    fn our_own_models_have_no_unused_local_and_no_shared_temporary() {
        for folder in ["tests/models/accept", "book/models", "examples", "cqsl-syntax/library"] {
            let (models, found) = warnings(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder));
            assert!(models > 0 && found.is_empty(), "{folder}: {found:#?}");
        }
    }
}
