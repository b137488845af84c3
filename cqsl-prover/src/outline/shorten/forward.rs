//! Guesses what a thread knows before each open step, by carrying its last annotation forwards. Each guess is checked.

use super::algebra::{guarded, times};
use super::known::{Known, conjunction};
use super::shared;
use crate::simplify::fold::{arithmetic, node, truth, whole};
use cqsl_kernel::rules::{Debts, Landmark};
use cqsl_runtime::tree::{
    Arithmetic, Call, Comparison, Expr, ExprKind, Jump, Range, Statement, StatementKind, Thread, Type, VarId,
    for_each_statement,
};
use rustc_hash::FxHashMap;

/// A lower bound to try, and what its proof may assume.
pub struct Guess {
    pub bound: Expr,
    pub assumptions: Vec<Expr>,
}

/// By the node of the rules that each stands for. `body` is in the module that the rules were applied to.
pub fn guesses(debts: &Debts, body: &[Statement], condition: Option<&Expr>) -> FxHashMap<usize, Guess> {
    let assumptions = condition.into_iter().cloned().collect();
    let mut walker =
        Walker { debts, foreign: Vec::new(), assumptions, breaks: Vec::new(), guesses: FxHashMap::default() };
    walker.block(body, Known::default());
    walker.guesses
}

struct Walker<'a> {
    debts: &'a Debts,
    foreign: Vec<VarId>,
    assumptions: Vec<Expr>,
    /// What is known at each `break` of the loops around the present statement.
    breaks: Vec<Known>,
    guesses: FxHashMap<usize, Guess>,
}

impl Walker<'_> {
    fn block(&mut self, block: &[Statement], known: Known) -> Known {
        block.iter().fold(known, |known, statement| {
            if let Some(point) = self.debts.points.as_ref().and_then(|points| points.get(statement))
                && self.is_open(statement, &point.pre)
            {
                let matters = |fact: &&Expr| fact.free.iter().any(|named| point.pre.free.contains(named));
                let rest = known.factors.iter().fold(whole(1), |product, factor| times(&product, factor));
                let bound = guarded(&conjunction(known.facts.iter().filter(matters)), &rest);
                self.guesses.insert(point.pre.id(), Guess { bound, assumptions: self.assumptions.clone() });
            }
            self.statement(statement, known)
        })
    }

    /// Whether it starts with a step that sees what other threads left, as the body of a callee with no claim may.
    fn is_open(&self, statement: &Statement, pre: &Expr) -> bool {
        let is_inlined =
            |call: &Call| call.by.is_none() && self.debts.module.program(call.callee).is_some_and(|it| !it.has_claim());
        matches!(self.debts.landmarks.get(pre), Some(Landmark::Foreign(at)) if *at == statement.span)
            || matches!(&statement.kind, StatementKind::Call(call) if !self.foreign.is_empty() && is_inlined(call))
    }

    fn statement(&mut self, statement: &Statement, mut known: Known) -> Known {
        use StatementKind::*;
        let outer_breaks = self.breaks.len();
        match &statement.kind {
            Assign { targets, value } => {
                targets.iter().for_each(|&target| self.assign(&mut known, target, value));
                known
            }
            If { condition, yes, no } => {
                let (then, otherwise) =
                    (self.given(known.clone(), condition, true), self.given(known, condition, false));
                self.branches([(yes, then), (no, otherwise)])
            }
            Choice { .. } | Either(_) => self.branches(statement.blocks().into_iter().map(|it| (it, known.clone()))),
            Jump(self::Jump::Break) => {
                self.breaks.push(known);
                Known::default()
            }
            While { condition, invariant, body, .. } => {
                self.block(body, self.given(Known::of(invariant.as_ref()), condition, true));
                let ended = self.given(Known::of(invariant.as_ref()), condition, false);
                let ended = (truth(condition) != Some(true)).then_some(ended);
                ended.into_iter().chain(self.breaks.drain(outer_breaks..)).reduce(Known::either).unwrap_or_default()
            }
            For { index, range, invariant, body } => {
                let mut known = invariant.as_ref().map_or(known, |invariant| Known::of(Some(invariant)));
                self.within(*index, range, body, known.clone());
                let end = if range.inclusive {
                    arithmetic(&range.end, Arithmetic::Add, &whole(1))
                } else {
                    range.end.clone()
                };
                known.overwrite(&self.debts.module, *index, Some(end));
                self.breaks.drain(outer_breaks..).fold(known, Known::either)
            }
            Read { target, address } => {
                let (module, points) = (&self.debts.module, self.debts.points.as_ref());
                known.overwrite(module, *target, None);
                let resource = points.and_then(|points| points.get(statement)).map(|point| &point.resource);
                let cell = resource.and_then(|it| shared::cell(module, it, address, &self.variable(*target)));
                let allowed =
                    cell.filter(|_| !address.free.contains(target)).map(|it| self.own_part(&it.is_allowed, *target));
                known.facts.extend(allowed.filter(|allowed| truth(allowed).is_none()));
                known
            }
            Assert(assertion) => Known::of(Some(assertion)),
            Await { invariant: Some(invariant), body, .. } => self.block(body, Known::of(Some(invariant))),
            Threads(threads) => {
                (0..threads.len()).for_each(|position| self.thread(threads, position));
                Known::default()
            }
            _ => {
                statement.targets().iter().for_each(|&target| known.overwrite(&self.debts.module, target, None));
                statement.blocks().into_iter().fold(known, |known, block| self.block(block, known))
            }
        }
    }

    /// What is known after one of some blocks. One that ends in a jump leads elsewhere.
    fn branches<'b>(&mut self, blocks: impl IntoIterator<Item = (&'b Vec<Statement>, Known)>) -> Known {
        let ends = blocks
            .into_iter()
            .filter_map(|(block, known)| Some(self.block(block, known)).filter(|_| Jump::at_end(block).is_none()));
        ends.reduce(Known::either).unwrap_or_default()
    }

    fn thread(&mut self, threads: &[Thread], position: usize) {
        let (thread, outer) = (&threads[position], self.foreign.clone());
        for (_, other) in threads.iter().enumerate().filter(|other| other.0 != position || thread.family.is_some()) {
            for_each_statement(&other.body, &mut |statement| self.foreign.extend(statement.targets()));
        }
        let mut known = Known::of(thread.requires.as_ref());
        match &thread.family {
            Some(family) => {
                for own in family.private.iter().map(|private| private.variable) {
                    self.foreign.retain(|variable| *variable != own);
                    let is_bool = self.debts.module.variable(own).ty == Type::Bool;
                    self.assign(&mut known, own, &if is_bool { node(ExprKind::Bool(false)) } else { whole(0) });
                }
                self.within(family.index, &family.range, &thread.body, known);
            }
            None => drop(self.block(&thread.body, known)),
        }
        self.foreign = outer;
    }

    fn within(&mut self, index: VarId, range: &Range, body: &[Statement], known: Known) {
        let below = if range.inclusive { Comparison::LessOrEqual } else { Comparison::Less };
        let outer = self.assumptions.len();
        self.assumptions.extend([
            node(ExprKind::Compare(Comparison::LessOrEqual, range.start.clone(), self.variable(index))),
            node(ExprKind::Compare(below, self.variable(index), range.end.clone())),
        ]);
        self.block(body, known);
        self.assumptions.truncate(outer);
    }

    fn assign(&self, known: &mut Known, target: VarId, value: &Expr) {
        let (variable, is_new) = (self.variable(target), !value.free.contains(&target));
        let undone = match &value.kind {
            ExprKind::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Subtract), base, step)
                if matches!(base.kind, ExprKind::Variable(id) if id == target)
                    && matches!(step.kind, ExprKind::Number(_)) =>
            {
                let inverse = if *operator == Arithmetic::Add { Arithmetic::Subtract } else { Arithmetic::Add };
                Some(arithmetic(&variable, inverse, step))
            }
            _ => None,
        };
        known.overwrite(&self.debts.module, target, undone);
        if let ExprKind::Arithmetic(operator, _, change) = &value.kind
            && let ExprKind::Set(elements) = &change.kind
        {
            for element in elements.iter().filter(|element| !element.free.contains(&target)) {
                let member = node(ExprKind::Member(element.clone(), variable.clone()));
                *known = self.given(known.clone(), &member, *operator == Arithmetic::Add);
            }
        }
        if is_new && matches!(variable.ty, Type::Int | Type::Bool) && self.is_own(&variable) && self.is_own(value) {
            known.facts.push(match truth(value) {
                Some(true) => variable,
                Some(false) => node(ExprKind::Not(variable)),
                None => node(ExprKind::Compare(Comparison::Equal, variable, value.clone())),
            });
        }
    }

    fn given(&self, mut known: Known, condition: &Expr, holds: bool) -> Known {
        if self.is_own(condition) {
            known.add(&if holds { condition.clone() } else { node(ExprKind::Not(condition.clone())) });
        }
        known
    }

    /// What a condition says of the variable, whatever other threads write.
    fn own_part(&self, condition: &Expr, variable: VarId) -> Expr {
        let part = |operand| self.own_part(operand, variable);
        match &condition.kind {
            ExprKind::And(a, b) => node(ExprKind::And(part(a), part(b))),
            _ if self.is_own(condition) && condition.free.contains(&variable) => condition.clone(),
            ExprKind::Or(a, b) | ExprKind::If(_, a, b) => node(ExprKind::Or(part(a), part(b))),
            _ => node(ExprKind::Bool(true)),
        }
    }

    fn is_own(&self, expr: &Expr) -> bool {
        !expr.loads() && expr.free.iter().all(|named| !self.foreign.contains(named))
    }

    fn variable(&self, id: VarId) -> Expr {
        let declared = self.debts.module.variable(id);
        Expr::new(ExprKind::Variable(id), declared.ty, declared.span)
    }
}
