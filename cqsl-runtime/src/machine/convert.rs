//! Between states and the configurations of the reference semantics.

use super::inline::Copy;
use super::{ABSENT, ENDED, Machine, Numbers, Program, Word};
use crate::semantics::{Code, Configuration, Operation};
use crate::{Heap, Stack};

/// A configuration whose cells lie further apart than this many slots has no state.
const MAX_SLOTS: usize = 1 << 28;

/// The state, and for each of its threads that has begun the number that it has in the configuration.
pub(super) fn state(
    code: &Code,
    program: &Program,
    configuration: &Configuration,
    numbers: &mut Numbers,
) -> Option<(Vec<Word>, Vec<usize>)> {
    let Program { layout, inlining, .. } = program;
    let mut state = vec![Word::from(ENDED); layout.first_cell()];
    let mut fill = |state: &mut [Word], copy: &Copy, values: &Stack| {
        for (variable, place) in &copy.variables {
            if let Some(value) = values.get(*variable) {
                state[layout.threads + place] = numbers.encode(value.clone());
            }
        }
    };
    fill(&mut state, &inlining.copies[0], configuration.stack());
    let mut thread_numbers = vec![0; layout.threads];
    // A thread in the configuration and in the state, the copy in which it began, and how many calls were around that.
    let mut pending = vec![(0, 0, 0, 0)];
    while let Some((number, flat, begun, depth)) = pending.pop() {
        let thread = &configuration.threads[number];
        let calls: Vec<_> = thread.calls.iter().take(thread.calls.len() - depth).collect();
        let innermost = calls.into_iter().try_rfold(begun, |copy, call| inlining.callee(copy, call.position))?;
        let operation = code.operation(thread.position);
        let returns = matches!(operation, Some(Operation::Return(_)));
        let label =
            inlining.label(if returns { inlining.copies[innermost].caller } else { innermost }, thread.position);
        (state[flat], thread_numbers[flat]) = (label.into(), number);
        let copies =
            std::iter::successors(Some(&inlining.copies[innermost]), |copy| Some(&inlining.copies[copy.caller]));
        for (frame, copy) in thread.frame.iter().chain(thread.suspended.iter()).chain(&thread.member).zip(copies) {
            fill(&mut state, copy, &frame.variables);
        }
        if let Some(Operation::Threads(plain, _)) = operation {
            let plain = plain.iter().map(|(offset, _)| (inlining.copies[innermost].first_thread + offset, innermost));
            let places = plain.chain(inlining.members(label).map(|member| (member.thread, member.copy)));
            let children = code.children(configuration, number).zip(places);
            pending.extend(children.map(|(child, (flat, copy))| (child, flat, copy, thread.calls.len())));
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
    Some((state, thread_numbers))
}

impl Machine {
    /// The state of a configuration of the same program, and the configuration's number for each thread that has begun.
    pub fn state(
        &mut self,
        code: &Code,
        program: &Program,
        configuration: &Configuration,
    ) -> Option<(Vec<Word>, Vec<usize>)> {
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
