//! `cqsl report`: the proof as one page that needs nothing else.

mod html;
mod obligations;
mod outline;
mod plot;
mod proof;
mod schedule;
mod subject;
mod sweep;

use crate::solving::Solving;
use crate::sources::Sources;
use crate::{Failure, check, instance, model, output};
use cqsl_infer::Effort;
use cqsl_prover::Check;
use html::{Html, html};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    instance: instance::Arguments,
    /// The page to write
    #[arg(short, long, value_name = "PAGE")]
    output: PathBuf,
    #[command(flatten)]
    sweep: sweep::Arguments,
    #[command(flatten)]
    solving: Solving,
}

pub fn report(arguments: &Arguments) -> Result<(), Failure> {
    let options = arguments.solving.options()?;
    let (file, path) = (&arguments.instance.file, &arguments.output);
    let mut models = model::load(file)?;
    Sources::of(file, &models).spare(path, "the page")?;
    let (effort, mut reports, mut items) = (arguments.solving.effort(Effort::Readable), Vec::new(), Vec::new());
    for (number, model) in models.iter_mut().enumerate() {
        let found = model.check(&options, effort);
        let annotated = found.annotated.map(|annotated| model.annotated(annotated));
        let (model, report) = annotated.as_ref().map_or((&*model, &found.report), |it| (&it.0, &it.1));
        // An outline needs every obligation, and inference leaves out those of a program that it gave up on.
        let whole = (effort != Effort::None && !report.open.is_empty()).then(|| model.parsed.check(&options));
        items.push(proof::items(number, model, whole.as_ref().unwrap_or(report)));
        reports.push(found.report);
    }
    let results: Vec<_> = models.iter().zip(reports).collect();
    let proved = results.iter().all(|(model, report)| model.proof(report).is_some());
    let instance = sweep::section(&arguments.instance, &arguments.sweep, &models, &results)?;

    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let page = html!(
        include_str!("page.html"),
        name = name,
        style = Html::fixed(include_str!("style.css")),
        summary = proof::summary(&results, proved),
        items = items.into_iter().collect::<Html>(),
        instance = instance
    );
    check::show(&results, proved)?;
    output::save(path, page.as_str())?;
    output::print(&format!("wrote {}", path.display()))?;
    if proved { Ok(()) } else { Err(Failure::Model) }
}
