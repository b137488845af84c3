//! Samples one step of the semantics, in place.

use super::allocator::Allocator;
use super::generator::{Generator, Stream};
use super::{Change, Outcome, Step};
use crate::semantics::{Code, Configuration, Effect, Place, Position, Transition, Write};
use crate::{Error, ErrorKind, Int, Rule, Value};
use num_bigint::BigInt;
use std::collections::BTreeMap;

/// How far the heap may grow during a run.
pub(crate) const MAX_HEAP_GROWTH: u64 = 1 << 30;

/// How deep calls may nest in a run.
pub(super) const MAX_DEPTH: usize = 10_000;

/// An atomic region is watched for a cycle only after this many steps, as watching copies the state.
pub(crate) const FIRST_CHECKPOINT: u64 = 64;

#[derive(Debug)]
pub(super) struct Sampler {
    pub allocator: Allocator,
    /// For what a scheduler leaves open at an `either` or an `any`.
    pub choices: Generator,
    coins: Generator,
    /// In bytes, roughly.
    heap_growth: u64,
}

/// One step in progress.
struct Attempt<'a> {
    code: &'a Code,
    coins: &'a mut Generator,
    configuration: &'a mut Configuration,
    thread: usize,
    steps_left: &'a mut u64,
    /// What each place held before the step first wrote to it.
    journal: BTreeMap<Place, Option<Value>>,
    /// How many calls the thread is in at the start of its atomic region, once it is in one.
    region_depth: Option<usize>,
    /// Whether a random choice was made since this was last cleared.
    drew: bool,
}

/// The rule that a step followed, or how it ended the run.
type Progress = Result<Rule, Outcome>;

impl Sampler {
    pub fn new(seed: u64) -> Sampler {
        let [choices, coins] = [Stream::Choices, Stream::Coins].map(|stream| Generator::new(seed, stream));
        Sampler { allocator: Allocator::default(), choices, coins, heap_growth: 0 }
    }

    /// Moves `thread`, and gives the step and the outcome if it stops the run. A step that fails or runs out of steps
    /// leaves the configuration as it was.
    pub fn step(
        &mut self,
        code: &Code,
        configuration: &mut Configuration,
        thread: usize,
        pick: Option<&BigInt>,
        steps_left: &mut u64,
    ) -> Result<(Option<Step>, Option<Outcome>), Error> {
        let start = configuration.position(thread);
        let (line, mut calls) = (code.line(start), code.calls(configuration, thread));
        if self.heap_growth > MAX_HEAP_GROWTH {
            let message = format!("the heap has grown by more than {} MiB", MAX_HEAP_GROWTH >> 20);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let (coins, journal) = (&mut self.coins, BTreeMap::new());
        let mut attempt =
            Attempt { code, coins, configuration, thread, steps_left, journal, region_depth: None, drew: false };
        let (rule, file, line, outcome) = match attempt.advance(pick) {
            Ok(Ok(rule)) => (rule, code.file(start), line, None),
            Ok(Err(Outcome::Aborted(abort))) => {
                calls = code.calls(attempt.configuration, thread);
                attempt.unwind();
                (Rule::Abort, abort.file.clone(), abort.line, Some(Outcome::Aborted(abort)))
            }
            unfinished => {
                if attempt.region_depth.is_some() {
                    attempt.take_back(start);
                }
                return unfinished.map(|progress| (None, progress.err()));
            }
        };
        let journal = attempt.journal;
        let changes = journal.into_iter().map(|write| self.record(code, configuration, thread, write)).collect();
        let indices = configuration.indices(thread);
        let block = pick.filter(|_| rule == Rule::Either).and_then(|pick| pick.try_into().ok());
        Ok((Some(Step { thread, file, line, span: code.span(start), rule, changes, calls, indices, block }), outcome))
    }

    fn record(&mut self, code: &Code, configuration: &Configuration, thread: usize, (place, old): Write) -> Change {
        let new = configuration.read(thread, &place);
        let change = Change::new(&code.module, place, old, new);
        if let Change::Cell { address, old, new } = &change {
            let bytes = |cell: &Option<Int>| cell.as_ref().map_or(0, |value| 128 + value.as_big().bits() / 8);
            self.heap_growth = (self.heap_growth + bytes(new)).saturating_sub(bytes(old));
            if new.is_none() {
                self.allocator.note_freed(address.as_big());
            }
        }
        change
    }
}

impl Attempt<'_> {
    fn advance(&mut self, pick: Option<&BigInt>) -> Result<Progress, Error> {
        let Some(steps_left) = self.steps_left.checked_sub(1) else { return Ok(Err(Outcome::OutOfSteps)) };
        if self.code.is_cut_off(self.configuration, self.thread, MAX_DEPTH) {
            let is_fork = self.configuration.has_too_many_threads(self.thread);
            return Ok(Err(if is_fork { Outcome::TooManyThreads } else { Outcome::TooDeep }));
        }
        let transition = self.code.transition(self.configuration, self.thread, pick)?;
        *self.steps_left = steps_left;
        let effect = match transition {
            Transition::Certain(effect) => effect,
            Transition::Abort(abort) => return Ok(Err(Outcome::Aborted(abort))),
            Transition::Coin(weight, left, right) => {
                self.drew = true;
                if self.coins.flip(&weight) { left } else { right }
            }
            Transition::Uniform { target, low, high, next } => {
                self.drew = true;
                Effect::draw(target, self.coins.between(&low, &high), next)
            }
            Transition::Atomic { body, stuck, next } => return self.region(body, stuck, next),
        };
        self.code.regroup(self.configuration, self.thread, effect.rule);
        // The frames of the calls in a region are gone by its end.
        let frame_lasts = self.region_depth.is_none_or(|depth| depth == self.configuration.depth(self.thread));
        for (place, content) in effect.writes {
            if frame_lasts || matches!(place, Place::Cell(_)) {
                self.journal.entry(place.clone()).or_insert_with(|| self.configuration.read(self.thread, &place));
            }
            self.configuration.write(self.thread, (place, content));
        }
        self.code.move_to(self.configuration, self.thread, effect.next);
        Ok(Ok(effect.rule))
    }

    /// Runs an atomic region. It certainly never ends if it reaches `diverge`, or if it comes back to a state without a
    /// random choice on the way, which Brent's method detects.
    fn region(&mut self, body: Position, stuck: Position, next: Position) -> Result<Progress, Error> {
        self.region_depth = Some(self.configuration.depth(self.thread));
        self.code.move_to(self.configuration, self.thread, body);
        let mut checkpoint = None;
        let mut steps = 0u64;
        while self.configuration.position(self.thread).is_some() {
            if steps >= FIRST_CHECKPOINT && steps.is_power_of_two() {
                checkpoint = Some(self.configuration.clone());
                self.drew = false;
            }
            let rule = match self.advance(None)? {
                Ok(rule) => rule,
                stopped => return Ok(stopped),
            };
            if rule == Rule::Diverge || (!self.drew && checkpoint.as_ref() == Some(self.configuration)) {
                self.take_back(stuck);
                return Ok(Ok(Rule::AtomicDiverge));
            }
            steps += 1;
        }
        self.code.move_to(self.configuration, self.thread, next);
        Ok(Ok(Rule::Atomic))
    }

    /// Leaves the calls that were made in the region.
    fn unwind(&mut self) {
        while self.region_depth.is_some_and(|depth| depth < self.configuration.depth(self.thread)) {
            self.code.leave(self.configuration, self.thread);
        }
    }

    fn take_back(&mut self, position: Position) {
        self.unwind();
        std::mem::take(&mut self.journal).into_iter().for_each(|write| self.configuration.write(self.thread, write));
        self.code.move_to(self.configuration, self.thread, position);
    }
}
