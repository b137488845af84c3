//! `star`. Its body is any expectation of at most 1, and over an empty range it is `[emp]`.

use super::carve::Piece;
use super::cells::Cells;
use super::error::Outcome;
use super::interval::{Interval, Number};
use super::run::Run;
use super::scope::Scope;
use crate::semantics::state::Stack;
use crate::tree::{Arithmetic, Expr, Range, VarId};
use num_bigint::BigInt;
use num_traits::{One, Zero};
use std::rc::Rc;

/// A ceiling takes in no more factors, which keeps its number short.
const MOST_FACTORS: u16 = 1024;

impl<'a> Run<'a> {
    pub fn carve_star(
        &mut self,
        variable: VarId,
        range: &'a Range,
        body: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Vec<Piece>> {
        let (mut index, last) = self.ends(range, scope)?;
        if !body.spatial && !body.free.contains(&variable) && !self.less(&last, &index)? {
            let each = self.number(body, scope)?;
            let count = if each.is_zero() || each.is_one() { BigInt::one() } else { self.pin(last.minus(&index))? + 1 };
            let weight = self.plain.budget.on_rationals(Arithmetic::Power, &each, &count.into())?;
            return self.merged(vec![Piece::anywhere(heap, Interval::exactly(weight))]);
        }
        let mut pieces = vec![Piece::exact(heap.clone())];
        while !pieces.is_empty() && !self.less(&last, &index)? {
            pieces = self.carve_next(&pieces, body, &scope.with(variable, index.clone()))?;
            index.value += 1;
        }
        Ok(pieces)
    }

    pub fn star_ceiling(
        &mut self,
        variable: VarId,
        range: &'a Range,
        body: &'a Expr,
        stack: &Stack,
    ) -> Outcome<Number> {
        let one = Interval::indicator(true).lower;
        if range.start.free.iter().chain(&range.end.free).any(|variable| stack.get(*variable).is_none()) {
            return Ok(one);
        }
        let ((first, last), mut inner) = (self.plain.ends(range, stack)?, stack.clone());
        if first > last {
            return Ok(one);
        }
        inner.unset(variable);
        let Some(each) = self.nested(|run| run.ceiling(body, &inner))?.filter(|each| each.numer() < each.denom())
        else {
            return Ok(one);
        };
        let count = (last - first + 1_u8).min(MOST_FACTORS.into());
        self.plain.budget.on_rationals(Arithmetic::Power, &each, &count.into()).map(Rc::new)
    }
}
