//! `cqsl annotate`: writes down what was inferred.

use crate::encoded::Change;
use crate::model::{self, Model};
use crate::solving::Deciding;
use crate::{Failure, diagnostics, encoded, format, output};
use cqsl_infer::Effort;
use cqsl_prover::SourceFile;
use std::collections::BTreeSet;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// A `.cqsl` file, or a `.rs` file with `chpgcl!` invocations
    file: PathBuf,
    /// Save the result in the file, and in those that it includes
    #[arg(long)]
    write: bool,
    #[command(flatten)]
    deciding: Deciding,
}

pub fn annotate(arguments: &Arguments) -> Result<(), Failure> {
    let (options, mut models) = (arguments.deciding.options()?, model::load(&arguments.file)?);
    let mut included = BTreeSet::new();
    models.retain(|model| model.path == arguments.file || included.insert(model.path.canonicalize().ok()));
    let found: Vec<_> = models.iter_mut().map(|model| model.check(&options, Effort::Readable)).collect();
    let results = || models.iter().zip(&found);
    diagnostics::draw_all(
        results().flat_map(|(model, found)| found.report.diagnostics.iter().map(move |it| (model, it))),
    );

    let mut left: BTreeSet<String> =
        found.iter().flat_map(|it| &it.annotated).flat_map(|it| it.imports.clone()).collect();
    let mut own: Option<(&Model, Vec<Change>)> = None;
    for (model, annotated) in results().filter_map(|(model, found)| Some((model, found.annotated.as_ref()?))) {
        let changes = in_file(model, &annotated.changes);
        match (model.path == arguments.file, arguments.write) {
            _ if changes.is_empty() => {}
            (true, _) => own.get_or_insert((model, Vec::new())).1.extend(changes),
            (false, true) => apply(&model.path, &model.source, &changes, true)?,
            (false, false) => _ = left.insert(model.path.display().to_string()),
        }
    }
    match own {
        Some((model, changes)) => apply(&model.path, &model.source, &changes, arguments.write)?,
        None if arguments.write => output::print(&format!("nothing to add to {}", arguments.file.display()))?,
        None => output::print_bytes(&read(&arguments.file)?)?,
    }
    for file in left {
        diagnostics::draw_warning(&format!("`{file}` needs annotations too: run `cqsl annotate` on it"));
    }
    if results().all(|(model, found)| model.proof(&found.report).is_some()) {
        return Ok(());
    }
    diagnostics::draw_error("not every claim is proved, and only the proved ones were annotated");
    Err(Failure::Model)
}

/// A model's text has the lines and columns of its file, but not its bytes.
fn in_file(model: &Model, changes: &[(Range<usize>, String)]) -> Vec<Change> {
    let text = model.parsed.text();
    let character = |byte: usize| {
        let before = &text[..byte];
        let lines = model.source.text().split_inclusive('\n').take(before.matches('\n').count());
        lines.chain(before.rsplit('\n').next()).map(|line| line.chars().count()).sum()
    };
    changes.iter().map(|(bytes, new)| (character(bytes.start)..character(bytes.end), new.clone())).collect()
}

fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    match fs::metadata(path).is_ok_and(|it| it.is_file()) {
        true => fs::read(path).map_err(|error| Failure::Call(format!("cannot read `{}`: {error}", path.display()))),
        false => Err(Failure::Call(format!("cannot annotate `{}`: it is no regular file", path.display()))),
    }
}

fn apply(path: &Path, source: &SourceFile, changes: &[Change], saves: bool) -> Result<(), Failure> {
    let old = read(path)?;
    let new = encoded::changed(&old, source.text(), changes)
        .ok_or_else(|| Failure::Call(format!("cannot annotate `{}`: it changed meanwhile", path.display())))?;
    // A file with a syntax error in another invocation still gets its annotations.
    let new = format::with_additions_formatted(&new, source.text(), changes, model::is_rust(path)).unwrap_or(new);
    if !saves {
        return output::print_bytes(&new);
    }
    output::replace(path, &old, &new).map_err(|error| Failure::cannot_write(path, &error))?;
    output::print(&format!("wrote {}", path.display()))
}
