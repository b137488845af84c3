//! The values of operands: by their terms if those can tell, and else by the evaluator, whose answers are kept.

use super::{Machine, Numbers, Operand, Word};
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
    }
}

fn keep<T>(answers: &mut FxHashMap<Box<[Word]>, T>, key: &[Word], answer: T) {
    if answers.len() >= KEPT_ANSWERS {
        answers.clear();
    }
    answers.insert(key.into(), answer);
}

impl Machine {
    /// The value of an integer, or of a condition as 1 or 0.
    #[inline(always)]
    pub fn word(&mut self, operand: &Operand, state: &[Word], line: u32) -> Result<Word, Box<Error>> {
        match operand.term.value(state) {
            Some(word) => Ok(word),
            None => self.evaluated_word(operand, state, line),
        }
    }

    #[inline(never)]
    fn evaluated_word(&mut self, operand: &Operand, state: &[Word], line: u32) -> Result<Word, Box<Error>> {
        self.answers.ask(operand, state);
        if let Some(word) = self.answers.words.get(&self.answers.key[..]) {
            return Ok(*word);
        }
        let word = match self.evaluate(operand, state, line)? {
            Value::Int(integer) => self.tables.numbers.word(&integer),
            Value::Bool(truth) => truth.into(),
            _ => return Err(Error::new(ErrorKind::Evaluation, "expected an integer").on_line(line).into()),
        };
        keep(&mut self.answers.words, &self.answers.key, word);
        Ok(word)
    }

    /// What the weight of a choice comes to.
    #[inline(never)]
    pub fn chance(&mut self, operand: &Operand, state: &[Word], line: u32) -> Result<Chance, Box<Error>> {
        self.answers.ask(operand, state);
        if let Some(chance) = self.answers.chances.get(&self.answers.key[..]) {
            return Ok(*chance);
        }
        let value = self.evaluate(operand, state, line)?;
        let chance = self.tables.chance(value);
        let chance = chance.ok_or_else(|| Error::new(ErrorKind::Evaluation, "expected a number").on_line(line))?;
        keep(&mut self.answers.chances, &self.answers.key, chance);
        Ok(chance)
    }

    fn evaluate(&mut self, operand: &Operand, state: &[Word], line: u32) -> Result<Value, Box<Error>> {
        for (variable, slot) in &operand.reads {
            self.stack.set(*variable, Value::Int(self.tables.numbers.value(state[*slot])));
        }
        let result = Evaluator::new(&self.module).value_and_steps(&operand.source, &self.stack);
        let (value, steps) = result.map_err(|error| Error::from(error).on_line(line))?;
        self.effort = self.effort.saturating_add(steps + EVALUATION_OVERHEAD);
        Ok(value)
    }
}
