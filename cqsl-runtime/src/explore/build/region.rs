//! How an atomic region ends: a Markov chain on the states at which it draws, solved by eliminating them.

use super::Limit;
use super::engine::{Cycle, Engine, Halt, forget_variables};
use super::footprint::Footprint;
use super::moves::Draw;
use super::plan::Plan;
use super::table::{Table, pack, unpack};
use super::weight::Weight;
use crate::Error;
use crate::machine::{ENDED, Label, Step, Word};
use std::collections::BTreeMap;

/// A stretch without chance is watched for a cycle at one step in this many.
const STEPS_PER_WATCH: u64 = 64;

/// What an entry of a row takes, with its place among the predecessors.
const ENTRY_BYTES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exit {
    /// It ended in the state that it was given, which it has changed.
    Here,
    /// It ended in this [`Region::state`].
    Stored(u32),
    Abort,
    Never,
    Hidden(Limit),
    /// No exit: its weight is what the region adds to counters on average, which is solved for in the same way.
    Gain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Target {
    /// A state at which the region draws.
    Inner(u32),
    Exit(Exit),
}

type Row = BTreeMap<Target, Weight>;

/// Room that is used again for each region.
#[derive(Debug, Default)]
pub(super) struct Region {
    pub exits: Vec<(Exit, Weight)>,
    inner: Table,
    ends: Table,
    key: Vec<u8>,
}

struct Run<'a> {
    region: &'a mut Region,
    plan: &'a Plan,
    engine: &'a mut Engine,
    thread: usize,
    next: Label,
    footprint: &'a mut Footprint,
    /// What the rows take.
    bytes: usize,
}

impl Region {
    pub fn state(&self, number: u32) -> &[u8] {
        self.ends.get(number)
    }

    /// Runs a thread that stands at the start of a region's body, and moves it to `next` wherever that ends.
    #[expect(clippy::too_many_arguments)]
    pub fn run(
        &mut self,
        plan: &Plan,
        engine: &mut Engine,
        state: &mut Vec<Word>,
        thread: usize,
        next: Label,
        footprint: &mut Footprint,
        exits: &mut Vec<(Exit, Weight)>,
    ) -> Result<(), Box<Error>> {
        let mut run = Run { region: self, plan, engine, thread, next, footprint, bytes: 0 };
        if let Some(exit) = run.advance(state)? {
            exits.push((exit, Weight::ONE));
            return Ok(());
        }
        exits.extend(run.engine.take_gain(&Weight::ONE).map(|gain| (Exit::Gain, gain)));
        run.region.inner.clear();
        run.region.ends.clear();
        run.target(state, None);
        // Listing the chain leaves half of the allowance for solving it.
        let whole = run.engine.allowance;
        run.engine.allowance.work -= whole.work.saturating_sub(run.engine.work()) / 2;
        run.engine.allowance.memory -= whole.memory.saturating_sub(run.engine.memory()) / 2;
        let listed = run.list(state);
        run.engine.allowance = whole;
        let (rows, limit) = listed?;
        run.solve(rows, limit, exits);
        Ok(())
    }
}

impl Run<'_> {
    fn check(&self) -> Result<(), Limit> {
        self.engine.check(self.bytes + self.region.inner.memory() + 3 * self.region.ends.memory())
    }

    /// Takes steps until the region stops, or else comes to a draw.
    fn advance(&mut self, state: &mut [Word]) -> Result<Option<Exit>, Box<Error>> {
        let (program, thread) = (&self.plan.program, self.thread);
        let (mut cycle, mut steps) = (Cycle::default(), 0);
        while state[thread] != Word::from(ENDED) {
            steps += 1;
            self.engine.steps += 2;
            if steps % STEPS_PER_WATCH == 0 || self.engine.is_stopped() {
                self.engine.steps += state.len() as u64 / 8;
                if cycle.returns_to(state) {
                    return Ok(Some(Exit::Never));
                }
                if let Err(limit) = self.check() {
                    return Ok(Some(Exit::Hidden(limit)));
                }
            }
            self.footprint.include(&self.plan.sites[state[thread] as usize].footprint);
            match self.engine.machine.step(program, state, thread, self.footprint).map_err(Halt::from) {
                Ok(Step::Done) => {}
                Ok(Step::Abort) | Err(Halt::Abort) => return Ok(Some(Exit::Abort)),
                Ok(Step::Diverge) => return Ok(Some(Exit::Never)),
                Ok(_) => return Ok(None),
                Err(Halt::Limit(limit)) => return Ok(Some(Exit::Hidden(limit))),
                Err(Halt::Error(error)) => return Err(error),
            }
        }
        program.move_to(state, thread, self.next);
        Ok(Some(Exit::Here))
    }

    /// Numbers a state at which [`Run::advance`] stopped.
    fn target(&mut self, state: &mut [Word], exit: Option<Exit>) -> Target {
        if let Some(exit) = exit.filter(|exit| *exit != Exit::Here) {
            return Target::Exit(exit);
        }
        let Region { inner, ends, key, .. } = &mut *self.region;
        forget_variables(self.plan, state);
        self.engine.steps += 32 + state.len() as u64 / 2;
        key.clear();
        pack(state.iter().copied(), key);
        if exit.is_some() { Target::Exit(Exit::Stored(ends.insert(key))) } else { Target::Inner(inner.insert(key)) }
    }

    fn add(&mut self, row: &mut Row, target: Target, weight: &Weight) -> bool {
        let is_new = !row.contains_key(&target);
        let sum = row.entry(target).or_insert(Weight::ZERO);
        self.bytes -= sum.bytes();
        *sum = sum.plus(weight);
        self.bytes += sum.bytes() + if is_new { ENTRY_BYTES } else { 0 };
        self.engine.steps += sum.cost();
        is_new
    }

    /// Adds to a row where the region goes from `label`.
    fn follow(&mut self, state: &mut [Word], label: Label, weight: &Weight, row: &mut Row) -> Result<(), Box<Error>> {
        state[self.thread] = label.into();
        let exit = self.advance(state)?;
        let target = self.target(state, exit);
        self.add(row, target, weight);
        if let Some(gain) = self.engine.take_gain(weight) {
            self.add(row, Target::Exit(Exit::Gain), &gain);
        }
        Ok(())
    }

    /// The rows of the first inner states, and the limit that hides the others.
    fn list(&mut self, state: &mut Vec<Word>) -> Result<(Vec<Row>, Option<Limit>), Box<Error>> {
        let (mut rows, mut from) = (Vec::new(), Vec::new());
        while rows.len() < self.region.inner.len() {
            if let Err(limit) = self.check() {
                return Ok((rows, Some(limit)));
            }
            unpack(self.region.inner.get(rows.len() as u32), &mut from);
            let mut row = Row::new();
            self.bytes += 8 * ENTRY_BYTES;
            match self.engine.machine.step(&self.plan.program, &mut from, self.thread, &mut ())? {
                Step::Coin { coin, left, right } => {
                    let weight = Weight::of_coin(self.engine.machine.coin(coin));
                    for (label, weight) in [(right, weight.complement()), (left, weight)] {
                        from.clone_into(state);
                        self.follow(state, label, &weight, &mut row)?;
                    }
                }
                Step::Uniform { target, low, high, next, .. } => {
                    self.draw(Draw { target, low, high, next }, &from, state, &mut row)?;
                }
                Step::Range { target, low, high, is_random: true, next } => {
                    let [low, high] = &[low, high].map(|word| self.engine.machine.numbers().value(word));
                    self.draw(Draw { target, low, high, next }, &from, state, &mut row)?;
                }
                _ => return Err(Error::new(crate::ErrorKind::Evaluation, "an atomic region is not tame").into()),
            }
            rows.push(row);
        }
        Ok((rows, None))
    }

    fn draw(&mut self, draw: Draw<'_>, from: &[Word], state: &mut Vec<Word>, row: &mut Row) -> Result<(), Box<Error>> {
        from.clone_into(state);
        self.plan.program.move_to(state, self.thread, if draw.next == ENDED { self.next } else { draw.next });
        if draw.is_unread(self.plan, state) {
            from.clone_into(state);
            return self.follow(state, draw.next, &Weight::ONE, row);
        }
        let (share, mut drawn) = (draw.share(), 0);
        let tried = self.engine.values_to_try(share.denominator(), false);
        while let Some(value) = draw.value(self.engine, drawn) {
            if let Err(limit) = self.check().and(if drawn < tried { Ok(()) } else { Err(Limit::Range) }) {
                self.add(row, Target::Exit(Exit::Hidden(limit)), &share.times(&Weight::whole(drawn)).complement());
                break;
            }
            from.clone_into(state);
            state[draw.target] = value;
            self.follow(state, draw.next, &share, row)?;
            drawn += 1;
        }
        Ok(())
    }

    fn solve(&mut self, mut rows: Vec<Row>, mut limit: Option<Limit>, exits: &mut Vec<(Exit, Weight)>) {
        // Most regions draw just once, and leave nothing to eliminate.
        if !matches!(&rows[..], [only] if only.keys().all(|target| matches!(target, Target::Exit(_)))) {
            limit = self.eliminate(&mut rows).or(limit);
        }
        let hidden = Exit::Hidden(limit.unwrap_or(Limit::Steps));
        exits.extend(rows.pop().into_iter().flatten().map(|(target, weight)| match target {
            Target::Inner(_) => (hidden, weight),
            Target::Exit(exit) => (exit, weight),
        }));
    }

    /// Appends the row of a source. At each point, that is where the region is once it has left the states eliminated so far.
    fn eliminate(&mut self, rows: &mut Vec<Row>) -> Option<Limit> {
        let source = rows.len();
        rows.push(Row::from([(Target::Inner(0), Weight::ONE)]));
        let mut predecessors = vec![Vec::new(); self.region.inner.len()];
        for (state, row) in rows.iter().enumerate() {
            for target in row.keys() {
                let Target::Inner(target) = target else { break };
                predecessors[*target as usize].push(state);
            }
        }
        for state in 0..source {
            let (mut row, here) = (std::mem::take(&mut rows[state]), Target::Inner(state as u32));
            let leaving = row.remove(&here).map_or(Weight::ONE, |staying| staying.complement());
            let scale = if leaving.is_zero() {
                row.entry(Target::Exit(Exit::Never)).or_insert(Weight::ONE).clone()
            } else {
                leaving.inverse()
            };
            for predecessor in std::mem::take(&mut predecessors[state]) {
                if let Err(reached) = self.check() {
                    return Some(reached);
                }
                let Some(weight) = rows[predecessor].remove(&here) else { continue };
                self.bytes = self.bytes.saturating_sub(weight.bytes());
                let weight = weight.times(&scale);
                for (target, onward) in &row {
                    if self.add(&mut rows[predecessor], *target, &weight.times(onward))
                        && let Target::Inner(target) = target
                    {
                        predecessors[*target as usize].push(predecessor);
                    }
                }
            }
        }
        None
    }
}
