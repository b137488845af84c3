//! `cqsl explore` and `cqsl export`: every schedule of a program.

use crate::instance::{self, Instance};
use crate::{Failure, diagnostics, output, progress, replay};
use clap::ValueEnum;
use cqsl_runtime::{BigRational, Error, ErrorKind, Exploration, Explorer, Limit, Termination, Untyped};
use serde_json::{Value, json};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// What is explored, and how far.
#[derive(clap::Args)]
#[group(skip)]
struct Space {
    #[command(flatten)]
    instance: instance::Arguments,
    /// The postexpectation, as in `[x == 1]` [default: the program's `ensures ** resource`]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    post: Option<String>,
    /// Let `new` take every free block that starts at or below this address, besides the lowest
    #[arg(long, value_name = "N", default_value_t = 0)]
    addresses: u64,
    /// Give bounds and not the exact value once there are this many states
    #[arg(long, value_name = "N", default_value_t = Explorer::<Untyped>::DEFAULT_MAX_STATES)]
    max_states: usize,
    /// The same, once about this many MiB are in use
    #[arg(long, value_name = "MIB", default_value_t = Explorer::<Untyped>::DEFAULT_MAX_MEMORY >> 20)]
    max_memory: usize,
}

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

#[derive(clap::Args)]
pub struct ExportArguments {
    #[command(flatten)]
    space: Space,
    /// What to print
    #[arg(long)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Storm's explicit format
    Drn,
    /// Graphviz
    Dot,
}

impl Space {
    fn load(&self, json: bool) -> Result<(String, Explorer<Untyped>), Failure> {
        let (Instance { name, model, .. }, post) = self.instance.load_with_post(json, Some(self.post.as_deref()))?;
        let explorer = model.explorer().addresses(self.addresses).max_states(self.max_states);
        let explorer = progress::show(explorer.max_memory(self.max_memory.saturating_mul(1 << 20)));
        Ok((name, post.into_iter().fold(explorer, Explorer::expectation)))
    }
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
    let mut saved = Ok(());
    if let Some(path) = &arguments.save_schedule {
        match found.worst_scheduler().save() {
            Ok(text) => saved = save(path, &text),
            Err(error) => faults.push(error),
        }
    }
    match (&arguments.save_run, &worst) {
        (Some(path), Some(Some(run))) => saved = saved.and(save(path, &run.save())),
        (Some(path), Some(None)) => {
            diagnostics::draw_warning(&format!("there is no bad run, so `{}` was not written", path.display()));
        }
        _ => {}
    }

    if !arguments.json {
        output::print(&format!("program: {name}\n{}", found.report("claimed bound, not checked")))?;
        match worst.filter(|_| arguments.trace) {
            Some(Some(run)) => output::print(&format!("\nThe likeliest bad run under the worst scheduler:\n{run}"))?,
            Some(None) => output::print("\nThe worst scheduler has no bad run.")?,
            None => {}
        }
    } else if saved.is_ok() {
        let mut object = to_json(&name, &found);
        if let Some(run) = worst.filter(|_| arguments.trace) {
            object["worst_run"] = run.map(|run| replay::to_json(&run, true)).into();
        }
        output::print_json(&object)?;
    }
    faults.iter().for_each(|fault| diagnostics::draw_error(&fault.to_string()));
    saved?;
    if found.is_complete() && faults.is_empty() { Ok(()) } else { Err(Failure::Model) }
}

pub fn export(arguments: &ExportArguments) -> Result<(), Failure> {
    let (_, explorer) = arguments.space.load(false)?;
    let mut stdout = Printer(io::stdout().lock(), false);
    let written = match arguments.format {
        Format::Drn => explorer.write_drn(&mut stdout),
        Format::Dot => explorer.write_dot(&mut stdout),
    };
    progress::clear();
    written.or_else(|error| if stdout.1 { Ok(()) } else { Err(failure(&error, false)) })
}

/// Standard output, and whether its reader has left, which is no failure.
struct Printer(io::StdoutLock<'static>, bool);

impl Printer {
    fn watch<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|error| self.1 |= error.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl io::Write for Printer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        progress::clear();
        let result = self.0.write(bytes);
        self.watch(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.0.flush();
        self.watch(result)
    }
}

fn save(path: &Path, text: &str) -> Result<(), Failure> {
    fs::write(path, text).map_err(|error| Failure::Call(format!("cannot write `{}`: {error}", path.display())))
}

/// Sorts an error into a fault of the model and a wrong call.
pub fn failure(error: &Error, json: bool) -> Failure {
    match error.kind() {
        ErrorKind::Evaluation | ErrorKind::Limit | ErrorKind::Postexpectation if json => {
            let errors = json!([{ "kind": "invalid", "message": error.to_string(), "line": null }]);
            output::print_json(&json!({ "complete": false, "errors": errors })).err().unwrap_or(Failure::Model)
        }
        ErrorKind::Evaluation | ErrorKind::Limit | ErrorKind::Postexpectation => {
            diagnostics::draw_error(&error.to_string());
            Failure::Model
        }
        ErrorKind::MissingValue => Failure::Call(format!("{error}; give it with `--set`")),
        _ => Failure::Call(error.to_string()),
    }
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
        "termination": termination,
        "claimed_bound": exact(found.bound()),
    })
}
