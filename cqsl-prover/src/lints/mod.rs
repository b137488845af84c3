//! Warnings about the checked tree. No verdict rests on them.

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
    programs.flat_map(|program| races(module, program, &claimed)).collect()
}

/// The warnings about the variables of all programs.
pub fn of_variables(module: &Module) -> Vec<Diagnostic> {
    let (claimed, mut warnings) = (claimed(module), Vec::new());
    // A broken theorem may name any local, and a broken program has none.
    let is_whole = !module.items.iter().any(|item| matches!(item.kind, ItemKind::Broken));
    for id in module.item_ids() {
        let Some(program) = module.program(id) else { continue };
        warnings.extend(races(module, program, &claimed));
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
