//! Expressions, compiled for quick and inexact evaluation. What cannot be evaluated is NaN.

use super::large::{Large, is_large};
use super::random::scrambled;
use cqsl_kernel::rules::build::{contains, end_of};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, ItemId, Module, Step, VarId};

use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

/// Calls within each other, and the indices of a range.
const MOST_DEPTH: usize = 300;
const MOST_INDICES: f64 = 300.0;
/// The calls that one evaluation may make.
const MOST_CALLS: u32 = 20_000;

/// A Boolean is 0 or 1.
#[derive(Clone, Default)]
pub struct State {
    /// By slot.
    pub row: Vec<f64>,
    /// The cells that have no variable, by ascending address.
    pub memory: Rc<Vec<(i64, f64)>>,
}

impl State {
    pub fn load(&self, address: f64) -> f64 {
        self.memory.binary_search_by_key(&(address as i64), |cell| cell.0).map_or(f64::NAN, |at| self.memory[at].1)
    }
}

enum Code {
    Number(f64),
    Slot(usize),
    /// A parameter or a binder, counted from the start of its frame.
    Local(usize),
    Binary(Arithmetic, Box<[Code; 2]>),
    Compare(Comparison, Box<[Code; 2]>),
    If(Box<[Code; 3]>),
    Call(ItemId, Vec<Code>),
    Load(Box<Code>),
    /// An entry of a logical array, or whether a logical set has a member: small, and fixed by the variable's value.
    Arbitrary(u64, Box<[Code; 2]>),
    /// The sum or the product of a body over `start..end`.
    Fold(Arithmetic, Box<[Code; 3]>),
}

/// An expression with its code.
#[derive(Clone)]
pub struct Term {
    pub expr: Expr,
    code: Rc<Code>,
}

/// Knows the slot of each variable, and the code of each `fn`.
#[derive(Default)]
pub struct Numbers {
    pub large: Large,
    slots: RefCell<FxHashMap<VarId, usize>>,
    functions: RefCell<FxHashMap<ItemId, Rc<Code>>>,
    results: RefCell<FxHashMap<(ItemId, Vec<u64>), f64>>,
}

struct Frames<'s> {
    state: &'s State,
    locals: Vec<f64>,
    depth: usize,
    calls: u32,
    /// The slots that were read, if they are wanted.
    reads: Option<Vec<usize>>,
}

impl<'s> Frames<'s> {
    fn new(state: &'s State) -> Self {
        Frames { state, locals: Vec::new(), depth: 0, calls: 0, reads: None }
    }
}

impl Numbers {
    pub fn slot(&self, variable: VarId) -> usize {
        let mut slots = self.slots.borrow_mut();
        let next = slots.len();
        *slots.entry(variable).or_insert(next)
    }

    /// Those that have a slot, in the order of their slots.
    pub fn variables(&self) -> Vec<VarId> {
        let mut variables: Vec<(usize, VarId)> = self.slots.borrow().iter().map(|(id, slot)| (*slot, *id)).collect();
        variables.sort_unstable();
        variables.into_iter().map(|entry| entry.1).collect()
    }

    pub fn compile(&self, module: &Module, expr: &Expr) -> Term {
        Term { expr: expr.clone(), code: Rc::new(self.code(module, expr, &[])) }
    }

    fn code(&self, module: &Module, expr: &Expr, bound: &[VarId]) -> Code {
        use ExprKind::*;
        let (of, number) = (|part: &Expr| self.code(module, part, bound), Code::Number);
        let choose = |condition: Code, yes: Code, no: Code| Code::If(Box::new([condition, yes, no]));
        match &expr.kind {
            Number(value) => number(self.large.float(value)),
            Bool(value) => number(f64::from(*value)),
            Variable(id) => {
                bound.iter().rposition(|it| it == id).map_or_else(|| Code::Slot(self.slot(*id)), Code::Local)
            }
            Negate(a) => Code::Binary(self::Arithmetic::Subtract, Box::new([number(0.0), of(a)])),
            Not(a) => choose(of(a), number(0.0), number(1.0)),
            Iverson(a) => of(a),
            Arithmetic(operator, a, b) => Code::Binary(*operator, Box::new([of(a), of(b)])),
            Compare(comparison, a, b) => Code::Compare(*comparison, Box::new([of(a), of(b)])),
            And(a, b) => choose(of(a), of(b), number(0.0)),
            Or(a, b) => choose(of(a), number(1.0), of(b)),
            If(condition, yes, no) => choose(of(condition), of(yes), of(no)),
            Load(address) => Code::Load(Box::new(of(address))),
            Index(array, index) => Code::Arbitrary(4, Box::new([of(array), of(index)])),
            Member(element, set) => match &set.kind {
                Range(range) => of(&contains(range, element)),
                Set(members) => members.iter().fold(number(0.0), |others, member| {
                    choose(Code::Compare(Comparison::Equal, Box::new([of(element), of(member)])), number(1.0), others)
                }),
                _ => Code::Arbitrary(2, Box::new([of(set), of(element)])),
            },
            Count(set, range) if matches!(set.kind, Variable(_)) => {
                let member = Code::Arbitrary(2, Box::new([of(set), Code::Local(bound.len())]));
                Code::Fold(self::Arithmetic::Add, Box::new([of(&range.start), of(&end_of(range)), member]))
            }
            All(index, range, body) | Star(index, range, body) | Sum(index, range, body) => {
                let operator = if let Sum(..) = expr.kind { self::Arithmetic::Add } else { self::Arithmetic::Multiply };
                let body = self.code(module, body, &[bound, &[*index]].concat());
                Code::Fold(operator, Box::new([of(&range.start), of(&end_of(range)), body]))
            }
            Call(callee, arguments) => {
                self.define(module, *callee);
                Code::Call(*callee, arguments.iter().map(of).collect())
            }
            Step(self::Step::Cost(_)) => number(1.0),
            _ => number(f64::NAN),
        }
    }

    fn define(&self, module: &Module, id: ItemId) {
        let function = module.function(id).map(|it| (&it.parameters, &it.body));
        let Some((parameters, body)) = function.or(module.predicate(id).map(|it| (&it.parameters, &it.body))) else {
            return;
        };
        if !self.functions.borrow().contains_key(&id) {
            // Its calls of itself find this.
            self.functions.borrow_mut().insert(id, Rc::new(Code::Number(f64::NAN)));
            let code = self.code(module, body, parameters);
            self.functions.borrow_mut().insert(id, Rc::new(code));
        }
    }

    pub fn value(&self, term: &Term, state: &State) -> f64 {
        self.run(&term.code, 0, &mut Frames::new(state))
    }

    /// The slots that its value takes in this state, in order.
    pub fn reads(&self, term: &Term, state: &State) -> Vec<usize> {
        let mut frames = Frames { reads: Some(Vec::new()), ..Frames::new(state) };
        self.run(&term.code, 0, &mut frames);
        frames.reads.unwrap_or_default()
    }

    /// Whether it is an `if` that fails, and so has the value of this slot.
    pub fn falls_back_on(&self, term: &Term, slot: usize, state: &State) -> bool {
        let Code::If(parts) = &*term.code else { return false };
        matches!(parts[2], Code::Slot(own) if own == slot) && self.run(&parts[0], 0, &mut Frames::new(state)) == 0.0
    }

    /// Whether it is the value of this slot, plus or minus others.
    pub fn adds_to(&self, term: &Term, slot: usize) -> bool {
        let mut pending = vec![&*term.code];
        std::iter::from_fn(|| {
            let code = pending.pop()?;
            match code {
                Code::Binary(Arithmetic::Add, parts) => pending.extend(&parts[..]),
                Code::Binary(Arithmetic::Subtract, parts) => pending.push(&parts[0]),
                _ => {}
            }
            Some(code)
        })
        .any(|code| matches!(code, Code::Slot(own) if *own == slot))
    }

    pub fn holds(&self, term: &Term, state: &State) -> bool {
        self.value(term, state) > 0.0
    }

    fn run(&self, code: &Code, frame: usize, frames: &mut Frames<'_>) -> f64 {
        match code {
            Code::Number(value) => *value,
            Code::Slot(slot) => {
                if let Some(reads) = &mut frames.reads {
                    reads.push(*slot);
                }
                *frames.state.row.get(*slot).unwrap_or(&f64::NAN)
            }
            Code::Local(position) => frames.locals[frame + position],
            Code::Binary(operator, parts) => match self.run(&parts[0], frame, frames) {
                0.0 if matches!(operator, Arithmetic::Multiply) => 0.0,
                a => self.arithmetic(*operator, a, self.run(&parts[1], frame, frames)),
            },
            Code::Compare(comparison, parts) => {
                let (a, b) = (self.run(&parts[0], frame, frames), self.run(&parts[1], frame, frames));
                let gap = self.arithmetic(Arithmetic::Subtract, a, b);
                let order = if gap.abs() < 1e-14 { Some(Ordering::Equal) } else { gap.partial_cmp(&0.0) };
                order.map_or(f64::NAN, |order| f64::from(comparison.holds(order)))
            }
            Code::If(parts) => match self.run(&parts[0], frame, frames) {
                unknown if unknown.is_nan() => unknown,
                holds => self.run(&parts[if holds != 0.0 { 1 } else { 2 }], frame, frames),
            },
            Code::Load(address) => frames.state.load(self.run(address, frame, frames)),
            Code::Arbitrary(count, parts) => match parts.each_ref().map(|part| self.run(part, frame, frames)) {
                [seed, _] if seed.is_nan() => seed,
                [seed, index] => (scrambled((seed * 1009.0 + index + 77.0) as u64) % count) as f64,
            },
            Code::Fold(operator, parts) => {
                let (start, end) = (self.run(&parts[0], frame, frames), self.run(&parts[1], frame, frames));
                if !(f64::MIN..=MOST_INDICES).contains(&(end - start)) {
                    return f64::NAN;
                }
                (start as i64..end as i64).fold(f64::from(*operator == Arithmetic::Multiply), |total, index| {
                    frames.locals.push(index as f64);
                    let value = self.run(&parts[2], frame, frames);
                    frames.locals.pop();
                    apply(*operator, total, value)
                })
            }
            Code::Call(callee, arguments) => {
                let arguments: Vec<f64> = arguments.iter().map(|argument| self.run(argument, frame, frames)).collect();
                self.call(*callee, &arguments, frames)
            }
        }
    }

    fn arithmetic(&self, operator: Arithmetic, a: f64, b: f64) -> f64 {
        let near = apply(operator, a, b);
        let is_inexact = (is_large(a) || is_large(b) || is_large(near)) && near.is_finite();
        if is_inexact { self.large.apply(operator, a, b).unwrap_or(near) } else { near }
    }

    fn call(&self, callee: ItemId, arguments: &[f64], frames: &mut Frames<'_>) -> f64 {
        let key = (callee, arguments.iter().map(|argument| argument.to_bits()).collect());
        if let Some(&known) = self.results.borrow().get(&key) {
            return known;
        }
        let body = self.functions.borrow().get(&callee).cloned();
        let Some(body) = body.filter(|_| frames.depth < MOST_DEPTH && frames.calls < MOST_CALLS) else {
            return f64::NAN;
        };
        let frame = frames.locals.len();
        frames.locals.extend(arguments);
        (frames.depth, frames.calls) = (frames.depth + 1, frames.calls + 1);
        let result = self.run(&body, frame, frames);
        frames.depth -= 1;
        frames.locals.truncate(frame);
        self.results.borrow_mut().insert(key, result);
        result
    }
}

fn apply(operator: Arithmetic, a: f64, b: f64) -> f64 {
    match operator {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        _ if a.is_nan() || b.is_nan() => f64::NAN,
        Arithmetic::Divide | Arithmetic::Quotient if b == 0.0 => 0.0,
        Arithmetic::Divide => a / b,
        Arithmetic::Quotient => a.div_euclid(b),
        Arithmetic::Remainder if b == 0.0 => a,
        Arithmetic::Remainder => a.rem_euclid(b),
        Arithmetic::Min => a.min(b),
        Arithmetic::Max => a.max(b),
        Arithmetic::Power => power(a, b),
    }
}

/// By squaring, since `powf` differs between machines.
fn power(mut base: f64, exponent: f64) -> f64 {
    let (mut result, mut left) = (1.0, exponent as u64);
    while left > 0 {
        result *= if left % 2 == 1 { base } else { 1.0 };
        (base, left) = (base * base, left / 2);
    }
    result
}
