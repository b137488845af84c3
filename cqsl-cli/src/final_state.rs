//! Shows how one run came out, as text or as JSON.

use cqsl_runtime::{Change, Outcome, Run, Step, Untyped};
use serde_json::{Map, Value, json};

/// A step names this many of the innermost calls and families, so that a trace does not grow with the square of its depth.
const SHOWN_CALLS: usize = 32;

pub fn describe(name: &str, run: &Run<Untyped>, has_claim: bool) -> String {
    let list = |parts: Vec<String>| if parts.is_empty() { "none".to_owned() } else { parts.join(", ") };
    let variables = list(run.vars().0.iter().map(|(name, value)| format!("{name} = {value}")).collect());
    let cells = list(run.heap().iter().map(|(address, content)| format!("<{address}> = {content}")).collect());
    let (outcome, steps, seed) = (run.outcome(), run.steps(), run.seed());
    let text = format!("{name}: {outcome}\nseed: {seed}\nsteps: {steps}\nvariables: {variables}\ncells: {cells}");
    match has_claim.then(|| run.postexpectation()) {
        Some(Ok(Some(value))) => format!("{text}\npostexpectation: {value}"),
        Some(Err(error)) => format!("{text}\npostexpectation: unknown, as {error}"),
        Some(Ok(None)) | None => text,
    }
}

/// The program's numbers are strings, since they are exact and have no bound.
pub fn to_json(run: &Run<Untyped>, with_trace: bool) -> Value {
    let (outcome, abort) = match run.outcome() {
        Outcome::Ended => ("ended", Value::Null),
        Outcome::Aborted(abort) => {
            let object = json!({ "thread": abort.thread, "line": abort.line, "message": abort.to_string() });
            ("aborted", with_file(object, abort.file.as_deref()))
        }
        Outcome::TooDeep => ("too_deep", Value::Null),
        Outcome::TooManyThreads => ("too_many_threads", Value::Null),
        _ => ("out_of_steps", Value::Null),
    };
    let variables = run.vars().0.into_iter().map(|(name, value)| (name, value.to_string().into()));
    let cells = run.heap().iter().map(|(address, content)| (address.to_string(), content.to_string().into()));
    let mut object = json!({
        "seed": run.seed(),
        "outcome": outcome,
        "abort": abort,
        "steps": run.steps(),
        "variables": variables.collect::<Map<_, _>>(),
        "heap": cells.collect::<Map<_, _>>(),
    });
    if with_trace {
        object["trace"] = run.trace().iter().map(step_to_json).collect();
        object["trace_omitted"] = run.trace().omitted().into();
    }
    object
}

pub fn step_to_json(step: &Step) -> Value {
    let changes: Vec<_> = step.changes().iter().map(Change::to_string).collect();
    let mut object =
        json!({ "thread": step.thread(), "line": step.line(), "rule": step.rule().to_string(), "changes": changes });
    if step.indices().next().is_some() {
        let indices = step.indices().take(SHOWN_CALLS);
        object["indices"] = indices.map(|(name, index)| json!({ "name": name, "value": index.to_string() })).collect();
    }
    if step.depth() > 0 {
        let calls = step
            .calls()
            .take(SHOWN_CALLS)
            .map(|call| with_file(json!({ "program": call.program(), "line": call.line() }), call.file()));
        object["calls"] = calls.collect();
        object["depth"] = step.depth().into();
    }
    with_file(object, step.file())
}

/// Only a place in an imported file has the key.
fn with_file(mut object: Value, file: Option<&str>) -> Value {
    if let Some(file) = file {
        object["file"] = file.into();
    }
    object
}
