//! A *poll* is a loop such as `while x < 10 { atomic { if x == 3 { x := 4; } } }`: its test reads shared state, and its body
//! may come back without having changed any. Each such thread would double the states, as it is before its test or after.
//!
//! So the test and the first step of the body are one move. A test changes nothing, and may as well be made later if it
//! still passes then. That leaves the runs in which it has passed, and would fail by the time of the body. They add
//! nothing if two things hold wherever a thread stands at a test that fails:
//!
//! 1. The body's step would be *idle*: it would write nothing shared, count nothing, and lead back to the same state.
//! 2. No move of another thread makes the test pass again. Otherwise the thread could be given only idle steps, for ever,
//!    and that would count as fair.
//!
//! Both are checked as the states are explored. If one fails, the search starts again with that loop as an ordinary one.
//! `ample` cannot hide a failure: the first check counts towards the footprint of the thread's move, and a move that fails
//! the second writes what the thread reads.

use super::engine::Engine;
use super::footprint::{Footprint, Places};
use super::moves::Mover;
use super::plan::Plan;
use crate::machine::{Label, Operation, Step, Word};
use crate::tree::SpanId;

#[derive(Clone, Debug)]
pub(super) struct Poll {
    pub body: Label,
    pub exit: Label,
    /// All cells, and the variables that other threads touch.
    pub shared: Places,
}

/// The loops that have failed a check, by their place in the source, which all copies of one share.
#[derive(Clone, Debug, Default)]
pub(super) struct Refuted {
    loops: Vec<SpanId>,
    searches: usize,
}

impl Refuted {
    /// After this many searches in vain, no loop is taken for a poll.
    const MAX_SEARCHES: usize = 3;

    pub fn add(&mut self, loops: Vec<SpanId>) {
        self.loops.extend(loops);
        self.searches += 1;
    }

    pub fn contains(&self, span: SpanId) -> bool {
        self.searches >= Self::MAX_SEARCHES || self.loops.contains(&span)
    }
}

impl Plan {
    /// The loop at `head`, if it looks like a poll.
    pub fn poll(&self, head: Label) -> Option<Poll> {
        let (site, owner) = (&self.sites[head as usize], self.graph.owners[head as usize]?);
        let operation = |label: Label| &self.program.instructions[label as usize].operation;
        let Operation::Branch { yes: body, no: exit, .. } = *operation(head) else { return None };
        // Only the test leads to such a step, and it leaves the scheduler no choice.
        let is_plain = match operation(body) {
            Operation::Branch { yes, .. } => *yes < body && !self.sites[body as usize].is_local,
            other => matches!(other, Operation::Atomic { .. }),
        };
        if owner == 0 || body <= head || site.is_local || !is_plain {
            return None;
        }
        let mut shared = Places::default();
        shared.add_cell(None);
        self.slots(|lane| lane.foreign[owner].0 | lane.foreign[owner].1).iter().for_each(|it| shared.add_variable(*it));
        let may_idle = self.reachable(head, body, |site| !site.footprint.writes.meets(&shared)).contains(&head);
        may_idle.then_some(Poll { body, exit, shared })
    }
}

impl Engine {
    /// Whether a thread stands at a poll whose test does not pass.
    #[inline]
    pub fn is_leaving(&mut self, plan: &Plan, state: &[Word], thread: usize) -> bool {
        let Some(poll) = &plan.sites[state[thread] as usize].poll else { return false };
        let Operation::Branch { condition, .. } = &plan.program.at(state, thread).operation else { return false };
        condition.small(state).map(|truth| truth == 0).unwrap_or_else(|| {
            let mut after = state.to_vec();
            let step = self.machine.step(&plan.program, &mut after, thread, &mut ());
            !matches!(step, Ok(Step::Done)) || after[thread] != Word::from(poll.body)
        })
    }

    /// The second check, on the state after a move of `mover`.
    #[inline]
    pub fn check_leaving(&mut self, plan: &Plan, state: &[Word], mover: usize) {
        for index in 0..self.leaving.len() {
            let thread = self.leaving[index];
            if thread != mover && !self.is_leaving(plan, state, thread) {
                self.refute(plan, state, thread);
            }
        }
    }

    fn refute(&mut self, plan: &Plan, state: &[Word], thread: usize) {
        let span = plan.program.at(state, thread).span;
        if !self.refuted.contains(&span) {
            self.refuted.push(span);
        }
    }
}

impl Mover<'_> {
    /// The first check. It gives what the body would touch.
    pub fn check_idle(&mut self, poll: &Poll) -> Footprint {
        let (before, limit) = (self.moves.list.len(), self.moves.limit);
        let zero_divisions = self.engine.machine.zero_divisions.len();
        self.restart();
        self.state[self.thread] = poll.body.into();
        let listed = self.step(Footprint::default(), None);
        let tried = self.moves.list.get(before).filter(|_| listed.is_ok());
        // No run need make this step, so it must not be the one that is warned of.
        let tried = tried.filter(|_| self.engine.machine.zero_divisions.len() == zero_divisions);
        let footprint = tried.filter(|it| self.moves.stays(it) && it.gain.is_zero()).map(|it| it.footprint);
        self.moves.truncate(before);
        self.moves.limit = limit;
        if footprint.is_none_or(|footprint| footprint.writes.meets(&poll.shared)) {
            self.engine.refute(self.plan, self.from, self.thread);
        }
        footprint.unwrap_or_default()
    }
}
