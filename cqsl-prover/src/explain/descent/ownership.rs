//! Where cells change hands: between a thread and the resource invariant, and at a fork.

use super::{Descent, Move};
use crate::explain::clause::{LEAK, Loss};
use crate::explain::members::threads;
use crate::explain::probe::{cells, is_below, without};
use cqsl_kernel::rules::Need;
use cqsl_runtime::Heap;
use cqsl_runtime::tree::{Expr, ExprKind, SpanId};
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::ops::ControlFlow::{Break, Continue};

impl Descent<'_> {
    /// The cells that the adversary adds at a `-*`. It leaves them as they were, unless a change loses more.
    pub(super) fn lend(&mut self, wand: &Expr, then: &Expr, is_step: bool) -> Option<Heap> {
        let ExprKind::Wand(resource, _) = &wand.kind else { return None };
        let worst = self.probe.worst_heap(wand, &self.stack, &self.heap).or((!resource.spatial).then(Heap::new))?;
        if !is_step {
            return Some(worst);
        }
        self.last_heap_step = Some(wand.span);
        let Some(before) = self.set_aside.take().filter(|before| *before != worst) else {
            if !self.is_in_share && (resource.spatial || !worst.is_empty()) {
                self.shared.get_or_insert_with(|| worst.clone());
            }
            return Some(worst);
        };
        // `None` if the cells do not fit the invariant.
        let with = |added: &Heap| {
            let weight = self.probe.at_most(resource, &self.stack, added).filter(|weight| !weight.is_zero())?;
            let whole = self.heap.clone().into_iter().chain(added.clone()).collect();
            Some(self.probe.settled(self.probe.at_most(then, &self.stack, &whole)? / weight))
        };
        if before.keys().all(|address| !self.heap.contains_key(address))
            && let Some(unchanged) = with(&before)
            && !is_below(&with(&worst)?, &unchanged)
        {
            return Some(before);
        }
        let (statement, changed) = (self.statement(wand.span), cells("shared ", &worst));
        self.remark(
            wand.span,
            format!("before {statement}, the resource invariant lets other threads leave {changed}"),
        );
        Some(worst)
    }

    /// Adds the cells for the left side of a `-*`, whose weight divides what the right side gives.
    pub(super) fn add(&mut self, left: &Expr, added: Heap) -> Option<()> {
        self.claimed = self.probe.settled(&self.claimed * self.probe.at_most(left, &self.stack, &added)?);
        self.heap.extend(added);
        Some(())
    }

    /// Takes the cells of a resource invariant off the heap.
    pub(super) fn set_aside(&mut self, resource: &Expr, then: &Expr, missing: impl FnOnce(&mut Self) -> Loss) -> Move {
        let Some(part) = self.probe.footprint(resource, &self.stack, &self.heap)? else {
            return Some(Break(missing(self)));
        };
        let weight = self.probe.at_most(resource, &self.stack, &part).filter(|weight| !weight.is_zero())?;
        self.claimed = self.probe.settled(&self.claimed / weight);
        self.heap = without(&self.heap, &part);
        self.set_aside = Some(part);
        Some(Continue(then.clone()))
    }

    pub(super) fn blame_part(&mut self, role: &str, expr: &Expr) {
        let loss = self.probe.conjunct(role, expr, &self.stack, &self.heap, true);
        self.remarks.extend(loss.map(|loss| (loss.span, loss.how)));
    }

    pub(super) fn own(&self) -> String {
        cells("", &self.heap)
    }

    pub(super) fn fork(&mut self, node: &Expr, at: SpanId, needs: &[Need]) -> Move {
        let (probe, mut taken) = (self.probe, Vec::<(&Need, Heap)>::new());
        for need in needs {
            let Some(part) = probe.footprint(&need.expectation, &self.stack, &self.heap)? else {
                return self.enter(need);
            };
            taken.push((need, part));
        }
        let on_best_part = probe.on_best_part(node, &self.stack, &self.heap)?;
        for (number, (need, part)) in taken.iter().enumerate().filter(|_| on_best_part.is_zero()) {
            for (earlier, other) in &taken[..number] {
                if let Some(address) = part.keys().find(|address| other.contains_key(address)) {
                    self.remarks
                        .push((earlier.expectation.span, format!("one thread claims the cell at address {address}")));
                    let how = "a second thread claims the same cell".to_owned();
                    let help = "a cell has one owner; to use it in both threads, put it in a `resource` or a `share`";
                    return Some(Break(Loss::of_cells(need.expectation.span, how, help)));
                }
            }
        }
        let unclaimed = taken.iter().fold(self.heap.clone(), |rest, (_, part)| without(&rest, part));
        if !unclaimed.is_empty() && is_below(&probe.at_most(node, &self.stack, &self.heap)?, &on_best_part) {
            let how = format!("a leak: no thread's `requires` takes {}", cells("", &unclaimed));
            return Some(Break(Loss { leaked: unclaimed, ..Loss::of_cells(at, how, LEAK) }));
        }
        let mut weakest: Option<(BigRational, &Need)> = None;
        for need in needs {
            let value = probe.on_best_part(&need.expectation, &self.stack, &self.heap)?;
            if weakest.as_ref().is_none_or(|(least, _)| is_below(&value, least)) {
                weakest = Some((value, need));
            }
        }
        self.enter(weakest?.1)
    }

    fn enter(&mut self, need: &Need) -> Move {
        let Some(pre) = &need.implicit else {
            let role = "this thread's `requires`";
            let loss = self.probe.conjunct(role, &need.expectation, &self.stack, &self.heap, true)?;
            let is_family = threads(self.probe.module).iter().any(|thread| {
                thread.family.is_some() && thread.requires.as_ref().is_some_and(|it| it.span == need.expectation.span)
            });
            let help = match self.probe.among_means {
                true => {
                    "a family needs its `requires` once for each member: their means add up, and their cells are separate"
                }
                false => {
                    "a family needs its `requires` once for each member: their weights multiply, and their cells are separate"
                }
            };
            return Some(Break(Loss { help: loss.help.or(is_family.then_some(help)), ..loss }));
        };
        (self.heap, self.claimed, self.in_thread_without_requires) = (Heap::new(), BigRational::one(), true);
        Some(Continue(pre.clone()))
    }
}
