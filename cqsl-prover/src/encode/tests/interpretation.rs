//! The value of a term when each symbol has the value that the evaluator gives.

use cqsl_kernel::encode::{Binding, Meaning, Problem};
use cqsl_runtime::evaluate::Evaluator;
use cqsl_runtime::tree::{Module, Type, VarId};
use cqsl_runtime::{Stack, Value};
use cqsl_solver::{Node, Rational, Relation, Term};

/// The module starts with these, so that the evaluator can be asked for each operation.
pub const OPERATIONS: &str = "
    fn power(r: real, i: int) -> real { pow(r, i) }
    fn reciprocal(r: real) -> real { 1 / r }
    fn quotient(i: int, j: int) -> int { div(i, j) }
    fn below(i: int, s: set) -> int { count(s, -1000..i) }
    fn member(i: int, s: set) -> int { if i in s { 1 } else { 0 } }";

pub fn number(value: &Value) -> Rational {
    match value {
        Value::Int(value) => value.clone().into(),
        Value::Real(value) => value.clone().into(),
        other => panic!("{other} is no number"),
    }
}

/// For a formula with at most one unknown set.
pub struct Interpretation<'a, 'm> {
    pub module: &'m Module,
    pub problem: &'a Problem<'m>,
    pub variables: &'a [(VarId, Binding)],
    pub stack: &'a Stack,
    /// Makes each symbol with a meaning wrong, by this much times a number that depends on its arguments.
    pub error: i64,
    /// Whether only those that are applied to a product are wrong.
    pub spares_factors: bool,
}

impl Interpretation<'_, '_> {
    pub fn holds(&self, term: Term) -> bool {
        self.value(term).is_one()
    }

    /// A truth is 0 or 1.
    fn value(&self, term: Term) -> Rational {
        let truth = |holds: bool| Rational::from(i64::from(holds));
        match self.problem.formula().node(term) {
            Node::True => Rational::ONE,
            Node::Not(operand) => truth(!self.holds(*operand)),
            Node::And(operands) => truth(operands.iter().all(|&operand| self.holds(operand))),
            Node::Compare(sum, Relation::AtMost, bound) => truth(self.value(*sum) <= *bound),
            Node::Compare(sum, Relation::AtLeast, bound) => truth(self.value(*sum) >= *bound),
            Node::Compare(sum, Relation::Equal, bound) => truth(self.value(*sum) == *bound),
            Node::If(condition, yes, no) => self.value(if self.holds(*condition) { *yes } else { *no }),
            Node::Sum(parts, constant) => {
                parts.iter().fold(constant.clone(), |sum, (part, factor)| &sum + &(&self.value(*part) * factor))
            }
            Node::Product(factors) => factors.iter().fold(Rational::ONE, |all, &factor| &all * &self.value(factor)),
            Node::Apply(symbol, arguments) => {
                // The remainders of factors stay right, or no premise about them would hold.
                let is_spared = self.spares_factors
                    && !arguments.iter().any(|&argument| self.problem.formula().degree(argument) > 1);
                let arguments: Vec<Rational> = arguments.iter().map(|&argument| self.value(argument)).collect();
                let meaning = self.problem.formula().meaning(*symbol);
                let exact = match meaning {
                    Some(Meaning::Power | Meaning::WholePower) => self.call(0, &arguments),
                    Some(Meaning::Reciprocal) => self.call(1, &arguments),
                    Some(Meaning::Quotient) => self.call(2, &arguments),
                    Some(Meaning::MembersBelow(_)) => self.call(3, &arguments),
                    None if arguments.len() == 1 => self.call(4, &arguments),
                    Some(Meaning::Function(id, _)) => self.call(id.0 as usize, &arguments),
                    _ => {
                        let named = self.variables.iter().find(|entry| entry.1 == Binding::Scalar(term)).unwrap();
                        number(self.stack.get(named.0).unwrap())
                    }
                };
                let spread = arguments.iter().fold(Rational::ONE, |sum, argument| &sum + &argument.floor().abs());
                if meaning.is_some() && !is_spared { &exact + &(&spread * &self.error.into()) } else { exact }
            }
        }
    }

    fn call(&self, item: usize, arguments: &[Rational]) -> Rational {
        let function = self.module.function(self.module.item_ids().nth(item).unwrap()).unwrap();
        let set = || self.stack.iter().find(|entry| matches!(entry.1, Value::Set(_))).unwrap().1.clone();
        let argument = |(position, &parameter): (usize, &VarId)| match self.module.variable(parameter).ty {
            Type::Set => (parameter, set()),
            Type::Int => {
                assert!(arguments[position].is_integer(), "a fraction stands for an integer");
                (parameter, Value::Int(arguments[position].to_big().to_integer()))
            }
            _ => (parameter, Value::Real(arguments[position].to_big())),
        };
        let stack = function.parameters.iter().enumerate().map(argument).collect();
        number(&Evaluator::new(self.module).value(&function.body, &stack).unwrap())
    }
}
