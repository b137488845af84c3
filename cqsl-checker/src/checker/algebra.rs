//! Polynomials over the numeric terms of a query.

use super::{Reason, node, require};
use crate::certificate::Monomial;
use crate::{Node, Rational, Sort, Term, Terms};
use rustc_hash::FxHashMap;

/// What one step may spend on products, in pairs of words: a short step can ask for an exponential expansion.
const ALLOWANCE: u64 = 1 << 22;

/// The number of the empty monomial.
const UNIT: usize = 0;

/// Ascending numbers of monomials, with coefficients other than 0.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Polynomial(Vec<(usize, Rational)>);

impl Polynomial {
    fn new(mut parts: Vec<(usize, Rational)>) -> Polynomial {
        parts.sort_unstable_by_key(|part| part.0);
        parts.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 = &earlier.1 + &later.1;
            }
            same
        });
        parts.retain(|part| !part.1.is_zero());
        Polynomial(parts)
    }

    pub fn constant(value: Rational) -> Polynomial {
        Polynomial(if value.is_zero() { Vec::new() } else { vec![(UNIT, value)] })
    }

    pub fn total(summands: Vec<Polynomial>) -> Polynomial {
        let mut parts = Vec::new();
        for mut summand in summands {
            parts.append(&mut summand.0);
        }
        Polynomial::new(parts)
    }

    pub fn minus(&self, other: &Polynomial) -> Polynomial {
        Polynomial::total(vec![self.clone(), other.scaled(&Rational::MINUS_ONE)])
    }

    pub fn scaled(&self, factor: &Rational) -> Polynomial {
        if factor.is_zero() {
            return Polynomial(Vec::new());
        }
        Polynomial(self.0.iter().map(|part| (part.0, &part.1 * factor)).collect())
    }

    /// The last coefficient, and 0 if there is none.
    pub fn lead(&self) -> Rational {
        self.0.last().map_or(Rational::ZERO, |part| part.1.clone())
    }

    /// The same for all multiples by a number other than 0.
    pub fn monic(&self) -> Polynomial {
        self.scaled(&self.lead().reciprocal())
    }

    pub fn is_proportional_to(&self, other: &Polynomial) -> bool {
        self.0.len() == other.0.len() && self.monic() == other.monic()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has_constant(&self) -> bool {
        matches!(self.0[..], [(UNIT, _), ..])
    }

    pub fn as_constant(&self) -> Option<Rational> {
        matches!(self.0[..], [] | [(UNIT, _)]).then(|| self.lead())
    }
}

/// Numbers the monomials, and so gives polynomials their meaning.
pub struct Algebra<'t> {
    terms: &'t Terms,
    monomials: Vec<Monomial>,
    numbers: FxHashMap<Monomial, usize>,
    allowance: u64,
}

impl<'t> Algebra<'t> {
    pub fn new(terms: &'t Terms) -> Algebra<'t> {
        let numbers = FxHashMap::from_iter([(Vec::new(), UNIT)]);
        Algebra { terms, monomials: vec![Vec::new()], numbers, allowance: ALLOWANCE }
    }

    pub fn renew_allowance(&mut self) {
        self.allowance = ALLOWANCE;
    }

    pub fn read(&mut self, term: Term) -> Result<Polynomial, Reason> {
        let Node::Sum(parts, constant) = node(self.terms, term)? else {
            return Ok(Polynomial(vec![(self.number_of_term(term)?, Rational::ONE)]));
        };
        let mut numbered = vec![(UNIT, constant.clone())];
        for (part, coefficient) in parts.iter() {
            numbered.push((self.number_of_term(*part)?, coefficient.clone()));
        }
        Ok(Polynomial::new(numbered))
    }

    pub fn difference(&mut self, a: Term, b: Term) -> Result<Polynomial, Reason> {
        Ok(self.read(a)?.minus(&self.read(b)?))
    }

    pub fn read_monomial(&mut self, factors: &[Term]) -> Result<Polynomial, Reason> {
        Ok(Polynomial(vec![(self.number(factors)?, Rational::ONE)]))
    }

    pub fn read_sum(&mut self, sum: &[(Monomial, Rational)]) -> Result<Polynomial, Reason> {
        let mut numbered = Vec::with_capacity(sum.len());
        for (monomial, coefficient) in sum {
            require(!monomial.is_empty(), "a monomial is empty")?;
            numbered.push((self.number(monomial)?, coefficient.clone()));
        }
        Ok(Polynomial::new(numbered))
    }

    pub fn is_integral(&self, polynomial: &Polynomial) -> bool {
        polynomial.0.iter().all(|(monomial, coefficient)| {
            coefficient.is_integer()
                && self.monomials[*monomial].iter().all(|&factor| self.terms.sort(factor) == Sort::Int)
        })
    }

    pub fn multiply(&mut self, left: &Polynomial, right: &Polynomial) -> Result<Polynomial, Reason> {
        let cost = self.words(left).saturating_mul(self.words(right));
        self.allowance = self.allowance.checked_sub(cost).ok_or("a product is too large to expand")?;
        let mut parts = Vec::new();
        for (a, a_coefficient) in &left.0 {
            for (b, b_coefficient) in &right.0 {
                let mut factors = [&self.monomials[*a][..], &self.monomials[*b][..]].concat();
                factors.sort_unstable();
                parts.push((self.number(&factors)?, a_coefficient * b_coefficient));
            }
        }
        Ok(Polynomial::new(parts))
    }

    fn words(&self, polynomial: &Polynomial) -> u64 {
        polynomial.0.iter().map(|part| 1 + self.monomials[part.0].len() as u64 / 4 + part.1.bits() / 64).sum()
    }

    fn number_of_term(&mut self, term: Term) -> Result<usize, Reason> {
        match node(self.terms, term)? {
            Node::Product(factors) => self.number(factors),
            _ => self.number(&[term]),
        }
    }

    fn number(&mut self, factors: &[Term]) -> Result<usize, Reason> {
        if let Some(&number) = self.numbers.get(factors) {
            return Ok(number);
        }
        require(factors.is_sorted(), "the factors of a monomial do not ascend")?;
        for &factor in factors {
            require(!matches!(node(self.terms, factor)?, Node::Product(_)), "a factor is itself a product")?;
            require(self.terms.sort(factor) != Sort::Bool, "a Boolean stands for a number")?;
        }
        self.numbers.insert(factors.to_vec(), self.monomials.len());
        self.monomials.push(factors.to_vec());
        Ok(self.monomials.len() - 1)
    }
}
