//! What a call keeps from a proof.

use cqsl_runtime::tree::{ItemId, Module, Program, Statement, StatementKind, for_each_statement};
use std::collections::BTreeSet;

/// Of the calls within each other that are looked through for their steps.
const DEEPEST: usize = 3;

/// Whether a statement of the body, or of a callee at any depth that `is_entered`, is such.
pub(super) fn reaches(
    module: &Module,
    body: &[Statement],
    is_entered: fn(&Program) -> bool,
    is_such: &dyn Fn(&Statement) -> bool,
) -> bool {
    let (mut pending, mut seen, mut found) = (vec![body], BTreeSet::new(), false);
    while let Some(block) = pending.pop() {
        for_each_statement(block, &mut |statement| {
            found |= is_such(statement);
            if let StatementKind::Call(call) = &statement.kind
                && let Some(callee) =
                    module.program(call.callee).filter(|it| is_entered(it) && seen.insert(call.callee))
            {
                pending.push(&callee.body);
            }
        });
    }
    found
}

/// Whether it has no claim to stand for it, and has a loop or threads that need annotations.
pub(super) fn needs_annotations(module: &Module, callee: ItemId) -> bool {
    let lacks = |statement: &Statement| match &statement.kind {
        StatementKind::While { .. } | StatementKind::Threads(_) => true,
        StatementKind::For { range, .. } => !range.start.free.is_empty() || !range.end.free.is_empty(),
        _ => false,
    };
    let is_open = |program: &Program| !program.has_claim() && !program.recursive;
    module.program(callee).is_some_and(|it| is_open(it) && reaches(module, &it.body, is_open, &lacks))
}

/// Whether the program cannot be proved as long as its calls stand.
pub fn hides_annotations(module: &Module, item: ItemId) -> bool {
    let is_open = |program: &Program| !program.has_claim();
    let mut found = false;
    let is_endless = |statement: &Statement| match &statement.kind {
        StatementKind::Call(call) => module.program(call.callee).is_some_and(|it| it.recursive && is_open(it)),
        kind => matches!(kind, StatementKind::While { .. }),
    };
    for_each_statement(module.program(item).map_or(&[], |program| &program.body), &mut |statement| {
        if let StatementKind::Call(call) = &statement.kind
            && let Some(callee) = module.program(call.callee).filter(|it| is_open(it) && call.by.is_none())
        {
            found |= reaches(module, &callee.body, is_open, &is_endless);
        }
    });
    found
}

/// Whether its claim, or its steps as one, may say too little.
pub(super) fn hides_something(module: &Module, callee: ItemId) -> bool {
    let is_step = |body: &[Statement]| match body {
        [only] => {
            only.blocks().is_empty() && !matches!(only.kind, StatementKind::Call(_))
                || matches!(only.kind, StatementKind::Atomic(_) | StatementKind::Await { .. })
        }
        _ => body.is_empty(),
    };
    module.program(callee).is_some_and(|it| !it.recursive && (it.has_claim() || !is_step(&it.body)))
}

/// Whether a statement or a thread of the program has an annotation.
pub fn is_annotated(program: &Program) -> bool {
    let mut found = false;
    for_each_statement(&program.body, &mut |statement| {
        let threads = if let StatementKind::Threads(threads) = &statement.kind { &threads[..] } else { &[] };
        found |= !statement.annotations().is_empty()
            || threads.iter().any(|it| it.requires.is_some() || it.ensures.is_some());
    });
    found
}

/// Whether a thread calls a program with no claim that comes to the cells more than once. A guess takes a call for one step.
pub(super) fn hides_steps(module: &Module, program: &Program) -> bool {
    fn visits(module: &Module, block: &[Statement], depth: usize) -> usize {
        let each = |statement: &Statement| {
            let own = statement.operands().iter().any(|it| it.loads())
                || matches!(statement.kind, StatementKind::Read { .. } | StatementKind::Write { .. });
            let inner = statement.blocks().into_iter().map(|inner| visits(module, inner, depth));
            usize::from(own)
                + match &statement.kind {
                    StatementKind::Call(call) => called(module, call.callee, depth),
                    StatementKind::Atomic(_) | StatementKind::Await { .. } => usize::from(!own).min(inner.sum()),
                    StatementKind::For { .. } => 2 * inner.sum::<usize>(),
                    _ => inner.max().unwrap_or(0),
                }
        };
        block.iter().map(each).sum::<usize>().min(2)
    }
    fn called(module: &Module, callee: ItemId, depth: usize) -> usize {
        let callee = module.program(callee).filter(|it| depth < DEEPEST && !it.has_claim());
        callee.map_or(0, |callee| visits(module, &callee.body, depth + 1))
    }
    let mut found = false;
    for_each_statement(&program.body, &mut |fork| {
        let threads = if matches!(fork.kind, StatementKind::Threads(_)) { std::slice::from_ref(fork) } else { &[] };
        for_each_statement(threads, &mut |it| {
            found |= matches!(&it.kind, StatementKind::Call(call) if called(module, call.callee, 0) > 1)
        });
    });
    found
}
