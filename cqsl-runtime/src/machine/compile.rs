//! From the instructions of the reference semantics to flat ones.

use super::inline::{Copy, Inlining};
use super::operands::Tables;
use super::term::Compiler;
use super::{ENDED, Instruction, Label, Operation, Word, is_small};
use crate::Value;
use crate::semantics::{Code, Operation as Source, Position};
use crate::tree::{Range, SpanId, VarId};

pub(super) struct Translator<'a> {
    pub code: &'a Code,
    pub inlining: &'a Inlining,
}

/// The variables that some instruction writes, ascending.
pub(super) fn written(code: &Code) -> Vec<VarId> {
    use Source::{Any, Assign, New, Read, Return, Uniform};
    let mut variables = Vec::new();
    for instruction in &code.instructions {
        match &instruction.operation {
            Assign { targets, .. } => variables.extend(targets),
            Uniform { target, .. } | Any { target, .. } | Read { target, .. } | New { target, .. } => {
                variables.push(*target);
            }
            Return(results) => variables.extend(results.iter().map(|(target, _)| *target)),
            _ => {}
        }
    }
    variables.sort_unstable();
    variables.dedup();
    variables
}

impl Translator<'_> {
    pub fn instructions(&self, tables: &mut Tables) -> Vec<Instruction> {
        let mut all = vec![
            Instruction { operation: Operation::Diverge, span: SpanId::default(), next: ENDED };
            self.inlining.labels
        ];
        for (copy, place) in self.inlining.copies.iter().enumerate() {
            for index in self.code.procedures[place.procedure].instructions.clone() {
                if let Some(instruction) = self.instruction(copy, index, tables) {
                    all[self.inlining.label(copy, Some(index as u32)) as usize] = instruction;
                }
            }
        }
        all
    }

    /// Compiles the expressions of one copy.
    fn compiler(&self, copy: usize) -> Compiler<'_> {
        let Copy { variables, constants, fixed, .. } = &self.inlining.copies[copy];
        Compiler { module: &self.code.module, variables, first_slot: self.inlining.threads, constants, stack: fixed }
    }

    fn instruction(&self, copy: usize, index: usize, tables: &mut Tables) -> Option<Instruction> {
        let (source, compiler) = (&self.code.instructions[index], self.compiler(copy));
        let label = |position: &Position| -> Label { self.inlining.label(copy, *position) };
        let slot = |variable: &VarId| compiler.slot(*variable).unwrap_or(compiler.first_slot);
        let (operand, mut next) = (|expression| compiler.operand(expression), label(&source.next));
        let operation = match &source.operation {
            Source::Leave => return None,
            Source::Diverge => Operation::Diverge,
            Source::Abort => Operation::Abort,
            Source::Assign { targets, value } => {
                Operation::Assign { targets: targets.iter().map(slot).collect(), value: operand(value) }
            }
            Source::Uniform { target, range } => constant_draw(&compiler, slot(target), range)
                .unwrap_or_else(|| pick(&compiler, slot(target), range, true)),
            Source::Any { target, range } => pick(&compiler, slot(target), range, false),
            Source::Either(blocks) => Operation::Either(blocks.iter().map(label).collect()),
            Source::Read { target, address } => Operation::Read { target: slot(target), address: operand(address) },
            Source::Write { address, value } => Operation::Write { address: operand(address), value: operand(value) },
            Source::New { target, values } => {
                Operation::New { target: slot(target), values: values.iter().map(operand).collect() }
            }
            Source::Free { address } => Operation::Free { address: operand(address) },
            Source::Choice { probability, left, right } => Operation::Choice {
                probability: operand(probability),
                constant: compiler.fold(probability).and_then(|value| tables.chance(value)),
                left: label(left),
                right: label(right),
            },
            Source::If { condition, yes, no } => {
                Operation::Branch { condition: operand(condition), yes: label(yes), no: label(no) }
            }
            Source::While { condition, body } => {
                Operation::Branch { condition: operand(condition), yes: label(body), no: next }
            }
            Source::Atomic { condition, body, stuck } => {
                Operation::Atomic { condition: condition.as_ref().map(operand), body: label(body), stuck: label(stuck) }
            }
            Source::Threads(plain, _) => {
                let (Inlining { copies, forked, .. }, fork) = (self.inlining, label(&Some(index as u32)));
                let plain = plain.iter().map(|(offset, start)| (copies[copy].first_thread + offset, label(start)));
                let members = self.inlining.members(fork).map(|member| {
                    let entry = self.code.procedures[copies[member.copy].procedure].entry;
                    (member.thread, self.inlining.label(member.copy, entry))
                });
                Operation::Threads(plain.chain(members).collect(), forked.get(&fork)?.clone())
            }
            Source::Call { procedure, arguments, .. } => {
                let (callee, procedure) =
                    (self.inlining.callee(copy, Some(index as u32))?, &self.code.procedures[*procedure]);
                let (inner, parameters) = (self.compiler(callee), &procedure.callee.parameters);
                let locals = inner
                    .variables
                    .iter()
                    .map(|(variable, _)| variable)
                    .filter(|variable| !parameters.contains(variable));
                let targets = parameters.iter().chain(locals).filter_map(|variable| inner.slot(*variable)).collect();
                next = self.inlining.label(callee, procedure.entry);
                Operation::Bind { targets, values: arguments.iter().map(operand).collect() }
            }
            // Its call is the next instruction. The callee's slots are cleared, as its frame is gone.
            Source::Return(results) => {
                let inner = self.compiler(self.inlining.callee(copy, Some(index as u32 + 1))?);
                let cleared = inner.variables.iter().map(|(_, place)| inner.first_slot + place);
                Operation::Bind {
                    targets: results.iter().map(|(target, _)| slot(target)).chain(cleared).collect(),
                    values: results.iter().map(|(_, value)| inner.operand(value)).collect(),
                }
            }
        };
        Some(Instruction { operation, span: source.span, next })
    }
}

/// A `uniform` whose range is known, and not empty.
fn constant_draw(compiler: &Compiler<'_>, target: usize, range: &Range) -> Option<Operation> {
    let (Value::Int(low), Value::Int(end)) = (compiler.fold(&range.start)?, compiler.fold(&range.end)?) else {
        return None;
    };
    let high = Some(end - u8::from(!range.inclusive)).filter(|high| low <= *high)?;
    let ends = Word::try_from(&low).ok().filter(|low| is_small(*low)).zip(Word::try_from(&high).ok());
    Some(Operation::Uniform { target, low, high, small: ends.map(|(low, high)| (low, high.abs_diff(low))) })
}

fn pick(compiler: &Compiler<'_>, target: usize, range: &Range, is_random: bool) -> Operation {
    let bounds = Box::new([&range.start, &range.end].map(|bound| compiler.operand(bound)));
    Operation::Range { target, bounds, inclusive: range.inclusive, is_random }
}
