//! Sets, arrays, `all` and `sum`: on a stack, and where variables move with a binder.

use super::error::{Outcome, malformed};
use super::linear::Linear;
use super::plain::{Plain, integers};
use super::run::Run;
use super::scope::Scope;
use crate::semantics::state::{Array, Set, Stack, Value};
use crate::tree::{Arithmetic, Expr, ExprKind, Range, VarId};
use num_bigint::BigInt;
use num_traits::Zero;

impl Plain<'_> {
    pub fn array(&mut self, expression: &Expr, stack: &Stack) -> Outcome<Array> {
        match self.value(expression, stack)? {
            Value::Array(array) => Ok(array),
            _ => malformed("a value that is not an `array` stands for one"),
        }
    }

    pub fn store(&mut self, [array, index, value]: [&Expr; 3], stack: &Stack) -> Outcome<Array> {
        let array = self.array(array, stack)?;
        self.budget.spend(array.entries().len() as u64)?;
        Ok(array.with(self.integer(index, stack)?, self.integer(value, stack)?))
    }

    pub fn on_sets(&mut self, operator: Arithmetic, a: &Set, b: &Set) -> Outcome<Set> {
        self.budget.spend((a.ranges().len() + b.ranges().len()) as u64)?;
        match operator {
            Arithmetic::Add => Ok(a.union(b)),
            Arithmetic::Subtract => Ok(a.difference(b)),
            _ => malformed("sets stand under an operator that takes none"),
        }
    }

    pub fn all(&mut self, variable: VarId, range: &Range, body: &Expr, stack: &Stack) -> Outcome<bool> {
        let ((first, last), mut inner) = (self.ends(range, stack)?, stack.clone());
        if !body.free.contains(&variable) {
            return Ok(first > last || self.truth(body, stack)?);
        }
        for index in integers(&first, &last) {
            inner.set(variable, Value::Int(index));
            if !self.truth(body, &inner)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn sum(&mut self, variable: VarId, range: &Range, body: &Expr, stack: &Stack) -> Outcome<BigInt> {
        let ((first, last), mut inner, mut sum) = (self.ends(range, stack)?, stack.clone(), BigInt::zero());
        if first <= last && !body.free.contains(&variable) {
            let term = self.integer(body, stack)?;
            return self.budget.product(&term, &(last - first + 1));
        }
        for index in integers(&first, &last) {
            inner.set(variable, Value::Int(index));
            sum += self.integer(body, &inner)?;
        }
        Ok(sum)
    }
}

impl<'a> Run<'a> {
    pub fn member(&mut self, element: &Linear, set: &'a Expr, scope: &Scope) -> Outcome<bool> {
        let ranges: Vec<(Linear, Linear)> = match &set.kind {
            ExprKind::Range(range) => vec![self.ends(range, scope)?],
            ExprKind::Set(members) => {
                let alone = |member: Linear| (member.clone(), member);
                members.iter().map(|member| self.integer(member, scope).map(alone)).collect::<Outcome<_>>()?
            }
            ExprKind::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Subtract), a, b) => {
                return self.nested(|run| match run.member(element, b, scope)? {
                    true => Ok(*operator == Arithmetic::Add),
                    false => run.member(element, a, scope),
                });
            }
            _ => {
                let set = self.pinned(set, scope).and_then(|stack| self.plain.set(set, stack))?;
                let ends = set.ranges().map(|range| range.into_inner());
                ends.map(|(first, last)| (Linear::constant(first), Linear::constant(last))).collect()
            }
        };
        self.spend(ranges.len() as u64)?;
        for (first, last) in &ranges {
            if !self.less(element, first)? && !self.less(last, element)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `array[index]`. The zeros between two entries are one region.
    pub fn entry(&mut self, array: &'a Expr, index: &Linear, scope: &Scope) -> Outcome<Linear> {
        if let ExprKind::Store(earlier, changed, value) = &array.kind {
            let changed = self.integer(changed, scope)?;
            return self.nested(|run| match run.equal(index, &changed)? {
                true => run.integer(value, scope),
                false => run.entry(earlier, index, scope),
            });
        }
        let array = self.pinned(array, scope).and_then(|stack| self.plain.array(array, stack))?;
        for neighbour in array.neighbours(&index.value) {
            self.equal(index, &Linear::constant(neighbour.clone()))?;
        }
        Ok(Linear::constant(array.get(index.value.clone())))
    }

    pub fn all(&mut self, variable: VarId, range: &'a Range, body: &'a Expr, scope: &Scope) -> Outcome<bool> {
        let (mut index, last) = self.ends(range, scope)?;
        while !self.less(&last, &index)? {
            if !self.truth(body, &scope.with(variable, index.clone()))? {
                return Ok(false);
            }
            if !body.free.contains(&variable) {
                break;
            }
            index.value += 1;
        }
        Ok(true)
    }

    pub fn total(&mut self, variable: VarId, range: &'a Range, body: &'a Expr, scope: &Scope) -> Outcome<Linear> {
        let ((mut index, last), mut sum) = (self.ends(range, scope)?, Linear::default());
        while !self.less(&last, &index)? {
            sum = sum.plus(&self.integer(body, &scope.with(variable, index.clone()))?);
            index.value += 1;
        }
        Ok(sum)
    }
}
