//! Expressions as they are written, with a meaning that owes nothing to `Terms` or `Rational`.

use cqsl_solver::{Model, Relation, Sort, Symbol, Term, Terms};
use num_rational::BigRational;
use num_traits::{One, Zero};

/// Each is a constructor of `Terms`.
#[derive(Clone, Debug)]
pub enum Operator {
    Truth(bool),
    Number(BigRational),
    /// Of the symbol at this position of the signature.
    Apply(usize),
    Not,
    And,
    Or,
    All,
    Any,
    Implies,
    Iff,
    Choose,
    AtMost,
    Less,
    Equal,
    Compare(Relation),
    Add,
    Subtract,
    Multiply,
    Minimum,
    Maximum,
    Offset(i64),
    Scale(BigRational),
    Sum(Vec<BigRational>, BigRational),
}

#[derive(Clone, Debug)]
pub struct Expression(pub Operator, pub Vec<Expression>);

/// The value of each symbol at each point. A Boolean is 0 or 1.
pub type Interpretation<'a> = &'a dyn Fn(usize, &[BigRational]) -> BigRational;

pub fn whole(value: i64) -> BigRational {
    BigRational::from_integer(value.into())
}

impl Expression {
    pub fn build(&self, terms: &mut Terms, symbols: &[Symbol]) -> Term {
        let operands: Vec<Term> = self.1.iter().map(|operand| operand.build(terms, symbols)).collect();
        match (&self.0, &operands[..]) {
            (Operator::Truth(value), []) => Terms::truth(*value),
            (Operator::Number(value), []) => terms.number(value.clone().into()),
            (Operator::Apply(symbol), arguments) => terms.apply(symbols[*symbol], arguments),
            (Operator::Not, &[a]) => terms.not(a),
            (Operator::And, &[a, b]) => terms.and(a, b),
            (Operator::Or, &[a, b]) => terms.or(a, b),
            (Operator::All, _) => terms.all(operands),
            (Operator::Any, _) => terms.any(operands),
            (Operator::Implies, &[a, b]) => terms.implies(a, b),
            (Operator::Iff, &[a, b]) => terms.iff(a, b),
            (Operator::Choose, &[condition, yes, no]) => terms.choose(condition, yes, no),
            (Operator::AtMost, &[a, b]) => terms.at_most(a, b),
            (Operator::Less, &[a, b]) => terms.less(a, b),
            (Operator::Equal, &[a, b]) => terms.equal(a, b),
            (Operator::Compare(relation), &[a]) => terms.compare(a, *relation),
            (Operator::Add, &[a, b]) => terms.add(a, b),
            (Operator::Subtract, &[a, b]) => terms.subtract(a, b),
            (Operator::Multiply, &[a, b]) => terms.multiply(a, b),
            (Operator::Minimum, &[a, b]) => terms.minimum(a, b),
            (Operator::Maximum, &[a, b]) => terms.maximum(a, b),
            (Operator::Offset(amount), &[a]) => terms.offset(a, *amount),
            (Operator::Scale(factor), &[a]) => terms.scale(a, factor.clone().into()),
            (Operator::Sum(weights, constant), parts) => {
                let weighted = parts.iter().zip(weights).map(|(&part, weight)| (part, weight.clone().into()));
                terms.sum(weighted.collect(), constant.clone().into())
            }
            _ => panic!("the wrong number of operands: {self:?}"),
        }
    }

    pub fn value(&self, interpretation: Interpretation<'_>) -> BigRational {
        let values: Vec<BigRational> = self.1.iter().map(|operand| operand.value(interpretation)).collect();
        let bit = |value: bool| whole(value.into());
        match (&self.0, &values[..]) {
            (Operator::Truth(value), []) => bit(*value),
            (Operator::Number(value), []) => value.clone(),
            (Operator::Apply(symbol), point) => interpretation(*symbol, point),
            (Operator::Not, [a]) => bit(a.is_zero()),
            (Operator::And | Operator::All, all) => bit(all.iter().all(One::is_one)),
            (Operator::Or | Operator::Any, any) => bit(any.iter().any(One::is_one)),
            (Operator::Implies | Operator::AtMost, [a, b]) => bit(a <= b),
            (Operator::Iff | Operator::Equal, [a, b]) => bit(a == b),
            (Operator::Choose, [condition, yes, no]) => if condition.is_one() { yes } else { no }.clone(),
            (Operator::Less, [a, b]) => bit(a < b),
            (Operator::Compare(Relation::AtMost), [a]) => bit(*a <= whole(0)),
            (Operator::Compare(Relation::AtLeast), [a]) => bit(*a >= whole(0)),
            (Operator::Compare(Relation::Equal), [a]) => bit(a.is_zero()),
            (Operator::Add, [a, b]) => a + b,
            (Operator::Subtract, [a, b]) => a - b,
            (Operator::Multiply, [a, b]) => a * b,
            (Operator::Minimum, [a, b]) => a.min(b).clone(),
            (Operator::Maximum, [a, b]) => a.max(b).clone(),
            (Operator::Offset(amount), [a]) => a + whole(*amount),
            (Operator::Scale(factor), [a]) => a * factor,
            (Operator::Sum(weights, constant), parts) => {
                parts.iter().zip(weights).fold(constant.clone(), |sum, (part, weight)| sum + part * weight)
            }
            _ => panic!("the wrong number of operands: {self:?}"),
        }
    }
}

/// A conjunction, both as written and as terms.
pub struct Formula {
    pub written: Vec<Expression>,
    pub terms: Terms,
    pub symbols: Vec<Symbol>,
    pub assertions: Vec<Term>,
}

impl Formula {
    pub fn new(signature: &[(Vec<Sort>, Sort)], written: Vec<Expression>) -> Formula {
        let mut terms = Terms::default();
        let symbols: Vec<_> = signature.iter().map(|(parameters, sort)| terms.declare("", parameters, *sort)).collect();
        let assertions = written.iter().map(|assertion| assertion.build(&mut terms, &symbols)).collect();
        Formula { written, terms, symbols, assertions }
    }

    /// Whether the model keeps to the sorts and makes each assertion, as written, true.
    pub fn is_satisfied_by(&self, model: &Model) -> bool {
        let interpretation = |symbol: usize, point: &[BigRational]| {
            let mut table = model.table(self.symbols[symbol]);
            let entry = table.find(|entry| entry.0.iter().map(|value| value.to_big()).eq(point.iter().cloned()));
            entry.map_or(whole(0), |entry| entry.1.to_big())
        };
        let is_sorted = |&symbol: &Symbol| {
            self.terms.signature(symbol).1 == Sort::Real || model.table(symbol).all(|entry| entry.1.is_integer())
        };
        self.symbols.iter().all(is_sorted)
            && self.written.iter().all(|assertion| assertion.value(&interpretation).is_one())
    }
}
