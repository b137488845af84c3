//! The exact values of expressions and expectations on concrete states.

mod budget;
mod error;
mod memo;
mod number;
mod plain;

pub use error::EvaluationError;

use crate::state::{Stack, Value};
use crate::tree::{Expr, Module, Type};
use budget::Budget;
use plain::Plain;

const DEFAULT_STEP_LIMIT: u64 = 10_000_000;

/// Evaluates the expressions of one module. It keeps nothing between calls, and costs nothing to make.
#[derive(Clone, Copy, Debug)]
pub struct Evaluator<'a> {
    module: &'a Module,
    step_limit: u64,
}

impl<'a> Evaluator<'a> {
    pub fn new(module: &'a Module) -> Self {
        Evaluator { module, step_limit: DEFAULT_STEP_LIMIT }
    }

    /// Allows each call this many steps.
    #[must_use]
    pub fn with_step_limit(self, step_limit: u64) -> Self {
        Evaluator { step_limit, ..self }
    }

    /// The value of an expression that is not spatial. One of type `real` gives a [`Value::Real`].
    pub fn value(&self, expression: &Expr, stack: &Stack) -> Result<Value, EvaluationError> {
        let value =
            Budget::provide(self.step_limit, |budget| Plain::new(self.module, budget).value(expression, stack))?;
        Ok(match (value, expression.ty) {
            (Value::Int(integer), Type::Real | Type::Prob) => Value::Real(integer.into()),
            (value, _) => value,
        })
    }
}
