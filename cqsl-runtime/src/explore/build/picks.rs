//! The moves of a thread at an `either` or an `any`.

use super::Limit;
use super::footprint::Footprint;
use super::moves::{Draw, Mover};
use super::table::Table;
use super::weight::Weight;
use crate::Error;
use crate::machine::Label;

impl Mover<'_> {
    pub fn either(&mut self, blocks: &[Label], footprint: Footprint) -> Result<(), Box<Error>> {
        for (detail, block) in (1..).zip(blocks) {
            self.jump(*block, Weight::ONE)?;
            self.moves.close(self.thread, detail, footprint);
        }
        Ok(())
    }

    /// Of the values that lead to the same state with the same gain, only the first is a move.
    pub fn any(&mut self, draw: Draw<'_>, footprint: Footprint) -> Result<(), Box<Error>> {
        let (plan, thread) = (self.plan, self.thread);
        plan.program.move_to(self.state, thread, draw.next);
        let count = if draw.is_unread(plan, self.state) { 1 } else { draw.share().denominator() };
        let tried = self.engine.values_to_try(count, count > self.engine.allowance.states as u64);
        let (mut results, mut key, mut index) = (Table::default(), Vec::new(), 0);
        let limit = loop {
            let Some(value) = draw.value(self.engine, index).filter(|_| index < count) else { return Ok(()) };
            if index == tried {
                break Limit::Range;
            }
            if let Err(limit) = self.engine.check(self.moves.memory() + results.memory()) {
                break limit;
            }
            if let Some(limit) = self.settle_with(&draw, value, &mut key)? {
                break limit;
            }
            index += 1;
            let length = key.len();
            key.extend(self.engine.machine.tally.to_le_bytes());
            if results.len() == results.insert(&key) as usize {
                self.moves.add_gain(self.engine.take_gain(&Weight::ONE));
                self.moves.push(&key[..length], Weight::ONE);
                self.moves.close(thread, index as u32, footprint);
            }
        };
        self.moves.hide(limit, Weight::ONE);
        self.moves.close(thread, index as u32 + 1, footprint);
        Ok(())
    }
}
