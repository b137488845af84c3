//! Sums and products, kept as polynomials with each `If` outside the products.

use super::{Node, Sort, Term, Terms};
use crate::Rational;
use std::sync::Arc;

/// Past these sizes a product keeps its factors whole.
const MOST_MONOMIALS: usize = 4096;
const MOST_CASES: u64 = 256;
/// The factors of all the pairs that one product multiplies.
const MOST_EXPANSION: u64 = 1 << 21;

impl Terms {
    /// A constant, of sort `Int` if it is an integer.
    pub fn number(&mut self, value: Rational) -> Term {
        self.sum(Vec::new(), value)
    }

    /// A constant of sort `Int`.
    pub fn integer(&mut self, value: i64) -> Term {
        self.number(value.into())
    }

    /// The value of a constant.
    pub fn constant(&self, term: Term) -> Option<&Rational> {
        match self.node(term) {
            Node::Sum(parts, constant) if parts.is_empty() => Some(constant),
            _ => None,
        }
    }

    /// Any number as the parts and the constant of a sum.
    pub fn summands(&self, term: Term) -> (Arc<[(Term, Rational)]>, Rational) {
        match self.node(term) {
            Node::Sum(parts, constant) => (parts.clone(), constant.clone()),
            _ => (Arc::new([(term, Rational::ONE)]), Rational::ZERO),
        }
    }

    /// The constant plus each term times its coefficient.
    pub fn sum(&mut self, weighted: Vec<(Term, Rational)>, mut constant: Rational) -> Term {
        let mut flat = Vec::with_capacity(weighted.len());
        for (term, factor) in weighted {
            match self.node(term) {
                Node::Sum(parts, offset) => {
                    constant = &constant + &(offset * &factor);
                    flat.extend(parts.iter().map(|(part, coefficient)| (*part, coefficient * &factor)));
                }
                _ => flat.push((term, factor)),
            }
        }
        flat.sort_by_key(|part| part.0);
        flat.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 = &earlier.1 + &later.1;
            }
            same
        });
        flat.retain(|part| !part.1.is_zero());
        if flat.len() == 1 && flat[0].1.is_one() && constant.is_zero() {
            return flat[0].0;
        }
        let integral =
            constant.is_integer() && flat.iter().all(|part| part.1.is_integer() && self.sort(part.0) == Sort::Int);
        self.intern(Node::Sum(flat.into(), constant), if integral { Sort::Int } else { Sort::Real })
    }

    /// `a + b`. For many summands, one [`Terms::sum`] is cheaper.
    pub fn add(&mut self, a: Term, b: Term) -> Term {
        match (a, b) {
            (Term::ZERO, other) | (other, Term::ZERO) => other,
            _ => self.sum(vec![(a, Rational::ONE), (b, Rational::ONE)], Rational::ZERO),
        }
    }

    /// `a - b`
    pub fn subtract(&mut self, a: Term, b: Term) -> Term {
        match b {
            Term::ZERO => a,
            _ if a == b => Term::ZERO,
            _ => self.sum(vec![(a, Rational::ONE), (b, Rational::MINUS_ONE)], Rational::ZERO),
        }
    }

    /// `term + amount`
    pub fn offset(&mut self, term: Term, amount: i64) -> Term {
        if amount == 0 { term } else { self.sum(vec![(term, Rational::ONE)], amount.into()) }
    }

    /// `factor * term`
    pub fn scale(&mut self, term: Term, factor: Rational) -> Term {
        if factor.is_one() { term } else { self.sum(vec![(term, factor)], Rational::ZERO) }
    }

    /// The lesser of two numbers, as a choice on `a <= b`.
    pub fn minimum(&mut self, a: Term, b: Term) -> Term {
        let first = self.at_most(a, b);
        self.choose(first, a, b)
    }

    /// The greater of two numbers, as a choice on the same condition as [`Terms::minimum`].
    pub fn maximum(&mut self, a: Term, b: Term) -> Term {
        let second = self.at_most(a, b);
        self.choose(second, b, a)
    }

    /// `a * b`, multiplied out unless that is too large.
    pub fn multiply(&mut self, a: Term, b: Term) -> Term {
        self.expansion_left = MOST_EXPANSION;
        self.product(a, b)
    }

    fn product(&mut self, a: Term, b: Term) -> Term {
        match (self.constant(a), self.constant(b)) {
            (Some(factor), _) => return self.scale(b, factor.clone()),
            (_, Some(factor)) => return self.scale(a, factor.clone()),
            _ => {}
        }
        let key = (a.min(b), a.max(b));
        if let Some(&known) = self.products.get(&key) {
            return known;
        }
        let product = self.expand(key.0, key.1);
        self.products.insert(key, product);
        product
    }

    fn expand(&mut self, a: Term, b: Term) -> Term {
        let factors = u64::from(self.degree(a)) + u64::from(self.degree(b));
        self.expansion_left = self.expansion_left.saturating_sub(factors);
        if self.expansion_left == 0 {
            return self.monomial(a, b);
        }
        if matches!(self.node(a), Node::Sum(..)) || matches!(self.node(b), Node::Sum(..)) {
            return self.distribute(a, b);
        }
        let (a_cases, b_cases) = (u64::from(self.cases(a)), u64::from(self.cases(b)));
        if a_cases.min(b_cases) > 1 && a_cases * b_cases > MOST_CASES {
            return self.monomial(a, b);
        }
        for (choice, other) in [(a, b), (b, a)] {
            if let &Node::If(condition, yes, no) = self.node(choice) {
                let (other_yes, other_no) = match *self.node(other) {
                    Node::If(same, yes, no) if same == condition => (yes, no),
                    _ => (other, other),
                };
                let (yes, no) = (self.product(yes, other_yes), self.product(no, other_no));
                return self.choose(condition, yes, no);
            }
        }
        self.monomial(a, b)
    }

    fn distribute(&mut self, a: Term, b: Term) -> Term {
        let ((a_parts, a_constant), (b_parts, b_constant)) = (self.summands(a), self.summands(b));
        if a_parts.len().min(b_parts.len()) > 1 && a_parts.len() * b_parts.len() > MOST_MONOMIALS
            || !a_constant.is_zero() && b_parts.len() > MOST_MONOMIALS
            || !b_constant.is_zero() && a_parts.len() > MOST_MONOMIALS
        {
            return self.monomial(a, b);
        }
        let mut parts = vec![(a, b_constant)];
        for (y, y_coefficient) in b_parts.iter() {
            parts.push((*y, y_coefficient * &a_constant));
            for (x, x_coefficient) in a_parts.iter() {
                parts.push((self.product(*x, *y), x_coefficient * y_coefficient));
            }
        }
        self.sum(parts, Rational::ZERO)
    }

    fn monomial(&mut self, a: Term, b: Term) -> Term {
        let mut factors = Vec::new();
        for term in [a, b] {
            match self.node(term) {
                Node::Product(inner) => factors.extend_from_slice(inner),
                _ => factors.push(term),
            }
        }
        factors.sort_unstable();
        let sort = if self.sort(a) == Sort::Int && self.sort(b) == Sort::Int { Sort::Int } else { Sort::Real };
        self.intern(Node::Product(factors.into()), sort)
    }
}
