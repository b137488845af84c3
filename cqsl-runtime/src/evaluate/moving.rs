//! Plain expressions in which variables move with a binder.

use super::error::{Outcome, malformed};
use super::linear::Linear;
use super::plain::definition;
use super::polynomial::Polynomial;
use super::run::Run;
use super::scope::Scope;
use crate::semantics::state::{Stack, Value};
use crate::tree::{Arithmetic, Comparison, Expr, ExprKind, ItemId, Range, Type, VarId};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

/// A moving rational. It need not be in lowest terms.
struct Fraction {
    above: Linear,
    /// Positive.
    below: BigInt,
}

impl Fraction {
    fn whole(above: Linear) -> Fraction {
        Fraction { above, below: BigInt::one() }
    }

    fn constant(number: BigRational) -> Fraction {
        let (above, below) = number.into_raw();
        Fraction { above: Linear::constant(above), below }
    }

    fn is_zero(&self) -> bool {
        self.above.is_constant() && self.above.value.is_zero()
    }
}

impl<'a> Run<'a> {
    pub fn is_still(&self, expression: &Expr, scope: &Scope) -> bool {
        !scope.moves_in(expression, &self.regions)
    }

    /// The stack on which an expression has its value for the whole region, once its variables are pinned.
    pub fn pinned<'s>(&mut self, expression: &Expr, scope: &'s Scope) -> Outcome<&'s Stack> {
        for (_, term) in scope.moving_in(expression, &self.regions) {
            self.pin(term)?;
        }
        Ok(&scope.stack)
    }

    /// A number that is the same for the whole region.
    pub fn number(&mut self, expression: &'a Expr, scope: &Scope) -> Outcome<BigRational> {
        if self.is_still(expression, scope) {
            return self.plain.number(expression, &scope.stack);
        }
        let Fraction { above, below } = self.fraction(expression, scope)?;
        let above = self.pin(above)?;
        self.plain.budget.on_rationals(Arithmetic::Divide, &above.into(), &below.into())
    }

    /// A number that may move.
    pub fn polynomial(&mut self, expression: &'a Expr, scope: &Scope) -> Outcome<Polynomial> {
        self.fraction(expression, scope).map(|Fraction { above, below }| Polynomial::ratio(&above, &below))
    }

    pub fn integer(&mut self, expression: &'a Expr, scope: &Scope) -> Outcome<Linear> {
        if self.is_still(expression, scope) {
            return self.plain.integer(expression, &scope.stack).map(Linear::constant);
        }
        match self.fraction(expression, scope)? {
            Fraction { above, below } if below.is_one() => Ok(above),
            _ => malformed("a value that is not an `int` stands for one"),
        }
    }

    /// The first and the last integer of a range.
    pub fn ends(&mut self, range: &'a Range, scope: &Scope) -> Outcome<(Linear, Linear)> {
        let (first, end) = (self.integer(&range.start, scope)?, self.integer(&range.end, scope)?);
        Ok((first, if range.inclusive { end } else { end.shifted(-1) }))
    }

    fn assign(&mut self, inner: &mut Scope, variable: VarId, value: &'a Expr, outer: &Scope) -> Outcome<()> {
        match value.ty {
            _ if self.is_still(value, outer) => inner.set_value(variable, self.plain.value(value, &outer.stack)?),
            Type::Int => inner.set_term(variable, self.integer(value, outer)?),
            Type::Bool => inner.set_value(variable, Value::Bool(self.truth(value, outer)?)),
            Type::Real | Type::Prob => inner.set_value(variable, Value::Real(self.number(value, outer)?)),
            Type::Set | Type::Array => {
                let stack = self.pinned(value, outer)?;
                inner.set_value(variable, self.plain.value(value, stack)?);
            }
        }
        Ok(())
    }

    /// The body of a callee, and the scope for it.
    pub fn enter(&mut self, item: ItemId, arguments: &'a [Expr], scope: &Scope) -> Outcome<(&'a Expr, Scope)> {
        let (parameters, body) = definition(self.plain.module, item)?;
        let mut inner = Scope::default();
        for (parameter, argument) in parameters.iter().zip(arguments) {
            self.assign(&mut inner, *parameter, argument, scope)?;
        }
        Ok((body, inner))
    }

    pub fn substitute(&mut self, bindings: &'a [(VarId, Expr)], then: &Expr, scope: &Scope) -> Outcome<Scope> {
        let mut inner = scope.clone();
        for (variable, value) in bindings.iter().filter(|(variable, _)| then.free.contains(variable)) {
            self.assign(&mut inner, *variable, value, scope)?;
        }
        Ok(inner)
    }

    pub fn branch(&mut self, condition: &'a Expr, yes: &'a Expr, no: &'a Expr, scope: &Scope) -> Outcome<&'a Expr> {
        Ok(if self.truth(condition, scope)? { yes } else { no })
    }

    fn is_recursive_function(&self, item: ItemId) -> bool {
        self.plain.module.function(item).is_some_and(|function| function.recursive)
    }

    fn fraction(&mut self, expression: &'a Expr, scope: &Scope) -> Outcome<Fraction> {
        if self.is_still(expression, scope) {
            return self.plain.number(expression, &scope.stack).map(Fraction::constant);
        }
        self.spend(4)?;
        self.nested(|run| match &expression.kind {
            ExprKind::Variable(_) => Ok(Fraction::whole(
                scope.moving_in(expression, &run.regions).pop().map(|(_, term)| term).unwrap_or_default(),
            )),
            ExprKind::Negate(a) => run.fraction(a, scope).map(|a| Fraction { above: a.above.negated(), ..a }),
            ExprKind::Iverson(condition) => {
                Ok(Fraction::whole(Linear::constant(u8::from(run.truth(condition, scope)?))))
            }
            ExprKind::If(condition, yes, no) => {
                run.branch(condition, yes, no, scope).and_then(|taken| run.fraction(taken, scope))
            }
            ExprKind::Call(item, arguments) if !run.is_recursive_function(*item) => {
                run.enter(*item, arguments, scope).and_then(|(body, inner)| run.fraction(body, &inner))
            }
            ExprKind::Arithmetic(operator, a, b) => match run.linear_arithmetic(*operator, a, b, scope)? {
                Some(fraction) => Ok(fraction),
                None => run.pinned_fraction(expression, scope),
            },
            ExprKind::Index(array, index) => {
                run.integer(index, scope).and_then(|index| run.entry(array, &index, scope)).map(Fraction::whole)
            }
            ExprKind::Sum(variable, range, body) => run.total(*variable, range, body, scope).map(Fraction::whole),
            _ => run.pinned_fraction(expression, scope),
        })
    }

    fn pinned_fraction(&mut self, expression: &Expr, scope: &Scope) -> Outcome<Fraction> {
        let stack = self.pinned(expression, scope)?;
        self.plain.number(expression, stack).map(Fraction::constant)
    }

    fn scale(&mut self, term: &Linear, factor: &BigInt) -> Outcome<Linear> {
        if factor.is_one() {
            return Ok(term.clone());
        }
        let value = self.plain.budget.product(&term.value, factor)?;
        let mut slopes = Vec::new();
        for (symbol, slope) in term.slopes.iter().filter(|_| !factor.is_zero()) {
            slopes.push((*symbol, self.plain.budget.product(slope, factor)?));
        }
        Ok(Linear { value, slopes })
    }

    /// Two numerators, and their common denominator.
    fn aligned(&mut self, a: &'a Expr, b: &'a Expr, scope: &Scope) -> Outcome<(Linear, Linear, BigInt)> {
        let (a, b) = (self.fraction(a, scope)?, self.fraction(b, scope)?);
        let below = self.plain.budget.product(&a.below, &b.below)?;
        Ok((self.scale(&a.above, &b.below)?, self.scale(&b.above, &a.below)?, below))
    }

    fn linear_arithmetic(
        &mut self,
        operator: Arithmetic,
        a: &'a Expr,
        b: &'a Expr,
        scope: &Scope,
    ) -> Outcome<Option<Fraction>> {
        Ok(Some(match operator {
            Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Min | Arithmetic::Max => {
                let (a, b, below) = self.aligned(a, b, scope)?;
                let above = match operator {
                    Arithmetic::Add => a.plus(&b),
                    Arithmetic::Subtract => a.minus(&b),
                    _ if self.less(&a, &b)? == (operator == Arithmetic::Min) => a,
                    _ => b,
                };
                Fraction { above, below }
            }
            Arithmetic::Multiply => {
                let (a, b) =
                    match self.either([a, b], &mut |run, factor| run.fraction(factor, scope), Fraction::is_zero)? {
                        (_, None) => return Ok(Some(Fraction::whole(Linear::default()))),
                        (a, Some(b)) if self.regions.moves(&b.above) => (b, a),
                        (a, Some(b)) => (a, b),
                    };
                let factor = self.pin(b.above)?;
                Fraction {
                    above: self.scale(&a.above, &factor)?,
                    below: self.plain.budget.product(&a.below, &b.below)?,
                }
            }
            Arithmetic::Divide => {
                let a = self.fraction(a, scope)?;
                let divisor = if a.is_zero() { BigRational::zero() } else { self.number(b, scope)? };
                let above = self.scale(&a.above, &(divisor.denom() * divisor.numer().signum()))?;
                Fraction {
                    above,
                    below: self.plain.budget.product(&a.below, &divisor.numer().abs().max(BigInt::one()))?,
                }
            }
            Arithmetic::Power => {
                let exponent = self.integer(b, scope)?;
                if self.less(&Linear::default(), &exponent)? {
                    return Ok(None);
                }
                Fraction::whole(Linear::constant(1))
            }
            Arithmetic::Quotient | Arithmetic::Remainder => Fraction::whole(self.division(operator, a, b, scope)?),
        }))
    }

    /// `div` or `%`
    fn division(&mut self, operator: Arithmetic, a: &'a Expr, b: &'a Expr, scope: &Scope) -> Outcome<Linear> {
        let (a, b) = (self.integer(a, scope)?, self.integer(b, scope)?);
        let divisor = self.pin(b)?;
        self.plain.budget.spend_on(&a.value, &divisor)?;
        let quotient = if divisor.is_zero() {
            Linear::default()
        } else {
            self.quotient(&a, &divisor.abs())?.scaled(&divisor.signum())
        };
        Ok(if operator == Arithmetic::Quotient { quotient } else { a.minus(&self.scale(&quotient, &divisor)?) })
    }

    /// Decides a condition for the whole region.
    pub fn truth(&mut self, expression: &'a Expr, scope: &Scope) -> Outcome<bool> {
        if self.is_still(expression, scope) {
            return self.plain.truth(expression, &scope.stack);
        }
        self.spend(4)?;
        self.nested(|run| match &expression.kind {
            ExprKind::Not(a) => Ok(!run.truth(a, scope)?),
            ExprKind::And(a, b) | ExprKind::Or(a, b) => {
                let decisive = matches!(expression.kind, ExprKind::Or(..));
                Ok(run.either([a, b], &mut |run, operand| run.truth(operand, scope), |truth| *truth == decisive)?.0)
            }
            ExprKind::Compare(operator, a, b) => run.comparison(*operator, a, b, scope),
            ExprKind::Member(element, set) => {
                run.integer(element, scope).and_then(|element| run.member(&element, set, scope))
            }
            ExprKind::If(condition, yes, no) => {
                run.branch(condition, yes, no, scope).and_then(|taken| run.truth(taken, scope))
            }
            ExprKind::Call(item, arguments) if !run.is_recursive_function(*item) => {
                run.enter(*item, arguments, scope).and_then(|(body, inner)| run.truth(body, &inner))
            }
            ExprKind::All(variable, range, body) => run.all(*variable, range, body, scope),
            _ => run.pinned(expression, scope).and_then(|stack| run.plain.truth(expression, stack)),
        })
    }

    fn comparison(&mut self, operator: Comparison, a: &'a Expr, b: &'a Expr, scope: &Scope) -> Outcome<bool> {
        if a.ty == Type::Bool {
            return Ok((self.truth(a, scope)? == self.truth(b, scope)?) == (operator == Comparison::Equal));
        }
        let (a, b, _) = self.aligned(a, b, scope)?;
        Ok(match operator {
            Comparison::Equal => self.equal(&a, &b)?,
            Comparison::NotEqual => !self.equal(&a, &b)?,
            Comparison::Less => self.less(&a, &b)?,
            Comparison::LessOrEqual => !self.less(&b, &a)?,
            Comparison::Greater => self.less(&b, &a)?,
            Comparison::GreaterOrEqual => !self.less(&a, &b)?,
        })
    }
}
