//! `cqsl check`: proves the claims of a file.

use crate::claims::Proved;
use crate::model::{self, Model};
use crate::output::{self, counted};
use crate::solving::Solving;
use crate::sources::Sources;
use crate::{Failure, diagnostics, queries};
use cqsl_infer::Effort;
use cqsl_prover::{Checked, Kind, Options, Report};
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A `.cqsl` file, or a `.rs` file with `chpgcl!` invocations
    file: PathBuf,
    #[command(flatten)]
    solving: Solving,
    /// Write each query into this folder, as an SMT-LIB file
    #[arg(long, value_name = "DIR")]
    emit_smt: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn check(arguments: &Arguments) -> Result<(), Failure> {
    let options = Options { keep_queries: arguments.emit_smt.is_some(), ..arguments.solving.options()? };
    let (mut models, effort) = (model::load(&arguments.file)?, arguments.solving.effort(Effort::Proof));
    let reports: Vec<_> = models.iter_mut().map(|model| model.check(&options, effort).report).collect();
    let results: Vec<_> = models.iter().zip(reports).collect();
    if let Some(folder) = &arguments.emit_smt {
        queries::write(folder, &results, &Sources::of(&arguments.file, &models))?;
    }
    let proved = results.iter().all(|(model, report)| model.proof(report).is_some());
    if arguments.json {
        output::print_json(&to_json(&results, proved))?;
    } else {
        show(&results, proved)?;
    }
    if proved { Ok(()) } else { Err(Failure::Model) }
}

pub fn show(results: &[(&Model, Report)], proved: bool) -> Result<(), Failure> {
    let (mut claims, mut obligations, mut failed, mut errors) = (0, 0, 0, 0);
    for (model, report) in results {
        diagnostics::draw_all(report.diagnostics.iter().map(|diagnostic| (*model, diagnostic)));
        for claim in Proved::in_file(model, None, report) {
            output::print(&claim.to_string())?;
            claims += 1;
        }
        for (file, imported) in imported_claims(model, report).filter(|(_, imported)| !imported.is_empty()) {
            let assuming = imported.iter().filter(|claim| !claim.assumptions.is_empty()).count();
            let assuming = if assuming > 0 { format!(", {assuming} assuming fair_termination") } else { String::new() };
            output::print(&format!("proved {} in {file}{assuming}", counted(imported.len(), "claim")))?;
            claims += imported.len();
        }
        obligations += report.obligations.len();
        failed += report.obligations.iter().filter(|obligation| obligation.failure.is_some()).count();
        errors += report.diagnostics.iter().filter(|diagnostic| diagnostic.kind != Kind::Warning).count();
    }
    let obligations = counted(obligations, "obligation");
    output::print(&match (proved, failed) {
        (true, _) => format!("ok: {} proved, {obligations} checked", counted(claims, "claim")),
        (false, 0) => format!("failed: {}", counted(errors, "error")),
        (false, _) => format!("failed: {}, {failed} of {obligations} not proved", counted(errors, "error")),
    })
}

fn imported_claims<'a>(model: &'a Model, report: &'a Report) -> impl Iterator<Item = (&'a str, Vec<Proved<'a>>)> {
    let names = model.parsed.imports.iter().map(|file| file.name.as_str());
    names.map(|name| (name, Proved::in_file(model, Some(name), report)))
}

fn to_json(results: &[(&Model, Report)], proved: bool) -> Value {
    let (mut claims, mut obligations, mut errors, mut warnings) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut imports = Vec::new();
    for (model, report) in results {
        imports.extend(imported_claims(model, report).map(|(file, claims)| {
            json!({ "file": file, "claims": claims.iter().map(|claim| claim.to_json(model)).collect::<Value>() })
        }));
        claims.extend(Proved::in_file(model, None, report).iter().map(|claim| claim.to_json(model)));
        obligations.extend(report.obligations.iter().map(|obligation| obligation_to_json(model, obligation)));
        for diagnostic in &report.diagnostics {
            let list = if diagnostic.kind == Kind::Warning { &mut warnings } else { &mut errors };
            list.push(diagnostics::to_json(model, diagnostic));
        }
    }
    json!({
        "verdict": if proved { "proved" } else { "failed" },
        "claims": claims,
        "imports": imports,
        "obligations": obligations,
        "errors": errors,
        "warnings": warnings,
    })
}

fn obligation_to_json(model: &Model, obligation: &Checked) -> Value {
    let fields = json!({
        "item": model.parsed.module.item(obligation.item).name,
        "rule": obligation.rule,
        "text": obligation.text,
        "verdict": obligation.failure.map_or("proved", Kind::name),
    });
    diagnostics::located(model, obligation.span, fields)
}
