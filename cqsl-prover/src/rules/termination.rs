//! `decreases` on a loop: the body makes the measure smaller on every path, whatever it reads from the heap.

use super::build::{arithmetic, choose, compare, iverson, not, not_negative, number, step, substitute, times};
use super::side_conditions::written;
use super::{Duty, Goal, Rules};
use cqsl_runtime::tree::{
    Arithmetic, Comparison, Expr, ExprKind, SpanId, Statement, StatementKind, Step, Type, VarId, for_each_statement,
};

/// The first statement that may keep a run from ending.
pub(super) fn first_endless(body: &[Statement]) -> Option<&Statement> {
    let mut first = None;
    for_each_statement(body, &mut |statement| {
        if matches!(statement.kind, StatementKind::Diverge | StatementKind::While { decreases: None, .. }) {
            first.get_or_insert(statement);
        }
    });
    first
}

/// `inf variable { then }`: the worst value.
fn havoc(variable: VarId, then: Expr, span: SpanId) -> Expr {
    if then.free.contains(&variable) { Expr::new(ExprKind::Inf(variable, then), Type::Real, span) } else { then }
}

impl Rules<'_> {
    pub(super) fn loop_measure(&mut self, condition: &Expr, measure: &Expr, body: &[Statement]) {
        self.assuming(condition.clone(), |rules| {
            rules.defined(measure);
            rules.owe(Duty::MeasureNotNegative, measure.span, Goal::Holds(not_negative(measure)));
        });
        let falls = self.measure_changes(measure, Comparison::Less, body);
        self.entails(Duty::MeasureFalls, measure.span, &iverson(condition), &falls);
    }

    /// 1 where every path through `body` leaves the measure in this relation to what it was.
    fn measure_changes(&mut self, measure: &Expr, comparison: Comparison, body: &[Statement]) -> Expr {
        let (id, before) = self.auxiliary("measure_before", Type::Int, measure.span);
        let after = self.on_every_path(body, iverson(&compare(measure, comparison, &before)), measure);
        substitute(&after, &[(id, measure.clone())], measure.span)
    }

    fn on_every_path(&mut self, block: &[Statement], post: Expr, measure: &Expr) -> Expr {
        block.iter().rev().fold(post, |post, statement| self.after_statement(statement, post, measure))
    }

    fn after_statement(&mut self, statement: &Statement, post: Expr, measure: &Expr) -> Expr {
        let (span, one) = (statement.span, number(1, statement.span));
        let branch = |rules: &mut Self, condition: Expr, yes: &[Statement], no: &[Statement]| {
            let (yes, no) =
                (rules.on_every_path(yes, post.clone(), measure), rules.on_every_path(no, post.clone(), measure));
            step(Step::Branch { condition, yes, no, join: post.clone() }, span)
        };
        match &statement.kind {
            StatementKind::Diverge | StatementKind::Abort => one,
            StatementKind::Assign { targets, value } => {
                substitute(&post, &targets.iter().map(|&target| (target, value.clone())).collect::<Vec<_>>(), span)
            }
            StatementKind::Read { target, .. } | StatementKind::New { target, .. } => havoc(*target, post, span),
            StatementKind::Uniform { target, range } => {
                havoc(*target, choose(&self.in_range(*target, range), &post, &one), span)
            }
            StatementKind::If { condition, yes, no } => branch(self, condition.clone(), yes, no),
            StatementKind::Choice { left, right, .. } => {
                let (id, coin) = self.auxiliary("coin", Type::Int, span);
                havoc(id, branch(self, compare(&coin, Comparison::Equal, &one), left, right), span)
            }
            StatementKind::While { condition, body, .. } => self.after_inner_loop(condition, body, post, measure, span),
            // Threads share no variable, so one order of them stands for all. The rest hold one block, or none.
            _ => statement.blocks().iter().rev().fold(post, |post, block| self.on_every_path(block, post, measure)),
        }
    }

    /// An inner loop leaves any values that end it. If no round of it raises the measure, neither does the whole.
    fn after_inner_loop(
        &mut self,
        condition: &Expr,
        body: &[Statement],
        post: Expr,
        measure: &Expr,
        at: SpanId,
    ) -> Expr {
        let (writes, one) = (written(body), number(1, at));
        let any_values = |then: Expr| writes.keys().fold(then, |then, &variable| havoc(variable, then, at));
        let ended = choose(&not(condition), &post, &one);
        if !measure.free.iter().any(|variable| writes.contains_key(variable)) {
            return any_values(ended);
        }
        let round = self.measure_changes(measure, Comparison::LessOrEqual, body);
        let never_rises = any_values(choose(condition, &round, &one));
        let (id, entry) = self.auxiliary("measure_on_entry", Type::Int, at);
        let no_higher = any_values(choose(&compare(measure, Comparison::LessOrEqual, &entry), &ended, &one));
        let no_higher = substitute(&no_higher, &[(id, measure.clone())], at);
        arithmetic(&any_values(ended), Arithmetic::Max, &times(&never_rises, &no_higher))
    }
}
