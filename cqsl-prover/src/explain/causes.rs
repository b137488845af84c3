//! Common slips that lie elsewhere than where the value is lost.

use super::clause::Loss;
use super::members::{as_written, is_ghost, threads, writes};
use super::probe::{Probe, is_below, without};
use crate::decide::Refutation;
use cqsl_kernel::rules::{Duty, Goal, Obligation};
use cqsl_runtime::Value;
use cqsl_runtime::tree::{Expr, Module, SpanId, StatementKind, Thread, VarId, for_each_statement};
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
    unset_local(probe, obligation, refutation)
        .or_else(silent)
        .or_else(spare)
        .or_else(|| bare_member(probe.module, obligation, loss))
}

/// A member of a family needs a cell, and the family has no `requires`.
fn bare_member(module: &Module, obligation: &Obligation, loss: &Loss) -> Option<Cause> {
    let is_bare = |thread: &&Thread| thread.span == obligation.span && thread.requires.is_none();
    let index = &module.variable(threads(module).into_iter().find(is_bare)?.family.as_ref()?.index).name;
    (obligation.duty == Duty::Thread && loss.spatial && loss.leaked.is_empty()).then(|| Cause {
        span: obligation.span,
        remark: "this family has no `requires`, so its members own no cells".to_owned(),
        help: format!(
            "give each member its own cell, as in `requires [a + {index} |-> _]`, or put the cell in a `share`"
        ),
        stands_alone: false,
    })
}

/// A local whose initial value refutes a bound that holds here if all start at 0.
fn unset_local(probe: &Probe<'_>, obligation: &Obligation, refutation: &Refutation) -> Option<Cause> {
    let (Goal::Entails(_, right) | Goal::Covers(_, right), Duty::Program) = (&obligation.goal, obligation.duty) else {
        return None;
    };
    let is_unset =
        |local| right.free.contains(local) && refutation.stack.get(*local) != Some(&Value::Int(Zero::zero()));
    let unset: Vec<_> = probe.module.program(obligation.item)?.locals.iter().filter(|local| is_unset(*local)).collect();
    let local = probe.module.variable(**unset.first()?);
    let as_run = unset.iter().fold(refutation.stack.clone(), |stack, id| stack.with(**id, Value::Int(Zero::zero())));
    let holds_as_run = !is_below(&probe.at_most(right, &as_run, &refutation.heap)?, &refutation.sides.as_ref()?.0);
    let ghost = if is_ghost(probe.module, **unset.first()?) { "ghost " } else { "" };
    holds_as_run.then(|| Cause {
        span: local.span,
        remark: format!("the initial value of the local `{}` matters", local.name),
        help: format!(
            "a run starts a local at 0, but a proof allows any value: begin with `{ghost}{} := 0;`",
            local.name
        ),
        stands_alone: false,
    })
}

/// The cells that leak were there at the start, and the left side only allows them.
fn spare_cells(probe: &Probe<'_>, obligation: &Obligation, refutation: &Refutation, loss: &Loss) -> Option<Cause> {
    let (Goal::Entails(left, _) | Goal::Covers(left, _), Refutation { stack, heap, sides, .. }) =
        (&obligation.goal, refutation)
    else {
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

/// A thread whose `ensures` names none of the ghost variables by which the invariant knows how far it has come.
fn silent_on_progress(module: &Module, joined: &[Thread], invariant: &Expr) -> Option<Cause> {
    joined.iter().find_map(|thread| {
        let is_own = |id: &VarId| match &thread.family {
            Some(family) => family.private.iter().any(|private| private.variable == *id),
            None => writes(&thread.body, *id) && joined.iter().filter(|other| writes(&other.body, *id)).count() == 1,
        };
        let named = invariant.free.iter().map(|id| as_written(module, *id));
        let own: Vec<VarId> = named.filter(|id| is_own(id) && is_ghost(module, *id)).collect();
        let is_silent = thread.ensures.as_ref().is_none_or(|ensures| own.iter().all(|id| !ensures.free.contains(id)));
        let name = &module.variable(*own.first().filter(|_| is_silent)?).name;
        Some(Cause {
            span: place(thread),
            remark: format!("this thread writes `{name}`, but no `ensures` gives its last value"),
            help: "the invariant also holds halfway; a thread's `ensures` tells it that the thread has finished"
                .to_owned(),
            stands_alone: false,
        })
    })
}

/// The thread whose `ensures` should have said what is missing after the threads.
fn silent_thread(module: &Module, obligation: &Obligation, loss: &Loss) -> Option<Cause> {
    let joined = joined(module, obligation)?;
    let mut invariant = None;
    for_each_statement(&module.program(obligation.item)?.body, &mut |statement| match &statement.kind {
        StatementKind::Share { resource, body, .. }
            if loss.variables.iter().any(|lost| resource.free.contains(lost) && writes(body, *lost)) =>
        {
            invariant = Some(resource);
        }
        _ => {}
    });
    if let Some(invariant) = invariant {
        return silent_on_progress(module, joined, invariant);
    }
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
