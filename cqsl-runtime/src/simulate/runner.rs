//! Runs on the compiled program. It takes the steps of [`crate::run`] and draws the same random numbers, so a seed
//! means the same run to both. A run that fails or grows large is left to that interpreter, which has the limits.

use super::{blocks::Blocks, roster::Roster};
use crate::machine::{ENDED, Label, Machine, Operation, Program, Step, Watcher, Word, is_small};
use crate::run::{FIRST_CHECKPOINT, Generator, MAX_HEAP_GROWTH, Stream};

/// The memory that the large numbers and coins of a machine may take.
const MAX_TABLE_BYTES: usize = 32 << 20;

/// The size of a run is checked once in this many steps, and at its end.
const CHECK_INTERVAL: u64 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BuiltIn {
    Random,
    RoundRobin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    Ended,
    Aborted,
    OutOfSteps,
    /// The run must be made again by the reference interpreter.
    HandedOver,
}

pub(super) struct Runner<'a> {
    pub program: &'a Program,
    pub machine: Machine,
    pub state: Vec<Word>,
    pub steps_left: u64,
    /// By label: whether a thread that arrives there changes which threads can move.
    regroups: Vec<bool>,
    coins: Generator,
    choices: Generator,
    blocks: Blocks,
    roster: Roster<'a>,
    /// The slots that the present atomic region wrote, each with what it held.
    journal: Vec<(usize, Word)>,
    /// Whether a random choice was made since this was last cleared.
    drew: bool,
}

struct Watch<'a, const IN_REGION: bool> {
    journal: &'a mut Vec<(usize, Word)>,
    address: Word,
}

impl<const IN_REGION: bool> Watcher for Watch<'_, IN_REGION> {
    #[inline(always)]
    fn write(&mut self, slot: usize, old: Word) {
        if IN_REGION {
            self.journal.push((slot, old));
        }
    }

    #[inline(always)]
    fn access(&mut self, address: Word, writes: bool) {
        if writes {
            self.address = address;
        }
    }
}

impl<'a> Runner<'a> {
    pub fn new(program: &'a Program) -> Runner<'a> {
        let regroups = program.instructions.iter().enumerate();
        let regroups = regroups.map(|(at, it)| at == ENDED as usize || matches!(it.operation, Operation::Threads(..)));
        Runner {
            program,
            machine: Machine::new(program),
            state: Vec::new(),
            steps_left: 0,
            regroups: regroups.collect(),
            coins: Generator::new(0, Stream::Coins),
            choices: Generator::new(0, Stream::Choices),
            blocks: Blocks::default(),
            roster: Roster::new(program),
            journal: Vec::new(),
            drew: false,
        }
    }

    /// Drops the large numbers of earlier runs if they are many, and tells whether it did.
    pub fn tidy(&mut self) -> bool {
        let crowded = self.machine.bytes() > MAX_TABLE_BYTES / 4;
        if crowded {
            self.machine = Machine::new(self.program);
        }
        crowded
    }

    pub fn run(&mut self, scheduler: BuiltIn, seed: u64, step_limit: u64) -> Stop {
        self.state.clone_from(&self.program.start);
        self.blocks.clear();
        (self.steps_left, self.coins) = (step_limit, Generator::new(seed, Stream::Coins));
        self.choices = Generator::new(seed, Stream::Choices);
        if self.state.is_empty() {
            return Stop::HandedOver;
        }
        let stopped = match scheduler {
            BuiltIn::Random => {
                let mut threads = Generator::new(seed, Stream::Threads);
                self.interleave(|roster| threads.up_to(roster.enabled.len() as u64 - 1) as usize)
            }
            BuiltIn::RoundRobin => {
                let mut least = 0;
                self.interleave(|roster| {
                    let place = Some(roster.place(least)).filter(|place| *place < roster.enabled.len()).unwrap_or(0);
                    least = roster.numbers[roster.enabled[place]] + 1;
                    place
                })
            }
        };
        if self.is_large() { Stop::HandedOver } else { stopped.err().unwrap_or(Stop::Ended) }
    }

    /// `pick` gives a place among the enabled threads, of which there is at least one.
    #[inline(always)]
    fn interleave(&mut self, mut pick: impl FnMut(&Roster<'_>) -> usize) -> Result<(), Stop> {
        self.roster.restart(&self.state);
        while !self.roster.enabled.is_empty() {
            let place = loop {
                let place = pick(&self.roster);
                let thread = self.roster.enabled[place];
                self.advance::<false>(thread)?;
                if self.regroups[self.state[thread] as usize] {
                    break place;
                }
            };
            self.roster.regroup(&self.state, place);
        }
        Ok(())
    }

    /// Whether the heap could have reached the reference interpreter's limit, or the tables theirs. Neither the state
    /// nor the tables shrink during a run, so this stays true once it is.
    fn is_large(&self) -> bool {
        let cell_bytes = 136 + self.machine.numbers().bytes() as u64;
        self.machine.bytes() > MAX_TABLE_BYTES || cell_bytes.saturating_mul(self.state.len() as u64) > MAX_HEAP_GROWTH
    }

    /// Takes one step, and tells whether it was a `diverge`.
    #[inline(always)]
    fn advance<const IN_REGION: bool>(&mut self, thread: usize) -> Result<bool, Stop> {
        if self.steps_left.is_multiple_of(CHECK_INTERVAL) {
            if self.steps_left == 0 {
                return Err(Stop::OutOfSteps);
            } else if self.is_large() {
                return Err(Stop::HandedOver);
            }
        }
        self.steps_left -= 1;
        let program = self.program;
        let mut watch = Watch::<IN_REGION> { journal: &mut self.journal, address: 0 };
        match self.machine.step(program, &mut self.state, thread, &mut watch).map_err(|_| Stop::HandedOver)? {
            Step::Done => {
                if watch.address > 0 && program.layout.allocated(&self.state, watch.address).is_none() {
                    self.blocks.note_freed(watch.address);
                }
            }
            Step::Abort => return Err(Stop::Aborted),
            Step::Diverge => return Ok(true),
            Step::Coin { coin, left, right } => {
                let coin = self.machine.coin(coin);
                let heads = match coin.small {
                    Some((numerator, denominator)) => self.coins.up_to(denominator - 1) < numerator,
                    None => self.coins.flip(&coin.weight),
                };
                self.drew |= IN_REGION;
                program.move_to(&mut self.state, thread, if heads { left } else { right });
            }
            Step::Uniform { target, low, high, small, next } => {
                watch.write(target, self.state[target]);
                self.drew |= IN_REGION && low != high;
                self.state[target] = match small {
                    Some((low, width)) => low.saturating_add_unsigned(self.coins.up_to(width)),
                    None => self.machine.word_of(&self.coins.between(low, high)),
                };
                program.move_to(&mut self.state, thread, next);
            }
            Step::Range { target, low, high, is_random, next } => {
                watch.write(target, self.state[target]);
                self.drew |= IN_REGION && low != high;
                self.state[target] = self.between(low, high, is_random);
                program.move_to(&mut self.state, thread, next);
            }
            Step::Either(blocks) => {
                let block = blocks[self.choices.up_to(blocks.len() as u64 - 1) as usize];
                program.move_to(&mut self.state, thread, block);
            }
            Step::New { .. } if IN_REGION => return Err(Stop::HandedOver),
            Step::New { cells } => {
                let address = self.blocks.lowest(&program.layout, &self.state, cells);
                if !self.machine.allocate(program, &mut self.state, thread, address).map_err(|_| Stop::HandedOver)? {
                    return Err(Stop::Aborted);
                }
            }
            Step::Atomic { body, stuck, next } => {
                if !IN_REGION {
                    self.journal.clear();
                }
                self.region(thread, body, stuck, next)?;
            }
        }
        Ok(false)
    }

    #[inline(never)]
    fn between(&mut self, low: Word, high: Word, is_random: bool) -> Word {
        let generator = if is_random { &mut self.coins } else { &mut self.choices };
        if is_small(low) && is_small(high) {
            return low.saturating_add_unsigned(generator.up_to(high.abs_diff(low)));
        }
        let drawn = generator.between(&self.machine.numbers().value(low), &self.machine.numbers().value(high));
        self.machine.word_of(&drawn)
    }

    /// Looks for a cycle at the same steps as the reference interpreter, so that both count alike.
    #[inline(never)]
    fn region(&mut self, thread: usize, body: Label, stuck: Label, mut next: Label) -> Result<(), Stop> {
        self.program.move_to(&mut self.state, thread, body);
        let mut checkpoint = None;
        let mut steps = 0u64;
        while self.state[thread] != Word::from(ENDED) {
            if steps >= FIRST_CHECKPOINT {
                if steps.is_power_of_two() {
                    checkpoint = Some(self.state.clone());
                    self.drew = false;
                }
                if self.journal.len() > 2 * self.state.len() + 256 {
                    // Only what a slot held first is needed, and the sort is stable.
                    self.journal.sort_by_key(|(slot, _)| *slot);
                    self.journal.dedup_by_key(|(slot, _)| *slot);
                }
            }
            if self.advance::<true>(thread)? || (checkpoint.as_ref() == Some(&self.state) && !self.drew) {
                self.journal.drain(..).rev().for_each(|(slot, old)| self.state[slot] = old);
                next = stuck;
                break;
            }
            steps += 1;
        }
        self.program.move_to(&mut self.state, thread, next);
        Ok(())
    }
}
