//! How many thread numbers a block needs.
//!
//! Threads are numbered as if each callee's body stood at its call. Where that has no end, or takes too many numbers,
//! the callee's threads get theirs when the call is made. A family's get theirs at its fork.

use crate::tree::{ItemId, Module, Statement, StatementKind, for_each_statement};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most numbers that are set aside for one call. Saved schedules depend on it.
const MAX_SET_ASIDE: usize = 256;

pub(super) struct Numbering {
    widths: FxHashMap<ItemId, usize>,
}

impl Numbering {
    pub fn new(module: &Module, body: &[Statement]) -> Numbering {
        let mut numbering = Numbering { widths: FxHashMap::default() };
        let (mut pending, mut seen) = (callees(body), FxHashSet::default());
        while let Some((item, is_ready)) = pending.pop() {
            let Some(program) = module.program(item) else { continue };
            if is_ready {
                numbering.widths.insert(item, numbering.width(&program.body, Some(item)));
            } else if seen.insert(item) {
                pending.push((item, true));
                pending.extend(callees(&program.body));
            }
        }
        numbering
    }

    /// The numbers that a block of `caller` needs.
    pub fn width(&self, block: &[Statement], caller: Option<ItemId>) -> usize {
        let (mut width, mut pending) = (0, Vec::from_iter(block));
        while let Some(statement) = pending.pop() {
            match &statement.kind {
                StatementKind::Threads(threads) => {
                    for thread in threads.iter().filter(|thread| thread.family.is_none()) {
                        width += 1;
                        pending.extend(&thread.body);
                    }
                }
                StatementKind::Call(call) => width += self.set_aside(call.callee, caller).unwrap_or(0),
                _ => pending.extend(statement.blocks().into_iter().flatten()),
            }
        }
        width
    }

    /// The numbers that a call has for its threads, unless it gets them when it is made.
    pub fn set_aside(&self, callee: ItemId, caller: Option<ItemId>) -> Option<usize> {
        self.widths.get(&callee).copied().filter(|width| Some(callee) != caller && *width <= MAX_SET_ASIDE)
    }
}

/// Visits every statement at any depth, except those inside ghost code.
pub(super) fn for_each_real<'a>(block: &'a [Statement], visit: &mut dyn FnMut(&'a Statement)) {
    for statement in block.iter().filter(|statement| !matches!(statement.kind, StatementKind::Ghost(_))) {
        visit(statement);
        for inner in statement.blocks() {
            for_each_real(inner, visit);
        }
    }
}

fn callees(body: &[Statement]) -> Vec<(ItemId, bool)> {
    let mut callees = Vec::new();
    for_each_statement(body, &mut |statement| {
        if let StatementKind::Call(call) = &statement.kind {
            callees.push((call.callee, false));
        }
    });
    callees
}
