//! `cqsl explore`: tries every schedule of a program.

use crate::explored::{stuck_to_json, to_json};
use crate::sources::is_same_file;
use crate::space::Space;
use crate::{Failure, diagnostics, output, progress, replay};
use cqsl_runtime::{BigInt, BigRational, Error, Explorer, tree::place};
use serde_json::json;
use signal_hook::{consts::SIGINT, flag};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    space: Space,
    /// Also the value under the best scheduler, where endless runs count 0
    #[arg(long)]
    best: bool,
    /// Give guaranteed bounds at most this far apart and not exact values, as in `1e-9`
    #[arg(long, value_name = "WIDTH", value_parser = width, allow_hyphen_values = true)]
    precision: Option<BigRational>,
    /// Give the best bounds so far after this many seconds, as on Ctrl-C
    #[arg(long, value_name = "S", value_parser = seconds, allow_hyphen_values = true)]
    time_limit: Option<Duration>,
    /// Show the likeliest bad run under the worst scheduler, and a run that gets stuck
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

/// A decimal or a fraction, with a power of ten or without.
fn width(text: &str) -> Result<BigRational, &'static str> {
    let read = || {
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, places) = digits.split_once('.').unwrap_or((digits, ""));
        let exponent = i32::from(exponent.parse::<i16>().ok()?) - i32::from(i16::try_from(places.len()).ok()?);
        let number: BigRational =
            format!("{whole}{places}").parse().ok().filter(|_| places.is_empty() || !text.contains('/'))?;
        Some(number * BigRational::from(BigInt::from(10)).pow(exponent))
    };
    read().filter(|width| *width.numer() > BigInt::ZERO).ok_or("write a number above 0, as in `1e-9`")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("write a number of seconds, as in `2.5`")
}

/// A flag that Ctrl-C sets. Once it is set, Ctrl-C ends the process as usual.
fn catch_interrupt() -> Arc<AtomicBool> {
    let caught = Arc::new(AtomicBool::new(false));
    // If the system refuses, Ctrl-C only loses the bounds.
    let _ =
        flag::register_conditional_default(SIGINT, caught.clone()).and_then(|_| flag::register(SIGINT, caught.clone()));
    caught
}

pub fn explore(arguments: &Arguments) -> Result<(), Failure> {
    let (name, explorer, sources) = arguments.space.load(arguments.json)?;
    let mut outputs = arguments.save_schedule.iter().chain(&arguments.save_run);
    outputs.try_for_each(|path| sources.spare(path, "the schedule"))?;
    if arguments.save_schedule.as_ref().zip(arguments.save_run.as_ref()).is_some_and(|(a, b)| is_same_file(a, b)) {
        return Err(Failure::Call("`--save-schedule` and `--save-run` name the same file; give each its own".into()));
    }
    let explorer = arguments.precision.clone().into_iter().fold(explorer, Explorer::precision);
    let explorer = arguments.time_limit.into_iter().fold(explorer, Explorer::time_limit);
    let (caught, start) = (catch_interrupt(), Instant::now());
    let found = if arguments.best { explorer.best() } else { explorer }.interrupt(caught.clone()).explore();
    progress::clear();
    let mut found = found.map_err(|error| failure(&error, arguments.json))?;
    found.count_time_from(start);
    for (file, line) in found.zero_divisions() {
        let values = "`x / 0` and `div(x, 0)` are 0, and `x % 0` is `x`";
        diagnostics::draw_warning(&format!("a run divides by zero on {}: {values}", place(line, file)));
    }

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
    caught.store(true, Ordering::Relaxed);
    let has_no_loss = *found.wlp_bounds().start() == BigRational::from(BigInt::from(1));
    match (&arguments.save_run, &worst) {
        (Some(path), Some(Some(run))) => saved = saved.and(output::save(path, &run.save())),
        (Some(path), Some(None)) => {
            let cause = if has_no_loss { "there is no bad run" } else { "no bad run was found" };
            diagnostics::draw_warning(&format!("{cause}, so `{}` was not written", path.display()));
        }
        _ => {}
    }

    if !arguments.json {
        output::print(&format!("program: {name}\n{}", found.report("claimed bound, not checked")))?;
        match worst.filter(|_| arguments.trace) {
            Some(Some(run)) => output::print(&format!("\nThe likeliest bad run under the worst scheduler:\n{run}"))?,
            Some(None) if !has_no_loss => output::print("\nNo bad run was found among the explored states.")?,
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
