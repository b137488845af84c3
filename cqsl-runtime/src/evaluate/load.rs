//! The values of the expressions of statements, which may read cells.

use super::error::{Outcome, malformed};
use super::{Budget, EvaluationError, Evaluator, Plain};
use crate::tree::Expr;
use crate::{Stack, Value};
use num_bigint::BigInt;

/// The content of a cell, if it is allocated.
pub(crate) type Contents<'a> = &'a (dyn Fn(&BigInt) -> Option<BigInt> + Sync);

#[derive(Default)]
pub(super) struct Loads<'a> {
    contents: Option<Contents<'a>>,
    addresses: Vec<BigInt>,
    missing: Option<BigInt>,
}

pub(crate) struct Loaded {
    /// Or else the first address that was read and is not allocated.
    pub value: Result<Value, BigInt>,
    /// All that were read.
    pub addresses: Vec<BigInt>,
    pub steps: u64,
    pub has_divided_by_zero: bool,
}

impl Evaluator<'_> {
    /// The value of an expression of a statement. A `real` that is whole may come as a [`Value::Int`].
    pub(crate) fn load(
        &self,
        expression: &Expr,
        stack: &Stack,
        contents: Contents<'_>,
    ) -> Result<Loaded, EvaluationError> {
        Budget::provide(self.step_limit, |budget| {
            let mut plain = Plain::new(self.module, budget);
            plain.loads.contents = Some(contents);
            let value = match (plain.value(expression, stack), plain.loads.missing) {
                (_, Some(address)) => Err(address),
                (value, None) => Ok(value?),
            };
            let Budget { steps, has_divided_by_zero, .. } = plain.budget;
            Ok(Loaded { value, addresses: plain.loads.addresses, steps, has_divided_by_zero })
        })
    }
}

impl Plain<'_> {
    pub(super) fn load(&mut self, address: &Expr, stack: &Stack) -> Outcome<Value> {
        let Some(contents) = self.loads.contents else { return malformed("it reads a cell outside a statement") };
        let address = self.integer(address, stack)?;
        self.loads.addresses.push(address.clone());
        let Some(content) = contents(&address) else {
            self.loads.missing = Some(address);
            return malformed("it reads a cell that is not allocated");
        };
        Ok(Value::Int(content))
    }
}
