//! Exact polynomials in several unknowns, and their quotients.

use cqsl_solver::Rational;
use std::collections::BTreeMap;

/// By the exponent of each unknown, without trailing zeros. No coefficient is 0.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polynomial(pub BTreeMap<Vec<u32>, Rational>);

fn trimmed(mut exponents: Vec<u32>) -> Vec<u32> {
    while exponents.pop_if(|last| *last == 0).is_some() {}
    exponents
}

fn exponent(exponents: &[u32], at: usize) -> u32 {
    exponents.get(at).copied().unwrap_or(0)
}

impl Polynomial {
    pub fn constant(value: Rational) -> Polynomial {
        Polynomial((!value.is_zero()).then_some((Vec::new(), value)).into_iter().collect())
    }

    pub fn unknown(number: usize) -> Polynomial {
        Polynomial(BTreeMap::from([([vec![0; number], vec![1]].concat(), Rational::ONE)]))
    }

    pub fn as_constant(&self) -> Option<Rational> {
        self.0.keys().all(Vec::is_empty).then(|| self.0.values().next().cloned().unwrap_or_default())
    }

    fn at(&self, point: &[Rational]) -> Rational {
        self.0.iter().fold(Rational::ZERO, |sum, (exponents, coefficient)| {
            let factors = exponents.iter().zip(point).flat_map(|(count, value)| (0..*count).map(move |_| value));
            &sum + &factors.fold(coefficient.clone(), |product, value| &product * value)
        })
    }

    /// Adds `other` times one term.
    fn add_multiple(&mut self, other: &Polynomial, (shift, factor): (&[u32], &Rational)) {
        for (exponents, coefficient) in &other.0 {
            let key: Vec<u32> =
                (0..exponents.len().max(shift.len())).map(|at| exponent(exponents, at) + exponent(shift, at)).collect();
            let sum = &self.0.remove(&key).unwrap_or_default() + &(coefficient * factor);
            self.0.extend((!sum.is_zero()).then_some((key, sum)));
        }
    }

    pub fn plus(&self, sign: i32, other: &Polynomial) -> Polynomial {
        let mut sum = self.clone();
        sum.add_multiple(other, (&[], &Rational::from(i64::from(sign))));
        sum
    }

    pub fn times(&self, other: &Polynomial) -> Polynomial {
        let mut product = Polynomial::default();
        self.0.iter().for_each(|(exponents, factor)| product.add_multiple(other, (exponents, factor)));
        product
    }

    /// `None` if something remains.
    pub fn divided(&self, divisor: &Polynomial) -> Option<Polynomial> {
        let ((lead, by), mut rest, mut quotient) = (divisor.0.last_key_value()?, self.clone(), Polynomial::default());
        while let Some((exponents, coefficient)) = rest.0.last_key_value() {
            let shift =
                (0..exponents.len().max(lead.len())).map(|at| exponent(exponents, at).checked_sub(exponent(lead, at)));
            let (shift, factor) = (trimmed(shift.collect::<Option<_>>()?), coefficient / by);
            rest.add_multiple(divisor, (&shift, &-&factor));
            quotient.0.insert(shift, factor);
        }
        Some(quotient)
    }

    /// The unknowns and their complements to 1 that divide it, and last what is left.
    pub fn factors(&self) -> Vec<Polynomial> {
        let (mut rest, mut factors) = (self.clone(), Vec::new());
        for unknown in (0..self.0.keys().map(Vec::len).max().unwrap_or(0)).map(Polynomial::unknown) {
            for factor in [unknown.clone(), Polynomial::constant(Rational::ONE).plus(-1, &unknown)] {
                while let Some(quotient) = rest.divided(&factor) {
                    rest = quotient;
                    factors.push(factor.clone());
                }
            }
        }
        factors.push(rest);
        factors
    }
}

/// No factor below the line divides what is above it, or is constant.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Quotient {
    pub above: Polynomial,
    pub below: Vec<Polynomial>,
}

impl From<Polynomial> for Quotient {
    fn from(above: Polynomial) -> Quotient {
        Quotient { above, below: Vec::new() }
    }
}

impl Quotient {
    pub fn whole(value: i64) -> Quotient {
        Polynomial::constant(Rational::from(value)).into()
    }

    fn reduced(mut above: Polynomial, mut below: Vec<Polynomial>) -> Quotient {
        below.retain(|factor| above.divided(factor).map(|quotient| above = quotient).is_none());
        below.sort();
        Quotient { above, below }
    }

    /// With these values for the unknowns.
    pub fn at(&self, point: &[Rational]) -> Rational {
        self.below.iter().fold(self.above.at(point), |value, factor| &value * &factor.at(point).reciprocal())
    }

    pub fn size(&self) -> usize {
        self.below.iter().chain([&self.above]).flat_map(|it| it.0.values()).map(|it| 1 + it.bits() as usize / 64).sum()
    }

    pub fn plus(&self, sign: i32, other: &Quotient) -> Quotient {
        let (mut only_ours, mut only_theirs) = (self.below.clone(), other.below.clone());
        only_ours
            .retain(|factor| only_theirs.iter().position(|it| it == factor).map(|at| only_theirs.remove(at)).is_none());
        let widened = |above: &Polynomial, by: &[Polynomial]| {
            by.iter().fold(above.clone(), |product, factor| product.times(factor))
        };
        let above = widened(&self.above, &only_theirs).plus(sign, &widened(&other.above, &only_ours));
        Quotient::reduced(above, [&self.below[..], &only_theirs].concat())
    }

    pub fn times(&self, other: &Quotient) -> Quotient {
        Quotient::reduced(self.above.times(&other.above), [&self.below[..], &other.below].concat())
    }

    /// `None` for 0.
    pub fn inverse(&self) -> Option<Quotient> {
        let mut factors = self.above.factors();
        let rest = factors.pop()?;
        // Equal factors are written alike, with their lowest term at 1.
        let scale = Polynomial::constant(rest.0.values().next()?.reciprocal());
        factors.extend(Some(rest.times(&scale)).filter(|rest| rest.as_constant().is_none()));
        Some(Quotient::reduced(self.below.iter().fold(scale, |product, factor| product.times(factor)), factors))
    }

    pub fn is_negative_constant(&self) -> bool {
        self.above.as_constant().is_some_and(|value| value.is_negative())
    }
}
