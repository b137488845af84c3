//! One step of one thread, in place.

use super::operands::{Answers, Fault, Tables};
use super::{ABSENT, Chance, Coin, CoinId, Label, Layout, Numbers, Operand, Operation, Program, Word, is_small};
use crate::tree::{Module, SpanId};
use crate::{Error, Stack};
use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::sync::Arc;

/// What changes while one [`Program`] runs, apart from its states: the large numbers, the coins and the evaluator's
/// answers. A state means something only to the machine that made it; the initial one to all of them.
#[derive(Clone, Debug)]
pub struct Machine {
    pub(super) module: Arc<Module>,
    pub(super) stack: Stack,
    pub(super) tables: Tables,
    pub(super) answers: Answers,
    pub(super) effort: u64,
    pub(super) layout: Layout,
    /// If it is present, it gathers the addresses that expressions read, which a [`Watcher`] does not see.
    pub loaded: Option<FxHashSet<Word>>,
    /// The sum of the additions that have one of the [`Program::rates`].
    pub tally: u64,
    /// Whether such an addition would have lowered it, or was too large.
    pub has_lost_count: bool,
    /// The statements that have divided by zero.
    pub zero_divisions: BTreeSet<SpanId>,
    values: Vec<Word>,
}

/// What a step came to. After any but `Done`, the state is as it was, and the caller goes on.
#[derive(Clone, Copy, Debug)]
pub enum Step<'a> {
    Done,
    Abort,
    /// The thread stays where it is: it diverges, or waits.
    Diverge,
    /// Move the thread to `left` with the coin's weight, and else to `right`.
    Coin {
        coin: CoinId,
        left: Label,
        right: Label,
    },
    /// Store one of `low..=high` in the slot `target`, and move the thread to `next`. `small` is `low` and
    /// `high - low`, if all values are small.
    Uniform {
        target: usize,
        low: &'a BigInt,
        high: &'a BigInt,
        small: Option<(Word, u64)>,
        next: Label,
    },
    /// Store one of `low..=high`, which is not empty, in the slot `target`, and move the thread to `next`. Chance or else
    /// the scheduler picks it.
    Range {
        target: usize,
        low: Word,
        high: Word,
        is_random: bool,
        next: Label,
    },
    /// Move the thread to the one that the scheduler picks.
    Either(&'a [Label]),
    /// Pick a free block, and call [`Machine::allocate`].
    New {
        cells: usize,
    },
    /// Move the thread to `body` and step it until it is at [`super::ENDED`], then move it to `next`. If that never
    /// happens, take its writes back and move it to `stuck`.
    Atomic {
        body: Label,
        stuck: Label,
        next: Label,
    },
}

/// Sees what steps do to variables and cells. `()` sees nothing.
pub trait Watcher {
    /// A slot that holds `old` is about to be written.
    #[inline]
    fn write(&mut self, _slot: usize, _old: Word) {}

    /// An address is about to be read, or else written or freed. It need not be allocated.
    #[inline]
    fn access(&mut self, _address: Word, _writes: bool) {}
}

impl Watcher for () {}

/// A journal: the slots that were written, each with what it held.
impl Watcher for Vec<(usize, Word)> {
    #[inline]
    fn write(&mut self, slot: usize, old: Word) {
        self.push((slot, old));
    }
}

#[inline(always)]
fn store(state: &mut [Word], slot: usize, value: Word, watcher: &mut impl Watcher) {
    watcher.write(slot, state[slot]);
    state[slot] = value;
}

impl Machine {
    pub fn new(program: &Program) -> Machine {
        Machine {
            module: program.module.clone(),
            stack: program.initial.stack().clone(),
            tables: program.tables.clone(),
            answers: Answers::default(),
            effort: 0,
            layout: program.layout.clone(),
            loaded: None,
            tally: 0,
            has_lost_count: false,
            zero_divisions: BTreeSet::new(),
            values: Vec::new(),
        }
    }

    /// Takes the step of a thread that is enabled, as far as nothing has to be chosen.
    #[inline(always)]
    pub fn step<'a>(
        &mut self,
        program: &'a Program,
        state: &mut [Word],
        thread: usize,
        watcher: &mut impl Watcher,
    ) -> Result<Step<'a>, Box<Error>> {
        self.try_step(program, state, thread, watcher).or_else(|fault| fault.map_or(Ok(Step::Abort), Err))
    }

    #[inline(always)]
    fn try_step<'a>(
        &mut self,
        program: &'a Program,
        state: &mut [Word],
        thread: usize,
        watcher: &mut impl Watcher,
    ) -> Result<Step<'a>, Fault> {
        let instruction = program.at(state, thread);
        let (span, mut next) = (instruction.span, instruction.next);
        match &instruction.operation {
            Operation::Diverge => return Ok(Step::Diverge),
            Operation::Abort => return Ok(Step::Abort),
            Operation::Assign { targets, value } => {
                let value = self.word(value, state, span)?;
                if targets.is_empty() {
                    self.count(
                        program.rates.get(state[thread] as usize).copied().unwrap_or(0),
                        value,
                        program.skips_losses,
                    );
                }
                targets.iter().for_each(|target| store(state, *target, value, watcher));
            }
            Operation::Bind { targets, values } => {
                self.gather(values, state, span)?;
                let values = self.values.iter().chain(std::iter::repeat(&0));
                targets.iter().zip(values).for_each(|(target, value)| store(state, *target, *value, watcher));
            }
            Operation::Range { target, bounds, inclusive, is_random } => {
                let Some((low, high)) = self.ends(bounds, *inclusive, state, span)? else { return Ok(Step::Abort) };
                return Ok(Step::Range { target: *target, low, high, is_random: *is_random, next });
            }
            Operation::Either(blocks) => return Ok(Step::Either(blocks)),
            Operation::Uniform { target, low, high, small } => {
                return Ok(Step::Uniform { target: *target, low, high, small: *small, next });
            }
            Operation::Read { target, address } => {
                let address = self.word(address, state, span)?;
                watcher.access(address, false);
                let Some(slot) = program.layout.allocated(state, address) else { return Ok(Step::Abort) };
                store(state, *target, state[slot], watcher);
            }
            Operation::Write { address, value } => {
                let address = self.word(address, state, span)?;
                watcher.access(address, true);
                let Some(slot) = program.layout.allocated(state, address) else { return Ok(Step::Abort) };
                let value = self.word(value, state, span)?;
                store(state, slot, value, watcher);
            }
            Operation::Free { address } => {
                let address = self.word(address, state, span)?;
                watcher.access(address, true);
                let Some(slot) = program.layout.allocated(state, address) else { return Ok(Step::Abort) };
                store(state, slot, ABSENT, watcher);
            }
            Operation::New { values, .. } => return Ok(Step::New { cells: values.len() }),
            Operation::Choice { probability, constant, left, right } => {
                next = match constant.map_or_else(|| self.chance(probability, state, span), Ok)? {
                    Chance::Always => *left,
                    Chance::Never => *right,
                    Chance::Coin(coin) => return Ok(Step::Coin { coin, left: *left, right: *right }),
                    Chance::Invalid => return Ok(Step::Abort),
                }
            }
            Operation::Branch { condition, yes, no } => {
                next = if self.word(condition, state, span)? != 0 { *yes } else { *no };
            }
            Operation::Atomic { condition: Some(condition), .. } if self.word(condition, state, span)? == 0 => {
                return Ok(Step::Diverge);
            }
            Operation::Atomic { body, stuck, .. } => return Ok(Step::Atomic { body: *body, stuck: *stuck, next }),
            Operation::Threads(_, families) => {
                let private = families.iter().flat_map(|family| program.families()[*family].slots());
                private.for_each(|slot| store(state, slot, 0, watcher));
            }
        }
        program.move_to(state, thread, next);
        Ok(Step::Done)
    }

    #[inline(never)]
    fn count(&mut self, rate: i64, value: Word, skips_losses: bool) {
        let gain = is_small(value).then(|| i128::from(value) * i128::from(rate));
        let gain = gain.map(|gain| if skips_losses { gain.max(0) } else { gain });
        match gain.and_then(|gain| u64::try_from(gain).ok()?.checked_add(self.tally)) {
            Some(tally) => self.tally = tally,
            None => self.has_lost_count |= rate != 0,
        }
    }

    #[inline(never)]
    fn gather(&mut self, operands: &[Operand], state: &[Word], span: SpanId) -> Result<(), Fault> {
        self.values.clear();
        for operand in operands {
            let value = self.word(operand, state, span)?;
            self.values.push(value);
        }
        Ok(())
    }

    /// The first and the last integer of a range, unless it is empty.
    #[inline(never)]
    fn ends(
        &mut self,
        [start, end]: &[Operand; 2],
        inclusive: bool,
        state: &[Word],
        span: SpanId,
    ) -> Result<Option<(Word, Word)>, Fault> {
        let (low, end) = (self.word(start, state, span)?, self.word(end, state, span)?);
        if is_small(low) && is_small(end) {
            return Ok(Some((low, end - Word::from(!inclusive))).filter(|(low, high)| low <= high));
        }
        let high = self.numbers().value(end) - u8::from(!inclusive);
        Ok((self.numbers().value(low) <= high).then(|| (low, self.word_of(&high))))
    }

    /// Finishes a [`Step::New`] at a free block, and tells whether it did so without an abort. The state grows to hold it.
    pub fn allocate(
        &mut self,
        program: &Program,
        state: &mut Vec<Word>,
        thread: usize,
        address: Word,
    ) -> Result<bool, Box<Error>> {
        let instruction = program.at(state, thread);
        let Operation::New { target, values } = &instruction.operation else { return Ok(true) };
        if let Err(fault) = self.gather(values, state, instruction.span) {
            return fault.map_or(Ok(false), Err);
        }
        for (slot, value) in (address..).filter_map(|address| program.layout.cell_slot(address)).zip(&self.values) {
            if slot >= state.len() {
                state.resize(slot + 1, ABSENT);
            }
            state[slot] = *value;
        }
        state[*target] = address;
        program.move_to(state, thread, instruction.next);
        Ok(true)
    }

    #[inline]
    pub fn coin(&self, coin: CoinId) -> &Coin {
        &self.tables.coins[coin as usize]
    }

    pub fn numbers(&self) -> &Numbers {
        &self.tables.numbers
    }

    pub fn word_of(&mut self, value: &BigInt) -> Word {
        self.tables.numbers.word(value)
    }

    /// The memory that large numbers and coins take, roughly. It only grows.
    pub fn bytes(&self) -> usize {
        self.tables.bytes()
    }

    /// The steps that the evaluator has taken.
    pub fn effort(&self) -> u64 {
        self.effort
    }
}
