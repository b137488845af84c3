//! The values of operands: by their terms if those can tell, and else by the evaluator, whose answers are kept.

use super::{Machine, Numbers, Operand, Word};
use crate::tree::SpanId;
use crate::{Error, ErrorKind, Value, evaluate::Evaluator};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

/// The answers that are kept. When there are more, all are dropped.
const KEPT_ANSWERS: usize = 1 << 16;

/// What asking the evaluator costs, in its own steps.
const EVALUATION_OVERHEAD: u64 = 8;

/// The number of a [`Coin`]. Equal coins have equal numbers.
pub type CoinId = u32;

/// A probability strictly between 0 and 1.
#[derive(Clone, Debug)]
pub struct Coin {
    pub weight: BigRational,
    /// The numerator and the denominator, if they fit.
    pub small: Option<(u64, u64)>,
}

/// What the weight of a probabilistic choice comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chance {
    Always,
    Never,
    Coin(CoinId),
    /// It is outside 0..=1.
    Invalid,
}

/// Why an operand has no value: an error, or else a cell that is not allocated.
pub(super) type Fault = Option<Box<Error>>;

/// What words and coin numbers stand for.
#[derive(Clone, Debug, Default)]
pub(super) struct Tables {
    pub numbers: Numbers,
    pub coins: Vec<Coin>,
    coin_ids: FxHashMap<(BigInt, BigInt), CoinId>,
    coin_bytes: usize,
}

/// By the expression and the values that it reads.
#[derive(Clone, Debug, Default)]
pub(super) struct Answers {
    key: Vec<Word>,
    words: FxHashMap<Box<[Word]>, Word>,
    chances: FxHashMap<Box<[Word]>, Chance>,
}

impl Tables {
    pub fn chance(&mut self, value: Value) -> Option<Chance> {
        let weight = match value {
            Value::Int(integer) => integer.into(),
            Value::Real(real) => real,
            _ => return None,
        };
        Some(match weight {
            weight if weight.is_negative() || weight.numer() > weight.denom() => Chance::Invalid,
            weight if weight.is_one() => Chance::Always,
            weight if weight.is_zero() => Chance::Never,
            weight => Chance::Coin(*self.coin_ids.entry(weight.clone().into_raw()).or_insert_with(|| {
                let small = u64::try_from(weight.numer()).ok().zip(u64::try_from(weight.denom()).ok());
                self.coin_bytes += 256 + (weight.denom().bits() / 2) as usize;
                self.coins.push(Coin { weight, small });
                self.coins.len() as CoinId - 1
            })),
        })
    }

    pub fn bytes(&self) -> usize {
        self.numbers.bytes() + self.coin_bytes
    }
}

impl Answers {
    fn ask(&mut self, operand: &Operand, state: &[Word]) {
        self.key.clear();
        self.key.push(operand.source.id() as Word);
        self.key.extend(operand.reads.iter().map(|(_, slot)| state[*slot]));
        self.key.extend(operand.constants.iter().map(|(_, index)| *index));
    }
}

fn keep<T>(answers: &mut FxHashMap<Box<[Word]>, T>, key: &[Word], answer: T) {
    if answers.len() >= KEPT_ANSWERS {
        answers.clear();
    }
    answers.insert(key.into(), answer);
}

impl Machine {
    /// The word of a value, with 1 or 0 for a condition.
    #[inline(always)]
    pub(super) fn word(&mut self, operand: &Operand, state: &[Word], span: SpanId) -> Result<Word, Fault> {
        match operand.term.value(state) {
            Some(word) => Ok(word),
            None => self.evaluated_word(operand, state, span),
        }
    }

    #[inline(never)]
    fn evaluated_word(&mut self, operand: &Operand, state: &[Word], span: SpanId) -> Result<Word, Fault> {
        if operand.loads() {
            return self.loaded_word(operand, state, span);
        }
        self.answers.ask(operand, state);
        if let Some(word) = self.answers.words.get(&self.answers.key[..]) {
            return Ok(*word);
        }
        let value = self.evaluate(operand, state, span)?;
        let word = self.tables.numbers.encode(value);
        keep(&mut self.answers.words, &self.answers.key, word);
        Ok(word)
    }

    /// What depends on the heap is not kept.
    fn loaded_word(&mut self, operand: &Operand, state: &[Word], span: SpanId) -> Result<Word, Fault> {
        let word = operand.term.load(state, &mut |address| {
            self.loaded.iter_mut().for_each(|loaded| loaded.extend([address]));
            self.layout.allocated(state, address).map(|slot| state[slot])
        });
        word.map_or_else(|| self.evaluate(operand, state, span).map(|value| self.tables.numbers.encode(value)), Ok)
    }

    /// What the weight of a choice comes to.
    #[inline(never)]
    pub(super) fn chance(&mut self, operand: &Operand, state: &[Word], span: SpanId) -> Result<Chance, Fault> {
        self.answers.ask(operand, state);
        if let Some(chance) = self.answers.chances.get(&self.answers.key[..]).filter(|_| !operand.loads()) {
            return Ok(*chance);
        }
        let value = self.evaluate(operand, state, span)?;
        let chance = self.tables.chance(value);
        let chance = chance
            .ok_or_else(|| Box::new(Error::new(ErrorKind::Evaluation, "expected a number").at(&self.module, span)))?;
        keep(&mut self.answers.chances, &self.answers.key, chance);
        Ok(chance)
    }

    fn evaluate(&mut self, operand: &Operand, state: &[Word], span: SpanId) -> Result<Value, Fault> {
        let Machine { module, stack, layout, tables: Tables { numbers, .. }, .. } = self;
        for (variable, slot) in &operand.reads {
            stack.set(*variable, numbers.decode(state[*slot], module.variable(*variable).ty));
        }
        for (variable, index) in &operand.constants {
            stack.set(*variable, Value::Int((*index).into()));
        }
        let content = |address: &_| Some(numbers.value(state[layout.allocated(state, numbers.find(address)?)?]));
        let found = Evaluator::new(module).load(&operand.source, stack, &content);
        let found = found.map_err(|error| Box::new(Error::from(error).at(module, span)))?;
        if let Some(loaded) = &mut self.loaded {
            loaded.extend(found.addresses.iter().filter_map(|address| numbers.find(address)));
        }
        if found.has_divided_by_zero {
            self.zero_divisions.insert(span);
        }
        self.effort = self.effort.saturating_add(found.steps + EVALUATION_OVERHEAD);
        found.value.map_err(|_| None)
    }
}
