//! The moves that one state offers, after the reductions.

use super::ample::{Ample, Place};
use super::engine::Engine;
use super::moves::{Mover, Moves};
use super::plan::Plan;
use super::region::Region;
use crate::Error;
use crate::machine::Word;

/// Each move that runs out of work leaves less to the next, down to this.
const LEAST_MOVE_WORK: u64 = 1 << 14;

pub(super) struct Lister<'a> {
    pub plan: &'a Plan,
    pub engine: Engine,
    pub moves: Moves,
    /// What one move may spend.
    pub move_work: u64,
    /// The move that goes first, if one does.
    pub first: Option<usize>,
    /// The indices of the moves that are offered.
    pub offered: Vec<usize>,
    region: Region,
    ample: Ample,
    scratch: Vec<Word>,
}

impl<'a> Lister<'a> {
    pub fn new(plan: &'a Plan, engine: Engine, move_work: u64) -> Self {
        let (moves, offered, region, ample, scratch) = Default::default();
        Lister { plan, engine, moves, move_work, first: None, offered, region, ample, scratch }
    }

    /// Lists the moves of a state that is running, and tells whether it got through them without being stopped. Unless it
    /// `reduces`, all are offered.
    pub fn list(&mut self, place: &Place<'_>, packed: &[u8], reduces: bool) -> Result<bool, Box<Error>> {
        let (plan, state) = (self.plan, place.state);
        let reduces = reduces && plan.program.enabled(state).nth(1).is_some();
        self.moves.begin(packed);
        self.offered.clear();
        self.engine.leaving.clear();
        for thread in 1..plan.program.layout.threads {
            if self.engine.is_leaving(plan, state, thread) {
                self.engine.leaving.push(thread);
            }
        }
        if reduces {
            self.ample.prepare(place, &mut self.engine);
        }
        for thread in plan.program.enabled(state).filter(|thread| !plan.symmetry.repeats(state, *thread)) {
            if self.engine.is_stopped() {
                return Ok(false);
            }
            self.list_thread(state, thread)?;
            let last = self.moves.list.len() - 1;
            if reduces && self.ample.goes_alone(place, &self.moves, last) {
                self.first = Some(last);
                self.offered.push(last);
                return Ok(true);
            }
        }
        let moves = &self.moves;
        self.first = if reduces { self.ample.awaited(place, moves) } else { None };
        let is_offered = |index: &usize| self.first.is_none_or(|it| it == *index || moves.stays(&moves.list[*index]));
        self.offered.extend((0..moves.list.len()).filter(is_offered));
        Ok(true)
    }

    fn list_thread(&mut self, from: &[Word], thread: usize) -> Result<(), Box<Error>> {
        let Lister { plan, engine, moves, region, scratch: state, .. } = self;
        let (before, earlier) = (engine.work(), moves.limit.take());
        engine.allowance.work = before + self.move_work;
        Mover { plan, engine, moves, region, from, thread, state }.list()?;
        if moves.limit.is_some() && engine.work() - before > self.move_work / 4 {
            self.move_work = (self.move_work / 4).max(LEAST_MOVE_WORK);
        }
        moves.limit = earlier.or(moves.limit);
        Ok(())
    }
}
