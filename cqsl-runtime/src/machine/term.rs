//! Expressions over small integers. Truth is 1 and falsehood 0.

use super::{Word, is_small};
use crate::explore::mean::rate;
use crate::tree::{Arithmetic, Comparison, Expr, ExprKind, Module, Type, VarId, Walk};
use crate::{Stack, Value, evaluate::Evaluator};
use num_traits::One;

/// The evaluator's steps for folding one constant. A costlier one waits until a run needs it.
const FOLDING_STEPS: u64 = 10_000;

/// An expression of a statement.
#[derive(Clone, Debug)]
pub struct Operand {
    pub(super) term: Term,
    pub(super) source: Expr,
    /// The variables that it reads and the program writes, with their slots.
    pub reads: Vec<(VarId, usize)>,
    /// The indices of families that it names, with their values in this member.
    pub(super) constants: Box<[(VarId, Word)]>,
    /// The address of each cell that it may read.
    pub(super) addresses: Box<[Term]>,
}

#[derive(Clone, Debug)]
pub(super) enum Term {
    Constant(Word),
    /// A variable plus a constant.
    Offset(usize, Word),
    /// Whether a variable lies in `low..=high`, or outside.
    Within {
        slot: usize,
        low: Word,
        high: Word,
        outside: bool,
    },
    Arithmetic(Arithmetic, Box<[Term; 2]>),
    Compare(Comparison, Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    /// The content of a cell. Only [`Term::load`] knows it.
    Load(Box<Term>),
    /// Left to the evaluator.
    Other,
}

impl Operand {
    /// Its value, if all numbers on the way are small integers.
    #[inline]
    pub fn small(&self, state: &[Word]) -> Option<Word> {
        self.term.value(state)
    }

    /// Whether it is the variable in `slot` plus something that does not depend on that.
    pub fn has_term(&self, slot: usize) -> bool {
        let is_sum = |(variable, _): &(VarId, usize)| rate(&self.source, *variable).is_some_and(|rate| rate.is_one());
        self.source.ty == Type::Int && self.reads.iter().find(|read| read.1 == slot).is_some_and(is_sum)
    }

    /// Takes the variable of [`Operand::has_term`] as 0.
    pub fn drop_term(&mut self, slot: usize) {
        let dropped = self.reads.iter().filter(|read| read.1 == slot).map(|read| (read.0, 0));
        self.constants = self.constants.iter().copied().chain(dropped).collect();
        self.reads.retain(|read| read.1 != slot);
        // Answers are kept by the node, which other copies of the statement share.
        self.source = Expr::new(self.source.kind.clone(), self.source.ty, self.source.span);
        let mut pending = vec![&mut self.term];
        while let Some(term) = pending.pop() {
            match term {
                Term::Offset(own, offset) if *own == slot => *term = Term::Constant(*offset),
                Term::Arithmetic(_, parts) => pending.extend(parts.iter_mut()),
                _ => {}
            }
        }
    }

    /// Adds the constants in it, but for those in parts that are left to the evaluator.
    pub fn add_constants(&self, constants: &mut Vec<Word>) {
        let mut pending = vec![&self.term];
        while let Some(term) = pending.pop() {
            match term {
                Term::Constant(value) | Term::Offset(_, value) => constants.push(*value),
                Term::Within { low, high, .. } => constants.extend([low, high]),
                Term::Arithmetic(_, parts) | Term::Compare(_, parts) => pending.extend(parts.iter()),
                Term::If(parts) => pending.extend(parts.iter()),
                Term::Load(address) => pending.push(address),
                Term::Other => {}
            }
        }
    }

    /// Whether it may read a cell.
    pub fn loads(&self) -> bool {
        !self.addresses.is_empty()
    }

    /// The cells that it may read, with `None` for an address that is not [small](Operand::small).
    pub fn cells(&self, state: &[Word]) -> impl Iterator<Item = Option<Word>> {
        self.addresses.iter().map(|address| address.value(state))
    }
}

impl Term {
    /// `None` if a number on the way is not a small integer.
    #[inline(always)]
    pub fn value(&self, state: &[Word]) -> Option<Word> {
        let variable = |slot: usize| state.get(slot).copied().filter(|word| is_small(*word));
        match self {
            Term::Constant(value) => Some(*value),
            Term::Offset(slot, offset) => variable(*slot)?.checked_add(*offset).filter(|sum| is_small(*sum)),
            Term::Within { slot, low, high, outside } => {
                Some(((*low..=*high).contains(&variable(*slot)?) != *outside).into())
            }
            _ => self.compound(state),
        }
    }

    fn compound(&self, state: &[Word]) -> Option<Word> {
        match self {
            Term::Arithmetic(operator, operands) => {
                let (a, b) = (operands[0].value(state)?, operands[1].value(state)?);
                arithmetic(*operator, a, b).filter(|result| is_small(*result))
            }
            Term::Compare(operator, operands) => {
                let (a, b) = (operands[0].value(state)?, operands[1].value(state)?);
                Some(Word::from(operator.holds(a.cmp(&b))))
            }
            Term::If(parts) => if parts[0].value(state)? != 0 { &parts[1] } else { &parts[2] }.value(state),
            _ => None,
        }
    }

    /// As [`Term::value`], with the contents of cells. `None` also if one is not allocated.
    pub fn load(&self, state: &[Word], content: &mut dyn FnMut(Word) -> Option<Word>) -> Option<Word> {
        let word = match self {
            Term::Load(address) => address.load(state, content).and_then(content),
            Term::Arithmetic(operator, parts) => {
                arithmetic(*operator, parts[0].load(state, content)?, parts[1].load(state, content)?)
            }
            Term::Compare(operator, parts) => {
                Some(operator.holds(parts[0].load(state, content)?.cmp(&parts[1].load(state, content)?)).into())
            }
            Term::If(parts) => parts[if parts[0].load(state, content)? != 0 { 1 } else { 2 }].load(state, content),
            _ => self.value(state),
        };
        word.filter(|word| is_small(*word))
    }
}

#[inline]
fn arithmetic(operator: Arithmetic, a: Word, b: Word) -> Option<Word> {
    match operator {
        Arithmetic::Add => a.checked_add(b),
        Arithmetic::Subtract => a.checked_sub(b),
        Arithmetic::Multiply => a.checked_mul(b),
        // A division by zero is left to the evaluator, which notes it.
        Arithmetic::Quotient => a.checked_div_euclid(b),
        Arithmetic::Remainder => a.checked_rem_euclid(b),
        Arithmetic::Min => Some(a.min(b)),
        Arithmetic::Max => Some(a.max(b)),
        Arithmetic::Divide | Arithmetic::Power => None,
    }
}

pub(super) fn fold(module: &Module, source: &Expr, stack: &Stack) -> Option<Value> {
    Evaluator::new(module).with_step_limit(FOLDING_STEPS).value(source, stack).ok()
}

pub(super) struct Compiler<'a> {
    pub module: &'a Module,
    /// Those that have slots here, ascending, each with its slot less `first_slot`.
    pub variables: &'a [(VarId, usize)],
    pub first_slot: usize,
    /// The indices of families.
    pub constants: &'a [(VarId, Word)],
    pub stack: &'a Stack,
}

impl Compiler<'_> {
    pub fn slot(&self, variable: VarId) -> Option<usize> {
        let index = self.variables.binary_search_by_key(&variable, |(it, _)| *it).ok()?;
        Some(self.first_slot + self.variables[index].1)
    }

    pub fn operand(&self, source: &Expr) -> Operand {
        let reads = source.free.iter().filter_map(|variable| Some((*variable, self.slot(*variable)?)));
        let addresses = Walk::new([source]).filter_map(|part| match &part.kind {
            ExprKind::Load(address) => Some(self.term(address)),
            _ => None,
        });
        Operand {
            term: self.term(source),
            source: source.clone(),
            reads: reads.collect(),
            constants: self.constants.iter().copied().filter(|(index, _)| source.free.contains(index)).collect(),
            addresses: addresses.collect(),
        }
    }

    /// The value of an expression that reads nothing that the program writes.
    pub fn fold(&self, source: &Expr) -> Option<Value> {
        if source.free.iter().any(|variable| self.slot(*variable).is_some()) {
            return None;
        }
        // A division by zero waits too, since it is noted only if a run makes it.
        let found =
            Evaluator::new(self.module).with_step_limit(FOLDING_STEPS).load(source, self.stack, &|_| None).ok()?;
        found.value.ok().filter(|_| !found.has_divided_by_zero)
    }

    /// Only this recurses, and its frame is small, so that the deepest expression fits a small stack.
    fn term(&self, source: &Expr) -> Term {
        if let Some(leaf) = self.leaf(source) {
            return leaf;
        }
        let (mut operands, mut terms) = (Vec::new(), Vec::new());
        source.kind.for_each_operand(&mut |operand, _| operands.push(operand));
        for operand in operands {
            terms.push(self.term(operand));
        }
        compound(&source.kind, terms)
    }

    /// The term of an expression, unless it is made of those of its operands.
    fn leaf(&self, source: &Expr) -> Option<Term> {
        use ExprKind::*;
        Some(match (self.fold(source), &source.kind) {
            (Some(Value::Bool(truth)), _) => Term::Constant(truth.into()),
            (Some(Value::Int(value)), _) => {
                Word::try_from(value).ok().filter(|word| is_small(*word)).map_or(Term::Other, Term::Constant)
            }
            (None, Variable(name)) => self.slot(*name).map_or(Term::Other, |slot| Term::Offset(slot, 0)),
            (
                None,
                Load(_) | Negate(_) | Not(_) | Iverson(_) | Arithmetic(..) | Compare(..) | And(..) | Or(..) | If(..),
            ) => {
                return None;
            }
            _ => Term::Other,
        })
    }
}

/// `operands` are in source order.
fn compound(kind: &ExprKind, operands: Vec<Term>) -> Term {
    let mut operands = operands.into_iter();
    let [a, b, c] = std::array::from_fn(|_| operands.next().unwrap_or(Term::Other));
    match kind {
        ExprKind::Negate(_) => combine(Arithmetic::Subtract, Term::Constant(0), a),
        ExprKind::Not(_) => compare(Comparison::Equal, a, Term::Constant(0)),
        ExprKind::Iverson(_) => a,
        ExprKind::Load(_) => Term::Load(Box::new(a)),
        ExprKind::Arithmetic(operator, ..) => combine(*operator, a, b),
        ExprKind::Compare(operator, ..) => compare(*operator, a, b),
        ExprKind::And(..) => both(a, b),
        ExprKind::Or(..) => Term::If(Box::new([a, Term::Constant(1), b])),
        ExprKind::If(..) => Term::If(Box::new([a, b, c])),
        _ => Term::Other,
    }
}

fn combine(operator: Arithmetic, a: Term, b: Term) -> Term {
    match (operator, a, b) {
        (Arithmetic::Add, Term::Offset(slot, 0), Term::Constant(constant))
        | (Arithmetic::Add, Term::Constant(constant), Term::Offset(slot, 0)) => Term::Offset(slot, constant),
        (Arithmetic::Subtract, Term::Offset(slot, 0), Term::Constant(constant)) => Term::Offset(slot, -constant),
        (operator, a, b) => Term::Arithmetic(operator, Box::new([a, b])),
    }
}

fn compare(operator: Comparison, a: Term, b: Term) -> Term {
    use Comparison::*;
    let (slot, constant, mirrored) = match (a, b) {
        (Term::Offset(slot, 0), Term::Constant(constant)) => (slot, constant, false),
        (Term::Constant(constant), Term::Offset(slot, 0)) => (slot, constant, true),
        (a, b) => return Term::Compare(operator, Box::new([a, b])),
    };
    let (low, high, outside) = match (operator, mirrored) {
        (Equal | NotEqual, _) => (constant, constant, operator == NotEqual),
        (Less, false) | (Greater, true) => (Word::MIN, constant - 1, false),
        (LessOrEqual, false) | (GreaterOrEqual, true) => (Word::MIN, constant, false),
        (GreaterOrEqual, false) | (LessOrEqual, true) => (constant, Word::MAX, false),
        (Greater, false) | (Less, true) => match constant.checked_add(1) {
            Some(low) => (low, Word::MAX, false),
            None => return Term::Other,
        },
    };
    Term::Within { slot, low, high, outside }
}

fn both(a: Term, b: Term) -> Term {
    match (a, b) {
        (
            Term::Within { slot, low, high, outside: false },
            Term::Within { slot: other, low: other_low, high: other_high, outside: false },
        ) if slot == other => {
            Term::Within { slot, low: low.max(other_low), high: high.min(other_high), outside: false }
        }
        (a, b) => Term::If(Box::new([a, b, Term::Constant(0)])),
    }
}
