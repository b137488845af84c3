//! `cqsl run`: runs a program under the seeded random scheduler.

use crate::instance::{self, Instance};
use crate::tally::Tally;
use crate::{Failure, diagnostics, output};
use clap::value_parser;
use cqsl_runtime::{Change, Error, ErrorKind, Outcome, Random, Run, Step, Untyped};
use serde_json::{Map, Value, json};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    instance: instance::Arguments,
    /// The seed of the first run; each further run takes the next
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many times to run the program
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u64).range(1..))]
    runs: u64,
    /// Stop a run after this many steps
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    max_steps: u64,
    /// Follow a schedule that `cqsl explore` has saved
    #[arg(long, value_name = "FILE", conflicts_with = "runs")]
    schedule: Option<std::path::PathBuf>,
    /// Show the steps of the first run
    #[arg(long)]
    trace: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let Instance { name, has_claim, model } = arguments.instance.load(arguments.json)?;
    let model = model.step_limit(arguments.max_steps);
    if let Some(path) = &arguments.schedule {
        let instance = Instance { name, has_claim, model };
        return crate::replay::run(&instance, path, arguments.seed, arguments.trace, arguments.json);
    }
    let untraced = model.clone().trace_limit(1);
    let failure = |seed, error| failure(seed, &error, arguments.json);

    let first = model.run(Random::seeded(arguments.seed)).map_err(|error| failure(arguments.seed, error))?;
    let mut tally = Tally::new(has_claim.then(|| model.bound()));
    tally.add(&first);
    for seed in (1..arguments.runs).map(|offset| arguments.seed.wrapping_add(offset)) {
        tally.add(&untraced.run(Random::seeded(seed)).map_err(|error| failure(seed, error))?);
    }

    if arguments.json {
        let mut object = tally.to_json();
        object["program"] = name.into();
        object["scheduler"] = "random".into();
        object["first_run"] = run_to_json(&first, arguments.trace);
        return output::print_json(&object);
    }
    if arguments.trace {
        output::print(&first.trace().to_string())?;
    }
    if arguments.runs == 1 {
        return output::print(&describe(&name, &first, has_claim));
    }
    let (runs, seed) = (arguments.runs, arguments.seed);
    output::print(&format!("{name}: {runs} runs under the random scheduler, from seed {seed}\n{tally}"))
}

fn failure(seed: u64, error: &Error, json: bool) -> Failure {
    if !matches!(error.kind(), ErrorKind::Evaluation | ErrorKind::Limit) {
        return Failure::Call(error.to_string());
    }
    let message = format!("the run with seed {seed} failed: {error}");
    if json {
        let errors = json!({ "errors": [{ "kind": "invalid", "message": message, "line": null }] });
        return output::print_json(&errors).err().unwrap_or(Failure::Model);
    }
    diagnostics::draw_error(&message);
    Failure::Model
}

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
pub fn run_to_json(run: &Run<Untyped>, with_trace: bool) -> Value {
    let (outcome, abort) = match run.outcome() {
        Outcome::Ended => ("ended", Value::Null),
        Outcome::Aborted(abort) => {
            ("aborted", json!({ "thread": abort.thread, "line": abort.line, "message": abort.to_string() }))
        }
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

fn step_to_json(step: &Step) -> Value {
    let changes: Vec<_> = step.changes().iter().map(Change::to_string).collect();
    json!({ "thread": step.thread(), "line": step.line(), "rule": step.rule().to_string(), "changes": changes })
}
