//! Rationals that move with the binders around them, as the sum over a draw does.

use super::budget::Budget;
use super::error::Outcome;
use super::linear::{Linear, Symbol};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::collections::BTreeMap;

/// Coefficients by monomial, and none is 0. A monomial lists its symbols ascending, each as often as it is a factor.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Polynomial(BTreeMap<Vec<Symbol>, BigRational>);

impl Polynomial {
    pub fn constant(value: BigRational) -> Polynomial {
        Polynomial((!value.is_zero()).then(|| (Vec::new(), value)).into_iter().collect())
    }

    /// `above / below`, where `below` is not 0.
    pub fn ratio(above: &Linear, below: &BigInt) -> Polynomial {
        let share = |integer: &BigInt| BigRational::new(integer.clone(), below.clone());
        let mut ratio = Polynomial::constant(share(&above.value));
        ratio.0.extend(above.slopes.iter().map(|(symbol, slope)| (vec![*symbol], share(slope))));
        ratio
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn at_samples(&self) -> BigRational {
        self.0.get(&Vec::new()).cloned().unwrap_or_default()
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.0.keys().flatten().copied()
    }

    /// A positive multiple with whole coefficients, unless it multiplies symbols.
    pub fn whole_multiple(&self) -> Option<Linear> {
        let factor = self.0.values().fold(BigInt::one(), |factor, coefficient| factor.lcm(coefficient.denom()));
        let mut multiple = Linear::default();
        for (monomial, coefficient) in &self.0 {
            let whole = coefficient.numer() * (&factor / coefficient.denom());
            match monomial[..] {
                [] => multiple.value = whole,
                [symbol] => multiple.slopes.push((symbol, whole)),
                _ => return None,
            }
        }
        Some(multiple)
    }

    /// Puts 0 for some symbols.
    pub fn fix(&mut self, is_fixed: impl Fn(Symbol) -> bool) {
        self.0.retain(|monomial, _| !monomial.iter().any(|symbol| is_fixed(*symbol)));
    }
}

impl Budget {
    fn add_term(&mut self, sum: &mut Polynomial, monomial: Vec<Symbol>, coefficient: &BigRational) -> Outcome<()> {
        self.spend(2)?;
        let total = match sum.0.remove(&monomial) {
            Some(earlier) => self.add(&earlier, coefficient)?,
            None => coefficient.clone(),
        };
        if !total.is_zero() {
            sum.0.insert(monomial, total);
        }
        Ok(())
    }

    pub fn plus(&mut self, a: &Polynomial, b: &Polynomial) -> Outcome<Polynomial> {
        let mut sum = a.clone();
        for (monomial, coefficient) in &b.0 {
            self.add_term(&mut sum, monomial.clone(), coefficient)?;
        }
        Ok(sum)
    }

    pub fn times(&mut self, a: &Polynomial, b: &Polynomial) -> Outcome<Polynomial> {
        let mut product = Polynomial::default();
        for ((these, a), (those, b)) in a.0.iter().flat_map(|a| b.0.iter().map(move |b| (a, b))) {
            let mut monomial = [these.as_slice(), those].concat();
            monomial.sort_unstable();
            let coefficient = self.multiply(a, b)?;
            self.add_term(&mut product, monomial, &coefficient)?;
        }
        Ok(product)
    }

    /// The sum of `term` over the first `count` values of a symbol, from 0.
    ///
    /// It is written as a sum of binomial coefficients `C(symbol, k)`, each of which sums to `C(count, k + 1)`.
    pub fn series(&mut self, term: &Polynomial, symbol: Symbol, count: &Linear) -> Outcome<Polynomial> {
        let (mut sum, mut binomials) = (Polynomial::default(), vec![Polynomial::ratio(count, &BigInt::one())]);
        for (monomial, coefficient) in &term.0 {
            let others: Vec<Symbol> = monomial.iter().copied().filter(|other| *other != symbol).collect();
            for (k, weight) in binomial_weights(monomial.len() - others.len()).into_iter().enumerate() {
                if k == binomials.len() {
                    let factor = Polynomial::ratio(&count.shifted(-BigInt::from(k)), &(k + 1).into());
                    binomials.push(self.times(&binomials[k - 1], &factor)?);
                }
                let scaled = Polynomial([(others.clone(), self.multiply(coefficient, &weight.into())?)].into());
                let part = self.times(&scaled, &binomials[k])?;
                sum = self.plus(&sum, &part)?;
            }
        }
        Ok(sum)
    }
}

/// The `w` for which `s` to the `power` is the sum of `w[k] · C(s, k)`.
fn binomial_weights(power: usize) -> Vec<BigInt> {
    let mut weights = vec![BigInt::one()];
    for _ in 0..power {
        weights.push(BigInt::zero());
        for k in (1..weights.len()).rev() {
            weights[k] = (&weights[k] + &weights[k - 1]) * k;
        }
        weights[0] = BigInt::zero();
    }
    weights
}
