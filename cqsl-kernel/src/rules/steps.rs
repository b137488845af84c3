//! What every step has in common: it may read cells, call a `fn`, and borrow the resource invariant.

use super::build::{all, branch, emp, number, separate, step, substitute, wand};
use super::domains::evaluated;
use super::ending::Move;
use super::scope::Scope;
use super::sequence::{Exits, Post};
use super::sharing::Shared;
use super::statements::Backwards;
use super::{Landmark, Rules};
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, Step, Type, VarId};
use rustc_hash::FxHashMap;

/// `target := <address>`, where the guards hold.
pub(super) struct Read {
    pub target: VarId,
    guards: Vec<Expr>,
    pub address: Expr,
}

impl Read {
    /// `done` where the guards hold. Elsewhere no cell is read, and `then` does not depend on the value.
    pub fn where_needed(&self, done: Expr, then: &Expr, span: SpanId) -> Expr {
        if self.guards.is_empty() {
            return done;
        }
        let skipped = substitute(then, &[(self.target, number(0, span))], span);
        branch(&all(&self.guards, span), &done, &skipped, then, span)
    }
}

/// A step whose rule is being applied.
pub(super) struct Opened {
    /// Its operands, with a variable for each cell that they read.
    pub values: Vec<Expr>,
    reads: Vec<Read>,
    /// The resource invariant, or `[emp]` if the step does not borrow it.
    borrowed: Expr,
    foreign: Vec<VarId>,
    span: SpanId,
}

impl Opened {
    /// Whether its operands mean the same as in an annotation before it.
    pub fn sees_only_own_state(&self) -> bool {
        self.reads.is_empty()
            && self.values.iter().all(|value| value.free.iter().all(|named| !self.foreign.contains(named)))
    }
}

impl Backwards<'_> {
    /// The rule *atom*: a step on the heap borrows the resource invariant, and must give it back. Its preexpectation is
    /// [`close`](Self::close) of its own rule, applied to [`restore`](Self::restore) of what follows.
    pub(super) fn open_on_heap(&mut self, operands: &[&Expr], span: SpanId) -> Opened {
        let ((values, reads), foreign) =
            (self.rules.without_loads(operands), self.shared.foreign.keys().copied().collect());
        Opened { values, reads, borrowed: self.shared.invariant.clone(), foreign, span }
    }

    /// Any other step borrows it only if it is *open*: if it reads a cell, names a foreign variable or writes a variable
    /// of ξ, itself or in the ghost code that joins it.
    pub(super) fn open(&mut self, operands: &[&Expr], targets: &[VarId], next: &[&Post], span: SpanId) -> Opened {
        let opened = self.open_on_heap(operands, span);
        let is_open = !opened.reads.is_empty()
            || next.iter().any(|post| self.shared.is_touched_by(operands, targets, &post.ghost));
        if is_open { opened } else { Opened { borrowed: emp(span), foreign: Vec::new(), ..opened } }
    }

    /// `post ** ξ`, after the ghost code.
    pub(super) fn restore(&mut self, opened: &Opened, Post { ghost, rest }: &Post) -> Expr {
        let restored = self.rules.joined(separate, rest, &opened.borrowed, Landmark::Restore(opened.span));
        if ghost.is_empty() {
            return restored;
        }
        let scope = Scope { is_outlined: false, ..self.rules.scope.clone() };
        self.rules.within(scope).unaccompanied(ghost, &restored, Exits::NONE, &Shared::nothing(opened.span))
    }

    /// `targets := values`, all at once, as a step.
    pub(super) fn assigned(&mut self, bindings: &[(VarId, Expr)], post: &Post, span: SpanId) -> Expr {
        let (targets, values): (Vec<VarId>, Vec<&Expr>) =
            bindings.iter().map(|binding| (binding.0, &binding.1)).unzip();
        let opened = self.open(&values, &targets, &[post], span);
        let then = self.restore(&opened, post);
        let rule = self.keeping_measures(
            Move::Assigned(bindings, span),
            std::slice::from_ref(post),
            substitute(&then, bindings, span),
        );
        self.close(opened, rule)
    }

    /// `inf { ξ -* rule }` over the foreign variables, after the reads.
    pub(super) fn close(&mut self, Opened { values, reads, borrowed, foreign, span }: Opened, rule: Expr) -> Expr {
        let mut pre = self.rules.where_defined(&values, rule);
        for read in reads.iter().rev() {
            let done = step(Step::Read { target: read.target, address: read.address.clone(), then: pre.clone() }, span);
            pre = read.where_needed(self.rules.where_defined(std::slice::from_ref(&read.address), done), &pre, span);
        }
        let lent = self.rules.joined(|a, b| wand(a, b, span), &borrowed, &pre, Landmark::Borrow);
        let whatever_others_left = self.rules.for_any_values(&foreign, lent.clone(), span);
        self.rules.debts.landmarks.mark(&whatever_others_left, &[&lent], Landmark::Foreign(span));
        whatever_others_left
    }
}

impl Rules<'_> {
    /// The operands with a variable in the place of each cell, and the reads of those variables, in their order.
    pub(super) fn without_loads(&mut self, operands: &[&Expr]) -> (Vec<Expr>, Vec<Read>) {
        let (mut known, mut reads) = (FxHashMap::default(), Vec::new());
        let is_load = |expr: &Expr| matches!(expr.kind, ExprKind::Load(_));
        for (guards, load) in operands.iter().flat_map(|operand| evaluated(operand, &is_load)) {
            // A chain of comparisons has its middle operand twice.
            if let (ExprKind::Load(address), false) = (&load.kind, known.contains_key(&load.id())) {
                let name = cqsl_runtime::tree::print::shortened(self.module, load, 40);
                let (target, value) = self.auxiliary(&name, Type::Int, load.span);
                let guards = guards.iter().map(|guard| replaced(guard, &known)).collect();
                reads.push(Read { target, guards, address: replaced(address, &known) });
                known.insert(load.id(), value);
            }
        }
        (operands.iter().map(|operand| replaced(operand, &known)).collect(), reads)
    }
}

fn replaced(expr: &Expr, loads: &FxHashMap<usize, Expr>) -> Expr {
    match loads.get(&expr.id()) {
        Some(value) => value.clone(),
        None if loads.is_empty() => expr.clone(),
        None => expr.rebuilt(&mut |operand| replaced(operand, loads)),
    }
}
