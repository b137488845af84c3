//! The worst of many values: those of a draw, of the scheduler, and of any other `inf`.

use super::{Descent, Move};
use crate::explain::clause::Loss;
use crate::explain::probe::{is_below, listed};
use cqsl_runtime::Value;
use cqsl_runtime::tree::{Expr, ExprKind, Range, SpanId, StatementKind, Step, VarId};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};
use std::ops::ControlFlow::{Break, Continue};

/// A longer range is told by its classes.
const MOST_OUTCOMES: usize = 128;

impl Descent<'_> {
    /// Gives the variable of an `inf` its worst value.
    pub(super) fn take_worst(&mut self, node: &Expr, variable: VarId) -> Option<BigInt> {
        let value = self.probe.worst_integer(node, &self.stack, &self.heap)?;
        self.stack.set(variable, Value::Int(value.clone()));
        Some(value)
    }

    pub(super) fn least(&mut self, node: &Expr, variable: VarId, then: &Expr) -> Move {
        let (at, value, name) =
            (node.span, self.take_worst(node, variable)?, &self.probe.module.variable(variable).name);
        let remark = match (self.statement_at(at).map(|statement| &statement.kind), &then.kind) {
            (Some(StatementKind::Either(blocks)), _) => {
                let last = BigInt::from(blocks.len());
                let block = if value.is_positive() { value.min(last) } else { last };
                format!("in this `either`, the scheduler picks block {block} of {}", blocks.len())
            }
            (Some(StatementKind::Any { .. }), ExprKind::Step(Step::Substitute { bindings, .. })) => {
                let value = self.probe.value(&bindings.first()?.1, &self.stack)?;
                format!("in {}, the scheduler picks {name} = {value}", self.statement(at))
            }
            _ => format!("at {}, the rule allows {name} = {value}", self.statement(at)),
        };
        self.remark(at, remark);
        Some(Continue(then.clone()))
    }

    pub(super) fn empty_range(&self, at: SpanId, start: &Expr, end: &Expr, is_inclusive: bool) -> Option<Loss> {
        let (first, last) = (self.probe.value(start, &self.stack)?, self.probe.value(end, &self.stack)?);
        let dots = if is_inclusive { "..=" } else { ".." };
        let how = format!("the range of {} is {first}{dots}{last}, which is empty", self.statement(at));
        let help = Some("an empty range aborts; rule it out with a `where`, or guard the statement with an `if`");
        Some(Loss { variables: [&start.free[..], &end.free].concat(), help, ..Loss::new(at, how) })
    }

    pub(super) fn uniform(&mut self, node: &Expr, target: VarId, range: &Range, then: &Expr) -> Move {
        let (low, end) = (self.probe.integer(&range.start, &self.stack)?, self.probe.integer(&range.end, &self.stack)?);
        let size = end - &low + u8::from(range.inclusive);
        let outcome = match usize::try_from(&size) {
            _ if !size.is_positive() => {
                return self.empty_range(node.span, &range.start, &range.end, range.inclusive).map(Break);
            }
            _ if !then.free.contains(&target) => low,
            Ok(size @ ..=MOST_OUTCOMES) => self.worst_outcome(node.span, target, (0..size).map(|n| &low + n), then)?,
            _ => self.worst_class(node, target, &size)?,
        };
        self.stack.set(target, Value::Int(outcome));
        Some(Continue(then.clone()))
    }

    fn worst_outcome(
        &mut self,
        at: SpanId,
        target: VarId,
        outcomes: impl Iterator<Item = BigInt>,
        then: &Expr,
    ) -> Option<BigInt> {
        let mut losing = Vec::new();
        for outcome in outcomes {
            let value = self.probe.at_most(then, &self.stack.with(target, Value::Int(outcome.clone())), &self.heap)?;
            losing.extend(is_below(&value, &self.claimed).then_some((value, outcome)));
        }
        let all = listed(losing.iter().map(|(_, outcome)| outcome.to_string()));
        let more = (losing.len() > 1).then(|| format!("; the outcomes {} are {all}", self.short_of_claim()));
        self.worst_of(at, target, losing, &more.unwrap_or_default())
    }

    fn worst_class(&mut self, node: &Expr, target: VarId, size: &BigInt) -> Option<BigInt> {
        let mut classes = self.probe.classes(node, &self.stack, &self.heap)?;
        let loses = |value: BigRational| is_below(&self.probe.settled(value), &self.claimed);
        classes.retain(|class| class.bounds.upper.clone().is_some_and(loses));
        classes.sort_by(|a, b| a.representative.cmp(&b.representative));
        let count: BigInt = classes.iter().map(|class| &class.size).sum();
        let is_exact = classes.iter().all(|class| class.bounds.upper.as_ref() == Some(&class.bounds.lower));
        let (verb, hedge) = (if count.is_one() { "is" } else { "are" }, if is_exact { "" } else { " on average" });
        let more = format!("; {count} of its {size} outcomes {verb} {}{hedge}", self.short_of_claim());
        let ExprKind::Step(Step::Uniform { then, .. }) = &node.kind else { return None };
        // A bound on a class is one on its mean, so each member that is named is evaluated by itself.
        let members = classes.into_iter().take(MOST_OUTCOMES).filter_map(|class| {
            let stack = self.stack.with(target, Value::Int(class.representative.clone()));
            Some((self.probe.at_most(then, &stack, &self.heap)?, class.representative))
        });
        let losing = members.filter(|(value, _)| is_below(value, &self.claimed)).collect();
        self.worst_of(node.span, target, losing, &more)
    }

    fn short_of_claim(&self) -> String {
        match self.probe.among_means {
            true => format!("above {}", self.probe.shown(&self.claimed)),
            false => format!("below {}", self.claimed),
        }
    }

    fn worst_of(
        &mut self,
        at: SpanId,
        target: VarId,
        losing: Vec<(BigRational, BigInt)>,
        more: &str,
    ) -> Option<BigInt> {
        let (value, outcome) = losing.into_iter().reduce(|a, b| if is_below(&b.0, &a.0) { b } else { a })?;
        let name = &self.probe.module.variable(target).name;
        self.remark(
            at,
            format!("{} gives {} for {name} = {outcome}{more}", self.statement(at), self.probe.too_little(&value)),
        );
        Some(outcome)
    }
}
