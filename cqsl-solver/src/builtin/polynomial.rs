//! Polynomials whose monomials are the variables of the simplex.

use crate::{Rational, Term};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A variable of the simplex: a term, a product of terms, or a sum of those.
pub type Var = usize;

/// The product of no factors.
pub const UNIT: Var = 0;

/// Ascending variables with coefficients other than 0. The constant, if there is one, is that of [`UNIT`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial(pub Vec<(Var, Rational)>);

impl Polynomial {
    pub fn new(mut parts: Vec<(Var, Rational)>) -> Polynomial {
        parts.sort_by_key(|part| part.0);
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

    pub fn of(variable: Var) -> Polynomial {
        Polynomial(vec![(variable, Rational::ONE)])
    }

    /// `variable - value`
    pub fn distance(variable: Var, value: &Rational) -> Polynomial {
        Polynomial::new(vec![(variable, Rational::ONE), (UNIT, -value)])
    }

    /// Without the constant.
    pub fn parts(&self) -> &[(Var, Rational)] {
        &self.0[usize::from(matches!(self.0.first(), Some((UNIT, _))))..]
    }

    pub fn coefficient(&self, variable: Var) -> Option<&Rational> {
        self.0.binary_search_by_key(&variable, |part| part.0).ok().map(|position| &self.0[position].1)
    }

    pub fn scaled(&self, factor: &Rational) -> Polynomial {
        Polynomial(self.0.iter().filter(|_| !factor.is_zero()).map(|part| (part.0, &part.1 * factor)).collect())
    }

    pub fn negated(&self) -> Polynomial {
        self.scaled(&Rational::MINUS_ONE)
    }

    /// `self + factor * other`
    pub fn plus(&self, factor: &Rational, other: &Polynomial) -> Polynomial {
        let (mut sum, mut own) = (Vec::with_capacity(self.0.len() + other.0.len()), self.0.iter().peekable());
        for (variable, coefficient) in &other.0 {
            while let Some(part) = own.next_if(|part| part.0 < *variable) {
                sum.push(part.clone());
            }
            let mut total = coefficient * factor;
            if let Some(part) = own.next_if(|part| part.0 == *variable) {
                total = &total + &part.1;
            }
            if !total.is_zero() {
                sum.push((*variable, total));
            }
        }
        sum.extend(own.cloned());
        Polynomial(sum)
    }

    pub fn minus(&self, other: &Polynomial) -> Polynomial {
        self.plus(&Rational::MINUS_ONE, other)
    }

    pub fn value(&self, values: &[Rational]) -> Rational {
        self.0.iter().fold(Rational::ZERO, |sum, part| &sum + &(&part.1 * &values[part.0]))
    }
}

enum Column {
    Term(Term),
    /// Of variables that are terms, ascending.
    Product(Rc<[Var]>),
    Sum(Rc<Polynomial>),
}

/// What each variable stands for.
pub struct Columns {
    columns: Vec<(Column, bool)>,
    monomials: FxHashMap<Rc<[Var]>, Var>,
    products: FxHashMap<(Var, Var), Var>,
    sums: FxHashMap<Rc<Polynomial>, Var>,
}

impl Default for Columns {
    fn default() -> Columns {
        let columns = vec![(Column::Product(Rc::new([])), true)];
        Columns { columns, monomials: FxHashMap::default(), products: FxHashMap::default(), sums: FxHashMap::default() }
    }
}

impl Columns {
    pub fn count(&self) -> usize {
        self.columns.len()
    }

    fn push(&mut self, column: Column, integral: bool) -> Var {
        self.columns.push((column, integral));
        self.columns.len() - 1
    }

    pub fn add_term(&mut self, term: Term, integral: bool) -> Var {
        self.push(Column::Term(term), integral)
    }

    pub fn is_integral(&self, variable: Var) -> bool {
        self.columns[variable].1
    }

    pub fn term(&self, variable: Var) -> Option<Term> {
        match self.columns[variable].0 {
            Column::Term(term) => Some(term),
            _ => None,
        }
    }

    /// The factors of a product, and none for anything else.
    pub fn product(&self, variable: Var) -> &[Var] {
        match &self.columns[variable].0 {
            Column::Product(factors) => factors,
            _ => &[],
        }
    }

    /// The factors of a monomial.
    pub fn factors(&self, variable: Var) -> Vec<Var> {
        if self.term(variable).is_some() { vec![variable] } else { self.product(variable).to_vec() }
    }

    pub fn definition(&self, variable: Var) -> Option<&Rc<Polynomial>> {
        match &self.columns[variable].0 {
            Column::Sum(sum) => Some(sum),
            _ => None,
        }
    }

    /// The variable as a sum of monomials.
    pub fn expanded(&self, variable: Var) -> Polynomial {
        self.definition(variable).map_or_else(|| Polynomial::of(variable), |sum| (**sum).clone())
    }

    /// The factors must be ascending.
    pub fn monomial(&mut self, factors: &[Var]) -> Var {
        match *factors {
            [] => UNIT,
            [only] => only,
            _ => self.monomials.get(factors).copied().unwrap_or_else(|| {
                let (shared, integral) =
                    (Rc::<[Var]>::from(factors), factors.iter().all(|&factor| self.is_integral(factor)));
                let variable = self.push(Column::Product(shared.clone()), integral);
                self.monomials.insert(shared, variable);
                variable
            }),
        }
    }

    /// The variable for a sum with no constant, and whether it is new.
    pub fn sum(&mut self, sum: Polynomial) -> (Var, bool) {
        match &sum.0[..] {
            [(only, coefficient)] if coefficient.is_one() => (*only, false),
            _ => self.sums.get(&sum).map(|&known| (known, false)).unwrap_or_else(|| {
                let integral = sum.0.iter().all(|part| self.is_integral(part.0) && part.1.is_integer());
                let shared = Rc::new(sum);
                let variable = self.push(Column::Sum(shared.clone()), integral);
                self.sums.insert(shared, variable);
                (variable, true)
            }),
        }
    }

    pub fn times(&mut self, a: Var, b: Var) -> Var {
        if a == UNIT || b == UNIT {
            return a.max(b);
        }
        let key = (a.min(b), a.max(b));
        self.products.get(&key).copied().unwrap_or_else(|| {
            let mut factors = [self.factors(a), self.factors(b)].concat();
            factors.sort_unstable();
            let product = self.monomial(&factors);
            self.products.insert(key, product);
            product
        })
    }

    pub fn multiply(&mut self, a: &Polynomial, b: &Polynomial) -> Polynomial {
        let mut parts = Vec::with_capacity(a.0.len() * b.0.len());
        for (x, first) in &a.0 {
            parts.extend(b.0.iter().map(|(y, second)| (self.times(*x, *y), first * second)));
        }
        Polynomial::new(parts)
    }

    /// The product of the values of a monomial's factors.
    pub fn true_value(&self, variable: Var, values: &[Rational]) -> Rational {
        self.product(variable).iter().fold(Rational::ONE, |product, &factor| &product * &values[factor])
    }

    /// Whether the variable, if it is a product, has the value of that product.
    pub fn is_consistent(&self, variable: Var, values: &[Rational]) -> bool {
        self.product(variable).is_empty() || self.true_value(variable, values) == values[variable]
    }
}
