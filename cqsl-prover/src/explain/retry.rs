//! Tries other clauses for a loop on a copy of the module, so that advice is known to work.

use crate::decide::is_easily_proved;
use cqsl_kernel::rules::{self, Debts, Obligation};
use cqsl_runtime::tree::{ItemId, ItemKind, Module, SpanId, Statement, StatementKind};

/// For each query.
pub const STEPS: u64 = 500_000;

/// The place of a statement, and what to make of it.
type Edit<'a> = (SpanId, &'a dyn Fn(&mut StatementKind));

/// Whether, after the edit, the item breaks no side condition and easily meets the obligations that `matter`.
pub fn holds_with(module: &Module, item: ItemId, edit: Edit<'_>, matter: &dyn Fn(&Obligation) -> bool) -> bool {
    let debts = debts_with(module, item, edit, matter);
    let mut owed = debts.obligations.iter().filter(|owed| matter(owed)).peekable();
    debts.errors.is_empty() && owed.peek().is_some() && owed.all(|owed| is_easily_proved(&debts.module, owed, STEPS))
}

/// What the item owes after the edit.
pub fn debts_with(module: &Module, item: ItemId, edit: Edit<'_>, matter: &dyn Fn(&Obligation) -> bool) -> Debts {
    let mut module = module.clone();
    for item in &mut module.items {
        if let ItemKind::Program(program) = &mut item.kind {
            apply(&mut program.body, edit);
        }
    }
    rules::apply_to(&module, item, &|module: &Module, owed: &Obligation| {
        !matter(owed) || is_easily_proved(module, owed, STEPS)
    })
}

fn apply(block: &mut [Statement], edit: Edit<'_>) {
    for statement in block {
        if statement.span == edit.0 {
            edit.1(&mut statement.kind);
        }
        statement.blocks_mut().into_iter().for_each(|inner| apply(inner, edit));
    }
}
