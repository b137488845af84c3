//! `cqsl run --schedule`: runs a program as a saved schedule says.

use crate::explore::failure;
use crate::{Failure, final_state, output};
use cqsl_prover::SourceFile;
use cqsl_runtime::{Error, ErrorKind, Model, Replay, Untyped, WorstScheduler};
use serde_json::{Value, json};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// A file that has no `cqsl schedule` in this many bytes is not read further, as it may have no end.
const HEAD_BYTES: u64 = 1 << 16;

/// What a schedule file holds.
pub enum Saved {
    Scheduler(WorstScheduler),
    Run(Box<Replay<Untyped>>),
}

pub fn load(model: &Model<Untyped>, path: &Path, json: bool) -> Result<Saved, Failure> {
    let text = text_of(path).map_err(|error| {
        // The usual causes are worded as for a model.
        Failure::Call(SourceFile::read(path).err().unwrap_or(format!("cannot read `{}`: {error}", path.display())))
    })?;
    let read = |text| match model.is_saved_run(text)? {
        true => model.replay(text).map(|replay| Saved::Run(Box::new(replay))),
        false => model.load_scheduler(text).map(Saved::Scheduler),
    };
    read(&text).map_err(|error: Error| match error.kind() {
        ErrorKind::Schedule => Failure::Call(format!("cannot use `{}`: {error}", path.display())),
        _ => failure(&error, json),
    })
}

/// In any encoding that a model may have, but of any size.
fn text_of(path: &Path) -> io::Result<String> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    file.by_ref().take(HEAD_BYTES).read_to_end(&mut bytes)?;
    if SourceFile::decode(&bytes).contains("cqsl schedule") {
        file.read_to_end(&mut bytes)?;
    }
    Ok(SourceFile::decode(&bytes))
}

/// Prints a saved run as `cqsl run` prints a sampled one, with its probability.
pub fn print(name: &str, has_claim: bool, replay: &Replay<Untyped>, trace: bool, json: bool) -> Result<(), Failure> {
    if json {
        let run = to_json(replay, trace);
        return output::print_json(&json!({ "program": name, "scheduler": "replay", "first_run": run }));
    }
    if trace {
        output::print(&replay.run().trace().to_string())?;
    }
    let text = final_state::describe(name, replay.run(), has_claim);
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
