//! The process that checks one version of one text. It sends what is quick to find first.

mod claims;
mod errors;
mod fixes;
mod hints;
mod load;
mod markdown;
mod names;
mod subject;
mod values;

use super::findings::{Job, Placed, Update};
use super::formatting;
use super::text::Text;
use crate::{Failure, output};
use cqsl_infer::{Effort, Inferred};
use cqsl_prover::Options;
use std::time::Duration;
use std::{io, process, thread};
use subject::Subject;

/// While the user types, the next key ends this process before it has spent anything on proofs.
const PAUSE: Duration = Duration::from_millis(100);

pub fn work(options: &Options) -> Result<(), Failure> {
    let Some(Ok(line)) = io::stdin().lines().next() else { return Ok(()) };
    let job: Job = serde_json::from_str(&line).map_err(|error| Failure::Call(format!("this is no job: {error}")))?;
    // The input ends when the server does, even if that is killed.
    let _ = thread::Builder::new().spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(0)
    });

    let text = Text::new(&job.text);
    let load::Loaded { subjects, inputs, unreadable } = load::load(&job, &text);
    let errors = errors::of(&unreadable, subjects.iter().map(|it| (it, &it.model.parsed.diagnostics)));
    send(&Update::Parsed { inputs, errors })?;
    let names: Vec<_> = subjects.iter().map(names::Names::of).collect();
    send(&Update::Indexed {
        symbols: subjects.iter().flat_map(names::symbols).collect(),
        definitions: names.iter().flat_map(names::Names::definitions).collect(),
        claims: names.iter().flat_map(|names| claims::hovers(names, None)).collect(),
    })?;

    thread::sleep(PAUSE);
    let check = |subject: &Subject, effort| cqsl_infer::check(&subject.model.parsed, options, effort);
    let found: Vec<_> = subjects.iter().map(|subject| check(subject, Effort::Proof)).collect();
    send(&Update::Checked {
        errors: errors::of(&unreadable, subjects.iter().zip(found.iter().map(|it| &it.report.diagnostics))),
        claims: names.iter().zip(&found).flat_map(|(names, found)| claims::hovers(names, Some(found))).collect(),
    })?;

    // What is shown is what `cqsl annotate` would write, which takes longer to find than the verdict.
    let own = subjects.iter().zip(found).filter(|(subject, _)| subject.included.is_none());
    let found: Vec<(&Subject, Inferred)> = own
        .map(|(it, found)| (it, if found.annotated.is_some() { check(it, Effort::Readable) } else { found }))
        .collect();
    let changes = || found.iter().map(|(subject, found)| (*subject, hints::changes(subject, found)));
    let actions = changes().filter_map(|(subject, changes)| hints::action(subject, &changes, job.is_rust));
    send(&Update::Inferred {
        hints: changes().flat_map(|(subject, changes)| hints::hints(subject, &changes)).collect(),
        actions: actions.chain(format_actions(&job, &text, &subjects)).collect(),
    })?;
    let values = found.into_iter().flat_map(|(subject, found)| values::hovers(subject, found, options)).collect();
    send(&Update::Outlined { values })
}

/// An editor leaves the formatting of a Rust file to rust-analyzer, so ours is an action there.
fn format_actions(job: &Job, text: &Text, subjects: &[Subject]) -> Vec<Placed> {
    let edits = job.is_rust.then(|| formatting::edits(text, true)).flatten().filter(|edits| !edits.is_empty());
    let action = |it: &Subject| Some(it.action(&it.whole, "source.format.cqsl", "Format `chpgcl!`", edits.as_ref()?));
    subjects.iter().filter_map(action).collect()
}

fn send(update: &Update) -> Result<(), Failure> {
    output::print(&serde_json::to_string(update).map_err(|error| Failure::Call(error.to_string()))?)
}
