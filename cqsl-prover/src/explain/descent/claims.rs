//! Why a callee's claim does not serve its caller, where the claim itself is what should change.

use super::Descent;
use crate::explain::clause::Loss;
use crate::explain::members::has_statement;
use crate::explain::probe::{brief, cells};
use cqsl_kernel::rules::Landmark;
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, StatementKind, Type, for_each_statement};
use cqsl_runtime::{Heap, Value};
use num_rational::BigRational;
use num_traits::Zero;

/// Each is tried at 0 and at 1.
const MOST_RESULTS: usize = 4;

const SHARED: &str = "to use a shared cell, the callee names the invariant around the call as its `resource`, \
    or claims nothing, so that its body is checked at the call";

impl Descent<'_> {
    /// The loss, if the callee's `requires` asks for cells that the invariant around the call holds.
    pub(super) fn needs_shared_cells(&self, at: SpanId, requires: &Expr, name: &str) -> Option<Loss> {
        let shared = self.set_aside.clone().or_else(|| self.some_shared_cells(at))?;
        let whole: Heap = self.heap.clone().into_iter().chain(shared.clone()).collect();
        let mut needed = self.probe.footprint(requires, &self.stack, &whole)??;
        needed.retain(|address, _| shared.contains_key(address));
        let how = format!("{name} requires {}, but a call hands over only own cells", cells("shared ", &needed));
        Some(Loss { help: Some(SHARED), ..Loss::new(requires.span, how) })
    }

    /// The innermost invariant around the statement.
    fn invariant_around(&self, at: SpanId) -> Option<&Expr> {
        let program = self.probe.module.program(self.obligation.item)?;
        let mut around = program.claim.resource.as_ref();
        for_each_statement(&program.body, &mut |statement| match &statement.kind {
            StatementKind::Share { resource, body, .. } if has_statement(body, at) => around = Some(resource),
            _ => {}
        });
        around
    }

    /// The help, if the invariant around the call may hold the cells that the callee lacks.
    pub(super) fn may_be_shared(&self, at: SpanId, requires: &Expr) -> Option<&'static str> {
        let around = self.invariant_around(at).filter(|around| around.spatial)?;
        requires.free.iter().any(|named| around.free.contains(named)).then_some(SHARED)
    }

    fn some_shared_cells(&self, at: SpanId) -> Option<Heap> {
        let around = self.invariant_around(at);
        let zero = Expr::new(ExprKind::Number(BigRational::zero()), Type::Int, at);
        self.probe.worst_heap(
            &Expr::new(ExprKind::Wand(around?.clone(), zero), Type::Real, at),
            &self.stack,
            &self.heap,
        )
    }

    /// Points to results for which the callee's `ensures` is 0, though the caller could still succeed.
    pub(super) fn outcome_left_out(&mut self, at: SpanId, mut node: &Expr, name: &str) -> Option<()> {
        let (probe, callee, mut results) = (self.probe, self.call_at(at)?.1, Vec::new());
        while let ExprKind::Inf(unknown, then) = &node.kind {
            let name = probe.module.variable(*unknown).name.trim_end_matches('\'');
            let mut declared = callee.results.iter().map(|id| probe.module.variable(*id));
            results.push((*unknown, declared.find(|result| result.name == name)?));
            node = then;
        }
        let (ExprKind::Wand(ensures, then), Some(Landmark::CalleeEnsures(_))) = (&node.kind, self.landmarks.get(node))
        else {
            return None;
        };
        let written = callee.claim.ensures.as_ref().filter(|written| !written.spatial)?;
        if self.call_at(at)?.0.by.as_ref().is_some_and(|by| probe.module.program(by.claim).is_none())
            || !(1..=MOST_RESULTS).contains(&results.len())
        {
            return None;
        }
        let (shown, value) = (0..1_usize << results.len()).find_map(|bits| {
            let (mut stack, mut shown) = (self.stack.clone(), Vec::new());
            for (position, (unknown, result)) in results.iter().enumerate() {
                let bit = bits >> position & 1;
                stack.set(*unknown, Value::Int(bit.into()));
                let value = if result.ty == Type::Bool { Value::Bool(bit == 1) } else { Value::Int(bit.into()) };
                shown.push(format!("{} = {value}", result.name));
            }
            let [counted, value] =
                [probe.at_most(ensures, &stack, &Heap::new()), probe.at_most(then, &stack, &self.heap)];
            Some((shown.join(", "), value.filter(|value| !value.is_zero())?))
                .filter(|_| counted.is_some_and(|it| it.is_zero()))
        })?;
        let lost = format!("this counts 0 for {shown}, where the caller of {name} could still gain {}", brief(&value));
        self.insist(written.span, format!("{lost}: give that outcome a weight here, or drop the claim"));
        Some(())
    }
}
