//! The values of expressions that do not depend on the heap.

use super::budget::Budget;
use super::error::{EvaluationError, Outcome, malformed};
use super::memo::{COSTLY_STEPS, Memo};
use crate::semantics::state::{Array, Set, Stack, Value};
use crate::tree::{Arithmetic, Comparison, Expr, ExprKind, ItemId, ItemKind, Module, Range, Step, Type, VarId};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

pub(super) struct Plain<'a> {
    pub module: &'a Module,
    pub budget: Budget,
    pub loads: super::load::Loads<'a>,
    memo: Memo<(), Value>,
    /// The innermost deep call of a recursive `fn`, and its `decreases`.
    caller: Option<(ItemId, BigInt)>,
}

pub(super) fn rational(value: Value) -> Outcome<BigRational> {
    match value {
        Value::Int(integer) => Ok(integer.into()),
        Value::Real(real) => Ok(real),
        _ => malformed("a value that is not a number stands for one"),
    }
}

pub(super) fn is_probability(number: &BigRational) -> bool {
    !number.is_negative() && number.numer() <= number.denom()
}

/// The parameters and the body of a `fn` or `pred`.
pub(super) fn definition(module: &Module, item: ItemId) -> Outcome<(&[VarId], &Expr)> {
    match &module.item(item).kind {
        ItemKind::Function(function) => Ok((&function.parameters, &function.body)),
        ItemKind::Predicate(predicate) => Ok((&predicate.parameters, &predicate.body)),
        _ => malformed("it calls an item that is not a `fn` or a `pred`"),
    }
}

impl<'a> Plain<'a> {
    pub fn new(module: &'a Module, budget: Budget) -> Self {
        Plain { module, budget, loads: Default::default(), memo: Memo::default(), caller: None }
    }

    /// A `real` that is whole may come as a [`Value::Int`].
    pub fn value(&mut self, expression: &Expr, stack: &Stack) -> Outcome<Value> {
        if let Some(value) = self.memo.recall(expression, stack, &()) {
            return self.budget.spend(1).and_then(|()| self.budget.store(&value)).map(|()| value);
        }
        let start = self.budget.steps;
        self.budget.descend()?;
        let value = self.compute(expression, stack)?;
        self.budget.ascend();
        if self.budget.steps - start >= COSTLY_STEPS {
            self.memo.remember(expression, stack, (), value.clone());
            self.budget.spend(8)?;
        }
        self.budget.store(&value).map(|()| value)
    }

    pub fn number(&mut self, expression: &Expr, stack: &Stack) -> Outcome<BigRational> {
        self.value(expression, stack).and_then(rational)
    }

    pub fn integer(&mut self, expression: &Expr, stack: &Stack) -> Outcome<BigInt> {
        match self.value(expression, stack)? {
            Value::Int(integer) => Ok(integer),
            _ => malformed("a value that is not an `int` stands for one"),
        }
    }

    pub fn truth(&mut self, expression: &Expr, stack: &Stack) -> Outcome<bool> {
        match self.value(expression, stack)? {
            Value::Bool(truth) => Ok(truth),
            _ => malformed("a value that is not a `bool` stands for one"),
        }
    }

    pub fn set(&mut self, expression: &Expr, stack: &Stack) -> Outcome<Set> {
        match self.value(expression, stack)? {
            Value::Set(set) => Ok(set),
            _ => malformed("a value that is not a `set` stands for one"),
        }
    }

    /// The first and the last integer of a range.
    pub fn ends(&mut self, range: &Range, stack: &Stack) -> Outcome<(BigInt, BigInt)> {
        let (first, end) = (self.integer(&range.start, stack)?, self.integer(&range.end, stack)?);
        Ok((first, if range.inclusive { end } else { end - 1 }))
    }

    /// The body of a callee, and the stack for it.
    pub fn enter(&mut self, item: ItemId, arguments: &[Expr], stack: &Stack) -> Outcome<(&'a Expr, Stack)> {
        let (parameters, body) = definition(self.module, item)?;
        let mut inner = Stack::new();
        for (parameter, argument) in parameters.iter().zip(arguments) {
            inner.set(*parameter, self.value(argument, stack)?);
        }
        Ok((body, inner))
    }

    fn call(&mut self, item: ItemId, arguments: &[Expr], stack: &Stack) -> Outcome<Value> {
        let (body, inner) = self.enter(item, arguments, stack)?;
        let watched = self.module.function(item).filter(|function| function.recursive && self.budget.is_deep());
        let Some(decreases) = watched.and_then(|function| function.decreases.as_ref()) else {
            return self.value(body, &inner);
        };
        let measure = self.integer(decreases, &inner)?;
        if self
            .caller
            .as_ref()
            .is_some_and(|(caller, above)| *caller == item && (above.is_negative() || measure >= *above))
        {
            return Err(Box::new(EvaluationError::NotDecreasing { function: self.module.item(item).name.to_string() }));
        }
        let outer = self.caller.replace((item, measure));
        let value = self.value(body, &inner);
        self.caller = outer;
        value
    }

    pub fn substitute(&mut self, bindings: &[(VarId, Expr)], then: &Expr, stack: &Stack) -> Outcome<Stack> {
        let mut inner = stack.clone();
        for (variable, value) in bindings.iter().filter(|(variable, _)| then.free.contains(variable)) {
            inner.set(*variable, self.value(value, stack)?);
        }
        Ok(inner)
    }

    // The arms only dispatch: an unoptimised frame holds the temporaries of all of them.
    fn compute(&mut self, expression: &Expr, stack: &Stack) -> Outcome<Value> {
        match &expression.kind {
            ExprKind::Number(number) if number.is_integer() => Ok(Value::Int(number.numer().clone())),
            ExprKind::Number(number) => Ok(Value::Real(number.clone())),
            ExprKind::Variable(variable) => stack.read(self.module, *variable).cloned().map_err(Box::new),
            ExprKind::Arithmetic(operator, a, b) => self.arithmetic(*operator, a, b, stack),
            ExprKind::If(condition, yes, no) | ExprKind::Step(Step::Branch { condition, yes, no, .. }) => {
                let taken = if self.truth(condition, stack)? { yes } else { no };
                self.value(taken, stack)
            }
            ExprKind::Call(item, arguments) => self.call(*item, arguments, stack),
            ExprKind::Load(address) => self.load(address, stack),
            ExprKind::Step(step) => self.step(step, stack),
            _ if expression.ty == Type::Bool => self.condition(expression, stack).map(Value::Bool),
            _ => self.other(expression, stack),
        }
    }

    fn arithmetic(&mut self, operator: Arithmetic, a: &Expr, b: &Expr, stack: &Stack) -> Outcome<Value> {
        let a = self.value(a, stack)?;
        let b = self.value(b, stack)?;
        self.apply(operator, a, b)
    }

    fn apply(&mut self, operator: Arithmetic, a: Value, b: Value) -> Outcome<Value> {
        if let (Value::Int(a), Value::Int(b)) = (&a, &b)
            && let Some(integer) = self.budget.on_integers(operator, a, b)?
        {
            return Ok(Value::Int(integer));
        }
        self.budget.spend(4)?;
        if let (Value::Set(a), Value::Set(b)) = (&a, &b) {
            return self.on_sets(operator, a, b).map(Value::Set);
        }
        self.budget.on_rationals(operator, &rational(a)?, &rational(b)?).map(Value::Real)
    }

    fn condition(&mut self, expression: &Expr, stack: &Stack) -> Outcome<bool> {
        match &expression.kind {
            ExprKind::Bool(truth) => Ok(*truth),
            ExprKind::Not(a) => Ok(!self.truth(a, stack)?),
            ExprKind::And(a, b) => Ok(self.truth(a, stack)? && self.truth(b, stack)?),
            ExprKind::Or(a, b) => Ok(self.truth(a, stack)? || self.truth(b, stack)?),
            ExprKind::Compare(operator, a, b) => self.comparison(*operator, a, b, stack),
            ExprKind::All(variable, range, body) => self.all(*variable, range, body, stack),
            ExprKind::Member(element, set) => {
                let element = self.integer(element, stack)?;
                Ok(self.set(set, stack)?.contains(element))
            }
            _ => malformed("a value that is not a `bool` stands for one"),
        }
    }

    fn comparison(&mut self, operator: Comparison, a: &Expr, b: &Expr, stack: &Stack) -> Outcome<bool> {
        let Some(sides) = self.unless_too_long(|plain| Ok((plain.value(a, stack)?, plain.value(b, stack)?)))? else {
            return self.compare_enclosed(operator, a, b, stack);
        };
        let order = match sides {
            (Value::Int(a), Value::Int(b)) => a.cmp(&b),
            (Value::Bool(a), Value::Bool(b)) => a.cmp(&b),
            (a, b) => self.budget.compare(&rational(a)?, &rational(b)?)?,
        };
        Ok(operator.holds(order))
    }

    fn other(&mut self, expression: &Expr, stack: &Stack) -> Outcome<Value> {
        Ok(match &expression.kind {
            ExprKind::Negate(a) => match self.value(a, stack)? {
                Value::Int(integer) => Value::Int(-integer),
                other => Value::Real(-rational(other)?),
            },
            ExprKind::Iverson(condition) => Value::Int(u8::from(self.truth(condition, stack)?).into()),
            ExprKind::Range(range) => {
                let (first, last) = self.ends(range, stack)?;
                Value::Set(Set::from(first..=last))
            }
            ExprKind::Set(members) => {
                Value::Set(members.iter().map(|member| self.integer(member, stack)).collect::<Outcome<Set>>()?)
            }
            ExprKind::Zeros => Value::Array(Array::default()),
            ExprKind::Index(array, index) => Value::Int(self.array(array, stack)?.get(self.integer(index, stack)?)),
            ExprKind::Store(array, index, value) => Value::Array(self.store([array, index, value], stack)?),
            ExprKind::Sum(variable, range, body) => Value::Int(self.sum(*variable, range, body, stack)?),
            ExprKind::Count(set, range) => {
                let set = self.set(set, stack)?;
                let (first, last) = self.ends(range, stack)?;
                self.budget.spend(set.ranges().len() as u64)?;
                Value::Int(set.count(first..=last))
            }
            _ => return malformed("a spatial expression stands where there is no heap"),
        })
    }

    fn step(&mut self, step: &Step, stack: &Stack) -> Outcome<Value> {
        match step {
            Step::Substitute { bindings, then } => {
                self.substitute(bindings, then, stack).and_then(|inner| self.value(then, &inner))
            }
            Step::Choice { probability, left, right, .. } => {
                self.choice(probability, left, right, stack).map(Value::Real)
            }
            Step::Uniform { target, range, then } => match self.ends(range, stack)? {
                (low, high) if low > high => Ok(Value::Int(BigInt::zero())),
                _ if !then.free.contains(target) => self.value(then, stack),
                (low, high) => self.mean(*target, &low, &high, then, stack).map(Value::Real),
            },
            Step::Positive(operand) => Ok(Value::Int(u8::from(self.number(operand, stack)?.is_positive()).into())),
            Step::Vanishes(operand) => Ok(Value::Int(u8::from(self.number(operand, stack)?.is_zero()).into())),
            Step::Cost(cost) if self.budget.among_means => {
                super::cost::of_cost(&self.number(cost, stack)?).map(Value::Real)
            }
            Step::Cost(_) => Ok(Value::Int(1.into())),
            Step::OnEmptyHeap(operand) => self.value(operand, stack),
            _ => malformed("a spatial expression stands where there is no heap"),
        }
    }

    fn choice(&mut self, probability: &Expr, left: &Expr, right: &Expr, stack: &Stack) -> Outcome<BigRational> {
        let mut sum = BigRational::zero();
        let probability = self.number(probability, stack)?;
        for (weight, side) in self.weighted_sides(probability, left, right)? {
            let value = self.number(side, stack)?;
            let share = self.budget.multiply(&weight, &value)?;
            sum = self.budget.add(&sum, &share)?;
        }
        Ok(sum)
    }

    /// The sides of a choice that have a chance, each with it. There are none if `probability` is not one.
    pub fn weighted_sides<'e>(
        &mut self,
        probability: BigRational,
        left: &'e Expr,
        right: &'e Expr,
    ) -> Outcome<Vec<(BigRational, &'e Expr)>> {
        if !is_probability(&probability) {
            return Ok(Vec::new());
        }
        self.budget.spend(16)?;
        let complement = self.budget.add(&BigRational::one(), &-&probability)?;
        Ok([(probability, left), (complement, right)].into_iter().filter(|(weight, _)| !weight.is_zero()).collect())
    }

    fn mean(&mut self, target: VarId, low: &BigInt, high: &BigInt, then: &Expr, stack: &Stack) -> Outcome<BigRational> {
        let mut sum = BigRational::zero();
        for drawn in integers(low, high) {
            self.budget.spend(4)?;
            let value = self.number(then, &stack.with(target, Value::Int(drawn)))?;
            sum = self.budget.add(&sum, &value)?;
        }
        self.budget.on_rationals(Arithmetic::Divide, &sum, &BigRational::from_integer(high - low + 1))
    }
}

/// `first..=last`
pub(super) fn integers(first: &BigInt, last: &BigInt) -> impl Iterator<Item = BigInt> + use<> {
    let last = last.clone();
    std::iter::successors(Some(first.clone()), |integer| Some(integer + 1)).take_while(move |integer| *integer <= last)
}
