//! The results of `cqsl explore` as JSON.

use crate::{final_state, replay};
use cqsl_runtime::{BigRational, Error, Exploration, Limit, NoMean, StuckKind, StuckRun, Termination, Untyped};
use serde_json::{Value, json};
use std::ops::RangeInclusive;

pub fn stuck_to_json(run: &StuckRun<Untyped>) -> Value {
    let mut object = replay::to_json(run.replay(), true);
    let threads = run.threads().iter().map(|it| json!({ "thread": it.thread(), "file": it.file(), "line": it.line() }));
    (object["outcome"], object["threads"]) = ("stuck".into(), threads.collect());
    let of_kind = |kind| run.threads().iter().filter(|it| it.kind() == kind).map(|it| it.thread()).collect();
    (object["starving"], object["looping"]) = (of_kind(StuckKind::Starvation), of_kind(StuckKind::Livelock));
    object["cycle"] = run.cycle().iter().map(final_state::step_to_json).collect();
    object["kind"] = match run.kind() {
        StuckKind::Deadlock => "deadlock",
        StuckKind::Starvation => "starvation",
        _ => "livelock",
    }
    .into();
    object
}

/// Writing out a long fraction takes quadratic time, and most stand under several keys.
#[derive(Default)]
struct Texts(Vec<(BigRational, String)>);

impl Texts {
    fn of(&mut self, value: &BigRational) -> String {
        let known = self.0.iter().find(|(it, _)| it.numer() == value.numer() && it.denom() == value.denom());
        let text = known.map_or_else(|| value.to_string(), |(_, text)| text.clone());
        self.0.push((value.clone(), text.clone()));
        text
    }

    fn exact(&mut self, value: Result<BigRational, Error>) -> Value {
        value.ok().map(|value| self.of(&value)).into()
    }

    fn bounds(&mut self, range: RangeInclusive<BigRational>) -> Value {
        bounds(self.of(range.start())..=self.of(range.end()))
    }
}

fn bounds(range: RangeInclusive<String>) -> Value {
    json!({ "lower": range.start(), "upper": range.end() })
}

/// `None` if no mean was asked for or claimed.
fn mean_to_json(found: &Exploration<Untyped>) -> Option<Value> {
    let undefined = found.no_mean().map(|cause| match cause {
        NoMean::MayAbort => "abort",
        NoMean::MayGetStuck => "stuck",
        _ => "unbounded",
    });
    let [least, greatest] = found.mean_texts().map_or([None, None], |both| both.map(Some));
    let exact = |range: &Option<RangeInclusive<String>>| {
        range.as_ref().filter(|it| found.mean_limit().is_none() && it.start() == it.end()).map(|it| it.start().clone())
    };
    (least.is_some() || undefined.is_some() || found.mean_error().is_some()).then(|| {
        json!({
            "least": exact(&least),
            "least_bounds": least.map(bounds),
            "greatest": exact(&greatest),
            "greatest_bounds": greatest.map(bounds),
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
    let mut texts = Texts::default();
    json!({
        "program": name,
        "complete": found.is_complete(),
        "limit": found.limit().map(limit_name),
        "states": found.states(),
        "addresses": found.addresses(),
        "wlp": texts.exact(found.wlp()),
        "wlp_bounds": texts.bounds(found.wlp_bounds()),
        "abort": texts.exact(found.abort_probability()),
        "abort_bounds": texts.bounds(found.abort_bounds()),
        "wp": texts.exact(found.wp()),
        "wp_bounds": texts.bounds(found.wp_bounds()),
        "stuck": texts.exact(found.stuck_probability()),
        "stuck_bounds": texts.bounds(found.stuck_bounds()),
        "best": texts.exact(found.best()),
        "best_bounds": found.best_bounds().ok().map(|range| texts.bounds(range)),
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
