//! Common slips that lie elsewhere than where the value is lost.

use super::clause::Loss;
use super::probe::{Probe, is_below, without};
use crate::decide::Refutation;
use crate::rules::{Duty, Goal, Obligation};
use cqsl_runtime::Value;
use cqsl_runtime::tree::{Module, SpanId, StatementKind, Thread, for_each_statement};
use num_traits::Zero;

pub struct Cause {
    pub span: SpanId,
    pub remark: String,
    pub help: String,
    /// Whether it is the whole story, so that the picks on the way to the loss do not matter.
    pub stands_alone: bool,
}

pub fn cause(probe: &Probe<'_>, obligation: &Obligation, refutation: &Refutation, loss: &Loss) -> Option<Cause> {
    let silent = || silent_thread(probe.module, obligation, loss);
    let spare = || spare_cells(probe, obligation, refutation, loss);
    unset_local(probe, obligation, refutation).or_else(silent).or_else(spare)
}

/// A local whose initial value refutes a bound that holds here if all start at 0.
fn unset_local(probe: &Probe<'_>, obligation: &Obligation, refutation: &Refutation) -> Option<Cause> {
    let (Goal::Entails(_, right), Duty::Program) = (&obligation.goal, obligation.duty) else { return None };
    let is_unset =
        |local| right.free.contains(local) && refutation.stack.get(*local) != Some(&Value::Int(Zero::zero()));
    let unset: Vec<_> = probe.module.program(obligation.item)?.locals.iter().filter(|local| is_unset(*local)).collect();
    let local = probe.module.variable(**unset.first()?);
    let as_run = unset.iter().fold(refutation.stack.clone(), |stack, id| stack.with(**id, Value::Int(Zero::zero())));
    let holds_as_run = !is_below(&probe.at_most(right, &as_run, &refutation.heap)?, &refutation.sides.as_ref()?.0);
    holds_as_run.then(|| Cause {
        span: local.span,
        remark: format!("the initial value of the local `{}` matters", local.name),
        help: format!("a run starts a local at 0, but a proof allows any value: begin with `{} := 0;`", local.name),
        stands_alone: false,
    })
}

/// The cells that leak were there at the start, and the left side only allows them.
fn spare_cells(probe: &Probe<'_>, obligation: &Obligation, refutation: &Refutation, loss: &Loss) -> Option<Cause> {
    let (Goal::Entails(left, _), Refutation { stack, heap, sides, .. }) = (&obligation.goal, refutation) else {
        return None;
    };
    let was_there = !loss.leaked.is_empty() && loss.leaked.keys().all(|address| heap.contains_key(address));
    if !was_there || is_below(&probe.at_most(left, stack, &without(heap, &loss.leaked))?, &sides.as_ref()?.0) {
        return None;
    }
    let (span, remark, help) = match obligation.duty {
        Duty::Join => {
            let is_loose = |thread: &&Thread| thread.ensures.as_ref().is_none_or(|ensures| !ensures.spatial);
            let thread = joined(probe.module, obligation)?.iter().find(is_loose)?;
            let lack =
                if thread.ensures.is_some() { "`ensures` does not name the heap" } else { "`ensures` is 1 by default" };
            let help = "give each thread that ends with no cells `ensures [emp]`, or `ensures X * [emp]`";
            (place(thread), format!("this thread's {lack}, so it allows any cells"), help)
        }
        _ => {
            let help =
                "a number or `[b]` holds on any heap; to allow no further cells, join it with `*`, as in `X * [emp]`";
            (obligation.span, "this allows cells that it does not describe".to_owned(), help)
        }
    };
    Some(Cause { span, remark, help: help.to_owned(), stands_alone: true })
}

fn place(thread: &Thread) -> SpanId {
    thread.ensures.as_ref().map_or(thread.span, |ensures| ensures.span)
}

/// The threads whose `ensures` are the left side of the obligation.
fn joined<'a>(module: &'a Module, obligation: &Obligation) -> Option<&'a [Thread]> {
    let mut joined = None;
    for_each_statement(&module.program(obligation.item)?.body, &mut |statement| {
        if let StatementKind::Threads(threads) = &statement.kind
            && threads.iter().any(|thread| place(thread) == obligation.span)
        {
            joined = Some(&threads[..]);
        }
    });
    joined.filter(|_| obligation.duty == Duty::Join)
}

/// The thread whose `ensures` should have said what is missing after the threads.
fn silent_thread(module: &Module, obligation: &Obligation, loss: &Loss) -> Option<Cause> {
    let joined = joined(module, obligation)?;
    let writes = joined.iter().filter_map(|thread| {
        let mut written = None;
        for_each_statement(&thread.body, &mut |statement| {
            written = written.or(statement.targets().iter().find(|target| loss.variables.contains(target)));
        });
        let is_named = thread.ensures.as_ref().is_some_and(|ensures| written.is_some_and(|x| ensures.free.contains(x)));
        Some((is_named, thread, format!("writes `{}`", module.variable(*written?).name)))
    });
    let drops_cells = joined.iter().filter(|thread| {
        loss.spatial
            && thread.requires.as_ref().is_some_and(|requires| requires.spatial)
            && thread.ensures.as_ref().is_none_or(|ensures| !ensures.spatial)
    });
    let suspects = writes.chain(drops_cells.map(|thread| (false, thread, "owns cells".to_owned())));
    let (is_named, thread, deed) = suspects.min_by_key(|suspect| suspect.0)?;
    let lack = match (&thread.ensures, is_named) {
        (None, _) => "but has no `ensures`",
        (Some(_), false) => "but its `ensures` is silent on that",
        (Some(_), true) => "and its `ensures` allows that value",
    };
    Some(Cause {
        span: place(thread),
        remark: format!("this thread {deed}, {lack}"),
        help: "after the threads, only their `ensures` are known".to_owned(),
        stands_alone: false,
    })
}
