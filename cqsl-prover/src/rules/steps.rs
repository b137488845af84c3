//! What every step has in common: it may read cells, call a `fn`, and borrow the resource invariant.

use super::build::{all, branch, emp, number, separate, step, substitute, wand};
use super::domains::evaluated;
use super::{Landmark, Rules};
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, Step, Type, VarId};
use rustc_hash::FxHashMap;

/// What a statement shares with other threads.
#[derive(Clone)]
pub(super) struct Shared {
    /// The resource invariant, ξ.
    pub invariant: Expr,
    /// The invariants around the statement that a callee may have as its own. ξ has each as a factor.
    pub lendable: Vec<Expr>,
}

impl Shared {
    pub fn nothing(span: SpanId) -> Shared {
        Shared { invariant: emp(span), lendable: Vec::new() }
    }

    pub fn with(&self, invariant: &Expr) -> Shared {
        let lendable = self.lendable.iter().chain([invariant]).cloned().collect();
        Shared { invariant: separate(&self.invariant, invariant), lendable }
    }
}

/// `target := <address>`, where the guards hold.
pub(super) struct Read {
    pub target: VarId,
    guards: Vec<Expr>,
    address: Expr,
}

/// A step whose rule is being applied.
pub(super) struct Opened {
    /// Its operands, with a variable for each cell that they read.
    pub values: Vec<Expr>,
    reads: Vec<Read>,
    /// The resource invariant, or `[emp]` if the step does not borrow it.
    borrowed: Expr,
    span: SpanId,
}

impl Rules<'_> {
    /// The rule *atom*: a step on the heap borrows the resource invariant, and must give it back. Its preexpectation is
    /// [`close`](Self::close) of its own rule, applied to [`restore`](Self::restore) of what follows.
    pub(super) fn open(&mut self, operands: &[&Expr], is_on_heap: bool, shared: &Shared, span: SpanId) -> Opened {
        let (values, reads) = self.without_loads(operands);
        let borrowed = if is_on_heap || !reads.is_empty() { shared.invariant.clone() } else { emp(span) };
        Opened { values, reads, borrowed, span }
    }

    /// `post ** ξ`
    pub(super) fn restore(&mut self, opened: &Opened, post: &Expr) -> Expr {
        self.debts.landmarks.join(separate, post, &opened.borrowed, Landmark::Restore(opened.span))
    }

    /// `ξ -* rule`, after the reads.
    pub(super) fn close(&mut self, Opened { values, reads, borrowed, span }: Opened, rule: Expr) -> Expr {
        let mut pre = self.where_defined(&values, rule);
        for Read { target, guards, address } in reads.into_iter().rev() {
            let read = step(Step::Read { target, address: address.clone(), then: pre.clone() }, span);
            let read = self.where_defined(&[address], read);
            pre = match guards[..] {
                [] => read,
                _ => branch(
                    &all(&guards, span),
                    &read,
                    &substitute(&pre, &[(target, number(0, span))], span),
                    &pre,
                    span,
                ),
            };
        }
        self.debts.landmarks.join(|a, b| wand(a, b, span), &borrowed, &pre, Landmark::Borrow)
    }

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
