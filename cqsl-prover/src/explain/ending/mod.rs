//! The words for the obligations that a total program ends.

mod amounts;
mod deadlock;
mod iteration;
mod measures;
mod trail;

pub use amounts::{out_of_range, raised_measure};
pub use measures::rises_on_average;

use super::members::{for_all_statements, has_statement};
use super::probe::{Probe, cells, quoted};
use crate::decide::Refutation;
use cqsl_kernel::rules::{Debts, Duty, Goal, Loop, Obligation};
use cqsl_messages::{Counterexample, Diagnostic, Kind};
use cqsl_runtime::Heap;
use cqsl_runtime::tree::{Expr, Module, SpanId, Statement, StatementKind, print};
use trail::Trail;

/// Whether the obligation is a game, which no user wrote and none should read.
pub fn is_game(duty: Duty) -> bool {
    matches!(duty.rule(), "total" | "deadlock")
}

/// What such an obligation asks.
pub fn text(module: &Module, obligation: &Obligation, show: &mut dyn FnMut(&Expr) -> String) -> Option<String> {
    if obligation.duty == Duty::NoDeadlock {
        return Some("no state that the annotations allow has each thread stuck or finished, and one stuck".to_owned());
    }
    let it = is_game(obligation.duty).then(|| loop_at(module, obligation.span))??;
    let measure = it.measure.map(&mut *show);
    let advances = measure.as_ref().map_or("ends the loop".to_owned(), |it| format!("lowers {it} or ends the loop"));
    Some(match obligation.duty {
        Duty::Advances => format!("some outcome of each iteration {advances}"),
        Duty::NeverRaises => format!("no iteration raises {}, unless it ends the loop", measure?),
        Duty::BelowCeiling => format!("{} <= {} whenever the loop's test holds", measure?, show(it.ceiling?)),
        Duty::CeilingDrifts => format!("no iteration raises max(0, {}) on average", show(it.ceiling.or(it.measure)?)),
        Duty::AdvancesWithChance => format!("with probability at least {}, an iteration {advances}", show(it.chance?)),
        Duty::ChanceInRange => {
            let named = it.measured_variable().zip(it.chance).is_some_and(|(id, chance)| chance.free.contains(&id));
            let named = measure.filter(|_| named).map(|measure| format!(" and {measure} >= 0")).unwrap_or_default();
            format!("0 < {} <= 1{named} whenever the loop's test holds", show(it.chance?))
        }
        _ => format!("each iteration {advances}, or else changes nothing that is shared"),
    })
}

pub fn refuted(debts: &Debts, obligation: &Obligation, refutation: &Refutation) -> Diagnostic {
    let Refutation { stack, heap, hints, sides } = refutation;
    let (module, duty) = (&debts.module, obligation.duty);
    let probe = Probe::of(module, obligation, hints);
    let mut state = probe.values(&super::refuted::variables_that_matter(obligation), stack);
    state.extend((!heap.is_empty()).then(|| cells("", heap)));
    let state = (!state.is_empty()).then(|| state.join(", "));

    let mut error = Diagnostic::new(Kind::Refuted, obligation.span, duty.wording().1);
    if let Goal::Entails(_, game) | Goal::Covers(_, game) = &obligation.goal {
        let trail = Trail::new(&probe, &debts.landmarks, stack.clone(), heap.clone());
        error = match loop_at(module, obligation.span).filter(|_| duty != Duty::NoDeadlock) {
            Some(it) if matches!(duty, Duty::CeilingDrifts | Duty::AdvancesWithChance | Duty::ChanceInRange) => {
                amounts::explain(error, trail, (game, sides.as_ref()), (it, duty), state)
            }
            Some(it) => {
                let mut error = iteration::explain(error, trail, game, (it, duty), state);
                error.notes.extend(why_it_cannot_wait(module, obligation, it).map(str::to_owned));
                error
            }
            None => deadlock::explain(error, trail, game, state),
        };
    }
    error.counterexample = Some(Box::new(Counterexample {
        variables: stack.iter().map(|(id, value)| (module.variable(id).name.clone(), value.clone())).collect(),
        own: heap.clone(),
        shared: Heap::new(),
        sides: sides.clone().filter(|_| !probe.among_means),
    }));
    error
}

/// For a loop that might be meant to wait, where only the other kind is allowed.
fn why_it_cannot_wait(module: &Module, obligation: &Obligation, it: Loop<'_>) -> Option<&'static str> {
    let mut is_in_region = false;
    for_all_statements(module, &mut |statement| {
        if let StatementKind::Atomic(body) | StatementKind::Await { body, .. } = &statement.kind {
            is_in_region |= has_statement(body, it.span);
        }
    });
    let has_resource = module.program(obligation.item)?.claim.resource.is_some();
    match obligation.duty {
        Duty::Advances if is_in_region => {
            Some("a loop in an atomic region may not wait: no other thread runs meanwhile")
        }
        Duty::Advances if has_resource => {
            Some("a program with a `resource` may not wait: nothing is known of the threads that share it")
        }
        _ => None,
    }
}

/// The loop whose head, or one of whose clauses, stands here.
pub fn loop_at(module: &Module, at: SpanId) -> Option<Loop<'_>> {
    let mut found = None;
    for_all_statements(module, &mut |statement| {
        let has_clause = |it: &Loop<'_>| {
            [Some(it.invariant), it.measure, it.ceiling, it.chance].iter().flatten().any(|it| it.span == at)
        };
        found = found.or(Loop::of(statement).filter(|it| it.span == at || has_clause(it)));
    });
    found
}

fn statement_at(module: &Module, at: SpanId) -> Option<&Statement> {
    let mut found = None;
    for_all_statements(module, &mut |statement| found = found.or((statement.span == at).then_some(statement)));
    found
}

fn head(module: &Module, at: SpanId) -> String {
    match statement_at(module, at) {
        Some(Statement { kind: StatementKind::Atomic(_), .. }) => "this atomic region".to_owned(),
        Some(Statement { kind: StatementKind::Ghost(_), .. }) => "this ghost code".to_owned(),
        Some(statement) => quoted(&print::statement_head(module, statement)),
        None => "this step".to_owned(),
    }
}
