//! The rules: what the statement at which a thread stands does. Sampling and exact distributions both start here.

use super::code::{Code, Operation, Position};
use super::{Configuration, Place, Write};
use crate::tree::{Expr, VarId};
use crate::{Error, ErrorKind, Int, Value, evaluate::Evaluator};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::fmt;

/// The rule of the semantics that a step followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// `x := e`
    Assign,
    /// `x := uniform(a..=b)`
    Uniform,
    /// `x := <e>`
    Read,
    /// `<e> := e`
    Write,
    /// `x := new(e, …)`
    New,
    /// `free(e)`
    Free,
    /// An `if` whose condition holds.
    IfTrue,
    /// An `if` whose condition does not hold.
    IfFalse,
    /// A `while` enters its body.
    WhileTrue,
    /// A `while` ends.
    WhileFalse,
    /// A probabilistic choice takes its left block.
    ChooseLeft,
    /// A probabilistic choice takes its right block.
    ChooseRight,
    /// `diverge`, which changes nothing and stays where it is.
    Diverge,
    /// An `atomic` region ends.
    Atomic,
    /// An `atomic` region never ends: its writes are taken back, and its thread diverges.
    AtomicDiverge,
    /// Threads that have all ended are joined.
    Join,
    /// The program aborts.
    Abort,
}

/// Where and why a program aborted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Abort {
    /// The thread that aborted.
    pub thread: usize,
    /// The source line of the statement.
    pub line: u32,
    /// What went wrong.
    pub reason: AbortReason,
}

/// Why a program aborted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AbortReason {
    /// It reached `abort`.
    Statement,
    /// It read this address, which is not allocated.
    Read(Int),
    /// It wrote to this address, which is not allocated.
    Write(Int),
    /// It freed this address, which is not allocated.
    Free(Int),
    /// A probabilistic choice had this weight, which is outside 0..=1.
    Probability(BigRational),
}

/// One result of a step that does not abort.
pub(crate) struct Effect {
    pub rule: Rule,
    pub writes: Vec<Write>,
    pub next: Position,
}

/// The distribution of a step, before it is sampled or listed.
pub(crate) enum Transition<'a> {
    Certain(Effect),
    Abort(Abort),
    /// The probability of the first effect is strictly between 0 and 1.
    Coin(BigRational, Effect, Effect),
    Uniform {
        target: VarId,
        low: &'a BigInt,
        high: &'a BigInt,
        next: Position,
    },
    /// ATOM-END, ATOM-ABT and ATOM-LOOP: the results of running `body` to its end.
    Atomic {
        body: Position,
        stuck: Position,
        next: Position,
    },
}

impl Effect {
    pub fn jump(rule: Rule, next: Position) -> Effect {
        Effect { rule, writes: Vec::new(), next }
    }

    pub fn draw(target: VarId, value: BigInt, next: Position) -> Effect {
        Effect { rule: Rule::Uniform, writes: vec![(Place::Variable(target), Some(value))], next }
    }
}

impl Code {
    /// What `thread` does next. `address` is the allocator's pick, if that is a `new`.
    pub(crate) fn transition(
        &self,
        configuration: &Configuration,
        thread: usize,
        address: Option<&BigInt>,
    ) -> Result<Transition<'_>, Error> {
        let here = configuration.position(thread);
        let Some(instruction) = self.instruction(here).filter(|_| self.is_enabled(configuration, thread)) else {
            let enabled: Vec<usize> = self.enabled(configuration).collect();
            let message =
                format!("the scheduler picked thread {thread}, but the threads that can move are {enabled:?}");
            return Err(Error::new(ErrorKind::Scheduler, message));
        };
        let (line, next) = (instruction.line, instruction.next);
        let operands = Operands { code: self, configuration, line };
        let effect = |rule, writes| Transition::Certain(Effect { rule, writes, next });
        let jump = |rule, to| Transition::Certain(Effect::jump(rule, to));
        let abort = |reason| Transition::Abort(Abort { thread, line, reason });
        let heap = configuration.heap();
        Ok(match &instruction.operation {
            // DIV
            Operation::Diverge => jump(Rule::Diverge, here),
            Operation::Abort => abort(AbortReason::Statement),
            // ASSIGN
            Operation::Assign { targets, value } => {
                let value = operands.integer(value)?;
                let writes = targets.iter().map(|target| (Place::Variable(*target), Some(value.clone())));
                effect(Rule::Assign, writes.collect())
            }
            Operation::Uniform { target, low, high } if low == high => {
                Transition::Certain(Effect::draw(*target, low.clone(), next))
            }
            Operation::Uniform { target, low, high } => Transition::Uniform { target: *target, low, high, next },
            // LOOKUP and LOOKUP-ABT
            Operation::Read { target, address } => {
                let address = operands.integer(address)?;
                match heap.get(&address) {
                    Some(value) => effect(Rule::Read, vec![(Place::Variable(*target), Some(value.clone()))]),
                    None => abort(AbortReason::Read(address.into())),
                }
            }
            // MUT and MUT-ABT
            Operation::Write { address, value } => match operands.integer(address)? {
                address if heap.contains_key(&address) => {
                    effect(Rule::Write, vec![(Place::Cell(address), Some(operands.integer(value)?))])
                }
                address => abort(AbortReason::Write(address.into())),
            },
            // FREE and FREE-ABT
            Operation::Free { address } => match operands.integer(address)? {
                address if heap.contains_key(&address) => effect(Rule::Free, vec![(Place::Cell(address), None)]),
                address => abort(AbortReason::Free(address.into())),
            },
            // ALLOC
            Operation::New { target, values } => {
                let address = operands.free_block(address, values.len())?;
                let mut writes = vec![(Place::Variable(*target), Some(address.clone()))];
                for (offset, value) in values.iter().enumerate() {
                    writes.push((Place::Cell(address + offset), Some(operands.integer(value)?)));
                }
                effect(Rule::New, writes)
            }
            // PROB-L and PROB-R
            Operation::Choice { probability, left, right } => match operands.number(probability)? {
                weight if weight.is_negative() || weight.numer() > weight.denom() => {
                    abort(AbortReason::Probability(weight))
                }
                weight if weight.is_one() => jump(Rule::ChooseLeft, *left),
                weight if weight.is_zero() => jump(Rule::ChooseRight, *right),
                weight => Transition::Coin(
                    weight,
                    Effect::jump(Rule::ChooseLeft, *left),
                    Effect::jump(Rule::ChooseRight, *right),
                ),
            },
            // IF-T and IF-F
            Operation::If { condition, yes, .. } if operands.holds(condition)? => jump(Rule::IfTrue, *yes),
            Operation::If { no, .. } => jump(Rule::IfFalse, *no),
            // WHILE-T and WHILE-F
            Operation::While { condition, body } if operands.holds(condition)? => jump(Rule::WhileTrue, *body),
            Operation::While { .. } => jump(Rule::WhileFalse, next),
            Operation::Atomic { body, stuck } => Transition::Atomic { body: *body, stuck: *stuck, next },
            // CON-END
            Operation::Threads(_) => jump(Rule::Join, next),
        })
    }
}

/// Evaluates the operands of one statement.
struct Operands<'a> {
    code: &'a Code,
    configuration: &'a Configuration,
    line: u32,
}

impl Operands<'_> {
    fn value(&self, expression: &Expr) -> Result<Value, Error> {
        let value = Evaluator::new(&self.code.module).value(expression, self.configuration.stack());
        value.map_err(|error| Error::from(error).on_line(self.line))
    }

    fn holds(&self, condition: &Expr) -> Result<bool, Error> {
        Ok(self.value(condition)? == Value::Bool(true))
    }

    fn integer(&self, expression: &Expr) -> Result<BigInt, Error> {
        match self.value(expression)? {
            Value::Int(value) => Ok(value),
            _ => Err(self.error(ErrorKind::Evaluation, "expected an integer".into())),
        }
    }

    fn number(&self, expression: &Expr) -> Result<BigRational, Error> {
        match self.value(expression)? {
            Value::Int(value) => Ok(value.into()),
            Value::Real(value) => Ok(value),
            _ => Err(self.error(ErrorKind::Evaluation, "expected a number".into())),
        }
    }

    fn free_block<'b>(&self, address: Option<&'b BigInt>, cells: usize) -> Result<&'b BigInt, Error> {
        let message = match address {
            Some(address) if self.configuration.is_free(address, cells) => return Ok(address),
            Some(address) => format!(
                "the scheduler put `new` at {address}, but it needs a free block of size {cells} at an address above 0"
            ),
            None => "`new` was given no address".into(),
        };
        Err(self.error(ErrorKind::Scheduler, message))
    }

    fn error(&self, kind: ErrorKind, message: String) -> Error {
        Error::new(kind, message).on_line(self.line)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Rule::Assign => "assign",
            Rule::Uniform => "uniform",
            Rule::Read => "read",
            Rule::Write => "write",
            Rule::New => "new",
            Rule::Free => "free",
            Rule::IfTrue => "if true",
            Rule::IfFalse => "if false",
            Rule::WhileTrue => "while true",
            Rule::WhileFalse => "while false",
            Rule::ChooseLeft => "choose left",
            Rule::ChooseRight => "choose right",
            Rule::Diverge => "diverge",
            Rule::Atomic => "atomic",
            Rule::AtomicDiverge => "atomic diverges",
            Rule::Join => "join",
            Rule::Abort => "abort",
        })
    }
}

impl fmt::Display for Abort {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "thread {} aborted on line {}: {}", self.thread, self.line, self.reason)
    }
}

impl fmt::Display for AbortReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            AbortReason::Statement => write!(formatter, "it reached `abort`"),
            AbortReason::Read(address) => write!(formatter, "it read address {address}, which is not allocated"),
            AbortReason::Write(address) => write!(formatter, "it wrote to address {address}, which is not allocated"),
            AbortReason::Free(address) => write!(formatter, "it freed address {address}, which is not allocated"),
            AbortReason::Probability(weight) => write!(formatter, "the probability {weight} is outside 0..=1"),
        }
    }
}
