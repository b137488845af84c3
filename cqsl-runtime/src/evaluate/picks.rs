//! The values that an `inf` tries without a sweep: hints, Booleans, sets and arrays.

use super::cells::Cells;
use super::error::Outcome;
use super::interval::Interval;
use super::least::{Least, Pick};
use super::run::Run;
use super::scope::Scope;
use crate::semantics::state::Value;
use crate::tree::{Expr, ExprKind, Type, VarId};
use std::mem::discriminant;

const ENDLESS_VALUES: &str = "it ranges over infinitely many values that are not integers";

/// The hints of `inf`s in a row, position by position.
pub(super) struct Row<'a> {
    /// What the last of them binds in.
    pub body: &'a Expr,
    /// For each position: the value of the first variable, and the scope of the body.
    pub picks: Vec<(Value, Scope)>,
}

impl<'a> Run<'a> {
    pub fn is_integer(&self, variable: VarId) -> bool {
        self.plain.module.variable(variable).ty == Type::Int
    }

    /// Those that have the type of the variable.
    fn hinted_values(&self, binder: &Expr, variable: VarId) -> Vec<Value> {
        if self.is_integer(variable) {
            return self.hints.integers_for(binder).iter().cloned().map(Value::Int).collect();
        }
        let kind = discriminant(&Value::initial(self.plain.module.variable(variable).ty));
        self.hints.values_for(binder).iter().filter(|value| discriminant(*value) == kind).cloned().collect()
    }

    /// The row that starts at `node`, if at least two of its `inf`s have equally many hints.
    pub fn row(&self, node: &'a Expr, scope: &Scope) -> Option<Row<'a>> {
        let (mut picks, mut body, mut length) = (Vec::new(), node, 0);
        while let ExprKind::Inf(variable, inner) = &body.kind {
            let own = self.hinted_values(body, *variable);
            if length == 0 {
                picks.extend(own.iter().map(|first| (first.clone(), scope.clone())));
            }
            if picks.is_empty() || (own.len() != picks.len() && inner.free.contains(variable)) {
                break;
            }
            if own.len() == picks.len() {
                picks.iter_mut().zip(own).for_each(|((_, scope), value)| scope.set_value(*variable, value));
                length += 1;
            }
            body = inner;
        }
        (length >= 2).then_some(Row { body, picks })
    }

    /// Tries the hints of a row position by position, not in all combinations. Tells whether that is enough for now.
    pub fn follow_together(&mut self, node: &'a Expr, scope: &Scope, heap: &Cells, least: &mut Least) -> Outcome<bool> {
        let Some(Row { body, picks }) = self.row(node, scope) else { return Ok(false) };
        for (first, inner) in picks {
            if !least.is_settled() {
                let value = self.measure(body, &inner, heap)?;
                self.offer(least, value, Some(Pick::Value(first)))?;
            }
        }
        Ok(self.effort <= 1)
    }

    /// An `inf` whose variable is no `int`.
    pub fn least_value(
        &mut self,
        (binder, variable, body): (&'a Expr, VarId, &'a Expr),
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<(Interval, Option<Pick>)> {
        let ty = self.plain.module.variable(variable).ty;
        if !body.free.contains(&variable) {
            return Ok((self.measure(body, scope, heap)?, Some(Pick::Value(Value::initial(ty)))));
        }
        let mut least = Least::new(Interval::indicator(false).lower, false);
        let mut tried = Vec::new();
        let mut try_all = |run: &mut Self, least: &mut Least, picks: Vec<Value>| -> Outcome<()> {
            for pick in picks {
                if !least.is_settled() && !tried.contains(&pick) {
                    let mut inner = scope.clone();
                    inner.set_value(variable, pick.clone());
                    tried.push(pick.clone());
                    let value = run.measure(body, &inner, heap)?;
                    run.offer(least, value, Some(Pick::Value(pick)))?;
                }
            }
            Ok(())
        };
        if self.follow_together(binder, scope, heap, &mut least)? {
            self.cut_short = true;
        } else {
            let hints = self.hinted_values(binder, variable);
            try_all(self, &mut least, hints)?;
        }
        let further = self.looks_further(&least);
        if further {
            let other = if ty == Type::Bool { Some(Value::Bool(true)) } else { scope.stack.get(variable).cloned() };
            try_all(self, &mut least, std::iter::once(Value::initial(ty)).chain(other).collect())?;
        }
        self.conclude(binder, least, (!further || ty != Type::Bool).then_some(ENDLESS_VALUES))
    }
}
