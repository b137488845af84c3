//! The coins and the scheduler's picks in an iteration.

use super::Iteration;
use crate::explain::ending::{head, statement_at};
use crate::explain::members::{for_all_statements, has_statement, writes};
use cqsl_kernel::rules::Duty;
use cqsl_runtime::Value;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, SpanId, Statement, StatementKind, VarId};
use num_traits::One;

const STEADY: &str = "a chance that keeps shrinking may never come up: draw with one that the loop does not change, \
    state a floor with `chance d`, or give a measure that every outcome lowers";

impl Iteration<'_> {
    /// The rules declare the variable of a pick at its statement.
    pub(super) fn is_pick(&self, variable: VarId, statement: Option<&Statement>) -> bool {
        use StatementKind::{Any, Choice, Either, Uniform};
        let declared = self.trail.probe.module.variable(variable);
        statement.is_some_and(|it| {
            it.span == declared.span
                && !declared.name.ends_with('\'')
                && matches!(it.kind, Any { .. } | Uniform { .. } | Choice { .. } | Either(_))
        })
    }

    pub(super) fn pick(&mut self, statement: &Statement, pick: VarId) -> Option<()> {
        let (module, at) = (self.trail.probe.module, statement.span);
        let Value::Int(value) = self.trail.stack.get(pick)?.clone() else { return None };
        let (head, drawn) = (head(module, at), format!("{} = {value}", module.variable(pick).name));
        let outcome = match &statement.kind {
            StatementKind::Either(blocks) => {
                let block = usize::try_from(&value).ok().filter(|it| (1..blocks.len()).contains(it));
                let (block, all) = (block.unwrap_or(blocks.len()), blocks.len());
                self.remark(at, format!("in this `either`, the scheduler picks block {block} of {all}"));
                return Some(());
            }
            StatementKind::Any { .. } => {
                self.remark(at, format!("in {head}, the scheduler picks {drawn}"));
                return Some(());
            }
            StatementKind::Choice { .. } => {
                format!("{head} may take its {} branch", if value.is_one() { "left" } else { "right" })
            }
            _ => format!("{head} may draw {drawn}"),
        };
        // The other duties ask something of every outcome anyway.
        if self.duty != Duty::Advances {
            self.remark(at, outcome);
            return Some(());
        }
        let why = self.why_unsteady(statement);
        self.remarks.push((at, format!("{outcome} every time: its chances are not relied on, as {why}")));
        self.help.get_or_insert_with(|| STEADY.to_owned());
        Some(())
    }

    fn why_unsteady(&self, coin: &Statement) -> String {
        let (module, operands) = (self.trail.probe.module, coin.operands());
        if operands.iter().any(|operand| operand.loads()) {
            return "they depend on a cell".to_owned();
        }
        let named = || operands.iter().flat_map(|operand| &operand.free).copied();
        if let Some(variable) = named().find(|variable| writes(self.it.body, *variable)) {
            return format!("they depend on `{}`, which the loop writes", module.variable(variable).name);
        }
        let mut why = None;
        for_all_statements(module, &mut |statement| {
            let StatementKind::Threads(threads) = &statement.kind else { return };
            let has_coin = |body| has_statement(body, coin.span);
            let beside = || threads.iter().filter(|it| it.family.is_some() || !has_coin(&it.body));
            let written = named().find(|variable| beside().any(|thread| writes(&thread.body, *variable)));
            why = why.or(written.filter(|_| threads.iter().any(|thread| has_coin(&thread.body))));
        });
        match why {
            Some(variable) => {
                format!("they depend on `{}`, which another thread writes", module.variable(variable).name)
            }
            None => "it stands in an inner `||`, or in a call whose variables may change".to_owned(),
        }
    }

    /// Both branches lose, or the one that wins has probability 0.
    pub(super) fn our_coin<'e>(&mut self, at: SpanId, sides: &'e Expr) -> Option<&'e Expr> {
        let probe = self.trail.probe;
        let ExprKind::Arithmetic(Arithmetic::Max, left, right) = &sides.kind else { return None };
        let (ExprKind::If(can_left, left, _), ExprKind::If(can_right, right, _)) = (&left.kind, &right.kind) else {
            return None;
        };
        let StatementKind::Choice { probability, .. } = &statement_at(probe.module, at)?.kind else { return None };
        let (taken, other, side, value, bound) = match probe.holds(can_left, &self.trail.stack)? {
            true => (left, right, "right", 1, "< 1"),
            false => (right, left, "left", 0, "> 0"),
        };
        let (head, chance) = (head(probe.module, at), probe.quote(probability));
        if (value == 0 || !probe.holds(can_right, &self.trail.stack)?) && self.trail.is_lost(other) == Some(false) {
            self.remarks
                .push((at, format!("only the {side} branch advances, and it is never taken: {chance} is {value}")));
            if !probability.free.is_empty() {
                let chance = chance.trim_matches('`');
                self.help
                    .get_or_insert(format!("give that branch a chance, with a `where` that keeps `{chance} {bound}`"));
            }
        } else {
            let side = if value == 0 { "right" } else { "left" };
            self.remark(at, format!("no branch of {head} advances the loop; take the {side} one"));
        }
        Some(taken)
    }
}
