//! Between states and the configurations of the reference semantics.

use super::program::label;
use super::{ABSENT, Layout, Machine, Program, Word};
use crate::semantics::{Configuration, Place};
use crate::{Heap, Stack, Value};
use num_bigint::BigInt;

/// A configuration whose cells lie further apart than this many slots has no state.
const MAX_SLOTS: usize = 1 << 28;

pub(super) fn state(
    layout: &Layout,
    configuration: &Configuration,
    word: &mut dyn FnMut(&BigInt) -> Option<Word>,
) -> Option<Vec<Word>> {
    let mut state: Vec<Word> = (0..layout.threads).map(|thread| label(configuration.position(thread)).into()).collect();
    for variable in &layout.variables {
        state.push(configuration.read(&Place::Variable(*variable)).map_or(Some(0), &mut *word)?);
    }
    state.resize(layout.first_near(), ABSENT);
    for (address, content) in configuration.heap() {
        let slot = layout.cell_slot(word(address)?).filter(|slot| *slot < MAX_SLOTS)?;
        if slot >= state.len() {
            state.resize(slot + 1, ABSENT);
        }
        state[slot] = word(content)?;
    }
    Some(state)
}

impl Machine {
    /// The state of a configuration of the same program.
    pub fn state(&mut self, program: &Program, configuration: &Configuration) -> Option<Vec<Word>> {
        state(&program.layout, configuration, &mut |value| Some(self.word_of(value)))
    }

    /// The parameters and the locals.
    pub fn stack(&self, program: &Program, state: &[Word]) -> Stack {
        let mut stack = program.initial.stack().clone();
        for (variable, slot) in program.layout.variables.iter().zip(program.layout.variable_slots()) {
            stack.set(*variable, Value::Int(self.numbers().value(state[slot])));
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
