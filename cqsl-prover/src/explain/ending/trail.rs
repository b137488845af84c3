//! Follows a lost game from a counterexample, along the adversary's moves.

use crate::explain::probe::Probe;
use cqsl_kernel::rules::{Landmark, Landmarks};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Step};
use cqsl_runtime::{Heap, Stack};
use num_traits::Zero;

/// The most nodes that one walk visits.
pub const MOST_NODES: usize = 2_000;

#[derive(Clone)]
pub struct Trail<'a> {
    pub probe: &'a Probe<'a>,
    pub landmarks: &'a Landmarks,
    pub stack: Stack,
    pub heap: Heap,
}

impl<'a> Trail<'a> {
    pub fn new(probe: &'a Probe<'a>, landmarks: &'a Landmarks, stack: Stack, heap: Heap) -> Self {
        Trail { probe, landmarks, stack, heap }
    }

    pub fn is_lost(&self, node: &Expr) -> Option<bool> {
        Some(self.probe.at_most(node, &self.stack, &self.heap)?.is_zero())
    }

    /// From a node that is 0 to a part that is 0 too, with the state that the node leaves. `None` at a leaf.
    pub fn advance<'e>(&mut self, node: &'e Expr) -> Option<&'e Expr> {
        let probe = self.probe;
        Some(match &node.kind {
            ExprKind::If(condition, yes, no) => {
                if probe.holds(condition, &self.stack)? {
                    yes
                } else {
                    no
                }
            }
            ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => {
                if self.is_lost(a)? {
                    a
                } else {
                    b
                }
            }
            ExprKind::Arithmetic(Arithmetic::Max, _, step)
                if matches!(self.landmarks.get(node), Some(Landmark::MayGain(_))) =>
            {
                step
            }
            ExprKind::Arithmetic(Arithmetic::Max, a, b) => {
                // The first is an annotation that is assumed, or the value at one end of a draw.
                if matches!(a.kind, ExprKind::Step(Step::Vanishes(_))) || is_draw(b) { b } else { a }
            }
            ExprKind::Inf(variable, then) => {
                // What need not change for the game to be lost stays as it is.
                if self.stack.get(*variable).is_none() || self.is_lost(then) != Some(true) {
                    self.stack.set(*variable, probe.worst_value(node, &self.stack, &self.heap)?);
                }
                then
            }
            ExprKind::Step(step) => self.step(node, step)?,
            _ => return None,
        })
    }

    fn step<'e>(&mut self, node: &'e Expr, step: &'e Step) -> Option<&'e Expr> {
        let probe = self.probe;
        Some(match step {
            // Every outcome loses, so the first will do.
            Step::Uniform { target, range, then } => {
                self.stack.set(*target, probe.value(&range.start, &self.stack)?);
                then
            }
            Step::OnEmptyHeap(operand) => {
                let ExprKind::Wand(allowed, then) = &operand.kind else { return None };
                if self.is_lost(allowed) != Some(false) || self.is_lost(then) != Some(true) {
                    self.heap = probe.worst_heap(operand, &self.stack, &Heap::new())?;
                }
                then
            }
            Step::IfOwned { then, .. } | Step::Positive(then) => then,
            _ => probe.run(node, &mut self.stack, &mut self.heap)?,
        })
    }
}

fn is_draw(node: &Expr) -> bool {
    match &node.kind {
        ExprKind::Arithmetic(Arithmetic::Max, _, rest) => is_draw(rest),
        ExprKind::Step(Step::Positive(mean)) => matches!(mean.kind, ExprKind::Step(Step::Uniform { .. })),
        _ => false,
    }
}
