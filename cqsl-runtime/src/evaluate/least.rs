//! The least value over what an adversary may pick: `inf`, the address of a `new`, and the heap of a `-*`.

use super::cells::Cells;
use super::error::{Outcome, malformed};
use super::greatest::ENDLESS_INTEGERS;
use super::interval::{Interval, Number};
use super::linear::Linear;
use super::plain::is_probability;
use super::run::Run;
use super::scope::Scope;
use super::sweep::{Sweep, Visit};
use crate::semantics::state::Value;
use crate::tree::{Arithmetic, Expr, ExprKind, Step, VarId};

pub(super) const ABOVE_ONE: &str = "the right side of a `-*` is above 1";

pub(super) enum Pick {
    Value(Value),
    Heap(Cells),
}

/// The least of the values seen so far.
pub(super) struct Least {
    /// No pick gives less.
    floor: Number,
    value: Option<Interval>,
    /// The first with the least upper bound.
    pick: Option<Pick>,
    /// Whether the values are those of the right side of a `-*`, so at most 1, and 1 if there are none.
    of_wand: bool,
    reached_floor: bool,
}

impl Least {
    pub fn new(floor: Number, of_wand: bool) -> Least {
        Least { floor, value: None, pick: None, of_wand, reached_floor: false }
    }

    pub fn is_settled(&self) -> bool {
        self.reached_floor
    }

    pub fn has_pick(&self) -> bool {
        self.pick.is_some()
    }
}

impl<'a> Run<'a> {
    /// The value of an `inf`, a `new` or a `-*`, and the pick that gave its upper bound.
    pub fn least(&mut self, node: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<(Interval, Option<Pick>)> {
        match &node.kind {
            ExprKind::Wand(left, right) => self.least_extension(node, left, right, scope, heap),
            ExprKind::Inf(variable, body) if !self.is_integer(*variable) => {
                self.least_value((node, *variable, body), scope, heap)
            }
            ExprKind::Inf(variable, body) => self.least_integer(node, scope, heap, &mut |run, integer| {
                run.measure(body, &scope.with(*variable, integer), heap).map(Some)
            }),
            ExprKind::Step(Step::New { target, values, then }) => {
                let contents = values.iter().map(|value| self.integer(value, scope)).collect::<Outcome<Vec<_>>>()?;
                self.least_integer(node, scope, heap, &mut |run, address| {
                    run.allocate(address, &contents, *target, then, scope, heap)
                })
            }
            _ => self.measure(node, scope, heap).map(|value| (value, None)),
        }
    }

    fn allocate(
        &mut self,
        first: Linear,
        contents: &[Linear],
        target: VarId,
        then: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Option<Interval>> {
        let mut grown = heap.clone();
        for (offset, content) in contents.iter().enumerate() {
            let address = first.shifted(offset);
            if !self.is_free(&grown, &address)? {
                return Ok(None);
            }
            grown = grown.with(address, content.clone());
        }
        self.measure(then, &scope.with(target, first), &grown).map(Some)
    }

    /// `value_at` gives nothing for an integer that cannot be picked.
    fn least_integer(
        &mut self,
        node: &'a Expr,
        scope: &Scope,
        heap: &Cells,
        value_at: &mut dyn FnMut(&mut Self, Linear) -> Outcome<Option<Interval>>,
    ) -> Outcome<(Interval, Option<Pick>)> {
        let is_new = matches!(node.kind, ExprKind::Step(_));
        let mut least = Least::new(Interval::indicator(false).lower, is_new);
        let mut visit = |run: &mut Self, least: &mut Least, integer: Linear| {
            let pick = Pick::Value(Value::Int(integer.value.clone()));
            value_at(run, integer)?.map_or(Ok(Visit::Idle), |value| run.offer(least, value, Some(pick)))
        };
        let followed = self.follow_together(node, scope, heap, &mut least)?;
        for hint in self.hints.integers_for(node) {
            if !followed && !least.is_settled() {
                visit(self, &mut least, Linear::constant(hint.clone()))?;
            }
        }
        let plan = Sweep { positive_only: is_new, ..self.plan(heap) };
        let covered =
            self.looks_further(&least) && self.sweep(plan, &mut |run, sample| visit(run, &mut least, sample))?;
        self.conclude(node, least, (!covered).then_some(ENDLESS_INTEGERS))
    }

    /// Tells that no pick gives less than `floor`.
    pub fn raise_floor(&mut self, least: &mut Least, floor: Number) -> Outcome<()> {
        if let Some(upper) = least.value.as_ref().and_then(|value| value.upper.as_ref()) {
            least.reached_floor |= self.plain.budget.compare(upper, &floor)?.is_le();
        }
        least.floor = floor;
        Ok(())
    }

    /// Whether to look for picks beyond the hints.
    pub fn looks_further(&mut self, least: &Least) -> bool {
        let content = self.effort == 0 && least.has_pick();
        self.cut_short |= content && !least.is_settled();
        !content && !least.is_settled()
    }

    /// Takes the value of one pick. Without `pick`, it may or may not be allowed, so only its lower bound counts.
    pub fn offer(&mut self, least: &mut Least, mut value: Interval, pick: Option<Pick>) -> Outcome<Visit> {
        if least.of_wand && !is_probability(&value.lower) {
            return malformed(ABOVE_ONE);
        }
        if pick.is_none() {
            value.upper = None;
        }
        let earlier = least.value.as_ref().and_then(|value| value.upper.clone());
        if least.pick.is_none() || self.plain.budget.is_tighter(&value.upper, &earlier)? {
            least.pick = pick;
        }
        if let Some(upper) = &value.upper {
            least.reached_floor |= self.plain.budget.compare(upper, &least.floor)?.is_le();
        }
        least.value = Some(match &least.value {
            Some(earlier) => self.combine(Arithmetic::Min, earlier, &value)?,
            None => value,
        });
        Ok(if least.reached_floor { Visit::Stop } else { Visit::Counted })
    }

    /// `gap` says why some picks were not tried, if so.
    pub fn conclude(
        &mut self,
        node: &'a Expr,
        least: Least,
        gap: Option<&'static str>,
    ) -> Outcome<(Interval, Option<Pick>)> {
        let mut value = match (least.value, least.of_wand) {
            (Some(value), true) => self.combine(Arithmetic::Min, &value, &Interval::indicator(true))?,
            (Some(value), false) => value,
            (None, true) => Interval::indicator(true),
            (None, false) => Interval::up_to(None),
        };
        if least.reached_floor {
            value.lower = least.floor;
        } else if let Some(reason) = gap {
            self.gap = Some((node, reason));
            value.lower = least.floor;
        }
        Ok((value, least.pick))
    }
}
