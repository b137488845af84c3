//! One state in which no thread moves, with what each thread is doing.

use super::trail::{MOST_NODES, Trail};
use super::{head, statement_at};
use crate::explain::members::threads;
use crate::explain::probe::{is_cell, listed};
use cqsl_kernel::rules::{Landmark, Passage};
use cqsl_messages::Diagnostic;
use cqsl_runtime::Value;
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, StatementKind, Thread};

/// The stuck members of a family after these are only listed.
const MOST_MEMBERS: usize = 4;

type Remarks = Vec<(SpanId, String)>;

pub fn explain(mut error: Diagnostic, trail: Trail<'_>, game: &Expr, state: Option<String>) -> Diagnostic {
    stuck(trail, game, "", &mut error.related);
    error.note(match state {
        Some(state) => format!("the annotations allow a state with {state}, in which no thread can go on"),
        None => "the annotations allow a state in which no thread can go on".to_owned(),
    })
}

/// Follows a node that is 0 to the place where this thread is stuck. The outermost `||` has no name.
fn stuck(mut trail: Trail<'_>, mut node: &Expr, name: &str, remarks: &mut Remarks) -> Option<()> {
    for _ in 0..MOST_NODES {
        match trail.landmarks.get(node) {
            Some(Landmark::Forked(parts)) => {
                for (position, (at, is_not_stuck)) in parts.iter().enumerate() {
                    let thread = threads(trail.probe.module).into_iter().find(|thread| thread.span == *at)?;
                    let of = if name.is_empty() { String::new() } else { format!(" of {name}") };
                    let own = format!("thread {}{of}", position + 1);
                    match thread.family {
                        None if trail.is_lost(is_not_stuck)? => stuck(trail.clone(), is_not_stuck, &own, remarks)?,
                        None => remarks.push((*at, format!("{own} has finished{}", known_by(&trail, thread)))),
                        Some(_) if parts.len() == 1 => members(&trail, thread, is_not_stuck, &of, remarks)?,
                        Some(_) => members(&trail, thread, is_not_stuck, &format!(" of {own}"), remarks)?,
                    }
                }
                return Some(());
            }
            Some(Landmark::Waits(at)) => {
                remarks.push(waits(trail, node, *at, name)?);
                return Some(());
            }
            _ => node = trail.advance(node)?,
        }
    }
    None
}

fn known_by(trail: &Trail<'_>, thread: &Thread) -> String {
    match &thread.ensures {
        Some(ensures) => format!(", as `ensures {} allows", &trail.probe.quote(ensures)[1..]),
        None => ", and has no `ensures` to rule that out here".to_owned(),
    }
}

fn members(trail: &Trail<'_>, thread: &Thread, none_stuck: &Expr, of: &str, remarks: &mut Remarks) -> Option<()> {
    let ExprKind::Inf(index, is_not_stuck) = &none_stuck.kind else { return None };
    let (mut finished, mut waiting) = (Vec::new(), Vec::new());
    for member in trail.probe.indices(&thread.family.as_ref()?.range, &trail.stack)? {
        let trail = Trail { stack: trail.stack.with(*index, Value::Int(member.clone())), ..trail.clone() };
        let is_stuck = trail.is_lost(is_not_stuck)?;
        if is_stuck && waiting.len() < MOST_MEMBERS {
            stuck(trail, is_not_stuck, &format!("member {member}{of}"), remarks)?;
        }
        if is_stuck { &mut waiting } else { &mut finished }.push(member.to_string());
    }
    let mut group = |members: &[String], [one, several]: [&str; 2], rest: &str| {
        let (noun, verb) = if members.len() == 1 { ("member", one) } else { ("members", several) };
        let remark = format!("{noun} {}{of} {verb} {rest}", listed(members.iter().cloned()));
        remarks.extend((!members.is_empty()).then_some((thread.span, remark)));
    };
    group(waiting.get(MOST_MEMBERS..).unwrap_or_default(), ["is", "are"], "stuck too");
    group(&finished, ["has", "have"], &format!("finished{}", known_by(trail, thread)));
    Some(())
}

/// Says it at the thread's own line: that of the outermost call, if the wait is in a callee.
fn waits(mut trail: Trail<'_>, place: &Expr, at: SpanId, name: &str) -> Option<(SpanId, String)> {
    let (probe, module) = (trail.probe, trail.probe.module);
    let (test, why) = match &statement_at(module, at)?.kind {
        StatementKind::Await { condition, .. } => (condition, "its condition is false"),
        StatementKind::While { condition, .. } => (condition, "its test holds, and no iteration gets it further"),
        _ => return None,
    };
    let (mut values, mut node) = (probe.values(&test.free, &trail.stack), place);
    // The cells that the test reads, or else the first iteration.
    let known: Vec<_> = trail.stack.iter().map(|entry| entry.0).collect();
    while let Some(next) =
        trail.advance(node).filter(|_| trail.landmarks.get(node).is_none() || node.id() == place.id())
    {
        node = next;
    }
    let read = trail.stack.iter().map(|entry| entry.0).filter(|it| !known.contains(it) && is_cell(module, *it));
    for value in probe.values(&read.collect::<Vec<_>>(), &trail.stack) {
        values.extend((!values.contains(&value)).then_some(value));
    }
    let with = if values.is_empty() { String::new() } else { format!(", with {}", values.join(", ")) };

    let route = trail.landmarks.route_to(place).cloned().unwrap_or_default();
    let rounds = route.passages().collect::<Vec<_>>().into_iter().rev().filter_map(|passage| match passage {
        Passage::Round(index, value) => Some(format!(" in the round with {} = {value}", module.variable(*index).name)),
        Passage::Call(_) => None,
    });
    let call = route.outermost_call();
    let place = match call {
        Some(call) => format!("in {}, at {} on {}", head(module, call), head(module, at), module.place(at)),
        None => format!("at {}", head(module, at)),
    };
    Some((call.unwrap_or(at), format!("{name} is stuck {place}{}: {why}{with}", rounds.collect::<String>())))
}
