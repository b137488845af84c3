//! Warns of a claim that is not total and whose proof counts only runs that never end.

use super::members::writes;
use super::vacuous::is_proved;
use cqsl_kernel::rules::{Duty, Goal, Loop, Obligation};
use cqsl_messages::{Diagnostic, Kind};
use cqsl_runtime::tree::{
    Arithmetic, Comparison, Expr, ExprKind, ItemId, Jump, Module, Program, SpanId, Statement, StatementKind, Type,
    VarId,
};
use num_traits::{One, Zero};

/// Later statements are not looked at.
const MOST_STATEMENTS: u32 = 500;

/// Where every path stops, and why.
type Stop = (SpanId, &'static str);

/// For a program whose claim is proved.
pub fn warning(module: &Module, item: ItemId, program: &Program) -> Option<Diagnostic> {
    let is_zero = |expr: &Expr| matches!(&expr.kind, ExprKind::Number(value) if value.is_zero());
    let is_one = |expr: &Expr| matches!(&expr.kind, ExprKind::Number(value) if value.is_one());
    // With no `ensures`, the claim is that nothing aborts, which is worth knowing of a program that runs for ever.
    let ensures = program.claim.ensures.as_ref().filter(|ensures| !is_one(ensures))?;
    if program.total || program.claim.requires.as_ref().is_some_and(is_zero) {
        return None;
    }
    let mut search = Search { module, item, left: MOST_STATEMENTS, beside: Vec::new() };
    // `ensures 0` alone is no reason: it is how one bounds the probability of never ending.
    let (at, why) = search.block(&program.body, program.claim.condition.iter().cloned().collect())?;
    let message = "this claim is proved only because a run that never ends counts as a success";
    let help = match is_zero(ensures) {
        true => {
            "that is right for a bound on the probability of never ending; a `total program` counts such a run as 0"
        }
        false => {
            "write `total program` to count such a run as 0; to claim only that nothing aborts, leave out `ensures`"
        }
    };
    Some(Diagnostic::new(Kind::Warning, module.item(item).span, message).related(at, why).help(help))
}

struct Search<'a> {
    module: &'a Module,
    item: ItemId,
    left: u32,
    /// The code of the threads that run beside the present one.
    beside: Vec<&'a [Statement]>,
}

impl<'a> Search<'a> {
    /// `facts` hold before the block.
    fn block(&mut self, block: &'a [Statement], mut facts: Vec<Expr>) -> Option<Stop> {
        for statement in block {
            self.left = self.left.checked_sub(1)?;
            facts.retain(|fact| self.beside.iter().all(|code| !changes(code, fact)));
            if let Some(stop) = self.statement(statement, &facts) {
                return Some(stop);
            }
            let passed = std::slice::from_ref(statement);
            if Jump::can_end_loop(passed) || Jump::Continue.leaves(passed) {
                return None;
            }
            facts.retain(|fact| !changes(passed, fact));
            if let StatementKind::Assign { targets, value } = &statement.kind
                && matches!(value.kind, ExprKind::Number(_) | ExprKind::Bool(_))
            {
                facts.extend(targets.iter().map(|&target| equation(target, value)));
            }
        }
        None
    }

    fn statement(&mut self, statement: &'a Statement, facts: &[Expr]) -> Option<Stop> {
        use StatementKind::*;
        let at = statement.span;
        match &statement.kind {
            Diverge => Some((at, "no run gets past this")),
            While { condition, body, .. } if !condition.loads() && !self::Jump::can_end_loop(body) => {
                if !changes(body, condition) && self.follows(condition, condition.clone(), facts) {
                    let has_test = condition.span != at;
                    return Some((
                        at,
                        if has_test { "this loop's test is always true" } else { "this loop has no `break`" },
                    ));
                }
                let invariant = Loop::of(statement)?.at_each_test().filter(|it| !it.free.is_empty())?;
                let number = |kind| Expr::new(kind, Type::Real, at);
                let ended = number(ExprKind::Iverson(negation(condition)));
                let at_exit = number(ExprKind::Arithmetic(Arithmetic::Multiply, ended, invariant.clone()));
                let mut lasting = facts.to_vec();
                lasting.retain(|fact| !changes(body, fact));
                self.proves(Goal::Entails(at_exit, number(ExprKind::Number(Zero::zero()))), &lasting, at)
                    .then_some((at, "this loop's invariant is 0 wherever its test fails"))
            }
            Await { condition, .. } if !condition.loads() => self
                .follows(condition, negation(condition), facts)
                .then_some((at, "this condition is false, and no other thread can make it true")),
            If { .. } | Choice { .. } | Either(_) | Block(_) | Share { .. } | Frame { .. } | Atomic(_) => {
                let stops = statement.blocks().into_iter().map(|block| self.block(block, facts.to_vec()));
                let stops: Vec<Stop> = stops.collect::<Option<_>>()?;
                if stops.len() == 1 { Some(stops[0]) } else { Some((at, "no branch of this ever ends")) }
            }
            // A family may have no member.
            Threads(threads) => threads.iter().filter(|thread| thread.family.is_none()).find_map(|thread| {
                let outer = self.beside.len();
                self.beside.extend(threads.iter().filter(|it| !std::ptr::eq(*it, thread)).map(|it| &it.body[..]));
                let stop = self.block(&thread.body, facts.to_vec());
                self.beside.truncate(outer);
                stop
            }),
            // A callee with a claim has its own warning.
            Call(call) => {
                let callee = self.module.program(call.callee).filter(|it| !it.has_claim() && !it.recursive)?;
                self.block(&callee.body, Vec::new()).map(|_| (at, "this call never returns"))
            }
            _ => None,
        }
    }

    /// Whether the facts settle the test. Most tests name a variable of which nothing is known, and cost no query.
    fn follows(&self, test: &Expr, outcome: Expr, facts: &[Expr]) -> bool {
        test.free.iter().all(|variable| facts.iter().any(|fact| fact.free.contains(variable)))
            && self.proves(Goal::Holds(outcome), facts, test.span)
    }

    fn proves(&self, goal: Goal, facts: &[Expr], span: SpanId) -> bool {
        is_proved(
            self.module,
            &Obligation { item: self.item, duty: Duty::Lemma, span, assumptions: facts.to_vec(), goal },
        )
    }
}

fn changes(code: &[Statement], expr: &Expr) -> bool {
    expr.free.iter().any(|variable| writes(code, *variable))
}

fn negation(condition: &Expr) -> Expr {
    Expr::new(ExprKind::Not(condition.clone()), Type::Bool, condition.span)
}

fn equation(variable: VarId, value: &Expr) -> Expr {
    let variable = Expr::new(ExprKind::Variable(variable), value.ty, value.span);
    Expr::new(ExprKind::Compare(Comparison::Equal, variable, value.clone()), Type::Bool, value.span)
}
