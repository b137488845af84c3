//! `cqsl run --schedule`: runs a program as a saved schedule says.

use crate::explore::failure;
use crate::instance::Instance;
use crate::{Failure, final_state, output};
use cqsl_prover::SourceFile;
use cqsl_runtime::{Error, ErrorKind, Model, Replay, Untyped, WorstScheduler};
use serde_json::{Value, json};
use std::path::Path;

/// What a schedule file holds.
pub enum Saved {
    Scheduler(WorstScheduler),
    Run(Box<Replay<Untyped>>),
}

pub fn load(model: &Model<Untyped>, path: &Path, json: bool) -> Result<Saved, Failure> {
    let file = SourceFile::read(path).map_err(Failure::Call)?;
    let read = |text| match model.is_saved_run(text)? {
        true => model.replay(text).map(|replay| Saved::Run(Box::new(replay))),
        false => model.load_scheduler(text).map(Saved::Scheduler),
    };
    read(file.text()).map_err(|error: Error| match error.kind() {
        ErrorKind::Schedule => Failure::Call(format!("cannot use `{}`: {error}", path.display())),
        _ => failure(&error, json),
    })
}

/// Prints a saved run as `cqsl run` prints a sampled one, with its probability.
pub fn print(instance: &Instance, replay: &Replay<Untyped>, trace: bool, json: bool) -> Result<(), Failure> {
    if json {
        let run = to_json(replay, trace);
        return output::print_json(&json!({ "program": instance.name, "scheduler": "replay", "first_run": run }));
    }
    if trace {
        output::print(&replay.run().trace().to_string())?;
    }
    let text = final_state::describe(&instance.name, replay.run(), instance.has_claim);
    let lines: Vec<_> = text.lines().filter(|line| !line.starts_with("seed:")).collect();
    output::print(&format!("{}\nprobability: {}", lines.join("\n"), replay.probability()))
}

/// A replay draws nothing, so it has no seed.
pub fn to_json(replay: &Replay<Untyped>, with_trace: bool) -> Value {
    let mut object = final_state::to_json(replay.run(), with_trace);
    object["seed"] = Value::Null;
    object["probability"] = replay.probability().to_string().into();
    object
}
