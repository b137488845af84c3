//! How many thread numbers a block needs.
//!
//! Threads are numbered as if each callee's body stood at its call. Where that has no end, or takes too many numbers,
//! the callee's threads get theirs when the call is made.

use crate::tree::{ItemId, Module, Statement, StatementKind, for_each_statement};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most numbers that are set aside for one call. Saved schedules depend on it.
const MAX_SET_ASIDE: usize = 256;

pub(super) struct Numbering {
    /// The programs that can be called, each after its other callees.
    pub order: Vec<ItemId>,
    widths: FxHashMap<ItemId, usize>,
}

impl Numbering {
    pub fn new(module: &Module, body: &[Statement]) -> Numbering {
        let mut numbering = Numbering { order: Vec::new(), widths: FxHashMap::default() };
        let (mut pending, mut seen) = (callees(body), FxHashSet::default());
        while let Some((item, is_ready)) = pending.pop() {
            let Some(program) = module.program(item) else { continue };
            if is_ready {
                numbering.widths.insert(item, numbering.width(&program.body, Some(item)));
                numbering.order.push(item);
            } else if seen.insert(item) {
                pending.push((item, true));
                pending.extend(callees(&program.body));
            }
        }
        numbering
    }

    /// The numbers that a block of `caller` needs.
    pub fn width(&self, block: &[Statement], caller: Option<ItemId>) -> usize {
        let mut width = 0;
        for_each_statement(block, &mut |statement| match &statement.kind {
            StatementKind::Threads(threads) => width += threads.len(),
            StatementKind::Call(call) => width += self.set_aside(call.callee, caller).unwrap_or(0),
            _ => {}
        });
        width
    }

    /// The numbers that a call has for its threads, unless it gets them when it is made.
    pub fn set_aside(&self, callee: ItemId, caller: Option<ItemId>) -> Option<usize> {
        self.widths.get(&callee).copied().filter(|width| Some(callee) != caller && *width <= MAX_SET_ASIDE)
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
