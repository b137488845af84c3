//! Between states and the configurations of the reference semantics.

use super::{ABSENT, ENDED, Machine, Numbers, Program, Word};
use crate::semantics::{Code, Configuration, Operation};
use crate::{Heap, Stack};

/// A configuration whose cells lie further apart than this many slots has no state.
const MAX_SLOTS: usize = 1 << 28;

pub(super) fn state(
    code: &Code,
    program: &Program,
    configuration: &Configuration,
    numbers: &mut Numbers,
) -> Option<Vec<Word>> {
    let Program { layout, inlining, .. } = program;
    let mut state = vec![Word::from(ENDED); layout.first_cell()];
    for (variable, slot) in layout.own_variables().iter().zip(layout.variable_slots()) {
        state[slot] = configuration.stack().get(*variable).map_or(0, |value| numbers.encode(value.clone()));
    }
    for (number, thread) in configuration.threads.iter().enumerate().take(layout.threads) {
        let calls: Vec<_> = thread.calls.iter().collect();
        let innermost = calls.into_iter().try_rfold(0, |copy, call| inlining.callee(copy, call.position))?;
        let returns = matches!(code.operation(thread.position), Some(Operation::Return(_)));
        let copy = if returns { inlining.copies[innermost].caller } else { innermost };
        state[number] = inlining.label(copy, thread.position).into();
        let copies =
            std::iter::successors(Some(&inlining.copies[innermost]), |copy| Some(&inlining.copies[copy.caller]));
        for (frame, copy) in thread.frame.iter().chain(thread.suspended.iter()).zip(copies) {
            let first = layout.threads + layout.own_variables().len() + copy.first_variable;
            for (slot, (_, value)) in (first..).zip(frame.variables.iter()) {
                state[slot] = numbers.encode(value.clone());
            }
        }
    }
    state.resize(layout.first_near(), ABSENT);
    for (address, content) in configuration.heap() {
        let slot = layout.cell_slot(numbers.word(address)).filter(|slot| *slot < MAX_SLOTS)?;
        if slot >= state.len() {
            state.resize(slot + 1, ABSENT);
        }
        state[slot] = numbers.word(content);
    }
    Some(state)
}

impl Machine {
    /// The state of a configuration of the same program.
    pub fn state(&mut self, code: &Code, program: &Program, configuration: &Configuration) -> Option<Vec<Word>> {
        state(code, program, configuration, &mut self.tables.numbers)
    }

    /// The parameters and the locals.
    pub fn stack(&self, program: &Program, state: &[Word]) -> Stack {
        let mut stack = program.initial.stack().clone();
        for (variable, slot) in program.layout.own_variables().iter().zip(program.layout.variable_slots()) {
            stack.set(*variable, self.numbers().decode(state[slot], self.module.variable(*variable).ty));
        }
        stack
    }

    /// The allocated cells.
    pub fn heap(&self, program: &Program, state: &[Word]) -> Heap {
        let value = |word| self.numbers().value(word);
        let cells = state.iter().enumerate().skip(program.layout.first_cell()).filter(|(_, word)| **word != ABSENT);
        cells.map(|(slot, content)| (value(program.layout.address(slot)), value(*content))).collect()
    }
}
