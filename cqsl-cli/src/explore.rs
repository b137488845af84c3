//! `cqsl explore`: tries every schedule of a program.

use crate::space::Space;
use crate::{Failure, diagnostics, output, progress, replay};
use cqsl_runtime::{BigRational, Error, Exploration, Limit, StuckRun, Termination, Untyped};
use serde_json::{Value, json};
use std::ops::RangeInclusive;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    space: Space,
    /// Show the likeliest bad run under the worst scheduler
    #[arg(long)]
    trace: bool,
    /// Save the worst scheduler, for `cqsl run --schedule`
    #[arg(long, value_name = "FILE")]
    save_schedule: Option<PathBuf>,
    /// Save the likeliest bad run with its coins, for `cqsl run --schedule`
    #[arg(long, value_name = "FILE")]
    save_run: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn explore(arguments: &Arguments) -> Result<(), Failure> {
    let (name, explorer) = arguments.space.load(arguments.json)?;
    let found = explorer.explore();
    progress::clear();
    let found = found.map_err(|error| failure(&error, arguments.json))?;

    // What cannot be traced or saved does not take the values with it.
    let mut faults = Vec::new();
    let wants_run = arguments.trace || arguments.save_run.is_some();
    let worst = wants_run.then(|| found.worst_run()).and_then(|run| run.map_err(|error| faults.push(error)).ok());
    let stuck = arguments.trace.then(|| found.stuck_run()).and_then(|run| run.map_err(|error| faults.push(error)).ok());
    let mut saved = Ok(());
    if let Some(path) = &arguments.save_schedule {
        match found.worst_scheduler().save() {
            Ok(text) => saved = output::save(path, &text),
            Err(error) => faults.push(error),
        }
    }
    match (&arguments.save_run, &worst) {
        (Some(path), Some(Some(run))) => saved = saved.and(output::save(path, &run.save())),
        (Some(path), Some(None)) => {
            diagnostics::draw_warning(&format!("there is no bad run, so `{}` was not written", path.display()));
        }
        _ => {}
    }

    if !arguments.json {
        output::print(&format!("program: {name}\n{}", found.report("claimed bound, not checked")))?;
        match worst.filter(|_| arguments.trace) {
            Some(Some(run)) => output::print(&format!("\nThe likeliest bad run under the worst scheduler:\n{run}"))?,
            Some(None) if !matches!(stuck, Some(Some(_))) => output::print("\nThe worst scheduler has no bad run.")?,
            _ => {}
        }
        if let Some(Some(run)) = stuck {
            output::print(&format!("\nA run that gets stuck:\n{run}"))?;
        }
    } else if saved.is_ok() {
        let mut object = to_json(&name, &found);
        if let Some(run) = worst.filter(|_| arguments.trace) {
            object["worst_run"] = run.map(|run| replay::to_json(&run, true)).into();
        }
        if let Some(run) = stuck {
            object["stuck_run"] = run.as_ref().map(stuck_to_json).into();
        }
        output::print_json(&object)?;
    }
    faults.iter().for_each(|fault| diagnostics::draw_error(&fault.to_string()));
    saved?;
    if found.is_complete() && faults.is_empty() { Ok(()) } else { Err(Failure::Model) }
}

/// An exploration that fails is incomplete.
pub fn failure(error: &Error, json: bool) -> Failure {
    Failure::of_runtime(error, &error.to_string(), json.then(|| json!({ "complete": false })))
}

fn stuck_to_json(run: &StuckRun<Untyped>) -> Value {
    let mut object = replay::to_json(run.replay(), true);
    let threads = run.threads().iter().map(|it| json!({ "thread": it.thread(), "file": it.file(), "line": it.line() }));
    (object["outcome"], object["threads"]) = ("stuck".into(), threads.collect());
    object
}

/// An exact value is null if the exploration is incomplete.
fn to_json(name: &str, found: &Exploration<Untyped>) -> Value {
    let exact = |value: Option<BigRational>| value.map(|value| value.to_string());
    let bounds = |range: RangeInclusive<BigRational>| json!({ "lower": range.start().to_string(), "upper": range.end().to_string() });
    let termination = found.termination().map(|termination| match termination {
        Termination::Always => "always",
        Termination::Fair => "fair",
        _ => "may_diverge",
    });
    let limit = found.limit().map(|limit| match limit {
        Limit::States(_) => "states",
        Limit::Memory(_) => "memory",
        Limit::Steps => "steps",
        Limit::Number => "number",
        Limit::Range => "range",
        Limit::Depth(_) => "depth",
        Limit::Threads(_) => "threads",
        _ => "work",
    });
    json!({
        "program": name,
        "complete": found.is_complete(),
        "limit": limit,
        "states": found.states(),
        "addresses": found.addresses(),
        "wlp": exact(found.wlp().ok()),
        "wlp_bounds": bounds(found.wlp_bounds()),
        "abort": exact(found.abort_probability().ok()),
        "abort_bounds": bounds(found.abort_bounds()),
        "wp": exact(found.wp().ok()),
        "wp_bounds": bounds(found.wp_bounds()),
        "stuck": exact(found.stuck_probability().ok()),
        "stuck_bounds": bounds(found.stuck_bounds()),
        "termination": termination,
        "claimed_bound": exact(found.bound()),
        "total": found.is_total(),
    })
}
