//! Interned exact values. Millions of states tend to share a few thousand, so most arithmetic is a look-up.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::fraction::Fraction;
use super::meter::Meter;
use super::natural::Natural;
use super::rounded::Side;
use super::{Exhausted, NONE};
use crate::explore::mdp::NumberId;

/// Different ids may stand for equal long numbers.
pub type ValueId = u32;

pub const ZERO: ValueId = 0;
pub const ONE: ValueId = 1;

/// In the list and the map, with their room to grow.
const BYTES_PER_VALUE: usize = 160;

/// A probability, and the value that it leads to.
pub type Term = (NumberId, ValueId);

pub struct Values<'a> {
    /// The numbers of the process.
    pub numbers: &'a [Fraction],
    /// Each value, and its lower bound in fixed point, which settles most comparisons.
    values: Vec<(Fraction, u64)>,
    ids: FxHashMap<Fraction, ValueId>,
    /// Recent means of two terms, at the place of their hash.
    means: Vec<([Term; 2], ValueId)>,
    /// A multiple of the denominators of as many numbers as fit in a word.
    denominators: Natural,
}

impl<'a> Values<'a> {
    pub fn new(numbers: &'a [Fraction], states: usize) -> Self {
        let values = [Fraction::ZERO, Fraction::ONE].map(|value| (value.clone(), value.fixed(Side::Lower))).to_vec();
        let denominators = numbers.iter().fold(Natural::ONE, |multiple, number| {
            Some(multiple.lcm(&number.denominator)).filter(|larger| larger.words() == 1).unwrap_or(multiple)
        });
        let means = vec![([(NumberId::ZERO, NONE); 2], NONE); (states / 16).next_power_of_two().min(1 << 16)];
        let ids = [(Fraction::ZERO, ZERO), (Fraction::ONE, ONE)].into_iter().collect();
        Values { numbers, values, ids, means, denominators }
    }

    pub fn get(&self, id: ValueId) -> &Fraction {
        &self.values[id as usize].0
    }

    pub fn floor(&self, id: ValueId) -> u64 {
        self.values[id as usize].1
    }

    /// The lower and upper bound of each value in fixed point.
    pub fn into_fixed(self) -> Vec<[u64; 2]> {
        drop(self.ids);
        self.values.into_iter().map(|(value, floor)| [floor, value.fixed(Side::Upper)]).collect()
    }

    pub fn intern(&mut self, value: Fraction, meter: &mut Meter) -> Result<ValueId, Exhausted> {
        if let Some(&id) = self.ids.get(&value) {
            return Ok(id);
        }
        meter.allocate(BYTES_PER_VALUE + value.bytes())?;
        meter.products(6, value.words(), 1)?;
        let (id, floor) = (self.values.len() as ValueId, value.fixed(Side::Lower));
        self.ids.insert(value.clone(), id);
        self.values.push((value, floor));
        Ok(id)
    }

    #[inline]
    pub fn compare(&self, left: ValueId, right: ValueId, meter: &mut Meter) -> Result<Ordering, Exhausted> {
        if left == right || self.floor(left) != self.floor(right) {
            return Ok(self.floor(left).cmp(&self.floor(right)));
        }
        let (left, right) = (self.get(left), self.get(right));
        meter.products(2, left.words(), right.words())?;
        Ok(left.compare(right))
    }

    /// The weighted mean of some terms, at least one. If `whole`, their probabilities sum to 1.
    #[inline]
    pub fn mean(&mut self, terms: &[Term], whole: bool, meter: &mut Meter) -> Result<ValueId, Exhausted> {
        if terms.iter().all(|term| term.1 == terms[0].1) {
            return Ok(terms[0].1);
        }
        let Ok(pair) = <[Term; 2]>::try_from(terms) else { return self.compute_mean(terms, whole, meter) };
        let place = FxBuildHasher.hash_one(pair) as usize & (self.means.len() - 1);
        if self.means[place].0 != pair {
            self.means[place] = (pair, self.compute_mean(terms, whole, meter)?);
        }
        Ok(self.means[place].1)
    }

    fn compute_mean(&mut self, terms: &[Term], whole: bool, meter: &mut Meter) -> Result<ValueId, Exhausted> {
        let (mut sum, mut mass) = (Fraction::ZERO, Fraction::ZERO);
        for &(probability, value) in terms {
            let (probability, value) = (&self.numbers[probability.index()], self.get(value));
            meter.products(2, probability.words(), value.words())?;
            let term = probability.times(value);
            sum = if sum.numerator.is_zero() { term } else { sum.plus(&term, meter)? };
            if !whole {
                mass = mass.plus(probability, meter)?;
            }
        }
        if !whole {
            sum = sum.times(&Fraction { numerator: mass.denominator, denominator: mass.numerator });
        }
        let mean = sum.reduced_by(&self.denominators, meter)?;
        self.intern(mean, meter)
    }
}
