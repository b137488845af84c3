//! The choices that one thread has in a state, and where they lead.

use super::Limit;
use super::engine::{Engine, Halt};
use super::footprint::Footprint;
use super::plan::Plan;
use super::process::Target;
use super::region::{Exit, Region};
use super::table::{ABORTED, Table, UNEXPLORED, hash, unpack};
use super::weight::Weight;
use crate::Error;
use crate::machine::{Label, Step, Word};
use num_bigint::BigInt;
use std::ops::Range;

/// More outcomes of a draw take too long to keep once the search is stopped.
const MOST_KEPT_ON_STOP: usize = 1 << 14;

/// A choice of the scheduler.
#[derive(Debug)]
pub(super) struct Move {
    pub thread: usize,
    /// As in the labels of a [`Space`](super::Space).
    pub detail: u32,
    pub footprint: Footprint,
    /// What it adds to counters on average, in the [`Plan::unit`].
    pub gain: Weight,
    outcomes: Range<usize>,
}

impl Move {
    /// What it adds to the mean.
    #[inline]
    pub fn gain(&self, plan: &Plan) -> Weight {
        if self.gain.is_zero() { Weight::ZERO } else { self.gain.times(&plan.unit) }
    }
}

/// The moves of one state.
#[derive(Debug, Default)]
pub(super) struct Moves {
    pub list: Vec<Move>,
    /// The first limit that hid an outcome, in any state.
    pub limit: Option<Limit>,
    /// Each with its packed state in `bytes`.
    outcomes: Vec<(Range<usize>, Weight)>,
    /// They begin with the state itself, which is this long.
    bytes: Vec<u8>,
    own: usize,
    /// Of the move that is not closed yet.
    gain: Weight,
}

impl Moves {
    /// Begins the list for a packed state.
    pub fn begin(&mut self, state: &[u8]) {
        self.truncate(0);
        state.clone_into(&mut self.bytes);
        self.own = state.len();
    }

    /// Keeps the first `count` moves.
    pub fn truncate(&mut self, count: usize) {
        self.list.truncate(count);
        self.gain = Weight::ZERO;
        self.outcomes.truncate(self.list.last().map_or(0, |last| last.outcomes.end));
    }

    /// Whether a packed state is the one whose moves these are.
    #[inline]
    pub fn is_own(&self, key: &[u8]) -> bool {
        let own = &self.bytes[..self.own];
        std::ptr::eq(key, own) || key == own
    }

    pub fn stays(&self, chosen: &Move) -> bool {
        self.outcomes(chosen).all(|(target, _)| self.is_own(target))
    }

    pub fn outcomes(&self, chosen: &Move) -> impl Iterator<Item = (&[u8], &Weight)> + Clone {
        self.outcomes[chosen.outcomes.clone()].iter().map(|(range, weight)| (&self.bytes[range.clone()], weight))
    }

    /// The outcomes as the process takes them. A few that lead back have a key all the same.
    #[inline]
    pub fn hashed(&self, chosen: &Move) -> impl Iterator<Item = (Target<'_>, &Weight)> {
        self.outcomes[chosen.outcomes.clone()].iter().map(|(range, weight)| {
            let key = (range.start != 0).then(|| &self.bytes[range.clone()]);
            (key.map(|key| (key, hash(key))), weight)
        })
    }

    /// The outcomes of all moves, without most that lead back.
    pub fn targets(&self) -> impl Iterator<Item = &[u8]> {
        self.outcomes.iter().filter(|(range, _)| range.start != 0).map(|(range, _)| &self.bytes[range.clone()])
    }

    /// Each outcome will be stored once more, and solved.
    pub fn memory(&self) -> usize {
        2 * self.bytes.len() + 128 * self.outcomes.len() + size_of::<Move>() * self.list.len()
    }

    pub fn push(&mut self, key: &[u8], weight: Weight) {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(key);
        self.outcomes.push((start..self.bytes.len(), weight));
    }

    pub fn hide(&mut self, limit: Limit, weight: Weight) {
        self.limit.get_or_insert(limit);
        self.push(UNEXPLORED, weight);
    }

    #[inline]
    pub fn add_gain(&mut self, gain: Option<Weight>) {
        if let Some(gain) = gain {
            self.gain = self.gain.plus(&gain);
        }
    }

    /// Makes a move of the outcomes since the last one.
    pub fn close(&mut self, thread: usize, detail: u32, footprint: Footprint) {
        let start = self.list.last().map_or(0, |last| last.outcomes.end);
        let gain = std::mem::take(&mut self.gain);
        self.list.push(Move { thread, detail, footprint, gain, outcomes: start..self.outcomes.len() });
    }
}

/// Lists the moves of one thread in one state.
pub(super) struct Mover<'a> {
    pub plan: &'a Plan,
    pub engine: &'a mut Engine,
    pub moves: &'a mut Moves,
    pub region: &'a mut Region,
    pub from: &'a [Word],
    pub thread: usize,
    /// Room for the state that is being worked on.
    pub state: &'a mut Vec<Word>,
}

impl Mover<'_> {
    pub fn list(&mut self) -> Result<(), Box<Error>> {
        let (site, mut footprint) = (&self.plan.sites[self.from[self.thread] as usize], Footprint::default());
        if let Some(poll) = site.poll.as_ref().filter(|_| self.engine.leaving.contains(&self.thread)) {
            footprint = self.check_idle(poll);
        }
        self.restart();
        self.step(footprint, site.poll.as_ref().map(|poll| poll.body))
    }

    /// Lists the moves from the state that is being worked on. A step to the body of a poll goes on with that.
    pub fn step(&mut self, mut footprint: Footprint, mut polled: Option<Label>) -> Result<(), Box<Error>> {
        let (program, thread) = (&self.plan.program, self.thread);
        let first = self.state[thread];
        let step = loop {
            footprint.include(&self.plan.sites[self.state[thread] as usize].footprint);
            let step = self.engine.machine.step(program, self.state, thread, &mut footprint);
            if !matches!(step, Ok(Step::Done)) || polled.take().map(Word::from) != Some(self.state[thread]) {
                break step;
            }
        };
        self.engine.note_loads(&mut footprint);
        match step {
            Err(error) => self.halt(error.into(), Weight::ONE)?,
            Ok(Step::Done) => self.arrive(Weight::ONE)?,
            Ok(Step::Diverge) => {
                self.state[thread] = first;
                self.arrive(Weight::ONE)?;
            }
            Ok(Step::Abort) => self.moves.push(ABORTED, Weight::ONE),
            Ok(Step::Coin { coin, left, right }) => {
                let weight = Weight::of_coin(self.engine.machine.coin(coin));
                let rest = weight.complement();
                self.jump(left, weight)?;
                self.jump(right, rest)?;
            }
            Ok(Step::Uniform { target, low, high, next, .. }) => self.draw(Draw { target, low, high, next })?,
            Ok(Step::Range { target, low, high, is_random, next }) => {
                let [low, high] = &[low, high].map(|word| self.engine.machine.numbers().value(word));
                if !is_random {
                    return self.any(Draw { target, low, high, next }, footprint);
                }
                self.draw(Draw { target, low, high, next })?;
            }
            Ok(Step::Either(blocks)) => return self.either(blocks, footprint),
            Ok(Step::New { cells }) => return self.allocate(cells, footprint),
            Ok(Step::Atomic { body, stuck, next }) => {
                program.move_to(self.state, thread, body);
                let mut exits = std::mem::take(&mut self.region.exits);
                self.region.run(self.plan, self.engine, self.state, thread, next, &mut footprint, &mut exits)?;
                exits.drain(..).try_for_each(|(exit, weight)| self.leave(exit, stuck, weight))?;
                self.region.exits = exits;
                self.engine.note_loads(&mut footprint);
            }
        }
        self.moves.close(thread, 0, footprint);
        Ok(())
    }

    pub fn restart(&mut self) {
        self.from.clone_into(self.state);
        self.engine.machine.tally = 0;
    }

    fn halt(&mut self, halt: Halt, weight: Weight) -> Result<(), Box<Error>> {
        match halt {
            Halt::Abort => self.moves.push(ABORTED, weight),
            Halt::Limit(limit) => self.moves.hide(limit, weight),
            Halt::Error(error) => return Err(error),
        }
        Ok(())
    }

    /// Makes an outcome of the state that is being worked on.
    fn arrive(&mut self, weight: Weight) -> Result<(), Box<Error>> {
        if let Err(halt) = self.engine.settle(self.plan, self.state, self.thread) {
            return self.halt(halt, weight);
        }
        self.moves.add_gain(self.engine.take_gain(&weight));
        if self.state[self.thread] == self.from[self.thread] && self.state[..] == *self.from {
            self.moves.outcomes.push((0..self.moves.own, weight));
            return Ok(());
        }
        let start = self.moves.bytes.len();
        self.engine.check_leaving(self.plan, self.state, self.thread);
        self.engine.store(self.plan, self.state, &mut self.moves.bytes);
        self.moves.outcomes.push((start..self.moves.bytes.len(), weight));
        Ok(())
    }

    pub fn jump(&mut self, label: Label, weight: Weight) -> Result<(), Box<Error>> {
        self.restart();
        self.plan.program.move_to(self.state, self.thread, label);
        self.arrive(weight)
    }

    fn leave(&mut self, exit: Exit, stuck: Label, weight: Weight) -> Result<(), Box<Error>> {
        match exit {
            Exit::Here => return self.arrive(weight),
            Exit::Stored(number) => {
                unpack(self.region.state(number), self.state);
                return self.arrive(weight);
            }
            Exit::Never => return self.jump(stuck, weight),
            Exit::Gain => self.moves.add_gain(Some(weight)),
            Exit::Abort => self.moves.push(ABORTED, weight),
            Exit::Hidden(limit) => self.moves.hide(limit, weight),
        }
        Ok(())
    }

    /// Values that lead to the same state are counted together, so a large range need not take much room.
    fn draw(&mut self, draw: Draw<'_>) -> Result<(), Box<Error>> {
        let plan = self.plan;
        plan.program.move_to(self.state, self.thread, draw.next);
        if draw.is_unread(plan, self.state) {
            return self.arrive(Weight::ONE);
        }
        let (mut results, mut counts, mut key) = (Table::default(), Vec::<u64>::new(), Vec::new());
        let (share, mut drawn) = (draw.share(), 0);
        let tried = self.engine.values_to_try(share.denominator(), false);
        let limit = loop {
            let Some(value) = draw.value(self.engine, drawn) else { break None };
            if let Err(limit) = self.engine.check(3 * results.memory() + 128 * results.len()) {
                break Some(limit);
            }
            if drawn == tried {
                break Some(Limit::Range);
            }
            if results.len() > self.engine.allowance.states {
                break Some(Limit::States);
            }
            if let Some(limit) = self.settle_with(&draw, value, &mut key)? {
                break Some(limit);
            }
            self.moves.add_gain(self.engine.take_gain(&share));
            let result = results.insert(&key) as usize;
            counts.resize(results.len(), 0);
            counts[result] += 1;
            drawn += 1;
        };
        if limit == Some(Limit::Stopped) && counts.len() > MOST_KEPT_ON_STOP {
            (counts, drawn) = (Vec::new(), 0);
        }
        for (result, count) in (0..).zip(counts) {
            self.moves.push(results.get(result), share.times(&Weight::whole(count)));
        }
        if let Some(limit) = limit {
            self.moves.hide(limit, share.times(&Weight::whole(drawn)).complement());
        }
        Ok(())
    }

    /// Packs the state to which one value of a range leads, or else gives the limit that hides it.
    pub fn settle_with(
        &mut self,
        draw: &Draw<'_>,
        value: Word,
        key: &mut Vec<u8>,
    ) -> Result<Option<Limit>, Box<Error>> {
        self.restart();
        self.state[draw.target] = value;
        self.plan.program.move_to(self.state, self.thread, draw.next);
        key.clear();
        match self.engine.settle(self.plan, self.state, self.thread) {
            Ok(()) => {
                self.engine.check_leaving(self.plan, self.state, self.thread);
                self.engine.store(self.plan, self.state, key);
            }
            Err(Halt::Abort) => key.extend(ABORTED),
            Err(Halt::Limit(limit)) => return Ok(Some(limit)),
            Err(Halt::Error(error)) => return Err(error),
        }
        Ok(None)
    }

    fn allocate(&mut self, cells: usize, footprint: Footprint) -> Result<(), Box<Error>> {
        let (program, thread) = (&self.plan.program, self.thread);
        let mut address = program.layout.lowest_free(self.from, 1, cells);
        loop {
            let mut footprint = footprint;
            (address..).take(cells).for_each(|address| footprint.writes.add_cell(Some(address)));
            self.restart();
            let limit = self.engine.check(self.moves.memory()).err();
            let limit = limit.or((self.moves.list.len() > self.engine.allowance.states).then_some(Limit::States));
            let allocated = match limit {
                Some(limit) => Err(Halt::Limit(limit)),
                None => self.engine.machine.allocate(program, self.state, thread, address).map_err(Halt::from),
            };
            self.engine.note_loads(&mut footprint);
            match allocated {
                Ok(true) => self.arrive(Weight::ONE)?,
                Ok(false) => self.moves.push(ABORTED, Weight::ONE),
                Err(halt) => self.halt(halt, Weight::ONE)?,
            }
            self.moves.close(thread, address as u32, footprint);
            address = program.layout.lowest_free(self.from, address + 1, cells);
            if limit.is_some() || address as u64 > self.engine.addresses {
                return Ok(());
            }
        }
    }
}

/// A `uniform` or an `any`.
pub(super) struct Draw<'a> {
    pub target: usize,
    pub low: &'a BigInt,
    pub high: &'a BigInt,
    pub next: Label,
}

impl Draw<'_> {
    /// Whether nothing will read the value. The thread has moved on in `state`.
    pub fn is_unread(&self, plan: &Plan, state: &[Word]) -> bool {
        plan.lanes.iter().any(|lane| lane.dead(&plan.program, state) & lane.set([self.target]) != 0)
    }

    pub fn share(&self) -> Weight {
        Weight::one_in(self.high - self.low + 1)
    }

    /// The values in ascending order, as long as there are more.
    pub fn value(&self, engine: &mut Engine, index: u64) -> Option<Word> {
        let small = |end| Word::try_from(end).ok().filter(|end| crate::machine::is_small(*end));
        if let (Some(low), Some(high)) = (small(self.low), small(self.high)) {
            return low.checked_add_unsigned(index).filter(|value| *value <= high);
        }
        engine.steps += 32;
        Some(self.low + index).filter(|value| value <= self.high).map(|value| engine.machine.word_of(&value))
    }
}
