//! The facts that comparisons give, and the rules that combine them.

use super::algebra::{Algebra, Polynomial};
use super::{Checker, Reason, exactly, node, require};
use crate::certificate::{Literal, Multiplier, Summand};
use crate::{Node, Rational, Relation, Term};

/// What is known of a polynomial. In this order, a sum has the greatest sign of its summands and a product the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sign {
    Zero,
    NotNegative,
    Positive,
}

struct Fact {
    polynomial: Polynomial,
    sign: Sign,
}

impl Fact {
    /// Whether the polynomial is a constant that lacks the sign.
    fn is_absurd(&self) -> bool {
        self.polynomial.as_constant().is_some_and(|value| match self.sign {
            Sign::Zero => !value.is_zero(),
            Sign::NotNegative => value.is_negative(),
            Sign::Positive => !value.is_positive(),
        })
    }
}

pub struct Comparison {
    if_true: Fact,
    if_false: Option<Fact>,
    /// Its truth value, where that shows on its face.
    evident: Option<bool>,
}

impl Comparison {
    pub fn new(algebra: &Algebra, sum: &Polynomial, relation: Relation, bound: &Rational) -> Result<Self, Reason> {
        require(!sum.has_constant(), "the sum of a comparison has a constant")?;
        let integral = algebra.is_integral(sum);
        let fact = |polynomial, sign| Fact { polynomial, sign };
        let above = |bound: &Rational| sum.minus(&Polynomial::constant(bound.clone()));
        let below = |bound: &Rational| Polynomial::constant(bound.clone()).minus(sum);
        let (if_true, if_false) = match relation {
            Relation::AtMost if integral => {
                let next = &bound.floor() + &Rational::ONE;
                (fact(below(bound), Sign::NotNegative), Some(fact(above(&next), Sign::NotNegative)))
            }
            Relation::AtMost => (fact(below(bound), Sign::NotNegative), Some(fact(above(bound), Sign::Positive))),
            Relation::AtLeast => (fact(above(bound), Sign::NotNegative), Some(fact(below(bound), Sign::Positive))),
            Relation::Equal => (fact(above(bound), Sign::Zero), None),
        };
        let evident = if sum.is_zero() {
            Some(!if_true.is_absurd())
        } else {
            (relation == Relation::Equal && integral && !bound.is_integer()).then_some(false)
        };
        Ok(Comparison { if_true, if_false, evident })
    }

    /// What follows if this literal of the comparison is true.
    fn fact(&self, literal: Literal) -> Option<&Fact> {
        if literal.is_positive() { Some(&self.if_true) } else { self.if_false.as_ref() }
    }
}

const MOST_FACTORS: usize = 32;
const NO_FACT: Reason = "a literal gives no fact when it is false";

impl Checker<'_> {
    fn fact(&self, literal: Literal) -> Option<&Fact> {
        self.atoms[literal.atom()].comparison.as_ref()?.fact(literal)
    }

    /// The polynomial that is 0 exactly when this literal is true.
    pub(super) fn equation(&self, literal: Literal) -> Option<&Polynomial> {
        self.fact(literal).filter(|fact| fact.sign == Sign::Zero).map(|fact| &fact.polynomial)
    }

    pub(super) fn states_zero(&self, literal: Literal, polynomial: &Polynomial) -> bool {
        self.equation(literal).is_some_and(|stated| stated.is_proportional_to(polynomial))
    }

    pub(super) fn expansion(&mut self, clause: &[Literal], sum: Term) -> Result<(), Reason> {
        let [equation] = exactly(clause)?;
        require(matches!(node(self.terms, sum)?, Node::Sum(..)), "the term is not a sum")?;
        let difference = self.algebra.read_monomial(&[sum])?.minus(&self.algebra.read(sum)?);
        require(self.states_zero(equation, &difference), "the literal does not equate the sum and its parts")
    }

    pub(super) fn trichotomy(&self, clause: &[Literal]) -> Result<(), Reason> {
        let [equation, first, second] = exactly(clause)?;
        let first = &self.fact(!first).ok_or(NO_FACT)?.polynomial;
        let second = &self.fact(!second).ok_or(NO_FACT)?.polynomial;
        let opposite = first.is_proportional_to(second) && !(&first.lead() * &second.lead()).is_positive();
        require(opposite, "the two bounds are not opposite")?;
        require(self.states_zero(equation, first), "the first literal is not the equation between the bounds")
    }

    pub(super) fn evaluation(&self, clause: &[Literal]) -> Result<(), Reason> {
        let [literal] = exactly(clause)?;
        let evident = self.atoms[literal.atom()].comparison.as_ref().and_then(|comparison| comparison.evident);
        require(evident == Some(literal.is_positive()), "the literal is not true on its face")
    }

    pub(super) fn multiple(&mut self, clause: &[Literal], multipliers: &[Multiplier]) -> Result<(), Reason> {
        let (conclusion, premises) = clause.split_last().ok_or("the clause is empty")?;
        let mut parts = Vec::new();
        for Multiplier { equation, coefficient, monomial } in multipliers {
            let premise = *premises.get(*equation as usize).ok_or("an equation is not a position in the clause")?;
            let zero = self.equation(!premise).ok_or("a literal does not deny an equation")?.scaled(coefficient);
            let factor = self.algebra.read_monomial(monomial)?;
            parts.push(self.algebra.multiply(&zero, &factor)?);
        }
        require(
            self.states_zero(*conclusion, &Polynomial::total(parts)),
            "the last literal is not that multiple of the others",
        )
    }

    pub(super) fn combination(&mut self, clause: &[Literal], summands: &[Summand]) -> Result<(), Reason> {
        let (mut parts, mut total_sign) = (Vec::new(), Sign::Zero);
        for Summand { coefficient, factors } in summands {
            require(factors.len() <= MOST_FACTORS, "a product is too large to expand")?;
            let (mut product, mut sign) = (Polynomial::constant(coefficient.clone()), Sign::Positive);
            for (count, &position) in factors.iter().enumerate() {
                let literal = !*clause.get(position as usize).ok_or("a factor is not a position in the clause")?;
                let comparison = self.atoms[literal.atom()].comparison.as_ref();
                let fact = comparison.and_then(|comparison| comparison.fact(literal)).ok_or(NO_FACT)?;
                product = match count {
                    0 => fact.polynomial.scaled(coefficient),
                    _ => self.algebra.multiply(&product, &fact.polynomial)?,
                };
                sign = sign.min(fact.sign);
            }
            require(sign == Sign::Zero || coefficient.is_positive(), "an inequality's coefficient is not positive")?;
            parts.push(product);
            total_sign = total_sign.max(sign);
        }
        let total = Fact { polynomial: Polynomial::total(parts), sign: total_sign };
        require(total.polynomial.as_constant().is_some(), "the total is not a constant")?;
        require(total.is_absurd(), "the total has a sign that its summands allow")
    }
}
