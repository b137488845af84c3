//! The rules: what the statement at which a thread stands does. Sampling and exact distributions both start here.

use super::code::{Code, Instruction, Operation, Position};
use super::families::Fork;
use super::operands::{Fault, Operands};
use super::{Abort, AbortReason, Configuration, Place, Rule, Write};
use crate::tree::{Expr, VarId};
use crate::{Error, ErrorKind, Value};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// One result of a step that does not abort.
pub(crate) struct Effect {
    pub rule: Rule,
    pub writes: Vec<Write>,
    pub next: Position,
}

/// The distribution of a step, before it is sampled or listed.
pub(crate) enum Transition {
    Certain(Effect),
    Abort(Abort),
    /// The probability of the first effect is strictly between 0 and 1.
    Coin(BigRational, Effect, Effect),
    Uniform {
        target: VarId,
        low: BigInt,
        high: BigInt,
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
        Effect { rule: Rule::Uniform, writes: vec![(Place::Variable(target), Some(Value::Int(value)))], next }
    }
}

impl Code {
    /// What `thread` does next. `pick` is as in an [`Action`](super::Action).
    pub(crate) fn transition(
        &self,
        configuration: &Configuration,
        thread: usize,
        pick: Option<&BigInt>,
    ) -> Result<Transition, Error> {
        let here = configuration.position(thread);
        let Some(instruction) = self.instruction(here).filter(|_| self.is_enabled(configuration, thread)) else {
            let enabled: Vec<usize> = self.enabled(configuration).collect();
            let message =
                format!("the scheduler picked thread {thread}, but the threads that can move are {enabled:?}");
            return Err(Error::new(ErrorKind::Scheduler, message));
        };
        let Instruction { line, span, .. } = *instruction;
        match self.rule(instruction, &Operands { code: self, configuration, thread, span }, pick) {
            Ok(transition) => Ok(transition),
            Err(Fault::Abort(reason)) => Ok(Transition::Abort(Abort { thread, file: self.file(here), line, reason })),
            Err(Fault::Error(error)) => Err(error),
        }
    }

    /// The first and the last of what the scheduler may choose, if `thread` stands at an `either`, whose blocks count
    /// from 0, or at an `any` that does not fail.
    pub fn choices(&self, configuration: &Configuration, thread: usize) -> Option<(BigInt, BigInt)> {
        let Instruction { operation, span, .. } = self.instruction(configuration.position(thread))?;
        match operation {
            Operation::Either(blocks) => Some((BigInt::ZERO, BigInt::from(blocks.len()) - 1)),
            Operation::Any { range, .. } => {
                Operands { code: self, configuration, thread, span: *span }.ends(range).ok()
            }
            _ => None,
        }
    }

    fn rule(
        &self,
        instruction: &Instruction,
        operands: &Operands<'_>,
        pick: Option<&BigInt>,
    ) -> Result<Transition, Fault> {
        let (here, next) = (operands.configuration.position(operands.thread), instruction.next);
        let effect = |rule, writes| Transition::Certain(Effect { rule, writes, next });
        let jump = |rule, to| Transition::Certain(Effect::jump(rule, to));
        let abort = |reason| Err(Fault::Abort(reason));
        let set = |target: &VarId, value: BigInt| (Place::Variable(*target), Some(Value::Int(value)));
        let bind =
            |target: &VarId, value: &Expr| Ok((Place::Variable(*target), Some(operands.value_for(*target, value)?)));
        let store = |address, value| Ok((Place::Cell(address), Some(Value::Int(operands.integer(value)?))));
        let heap = operands.configuration.heap();
        Ok(match &instruction.operation {
            // DIV
            Operation::Diverge | Operation::Leave => jump(Rule::Diverge, here),
            Operation::Abort => return abort(AbortReason::Statement),
            // ASSIGN
            Operation::Assign { targets, value } => {
                let value = operands.value(value)?;
                let writes = targets.iter().map(|target| (Place::Variable(*target), Some(value.clone())));
                effect(Rule::Assign, writes.collect())
            }
            Operation::Uniform { target, range } => match operands.ends(range)? {
                (low, high) if low == high => Transition::Certain(Effect::draw(*target, low, next)),
                (low, high) => Transition::Uniform { target: *target, low, high, next },
            },
            Operation::Any { target, range } => {
                effect(Rule::Any, vec![set(target, operands.within(pick, operands.ends(range)?)?)])
            }
            Operation::Either(blocks) => {
                let block = operands.within(pick, (BigInt::ZERO, BigInt::from(blocks.len()) - 1))?;
                jump(Rule::Either, blocks[block.to_usize().unwrap_or(0)])
            }
            // LOOKUP and LOOKUP-ABT
            Operation::Read { target, address } => {
                let address = operands.address(address)?;
                match heap.get(&address) {
                    Some(value) => effect(Rule::Read, vec![set(target, value.clone())]),
                    None => return abort(AbortReason::Read(address.into())),
                }
            }
            // MUT and MUT-ABT
            Operation::Write { address, value } => match operands.address(address)? {
                address if heap.contains_key(&address) => effect(Rule::Write, vec![store(address, value)?]),
                address => return abort(AbortReason::Write(address.into())),
            },
            // FREE and FREE-ABT
            Operation::Free { address } => match operands.address(address)? {
                address if heap.contains_key(&address) => effect(Rule::Free, vec![(Place::Cell(address), None)]),
                address => return abort(AbortReason::Free(address.into())),
            },
            // ALLOC
            Operation::New { target, values } => {
                let address = operands.free_block(pick, values.len())?;
                let mut writes = vec![set(target, address.clone())];
                for (offset, value) in values.iter().enumerate() {
                    writes.push(store(address + offset, value)?);
                }
                effect(Rule::New, writes)
            }
            // PROB-L and PROB-R
            Operation::Choice { probability, left, right } => match operands.number(probability)? {
                weight if weight.is_negative() || weight.numer() > weight.denom() => {
                    return abort(AbortReason::Probability(weight));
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
            Operation::Atomic { condition: Some(condition), .. } if !operands.holds(condition)? => {
                jump(Rule::Wait, here)
            }
            Operation::Atomic { condition: Some(_), body: None, .. } => jump(Rule::Await, next),
            Operation::Atomic { body, stuck, .. } => Transition::Atomic { body: *body, stuck: *stuck, next },
            // CON-END
            Operation::Threads(..) => match operands.configuration.fork(operands.thread) {
                Some(Fork::Failed(error)) => return Err(Fault::Error(error.clone())),
                Some(Fork::TooManyThreads) => {
                    return Err(Fault::Error(Error::new(ErrorKind::Limit, "a family has too many threads")));
                }
                _ => jump(Rule::Join, next),
            },
            // The writes of these two go to the frame that the thread has after the step.
            Operation::Call { procedure, arguments, .. } => {
                let procedure = &self.procedures[*procedure];
                let writes = procedure.callee.parameters.iter().zip(arguments).map(|(to, value)| bind(to, value));
                let writes = writes.collect::<Result<_, _>>()?;
                Transition::Certain(Effect { rule: Rule::Call, writes, next: procedure.entry })
            }
            Operation::Return(results) => {
                effect(Rule::Return, results.iter().map(|(to, value)| bind(to, value)).collect::<Result<_, _>>()?)
            }
        })
    }
}
