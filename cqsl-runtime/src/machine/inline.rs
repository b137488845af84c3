//! Where the copies of callees lie in the flat code.
//!
//! Each call has a copy of its callee, between the label of its `Return` and its own, so the labels are in the order of
//! a program that has no calls. The calls of one callee by one thread share their slots, as they never overlap.

use super::{ENDED, Label};
use crate::semantics::{Code, Operation, Position};
use crate::tree::VarId;
use rustc_hash::FxHashMap;

/// The most instructions, slots and levels that callees may add.
const MAX_COPIED: usize = 20_000;
const MAX_SLOTS: usize = 4_096;
const MAX_LEVELS: usize = 256;

/// One copy of a procedure.
#[derive(Clone, Copy, Debug)]
pub(super) struct Copy {
    pub procedure: usize,
    /// The copy that calls it. The program itself is the first copy.
    pub caller: usize,
    pub first_thread: usize,
    /// Where its variables begin among those of callees.
    pub first_variable: usize,
    first_label: usize,
    /// Tells the thread that runs it from the others.
    runner: (usize, usize),
    level: usize,
}

#[derive(Debug)]
pub(super) struct Inlining {
    pub copies: Vec<Copy>,
    /// The variables of callees, once for each slot.
    pub variables: Vec<VarId>,
    /// How many labels there are, with [`ENDED`].
    pub labels: usize,
    /// By instruction: its label, counted from the first of its copy. `None` for a `Leave`.
    offsets: Vec<Option<usize>>,
    /// By the label of the call.
    called: FxHashMap<Label, usize>,
}

impl Inlining {
    /// `None` if a callee is recursive, or the copies are too large.
    pub fn new(code: &Code) -> Option<Inlining> {
        let (offsets, sizes) = measure(code)?;
        let own = Copy {
            procedure: 0,
            caller: 0,
            first_thread: 1,
            first_variable: 0,
            first_label: 1,
            runner: (0, 0),
            level: 0,
        };
        let (mut variables, mut slots) = (Vec::new(), FxHashMap::default());
        let (mut copies, mut called, mut caller) = (vec![own], FxHashMap::default(), 0);
        while let Some(&outer) = copies.get(caller) {
            for index in code.procedures[outer.procedure].instructions.clone() {
                let Operation::Call { procedure, first_thread, strand, .. } = code.instructions[index].operation else {
                    continue;
                };
                let (label, level) = (outer.first_label + offsets[index]?, outer.level + 1);
                let runner = if strand == 0 { outer.runner } else { (caller, strand) };
                let first_variable = *slots.entry((runner, procedure)).or_insert_with(|| {
                    let first = variables.len();
                    variables.extend(code.procedures[procedure].callee.variables.iter().map(|(variable, _)| variable));
                    first
                });
                if variables.len() > MAX_SLOTS || level > MAX_LEVELS {
                    return None;
                }
                let (first_thread, first_label) = (outer.first_thread + first_thread?, label - sizes[procedure]);
                called.insert(label as Label, copies.len());
                copies.push(Copy { procedure, caller, first_thread, first_variable, first_label, runner, level });
            }
            caller += 1;
        }
        Some(Inlining { copies, variables, labels: 1 + sizes[0], offsets, called })
    }

    /// The end of a callee is the `Return` just below it.
    pub fn label(&self, copy: usize, position: Position) -> Label {
        let first = self.copies[copy].first_label;
        position.map_or(ENDED, |index| self.offsets[index as usize].map_or(first - 1, |offset| first + offset) as Label)
    }

    /// The copy that the call at `position` enters.
    pub fn callee(&self, copy: usize, position: Position) -> Option<usize> {
        self.called.get(&self.label(copy, position)).copied()
    }
}

/// The offset of each instruction, and the size of each procedure with its callees.
fn measure(code: &Code) -> Option<(Vec<Option<usize>>, Vec<usize>)> {
    let (mut offsets, mut sizes) = (vec![None; code.instructions.len()], vec![None; code.procedures.len()]);
    for procedure in &code.order {
        let mut size = 0;
        for index in code.procedures[*procedure].instructions.clone() {
            match code.instructions[index].operation {
                Operation::Leave => continue,
                // A callee that is not measured yet calls itself.
                Operation::Call { procedure: callee, .. } => size += sizes[callee]?,
                _ => {}
            }
            offsets[index] = Some(size);
            size += 1;
            if size > code.instructions.len() + MAX_COPIED {
                return None;
            }
        }
        sizes[*procedure] = Some(size);
    }
    Some((offsets, sizes.into_iter().collect::<Option<_>>()?))
}
