//! Evaluates the operands of one statement.

use super::{AbortReason, Code, Configuration, Place};
use crate::tree::{Expr, Range, SpanId, Type, VarId};
use crate::{Error, ErrorKind, Value, evaluate::Evaluator};
use num_bigint::BigInt;
use num_rational::BigRational;

/// Why a step has no effect.
pub(super) enum Fault {
    Abort(AbortReason),
    Error(Error),
}

pub(super) struct Operands<'a> {
    pub code: &'a Code,
    pub configuration: &'a Configuration,
    pub thread: usize,
    pub span: SpanId,
}

impl Operands<'_> {
    pub fn value(&self, expression: &Expr) -> Result<Value, Fault> {
        let (variables, heap) = (self.configuration.variables(self.thread), self.configuration.heap());
        let spot = |variable: &VarId| self.configuration.spot(self.thread, Place::Variable(*variable));
        self.code.note_reads(|| expression.free.iter().map(spot));
        let loaded = Evaluator::new(&self.code.module).load(expression, &variables, &|address| {
            self.note_cell(address);
            heap.get(address).cloned()
        });
        let loaded = loaded.map_err(|error| Fault::Error(Error::from(error).at(&self.code.module, self.span)))?;
        if let Some(Ok(mut spans)) =
            self.code.zero_divisions.as_ref().filter(|_| loaded.has_divided_by_zero).map(|it| it.lock())
        {
            spans.insert(self.span);
        }
        loaded.value.map_err(|address| Fault::Abort(AbortReason::Read(address.into())))
    }

    /// The value as a variable holds it.
    pub fn value_for(&self, variable: VarId, expression: &Expr) -> Result<Value, Fault> {
        Ok(match (self.value(expression)?, self.code.module.variable(variable).ty) {
            (Value::Int(integer), Type::Real | Type::Prob) => Value::Real(integer.into()),
            (value, _) => value,
        })
    }

    pub fn holds(&self, condition: &Expr) -> Result<bool, Fault> {
        Ok(self.value(condition)? == Value::Bool(true))
    }

    pub fn integer(&self, expression: &Expr) -> Result<BigInt, Fault> {
        match self.value(expression)? {
            Value::Int(value) => Ok(value),
            _ => Err(self.error(ErrorKind::Evaluation, "expected an integer".into())),
        }
    }

    /// The address of a cell that the statement touches.
    pub fn address(&self, expression: &Expr) -> Result<BigInt, Fault> {
        self.integer(expression).inspect(|address| self.note_cell(address))
    }

    fn note_cell(&self, address: &BigInt) {
        self.code.note_reads(|| std::iter::once((None, Place::Cell(address.clone()))));
    }

    pub fn number(&self, expression: &Expr) -> Result<BigRational, Fault> {
        match self.value(expression)? {
            Value::Int(value) => Ok(value.into()),
            Value::Real(value) => Ok(value),
            _ => Err(self.error(ErrorKind::Evaluation, "expected a number".into())),
        }
    }

    /// The first and the last integer of a range. An empty one aborts.
    pub fn ends(&self, range: &Range) -> Result<(BigInt, BigInt), Fault> {
        let (first, last) = match range.literals() {
            Some(ends) => ends,
            None => (self.integer(&range.start)?, self.integer(&range.end)? - u8::from(!range.inclusive)),
        };
        if first > last {
            return Err(Fault::Abort(AbortReason::EmptyRange { first: first.into(), last: last.into() }));
        }
        Ok((first, last))
    }

    /// The scheduler's pick from `first..=last`.
    pub fn within(&self, pick: Option<&BigInt>, (first, last): (BigInt, BigInt)) -> Result<BigInt, Fault> {
        let message = match pick {
            Some(pick) if first <= *pick && *pick <= last => return Ok(pick.clone()),
            Some(pick) => format!("the scheduler chose {pick}, but it must choose from {first}..={last}"),
            None => format!("the scheduler must choose from {first}..={last}"),
        };
        Err(self.error(ErrorKind::Scheduler, message))
    }

    pub fn free_block<'b>(&self, address: Option<&'b BigInt>, cells: usize) -> Result<&'b BigInt, Fault> {
        let message = match address {
            Some(address) if self.configuration.is_free(address, cells) => return Ok(address),
            Some(address) => format!(
                "the scheduler put `new` at {address}, but it needs a free block of size {cells} at an address above 0"
            ),
            None => "`new` was given no address".into(),
        };
        Err(self.error(ErrorKind::Scheduler, message))
    }

    fn error(&self, kind: ErrorKind, message: String) -> Fault {
        Fault::Error(Error::new(kind, message).at(&self.code.module, self.span))
    }
}
