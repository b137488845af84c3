//! Follows a counterexample down a preexpectation, along the worst picks, to where the value is lost.

mod ownership;
mod steps;

use crate::explain::clause::Loss;
use crate::explain::probe::{Probe, quoted};
use crate::rules::{Duty, Landmark, Landmarks, Obligation};
use cqsl_runtime::tree::print;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, SpanId, StatementKind, for_each_statement};
use cqsl_runtime::{Heap, Stack, Value};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::ops::ControlFlow::{self, Break, Continue};

const MOST_NODES: usize = 2_000;
/// Later picks are followed, but not shown.
const MOST_REMARKS: usize = 4;
const RESOURCE: &str = "the resource invariant";

/// The next node, or the end. `None` if the trail is lost.
type Move = Option<ControlFlow<Loss, Expr>>;

pub struct Descent<'a> {
    probe: &'a Probe<'a>,
    landmarks: &'a Landmarks,
    obligation: &'a Obligation,
    stack: Stack,
    /// During a step, with the shared cells.
    heap: Heap,
    /// What the node at hand falls short of.
    claimed: BigRational,
    freed: Vec<(BigInt, SpanId)>,
    last_heap_step: Option<SpanId>,
    /// The shared cells, as the last step left them.
    set_aside: Option<Heap>,
    /// Then the shared cells began as own ones.
    is_in_share: bool,
    in_thread_without_requires: bool,
    /// What the adversary adds for the resource invariant, at the first step that borrows it.
    pub shared: Option<Heap>,
    /// The places on the way that bear on the loss.
    pub remarks: Vec<(SpanId, String)>,
}

impl<'a> Descent<'a> {
    pub fn new(
        probe: &'a Probe<'a>,
        landmarks: &'a Landmarks,
        obligation: &'a Obligation,
        (stack, heap): (Stack, Heap),
        claimed: BigRational,
    ) -> Self {
        Descent {
            probe,
            landmarks,
            obligation,
            stack,
            heap,
            claimed,
            freed: Vec::new(),
            last_heap_step: None,
            set_aside: None,
            is_in_share: false,
            in_thread_without_requires: false,
            shared: None,
            remarks: Vec::new(),
        }
    }

    pub fn down(&mut self, right: &Expr) -> Option<Loss> {
        let mut node = right.clone();
        for _ in 0..MOST_NODES {
            match self.visit(&node)? {
                Continue(next) => node = next,
                Break(loss) => return Some(loss),
            }
        }
        None
    }

    fn visit(&mut self, node: &Expr) -> Move {
        let probe = self.probe;
        let role = match (self.landmarks.get(node), &node.kind) {
            (Some(Landmark::Abort), _) => {
                let how = "the annotations do not rule out this `abort`, and a run that aborts counts 0".to_owned();
                return Some(Break(Loss::new(node.span, how)));
            }
            (Some(Landmark::NoValue(call)), ExprKind::If(condition, then, _)) => {
                if probe.holds(condition, &self.stack)? {
                    return Some(Continue(then.clone()));
                }
                let how = "this call may have no value: its callee is shown to end only while each `prob` argument lies in 0..=1";
                return Some(Break(Loss::new(*call, how.to_owned())));
            }
            (Some(mark @ (Landmark::Borrow | Landmark::Unshare)), ExprKind::Wand(_, then)) => {
                let added = self.lend(node, then, matches!(mark, Landmark::Borrow))?;
                self.heap.extend(added);
                return Some(Continue(then.clone()));
            }
            (Some(Landmark::Restore(at)), ExprKind::Separate(then, resource)) => {
                return self.set_aside(resource, then, |descent| descent.broken(*at, resource));
            }
            (Some(Landmark::Share(at)), ExprKind::Separate(then, shared)) => {
                self.is_in_share = true;
                return self.set_aside(shared, then, |descent| {
                    let how = format!("the cells of this `share` are not there: it starts with {}", descent.own());
                    descent.blame_part("what is shared", shared);
                    Loss::of_cells(*at, how, "`share` hands over cells that are owned, and that fit its invariant")
                });
            }
            (Some(Landmark::Fork(at, needs)), _) => return self.fork(node, *at, needs),
            (Some(Landmark::Clause(RESOURCE)), _) if probe.footprint(node, &self.stack, &self.heap)?.is_none() => {
                return Some(Break(self.broken(self.last_heap_step?, node)));
            }
            (Some(Landmark::Clause(RESOURCE)), _) => "`[emp]`, beside the resource invariant,",
            (Some(Landmark::Clause(role)), _) => role,
            (_, ExprKind::Step(step)) => return self.step(node, step),
            _ if self.obligation.duty == Duty::MeasureFalls => return self.measure(node),
            _ if self.obligation.duty == Duty::TheoremRequires => "the bound that the proof gives",
            _ => "the right side",
        };
        probe.clause(role, node, &self.stack, &self.heap).map(Break)
    }

    /// The nodes of the rule `decreases`, which end in a comparison with the measure's earlier value.
    fn measure(&mut self, node: &Expr) -> Move {
        let probe = self.probe;
        Some(Continue(match &node.kind {
            ExprKind::Inf(variable, then) => {
                self.stack.set(*variable, Value::Int(probe.worst_integer(node, &self.stack, &self.heap)?));
                then.clone()
            }
            ExprKind::If(condition, yes, no) => if probe.holds(condition, &self.stack)? { yes } else { no }.clone(),
            ExprKind::Arithmetic(Arithmetic::Max, then, _) => then.clone(),
            ExprKind::Iverson(comparison) => {
                let ExprKind::Compare(_, measure, before) = &comparison.kind else { return None };
                let (after, before) = (probe.value(measure, &self.stack)?, probe.value(before, &self.stack)?);
                let how = format!(
                    "{} is {before} before the body, and the rule allows {after} after it",
                    probe.quote(measure)
                );
                return Some(Break(Loss::new(measure.span, how)));
            }
            _ => return None,
        }))
    }

    fn remark(&mut self, at: SpanId, remark: String) {
        if self.remarks.len() < MOST_REMARKS {
            self.remarks.push((at, remark));
        }
    }

    fn statement(&self, at: SpanId) -> String {
        let (module, mut text) = (self.probe.module, None);
        for_each_statement(module.program(self.obligation.item).map_or(&[], |program| &program.body), &mut |found| {
            if found.span == at {
                text = Some(match found.kind {
                    StatementKind::Atomic(_) => "this atomic region".to_owned(),
                    _ => quoted(&print::statement_head(module, found)),
                });
            }
        });
        text.unwrap_or_else(|| "this statement".to_owned())
    }
}
