//! The definitions, word for word: all splits, and all integers and one-cell heaps of a window.

use crate::support::{ENTRIES, MEMBERS};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Module, Range, Step, VarId};
use num_rational::Rational64 as Number;
use num_traits::Zero;
use std::ops::RangeInclusive;

pub type Cells = Vec<(i64, i64)>;

#[derive(Clone)]
pub struct Naive<'a> {
    pub module: &'a Module,
    pub variables: Vec<(VarId, Number)>,
    pub depth: i64,
}

fn indicator(holds: bool) -> Number {
    i64::from(holds).into()
}

fn splits(heap: &Cells) -> impl Iterator<Item = (Cells, Cells)> {
    let part =
        |members: u32| (0..heap.len()).filter(|index| members >> index & 1 == 1).map(|index| heap[index]).collect();
    (0..1 << heap.len()).map(move |members| (part(members), part(!members)))
}

fn separate(heap: &Cells, a: impl Fn(&Cells) -> Number, b: impl Fn(&Cells) -> Number) -> Number {
    let product = |(left, right)| Some(a(&left)).filter(|a| !a.is_zero()).map_or(0.into(), |a| a * b(&right));
    splits(heap).map(product).max().unwrap()
}

fn joined(heap: &Cells, added: &Cells) -> Option<Cells> {
    let is_free = |(address, _): &(i64, i64)| *address > 0 && heap.iter().all(|(taken, _)| taken != address);
    added.iter().all(is_free).then(|| [&heap[..], added].concat())
}

impl<'a> Naive<'a> {
    fn with(&self, variable: VarId, value: impl Into<Number>) -> Naive<'a> {
        let mut inner = self.clone();
        inner.variables.push((variable, value.into()));
        inner
    }

    /// Each window reaches past all that the one around it can name.
    fn window(&self) -> (Naive<'a>, RangeInclusive<i64>) {
        (Naive { depth: self.depth + 1, ..self.clone() }, -5 - 7 * self.depth..=7 + 7 * self.depth)
    }

    fn integer(&self, expression: &Expr) -> i64 {
        self.value(expression, &Vec::new()).to_integer()
    }

    fn range(&self, range: &Range) -> std::ops::Range<i64> {
        self.integer(&range.start)..self.integer(&range.end) + i64::from(range.inclusive)
    }

    fn member(&self, element: i64, set: &Expr) -> bool {
        match &set.kind {
            ExprKind::Variable(_) => MEMBERS.contains(&element),
            ExprKind::Range(range) => self.range(range).contains(&element),
            ExprKind::Set(members) => members.iter().any(|member| self.integer(member) == element),
            ExprKind::Arithmetic(Arithmetic::Add, a, b) => self.member(element, a) || self.member(element, b),
            ExprKind::Arithmetic(Arithmetic::Subtract, a, b) => self.member(element, a) && !self.member(element, b),
            _ => panic!("not generated"),
        }
    }

    fn entry(&self, array: &Expr, index: i64) -> i64 {
        match &array.kind {
            ExprKind::Variable(_) => ENTRIES.iter().find(|entry| entry.0 == index).map_or(0, |entry| entry.1),
            ExprKind::Zeros => 0,
            ExprKind::Store(_, changed, value) if self.integer(changed) == index => self.integer(value),
            ExprKind::Store(earlier, ..) => self.entry(earlier, index),
            _ => panic!("not generated"),
        }
    }

    fn star(&self, variable: VarId, indices: std::ops::Range<i64>, body: &Expr, heap: &Cells) -> Number {
        if indices.is_empty() {
            return indicator(heap.is_empty());
        }
        let first = self.with(variable, indices.start);
        separate(
            heap,
            |part| first.value(body, part),
            |part| self.star(variable, indices.start + 1..indices.end, body, part),
        )
    }

    pub fn value(&self, expression: &Expr, heap: &Cells) -> Number {
        let of = |operand: &Expr| self.value(operand, heap);
        match &expression.kind {
            ExprKind::Number(number) => {
                Number::new(number.numer().try_into().unwrap(), number.denom().try_into().unwrap())
            }
            ExprKind::Variable(variable) => self.variables.iter().rfind(|(other, _)| other == variable).unwrap().1,
            ExprKind::Not(a) => indicator(of(a).is_zero()),
            ExprKind::Iverson(a) => of(a),
            ExprKind::And(a, b) | ExprKind::Arithmetic(Arithmetic::Min, a, b) => of(a).min(of(b)),
            ExprKind::Or(a, b) | ExprKind::Arithmetic(Arithmetic::Max, a, b) => of(a).max(of(b)),
            ExprKind::Arithmetic(Arithmetic::Add, a, b) => of(a) + of(b),
            ExprKind::Arithmetic(Arithmetic::Subtract, a, b) => of(a) - of(b),
            ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => of(a) * of(b),
            ExprKind::Arithmetic(Arithmetic::Divide, a, b) => of(a) / of(b),
            ExprKind::Arithmetic(Arithmetic::Remainder, a, b) => self.integer(a).rem_euclid(self.integer(b)).into(),
            ExprKind::Arithmetic(Arithmetic::Quotient, a, b) => self.integer(a).div_euclid(self.integer(b)).into(),
            ExprKind::Negate(a) => -of(a),
            ExprKind::Compare(operator, a, b) => indicator(match operator {
                Comparison::Equal => of(a) == of(b),
                Comparison::NotEqual => of(a) != of(b),
                Comparison::Less => of(a) < of(b),
                Comparison::LessOrEqual => of(a) <= of(b),
                Comparison::Greater => of(a) > of(b),
                Comparison::GreaterOrEqual => of(a) >= of(b),
            }),
            ExprKind::Member(element, set) => indicator(self.member(self.integer(element), set)),
            ExprKind::Count(set, range) => self.range(range).map(|element| indicator(self.member(element, set))).sum(),
            ExprKind::Index(array, index) => self.entry(array, self.integer(index)).into(),
            ExprKind::All(variable, range, body) => {
                indicator(self.range(range).all(|index| self.with(*variable, index).integer(body) == 1))
            }
            ExprKind::Sum(variable, range, body) => {
                self.range(range).map(|index| self.with(*variable, index).value(body, heap)).sum()
            }
            ExprKind::If(condition, yes, no) => of(if of(condition).is_zero() { no } else { yes }),
            ExprKind::Call(item, arguments) => {
                let predicate = self.module.predicate(*item).unwrap();
                let variables = predicate.parameters.iter().copied().zip(arguments.iter().map(of)).collect();
                let callee = Naive { variables, ..self.clone() };
                if predicate.recursive {
                    callee.list(predicate.parameters.len() == 2, heap)
                } else {
                    callee.value(&predicate.body, heap)
                }
            }
            ExprKind::Emp => indicator(heap.is_empty()),
            ExprKind::PointsTo(address, contents) => {
                let holds = |(address, content): (i64, &Option<Expr>)| {
                    heap.iter().any(|cell| {
                        cell.0 == address && content.as_ref().is_none_or(|content| self.integer(content) == cell.1)
                    })
                };
                indicator(heap.len() == contents.len() && (self.integer(address)..).zip(contents).all(holds))
            }
            ExprKind::Separate(a, b) => separate(heap, |part| self.value(a, part), |part| self.value(b, part)),
            ExprKind::Star(variable, range, body) => self.star(*variable, self.range(range), body, heap),
            ExprKind::Sup(variable, body) | ExprKind::Inf(variable, body) => {
                let (inner, window) = self.window();
                let values = window.map(|integer| inner.with(*variable, integer).value(body, heap));
                if matches!(expression.kind, ExprKind::Sup(..)) { values.max() } else { values.min() }.unwrap()
            }
            ExprKind::Wand(left, right) => {
                let (inner, window) = self.window();
                let cells =
                    (1..=*window.end()).flat_map(|address| window.clone().map(move |content| vec![(address, content)]));
                let allowed = cells.chain([Vec::new()]).filter(|added| !inner.value(left, added).is_zero());
                allowed
                    .filter_map(|added| {
                        joined(heap, &added).map(|whole| inner.value(right, &whole) / inner.value(left, &added))
                    })
                    .map(|ratio| ratio.min(1.into()))
                    .min()
                    .unwrap_or(1.into())
            }
            ExprKind::Step(step) => self.step(step, heap),
            _ => panic!("not generated"),
        }
    }

    /// `list` and `weighted`, by walking.
    fn list(&self, weighted: bool, heap: &Cells) -> Number {
        let (mut address, mut rest) = (self.variables[0].1.to_integer(), heap.clone());
        while let Some(index) = rest.iter().position(|cell| cell.0 == address) {
            address = rest.remove(index).1;
        }
        indicator(address == 0 && rest.is_empty())
            * if weighted { self.variables[1].1.pow(heap.len() as i32) } else { 1.into() }
    }

    fn step(&self, step: &Step, heap: &Cells) -> Number {
        let of = |operand: &Expr| self.value(operand, heap);
        let owning = |address: &Expr, then: &dyn Fn((i64, i64), Cells) -> Number| {
            let (cell, rest): (Cells, Cells) = heap.iter().partition(|cell| cell.0 == self.integer(address));
            cell.first().map_or(0.into(), |cell| then(*cell, rest))
        };
        match step {
            Step::Substitute { bindings, then } => bindings
                .iter()
                .fold(self.clone(), |inner, (variable, value)| inner.with(*variable, of(value)))
                .value(then, heap),
            Step::Read { target, address, then } => {
                owning(address, &|cell, _| self.with(*target, cell.1).value(then, heap))
            }
            Step::Write { address, value, then } => owning(address, &|cell, rest| {
                self.value(then, &joined(&rest, &vec![(cell.0, self.integer(value))]).unwrap())
            }),
            Step::Free { address, then } => owning(address, &|_, rest| self.value(then, &rest)),
            Step::New { target, values, then } => {
                let (inner, window) = self.window();
                let at = |first: i64| {
                    let block = (first..).zip(values.iter().map(|value| self.integer(value))).collect();
                    joined(heap, &block).map(|whole| inner.with(*target, first).value(then, &whole))
                };
                window.filter_map(at).min().unwrap()
            }
            Step::Branch { condition, yes, no, .. } => of(if of(condition).is_zero() { no } else { yes }),
            Step::Choice { probability, left, right, .. } => {
                let (p, one) = (of(probability), Number::from(1));
                indicator(Number::zero() <= p && p <= one) * (p * of(left) + (one - p) * of(right))
            }
            Step::Uniform { target, range, then } => {
                let range = self.range(range);
                range.clone().map(|drawn| self.with(*target, drawn).value(then, heap)).sum::<Number>()
                    / range.count().max(1) as i64
            }
            Step::Positive(operand) => indicator(of(operand) > 0.into()),
            Step::Vanishes(operand) => indicator(of(operand).is_zero()),
            Step::IfOwned { address, then } if heap.iter().any(|cell| cell.0 == self.integer(address)) => of(then),
            Step::IfOwned { .. } | Step::Cost(_) => 1.into(),
            Step::OnEmptyHeap(operand) => self.value(operand, &Vec::new()),
        }
    }
}
