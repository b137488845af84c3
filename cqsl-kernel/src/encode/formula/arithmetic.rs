//! Sums and products within the limits on their size, and what the form of a term shows of its range.

use super::{Failure, Formula, Meaning};
use cqsl_checker::{Node, Rational, Term};

const MOST_BITS: u64 = 1 << 17;
const MOST_DEGREE: u32 = 1 << 14;
const SUMMANDS_PER_STEP: u64 = 8;

impl Formula {
    /// `start <= value < end`
    pub fn between(&mut self, start: Term, value: Term, end: Term) -> Term {
        let (above, below) = (self.at_most(start, value), self.less(value, end));
        self.and(above, below)
    }

    /// `[condition]`
    pub fn indicator(&mut self, condition: Term) -> Term {
        self.choose(condition, Term::ONE, Term::ZERO)
    }

    pub fn product(&mut self, a: Term, b: Term) -> Term {
        self.check_size(0, self.degree(a).saturating_add(self.degree(b)));
        let product = if self.affords(a, b) { self.multiply(a, b) } else { Term::ZERO };
        self.inherit_fraction(product, &[a, b]);
        product
    }

    fn check_size(&mut self, bits: u64, degree: u32) {
        if bits > MOST_BITS {
            self.meter.fail(Failure::Limit(format!("it has a number of more than {MOST_BITS} bits")));
        }
        if degree > MOST_DEGREE {
            self.meter.fail(Failure::Limit(format!("it has a product of more than {MOST_DEGREE} factors")));
        }
    }

    /// Fails if so many factors `base` would be too much to multiply out.
    pub fn check_power(&mut self, base: Term, times: u32) {
        let (parts, constant) = self.summands(base);
        let bits = parts.iter().map(|part| part.1.bits()).fold(constant.bits(), u64::max);
        self.check_size(bits.saturating_mul(times.into()), self.degree(base).saturating_mul(times));
    }

    /// Counts the work of adding or multiplying two terms, and tells whether they are small enough for it.
    pub fn affords(&mut self, a: Term, b: Term) -> bool {
        let [(a_bits, a_whole), (b_bits, b_whole)] = [a, b].map(|term| {
            let (parts, constant) = self.summands(term);
            self.meter.steps += parts.len() as u64 / SUMMANDS_PER_STEP;
            let numbers = parts.iter().map(|part| &part.1).chain([&constant]);
            numbers.fold((0, true), |(bits, whole), number| (number.bits().max(bits), whole && number.is_integer()))
        });
        self.check_size(a_bits + b_bits, 0);
        // To reduce a fraction takes time in the square of its length.
        if !(a_whole && b_whole) {
            self.meter.steps += (a_bits / 64) * (b_bits / 64);
        }
        self.proceed()
    }

    pub fn in_unit_interval(&mut self, value: Term) -> Term {
        let (above, below) = (self.at_most(Term::ZERO, value), self.at_most(value, Term::ONE));
        self.and(above, below)
    }

    /// `0 <= value <= 1`, which is often plain.
    pub fn is_probability(&mut self, value: Term) -> Term {
        if self.is_fraction(value) { Term::TRUE } else { self.in_unit_interval(value) }
    }

    /// `0 <= value`, which is often plain.
    pub fn is_not_negative(&mut self, value: Term) -> Term {
        if self.is_fraction(value) { Term::TRUE } else { self.at_most(Term::ZERO, value) }
    }

    /// Whether the term is known to lie in 0..=1 on every state.
    pub fn is_fraction(&mut self, term: Term) -> bool {
        if let Some(&known) = self.fractions.get(&term) {
            return known;
        }
        let known = match self.node(term).clone() {
            Node::If(_, yes, no) => self.is_fraction(yes) && self.is_fraction(no),
            Node::Product(factors) => factors.iter().all(|&factor| self.is_fraction(factor)),
            Node::Apply(symbol, arguments) => match self.meaning(symbol) {
                Some(Meaning::Probability) => true,
                Some(Meaning::Power) => self.is_fraction(arguments[0]),
                _ => false,
            },
            Node::Sum(parts, constant) => {
                let end = |negative: bool| {
                    let slopes = parts.iter().filter(|part| part.1.is_negative() == negative);
                    slopes.fold(constant.clone(), |sum, part| &sum + &part.1)
                };
                !end(true).is_negative()
                    && end(false) <= Rational::ONE
                    && parts.iter().all(|part| self.is_fraction(part.0))
            }
            _ => false,
        };
        self.fractions.insert(term, known);
        known
    }

    /// Notes that `result` lies in 0..=1 if all the `sources` do. Its expanded form may hide that.
    pub fn inherit_fraction(&mut self, result: Term, sources: &[Term]) {
        if self.constant(result).is_none() && sources.iter().all(|&source| self.is_fraction(source)) {
            self.fractions.insert(result, true);
        }
    }
}
