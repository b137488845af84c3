//! The mean over a range, at a cost that does not grow with it.
//!
//! The draw is a binder like any other, and each of its regions is a class. The size of a class may move with outer
//! binders, so a sum is a [`Trend`]. Where a `%` or a `div` repeats with a period, the range is laid out in rows of that
//! length, and row and column are two binders.

use super::budget::Budget;
use super::cells::Cells;
use super::error::Outcome;
use super::interval::Interval;
use super::linear::Linear;
use super::polynomial::Polynomial;
use super::run::Run;
use super::scope::Scope;
use super::trend::Trend;
use crate::tree::{Expr, Range, VarId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

/// So few values are taken one by one, which lets later steps share their results.
pub(super) const SHORT: u8 = 16;

/// So few values are never cut short.
const ALWAYS_COVERED: u16 = 1024;

/// A pinned sample is likely to be followed by more, so it counts for this many.
const PINNED_COST: u64 = 8;

const TOO_MANY_CLASSES: &str = "its range is long, and the drawn value is used in more than a few linear tests";

/// Values of a draw that were taken together.
pub(super) struct Group {
    pub member: BigInt,
    pub size: Polynomial,
    /// The sum of the body over them.
    pub total: Trend,
}

/// `count` integers, each of which stands for `width` values of the draw.
#[derive(Clone)]
struct Progression {
    first: Linear,
    stride: BigInt,
    count: BigInt,
    width: BigInt,
}

impl Progression {
    fn at(&self, index: &Linear) -> Linear {
        self.first.plus(&index.scaled(&self.stride))
    }
}

type Body<'b, 'a> = dyn Fn(&mut Run<'a>, Linear) -> Outcome<Vec<Group>> + 'b;

/// The variable that is drawn, what follows, and the scope before the draw.
type Draw<'s, 'a> = (VarId, &'a Expr, &'s Scope);

impl<'a> Run<'a> {
    pub fn mean(
        &mut self,
        target: VarId,
        range: &'a Range,
        then: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Trend> {
        let (first, last) = self.ends(range, scope)?;
        if self.less(&last, &first)? {
            return Ok(Trend::zero());
        }
        if !then.free.contains(&target) {
            return self.trend(then, scope, heap);
        }
        let count = self.pin(last.minus(&first).shifted(1))?;
        let mut sum = Trend::zero();
        for group in self.groups((target, then, scope), first, count.clone(), heap)? {
            sum = self.plain.budget.on_trends(Budget::plus, &sum, &group.total)?;
        }
        let share = Polynomial::ratio(&Linear::constant(1), &count);
        sum.map(|bound| self.plain.budget.times(bound, &share))
    }

    /// Divides `count` integers from `first` on.
    pub fn groups(&mut self, draw: Draw<'_, 'a>, first: Linear, count: BigInt, heap: &Cells) -> Outcome<Vec<Group>> {
        let (target, then, scope) = draw;
        let values = Progression { first, stride: BigInt::one(), count, width: BigInt::one() };
        let allowance = 64 + 4 * heap.len() as u64 + 16 * self.effort;
        self.sum(draw, allowance, &values, &|run, drawn| {
            let member = drawn.value.clone();
            let total = run.trend(then, &scope.with(target, drawn), heap)?;
            Ok(vec![Group { member, size: Polynomial::constant(One::one()), total }])
        })
    }

    fn sum(
        &mut self,
        draw: Draw<'_, 'a>,
        allowance: u64,
        values: &Progression,
        body: &Body<'_, 'a>,
    ) -> Outcome<Vec<Group>> {
        let mut groups = Vec::new();
        if let Ok(count @ 0..=SHORT) = u8::try_from(&values.count) {
            for index in 0..count {
                groups.extend(self.nested(|run| body(run, values.at(&Linear::constant(index))))?);
            }
            return Ok(groups);
        }
        let (mark, end) = (self.regions.mark(), Linear::constant(values.count.clone()));
        let (mut start, mut spent) = (Linear::default(), 0);
        while self.less(&start, &end)? {
            if spent >= allowance && values.count > ALWAYS_COVERED.into() {
                groups.push(self.untried(draw, values, &start)?);
                break;
            }
            let (found, region) = self.sample(&mut |run, symbol| {
                run.regions.periods.insert(symbol, None);
                let index = run.regions.settle(start.clone()).plus(&Linear::symbol(symbol));
                run.less(&index, &end)?;
                run.nested(|run| body(run, values.at(&index)))
            })?;
            if let Some(period) = region.period.filter(|period| period * 2 <= values.count) {
                self.regions.take_back(mark);
                return self.nested(|run| run.sum_by_rows(draw, allowance, values, period, body));
            }
            let size = self.regions.settle(region.limit.unwrap_or_default()).shifted(1);
            for group in found {
                let mut series = |term: &Polynomial| self.plain.budget.series(term, region.symbol, &size);
                groups.push(Group { size: series(&group.size)?, total: group.total.map(series)?, ..group });
            }
            start = start.plus(&size);
            spent += if region.pinned { PINNED_COST } else { 1 };
        }
        Ok(groups)
    }

    fn sum_by_rows(
        &mut self,
        draw: Draw<'_, 'a>,
        allowance: u64,
        values: &Progression,
        period: BigInt,
        body: &Body<'_, 'a>,
    ) -> Outcome<Vec<Group>> {
        let (count, left_over) = values.count.div_rem(&period);
        let last_row = values.at(&Linear::constant(&values.count - &left_over));
        let (stride, width) = (&values.stride * &period, &values.width * &period);
        let rows = Progression { first: values.first.clone(), stride, count, width };
        let row = |run: &mut Self, first: Linear, count: BigInt| {
            run.sum(draw, allowance, &Progression { first, count, ..values.clone() }, body)
        };
        let mut groups = self.sum(draw, allowance, &rows, &|run, first| row(run, first, period.clone()))?;
        groups.extend(row(self, last_row, left_over)?);
        Ok(groups)
    }

    /// The values from an index on, of which only the ceiling of the body is known.
    fn untried(&mut self, (target, then, scope): Draw<'_, 'a>, values: &Progression, start: &Linear) -> Outcome<Group> {
        (self.cut_short, self.gap) = (true, Some((then, TOO_MANY_CLASSES)));
        let mut stack = scope.fixed();
        stack.unset(target);
        let each = Trend::level(&Interval::up_to(self.ceiling(then, &stack)?));
        let remaining = start.negated().shifted(values.count.clone()).scaled(&values.width);
        let size = Polynomial::ratio(&remaining, &BigInt::one());
        let total = each.map(|bound| self.plain.budget.times(bound, &size))?;
        Ok(Group { member: values.at(start).value, size, total })
    }
}
