//! Runs one statement on the counterexample, and takes its worst outcome.

use super::{Descent, Move};
use crate::explain::clause::Loss;
use crate::explain::probe::{is_below, is_cell};
use cqsl_runtime::tree::{Expr, SpanId, Step};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::ops::ControlFlow::{Break, Continue};

impl Descent<'_> {
    pub(super) fn step(&mut self, node: &Expr, step: &Step) -> Move {
        let (probe, at) = (self.probe, node.span);
        if let Step::Read { address, .. } | Step::Write { address, .. } | Step::Free { address, .. } = step {
            let address = probe.integer(address, &self.stack)?;
            if !self.heap.contains_key(&address) {
                return Some(Break(self.not_owned(at, step, &address)));
            }
        }
        let then = match step {
            Step::Choice { probability, left, right, .. } => return self.choice(at, probability, [left, right]),
            Step::Uniform { target, range, then } => return self.uniform(node, *target, range, then),
            Step::OnEmptyHeap(then) => {
                self.heap.clear();
                then
            }
            Step::Branch { condition, .. } => {
                self.take_branch(at, probe.holds(condition, &self.stack)?);
                probe.run(node, &mut self.stack, &mut self.heap)?
            }
            _ => probe.run(node, &mut self.stack, &mut self.heap)?,
        };
        match step {
            Step::Substitute { bindings, .. } => {
                self.assigned.extend(bindings.iter().map(|binding| (at, binding.0)));
                self.before_round(at, bindings);
            }
            Step::Free { address, .. } => self.freed.push((probe.integer(address, &self.stack)?, at)),
            Step::New { target, .. } => {
                self.freed.retain(|(address, _)| !self.heap.contains_key(address));
                self.remark(at, format!("{} may return the address {}", self.statement(at), self.stack.get(*target)?));
            }
            _ => {}
        }
        Some(Continue(then.clone()))
    }

    fn not_owned(&mut self, at: SpanId, step: &Step, address: &BigInt) -> Loss {
        let needs = match step {
            Step::Read { target, .. } if is_cell(self.probe.module, *target) => {
                format!("reads `{}`,", self.probe.module.variable(*target).name)
            }
            _ => "needs".to_owned(),
        };
        let needs = format!("{} {needs} the cell at address {address}", self.statement(at));
        let (why, help) = if let Some((_, free)) = self.freed.iter().rfind(|freed| freed.0 == *address) {
            self.remarks.push((*free, format!("{} frees the cell at address {address}", self.statement(*free))));
            ("which was freed", "use a cell before it is freed, and free it once")
        } else if self.in_thread_without_requires {
            ("but a thread without `requires` owns no cells", "give the thread a `requires` with the cell, or share it")
        } else if !address.is_positive() {
            (
                "which is not owned (addresses start at 1)",
                "the annotation before it must give the cell, as `[x |-> _]` does for `x`",
            )
        } else {
            ("which is not owned", "the annotation before it must give the cell, as `[x |-> _]` does for `x`")
        };
        Loss::of_cells(at, format!("{needs}, {why}"), help)
    }

    fn choice(&mut self, at: SpanId, probability: &Expr, [left, right]: [&Expr; 2]) -> Move {
        let weight = self.probe.number(probability, &self.stack)?;
        let rest = BigRational::one() - &weight;
        if weight.is_negative() || rest.is_negative() {
            let how = format!("the probability {} is {weight}, outside 0..=1", self.probe.quote(probability));
            let help = Some("such a choice aborts; bound the probability with a `where`, or give it the type `prob`");
            return Some(Break(Loss { variables: probability.free.clone(), help, ..Loss::new(at, how) }));
        }
        if weight.is_zero() || rest.is_zero() {
            self.take_branch(at, rest.is_zero());
            return Some(Continue(if rest.is_zero() { left } else { right }.clone()));
        }
        self.weigh_coin(at, &weight, [left, right]);
        let [a, b] = [left, right].map(|side| self.probe.at_most(side, &self.stack, &self.heap));
        let (mut worse, mut better) = (("left", weight, a?, left), ("right", rest, b?, right));
        if is_below(&better.2, &worse.2) {
            std::mem::swap(&mut worse, &mut better);
        }
        if worse.2 != better.2 && !self.is_unpaid() {
            let ((side, weight, value, _), (other, _, more, _)) = (&worse, &better);
            let loses = format!("the {side} branch, with probability {weight}, gives {}", self.probe.too_little(value));
            let choice = self.probe.quote(probability);
            self.remark(
                at,
                format!("in the choice by {choice}, {loses}; the {other} gives {}", self.probe.shown(more)),
            );
        }
        self.take_branch(at, worse.0 == "left");
        Some(Continue(worse.3.clone()))
    }
}
