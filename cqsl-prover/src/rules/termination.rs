//! `decreases` on a loop: the body makes the measure smaller on every path, whatever it reads from the heap.

use super::build::{
    arithmetic, branch, choose, compare, contains, havoc, iverson, not, not_negative, number, substitute, times,
};
use super::counted::end_of;
use super::sharing::{Shared, written_beside};
use super::side_conditions::{named, written};
use super::{Duty, Goal, Rules, build};
use cqsl_runtime::tree::{
    Arithmetic, Comparison, Expr, Program, Range, SpanId, Statement, StatementKind, Thread, Type, VarId,
};

/// What a walk along the paths of a loop's body goes by.
struct Walk<'e> {
    measure: &'e Expr,
    /// These may hold anything, anew at each step.
    foreign: Vec<VarId>,
}

/// Whether there is a family among them, or one's code names what another writes.
fn interfere(threads: &[Thread]) -> bool {
    threads.iter().enumerate().any(|(position, thread)| {
        thread.family.is_some()
            || !named(&thread.body).is_disjoint(&written_beside(threads, position).into_keys().collect())
    })
}

impl Rules<'_> {
    /// Has the recursive calls compare with the program's measure on entry. Gives the variable that keeps it, if needed.
    pub(super) fn note_measure(&mut self, program: &Program) -> Option<(VarId, Expr)> {
        let (measure, effects) = (program.decreases.as_ref()?, self.effects(self.item));
        self.defined(measure);
        self.measure_on_entry = Some(measure.clone());
        let changes = measure.free.iter().any(|named| effects.writes.contains(named));
        let (kept, value) = changes.then(|| self.auxiliary("measure_on_entry", Type::Int, measure.span))?;
        self.measure_on_entry = Some(value);
        Some((kept, measure.clone()))
    }

    pub(super) fn loop_measure(&mut self, condition: &Expr, measure: &Expr, body: &[Statement], shared: &Shared) {
        self.names_nothing_foreign(measure, "the measure", shared);
        let walk = &Walk { measure, foreign: shared.foreign.keys().copied().collect() };
        let condition = &self.without_loads(&[condition]).0[0];
        self.assuming(condition.clone(), |rules| {
            rules.defined(measure);
            rules.owe(Duty::MeasureNotNegative, measure.span, Goal::Holds(not_negative(measure)));
        });
        let falls = self.measure_changes(walk, Comparison::Less, body);
        self.entails(Duty::MeasureFalls, measure.span, &iverson(condition), &falls);
    }

    /// 1 where every path through `body` leaves the measure in this relation to what it was.
    fn measure_changes(&mut self, walk: &Walk<'_>, comparison: Comparison, body: &[Statement]) -> Expr {
        let measure = walk.measure;
        let (id, before) = self.auxiliary("measure_before", Type::Int, measure.span);
        let after = self.on_every_path(body, iverson(&compare(measure, comparison, &before)), walk);
        substitute(&after, &[(id, measure.clone())], measure.span)
    }

    fn on_every_path(&mut self, block: &[Statement], post: Expr, walk: &Walk<'_>) -> Expr {
        block.iter().rev().fold(post, |post, statement| self.after_statement(statement, post, walk))
    }

    fn after_statement(&mut self, statement: &Statement, post: Expr, walk: &Walk<'_>) -> Expr {
        let (span, one) = (statement.span, number(1, statement.span));
        let (values, reads) = self.without_loads(&statement.operands());
        let reads: Vec<VarId> = reads.iter().map(|read| read.target).collect();
        let bounds =
            |range: &Range| Range { start: values[0].clone(), end: values[1].clone(), inclusive: range.inclusive };
        let after_each = |rules: &mut Self| -> Vec<Expr> {
            statement.blocks().into_iter().map(|block| rules.on_every_path(block, post.clone(), walk)).collect()
        };
        let pre = match &statement.kind {
            StatementKind::Diverge | StatementKind::Abort => one,
            StatementKind::Assign { targets, .. } => {
                substitute(&post, &targets.iter().map(|&target| (target, values[0].clone())).collect::<Vec<_>>(), span)
            }
            StatementKind::Read { .. } | StatementKind::New { .. } | StatementKind::Call(_) => {
                self.for_any_values(statement.targets(), post, span)
            }
            StatementKind::Uniform { target, range } | StatementKind::Any { target, range } => {
                let (pick, picked) = self.auxiliary(&self.module.variable(*target).name, Type::Int, span);
                let drawn = substitute(&post, &[(*target, picked.clone())], span);
                havoc(pick, choose(&contains(&bounds(range), &picked), &drawn, &one), span)
            }
            StatementKind::If { .. } | StatementKind::Await { .. } => {
                let sides = after_each(self);
                branch(&values[0], &sides[0], sides.get(1).unwrap_or(&one), &post, span)
            }
            StatementKind::Choice { .. } | StatementKind::Either(_) => {
                let sides = after_each(self);
                self.least_of(&sides, &post, span)
            }
            StatementKind::While { body, .. } => self.after_inner_loop((&values[0], &reads), body, post, walk, span),
            StatementKind::For { index, range, body, .. } => {
                let value = build::variable(self.module, *index, span);
                let next = arithmetic(&value, Arithmetic::Add, &one);
                let count = Statement { kind: StatementKind::Assign { targets: vec![*index], value: next }, span };
                let goes_on = compare(&value, Comparison::Less, &end_of(range));
                let rounds = self.after_inner_loop((&goes_on, &[]), &[&body[..], &[count]].concat(), post, walk, span);
                substitute(&rounds, &[(*index, range.start.clone())], span)
            }
            StatementKind::Threads(threads) if interfere(threads) => self.for_any_values(
                &written(std::slice::from_ref(statement)).into_keys().collect::<Vec<_>>(),
                post,
                span,
            ),
            StatementKind::Atomic(body) => self.on_every_path(body, post, &Walk { foreign: Vec::new(), ..*walk }),
            // If threads share no variable, one order of them stands for all. The rest hold one block, or none.
            _ => statement.blocks().iter().rev().fold(post, |post, block| self.on_every_path(block, post, walk)),
        };
        self.for_any_values(&[&reads[..], &walk.foreign].concat(), pre, span)
    }

    /// An inner loop leaves any values that end it. If no round of it raises the measure, neither does the whole.
    fn after_inner_loop(
        &mut self,
        (condition, reads): (&Expr, &[VarId]),
        body: &[Statement],
        post: Expr,
        walk: &Walk<'_>,
        at: SpanId,
    ) -> Expr {
        let (changed, one): (Vec<VarId>, _) =
            (written(body).into_keys().chain(reads.iter().chain(&walk.foreign).copied()).collect(), number(1, at));
        let measure = walk.measure;
        let ended = choose(&not(condition), &post, &one);
        let whatever_is_left = self.for_any_values(&changed, ended.clone(), at);
        if !measure.free.iter().any(|variable| changed.contains(variable)) {
            return whatever_is_left;
        }
        let round = self.measure_changes(walk, Comparison::LessOrEqual, body);
        let never_rises = self.for_any_values(&changed, choose(condition, &round, &one), at);
        let (id, entry) = self.auxiliary("measure_on_entry", Type::Int, at);
        let no_higher = choose(&compare(measure, Comparison::LessOrEqual, &entry), &ended, &one);
        let no_higher = substitute(&self.for_any_values(&changed, no_higher, at), &[(id, measure.clone())], at);
        arithmetic(&whatever_is_left, Arithmetic::Max, &times(&never_rises, &no_higher))
    }
}
