//! `const` items. Each is evaluated once, and each use becomes a literal.

use super::Resolver;
use super::index::{CONSTANT, Output};
use super::scope::value_type;
use crate::HeaderKind;
use crate::parse::ast::{self, Budget, Mentions};
use cqsl_messages::{Diagnostic, constants};
use cqsl_runtime::evaluate::Evaluator;
use cqsl_runtime::tree::{Constant, Expr, ExprKind, ItemId, ItemKind, Range, SpanId, Type};
use cqsl_runtime::{Stack, Value};
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

/// Of a numerator or a denominator. Above the largest literal.
const MAX_BITS: u64 = 1 << 15;
/// In machine words, roughly. A short text could otherwise fill the memory with copies of one large constant.
const MAX_COPIED: u64 = 1 << 25;
/// For computing one value, and for all of a module together.
const MAX_STEPS: u64 = 10_000_000;
const MAX_STEPS_OF_ALL: u64 = 20 * MAX_STEPS;
const WORDS_PER_NODE: u64 = 16;

impl Resolver<'_> {
    pub(super) fn define_constant(&mut self, ty: Type, written: &ast::Expr, mentions: &Mentions) -> Option<ItemKind> {
        self.output = Output::Value { ty: value_type(ty), spatial: false };
        let is_predicate = |name: &&ast::Name| self.index.find_among(&name.text, &[HeaderKind::Predicate]).is_some();
        if let Some(name) = mentions.calls.iter().find(is_predicate) {
            return self.fail(constants::uses_predicate(name.span, &name.text));
        }
        let definition = self.pure(written, ty, "the value of this constant").filter(|_| self.broken.is_none())?;
        let value = self.evaluate(&definition, ty)?;
        Some(ItemKind::Constant(Constant { ty, definition, value }))
    }

    /// A set keeps its form, so that a range can stand where one is needed.
    fn evaluate(&mut self, expression: &Expr, ty: Type) -> Option<Expr> {
        let span = expression.span;
        let kind = match &expression.kind {
            ExprKind::Range(Range { start, end, inclusive }) => {
                let (start, end) = (self.evaluate(start, Type::Int)?, self.evaluate(end, Type::Int)?);
                ExprKind::Range(Range { start, end, inclusive: *inclusive })
            }
            ExprKind::Set(members) => {
                ExprKind::Set(members.iter().map(|member| self.evaluate(member, Type::Int)).collect::<Option<_>>()?)
            }
            _ => match self.compute(expression)? {
                Value::Bool(truth) => ExprKind::Bool(truth),
                Value::Int(integer) => self.number_literal(integer.into(), ty, span)?,
                Value::Real(number) => self.number_literal(number, ty, span)?,
                _ => return self.fail(Diagnostic::invalid(span, "a constant set is a range or `set(e, …)`")),
            },
        };
        Some(Expr::new(kind, value_type(ty), span))
    }

    fn compute(&mut self, expression: &Expr) -> Option<Value> {
        let (steps, span) = (&self.index.all.steps, expression.span);
        if steps.get() > MAX_STEPS_OF_ALL {
            return self.fail_silently();
        }
        let found = Evaluator::new(self.module).with_step_limit(MAX_STEPS).value_and_steps(expression, &Stack::new());
        // A failure does not tell its steps.
        steps.set(steps.get() + found.as_ref().map_or(MAX_STEPS, |(_, taken)| *taken));
        match found {
            Err(cause) => self.fail(Diagnostic::invalid(span, format!("this constant cannot be computed: {cause}"))),
            Ok(_) if steps.get() > MAX_STEPS_OF_ALL => self.fail(constants::too_many_steps(span, MAX_STEPS_OF_ALL)),
            Ok((value, _)) => Some(value),
        }
    }

    /// As it would be written: no literal is negative.
    fn number_literal(&mut self, number: BigRational, ty: Type, span: SpanId) -> Option<ExprKind> {
        if number.numer().bits().max(number.denom().bits()) > MAX_BITS {
            return self.fail(constants::too_many_bits(span, MAX_BITS));
        }
        if ty == Type::Prob && (number.is_negative() || number.numer() > number.denom()) {
            return self.fail(constants::no_probability(span, &number));
        }
        let size = ExprKind::Number(number.abs());
        Some(if number.is_negative() { ExprKind::Negate(Expr::new(size, value_type(ty), span)) } else { size })
    }

    pub(super) fn use_constant(&mut self, constant: ItemId, span: SpanId) -> Option<Expr> {
        let item = self.module.item(constant);
        if constant == self.item {
            return self.fail_once(constants::uses_itself(span, &item.name));
        }
        let ItemKind::Constant(Constant { value, .. }) = &item.kind else { return self.fail_silently() };
        let mut copied = self.index.all.copied.get();
        if copied > MAX_COPIED {
            return self.fail_once(constants::too_many_copies(span));
        }
        let literal = copy(value, span, &mut copied);
        self.index.all.copied.set(copied);
        Some(literal)
    }

    pub(super) fn budget(&mut self, budget: &Budget) -> Option<u64> {
        let name = match budget {
            Budget::Steps(steps) => return Some(*steps),
            Budget::Constant(name) => name,
        };
        let steps = match self.index.find_among(&name.text, CONSTANT) {
            Some(constant) => match &self.module.item(constant).kind {
                ItemKind::Constant(Constant { ty: Type::Int, value, .. }) => match &value.kind {
                    ExprKind::Number(steps) => steps.numer().to_u64().filter(|steps| *steps > 0),
                    _ => None,
                },
                ItemKind::Constant(_) => None,
                _ => return None,
            },
            None if self.index.is_in_doubt(&name.text) => return None,
            None => None,
        };
        let help = format!("write a number, or the name of an `int` constant in 1..={}", u64::MAX);
        let error = Diagnostic::invalid(name.span, "a budget is one positive whole number of steps").help(help);
        steps.or_else(|| self.fail(error))
    }
}

/// A constant's value at the place where it is named. Adds the size of the copy to `words`.
fn copy(value: &Expr, span: SpanId, words: &mut u64) -> Expr {
    *words += WORDS_PER_NODE;
    let kind = match &value.kind {
        ExprKind::Number(number) => {
            *words += (number.numer().bits() + number.denom().bits()) / 64;
            ExprKind::Number(number.clone())
        }
        ExprKind::Negate(size) => ExprKind::Negate(copy(size, span, words)),
        ExprKind::Range(Range { start, end, inclusive }) => ExprKind::Range(Range {
            start: copy(start, span, words),
            end: copy(end, span, words),
            inclusive: *inclusive,
        }),
        ExprKind::Set(members) => ExprKind::Set(members.iter().map(|member| copy(member, span, words)).collect()),
        other => other.clone(),
    };
    Expr::new(kind, value.ty, span)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::resolve::{Unit, file};

    #[test]
    fn constants_share_one_budget() {
        let (text, mut errors) = ("const N: int = 2 * 3;", Vec::new());
        let written = crate::parse::file(text.parse().unwrap(), &mut crate::Spans::default(), &mut errors);
        let (mut module, index, _) =
            file(&written, vec![Unit { items: 1, ..Unit::default() }], Vec::new(), &mut errors);
        // As if other constants had left just enough for this one, once.
        index.steps.set(MAX_STEPS_OF_ALL - index.steps.get());
        let has_value = [(); 3]
            .map(|()| Resolver::new(&mut module, &index, &mut errors, ItemId(0)).item(&written.items[0]).0.is_some());
        assert_eq!(has_value, [true, false, false]);
        let messages: Vec<_> = errors.iter().map(|error| &*error.message).collect();
        assert_eq!(messages, ["the constants together take more than 200000000 steps to compute"]);
    }
}
