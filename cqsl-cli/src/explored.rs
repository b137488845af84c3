//! The results of `cqsl explore` as JSON.

use crate::replay;
use cqsl_runtime::{Error, Exploration, Limit, NoMean, StuckRun, Termination, Untyped};
use serde_json::{Value, json};
use std::ops::RangeInclusive;

pub fn stuck_to_json(run: &StuckRun<Untyped>) -> Value {
    let mut object = replay::to_json(run.replay(), true);
    let threads = run.threads().iter().map(|it| json!({ "thread": it.thread(), "file": it.file(), "line": it.line() }));
    (object["outcome"], object["threads"]) = ("stuck".into(), threads.collect());
    object
}

fn exact(value: Result<impl ToString, Error>) -> Value {
    value.ok().map(|value| value.to_string()).into()
}

fn bounds(range: RangeInclusive<impl ToString>) -> Value {
    json!({ "lower": range.start().to_string(), "upper": range.end().to_string() })
}

/// `None` if no mean was asked for or claimed.
fn mean_to_json(found: &Exploration<Untyped>) -> Option<Value> {
    let undefined = found.no_mean().map(|cause| if cause == NoMean::MayAbort { "abort" } else { "stuck" });
    let [least, greatest] = [found.least_mean_bounds(), found.greatest_mean_bounds()].map(|it| it.ok().map(bounds));
    (least.is_some() || undefined.is_some() || found.mean_error().is_some()).then(|| {
        json!({
            "least": exact(found.least_mean()),
            "least_bounds": least,
            "greatest": exact(found.greatest_mean()),
            "greatest_bounds": greatest,
            "undefined": undefined,
            "limit": found.mean_limit().map(limit_name),
            "error": found.mean_error().map(Error::to_string),
            "claimed_bound": found.mean_bound().map(|bound| bound.to_string()),
        })
    })
}

/// An exact value is null if only bounds are known.
pub fn to_json(name: &str, found: &Exploration<Untyped>) -> Value {
    let termination = found.termination().map(|termination| match termination {
        Termination::Always => "always",
        Termination::Fair => "fair",
        _ => "may_diverge",
    });
    json!({
        "program": name,
        "complete": found.is_complete(),
        "limit": found.limit().map(limit_name),
        "states": found.states(),
        "addresses": found.addresses(),
        "wlp": exact(found.wlp()),
        "wlp_bounds": bounds(found.wlp_bounds()),
        "abort": exact(found.abort_probability()),
        "abort_bounds": bounds(found.abort_bounds()),
        "wp": exact(found.wp()),
        "wp_bounds": bounds(found.wp_bounds()),
        "stuck": exact(found.stuck_probability()),
        "stuck_bounds": bounds(found.stuck_bounds()),
        "best": exact(found.best()),
        "best_bounds": found.best_bounds().ok().map(bounds),
        "mean": mean_to_json(found),
        "zero_divisions": Value::from_iter(found.zero_divisions().map(|(file, line)| json!({ "file": file, "line": line }))),
        "total": found.is_total(),
        "termination": termination,
        "claimed_bound": found.bound().map(|bound| bound.to_string()),
    })
}

fn limit_name(limit: Limit) -> &'static str {
    match limit {
        Limit::States(_) => "states",
        Limit::Memory(_) => "memory",
        Limit::Steps => "steps",
        Limit::Number => "number",
        Limit::Range => "range",
        Limit::Depth(_) => "depth",
        Limit::Threads(_) => "threads",
        Limit::Time(_) => "time",
        Limit::Interrupt => "interrupt",
        _ => "work",
    }
}
