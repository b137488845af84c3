//! Interned exact values. Millions of states tend to share a few thousand, so most arithmetic is a look-up.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::float::Interval;
use super::fraction::Fraction;
use super::meter::Meter;
use super::natural::Natural;
use super::{Exhausted, NONE};
use crate::explore::mdp::NumberId;

/// Different ids may stand for equal long numbers.
pub type ValueId = u32;

pub const ZERO: ValueId = 0;
const ONE: ValueId = 1;

/// In the list and the map, with their room to grow.
const BYTES_PER_VALUE: usize = 220;

/// A probability, and the value that it leads to.
pub type Term = (NumberId, ValueId);

pub struct Values<'a> {
    /// The numbers of the process.
    pub numbers: &'a [Fraction],
    /// Each value, and its bounds in floating point, which settle most comparisons.
    values: Vec<(Fraction, Interval)>,
    ids: FxHashMap<Fraction, ValueId>,
    /// Recent means of two terms, at the place of their hash.
    means: Vec<([Term; 2], ValueId)>,
    /// A multiple of the denominators of as many numbers as fit in a word.
    denominators: Natural,
}

impl<'a> Values<'a> {
    pub fn new(numbers: &'a [Fraction], states: usize) -> Self {
        let values = [Fraction::ZERO, Fraction::ONE].map(|value| (value.clone(), value.interval())).to_vec();
        let denominators = numbers.iter().take(1 << 16).fold(Natural::ONE, |multiple, number| {
            Some(multiple.lcm(&number.denominator)).filter(|larger| larger.words() == 1).unwrap_or(multiple)
        });
        let means = vec![([(NumberId::ZERO, NONE); 2], NONE); (states / 16).next_power_of_two().min(1 << 16)];
        let ids = [(Fraction::ZERO, ZERO), (Fraction::ONE, ONE)].into_iter().collect();
        Values { numbers, values, ids, means, denominators }
    }

    pub fn get(&self, id: ValueId) -> &Fraction {
        &self.values[id as usize].0
    }

    pub fn interval(&self, id: ValueId) -> Interval {
        self.values[id as usize].1
    }

    /// The id of a number of the process.
    #[inline]
    pub fn of(&mut self, number: NumberId, meter: &mut Meter) -> Result<ValueId, Exhausted> {
        match number {
            NumberId::ZERO => Ok(ZERO),
            NumberId::ONE => Ok(ONE),
            _ => self.intern(self.numbers[number.index()].clone(), meter),
        }
    }

    pub fn intern(&mut self, value: Fraction, meter: &mut Meter) -> Result<ValueId, Exhausted> {
        if let Some(&id) = self.ids.get(&value) {
            return Ok(id);
        }
        meter.allocate(BYTES_PER_VALUE + value.bytes())?;
        meter.products(6, value.words(), 1)?;
        let value = Fraction { numerator: value.numerator.compact(), denominator: value.denominator.compact() };
        let (id, interval) = (self.values.len() as ValueId, value.interval());
        self.ids.insert(value.clone(), id);
        self.values.push((value, interval));
        Ok(id)
    }

    #[inline]
    pub fn compare(&self, left: ValueId, right: ValueId, meter: &mut Meter) -> Result<Ordering, Exhausted> {
        let (first, second) = (self.interval(left), self.interval(right));
        if left == right || first[1] < second[0] || second[1] < first[0] {
            return Ok(first.cmp(&second));
        }
        let (left, right) = (self.get(left), self.get(right));
        meter.products(2, left.words(), right.words())?;
        Ok(left.compare(right))
    }

    /// The weighted mean of some terms, at least one, plus a gain for each try until one of them comes up. If `whole`,
    /// their probabilities sum to 1.
    #[inline]
    pub fn mean(
        &mut self,
        terms: &[Term],
        gain: NumberId,
        whole: bool,
        meter: &mut Meter,
    ) -> Result<ValueId, Exhausted> {
        if gain != NumberId::ZERO {
            return self.compute_mean(terms, gain, whole, meter);
        }
        if terms.iter().all(|term| term.1 == terms[0].1) {
            return Ok(terms[0].1);
        }
        let Ok(pair) = <[Term; 2]>::try_from(terms) else { return self.compute_mean(terms, gain, whole, meter) };
        let place = FxBuildHasher.hash_one(pair) as usize & (self.means.len() - 1);
        if self.means[place].0 != pair {
            self.means[place] = (pair, self.compute_mean(terms, gain, whole, meter)?);
        }
        Ok(self.means[place].1)
    }

    fn compute_mean(
        &mut self,
        terms: &[Term],
        gain: NumberId,
        whole: bool,
        meter: &mut Meter,
    ) -> Result<ValueId, Exhausted> {
        let (mut sum, mut mass) = (self.numbers[gain.index()].clone(), Fraction::ZERO);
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
