//! `cqsl fmt`: formats files and folders.

use super::{Refusal, formatted_file};
use crate::{Failure, diagnostics, model, output};
use cqsl_prover::SourceFile;
use std::path::{Path, PathBuf};
use std::{fs, io};

#[derive(clap::Args)]
pub struct Arguments {
    /// `.cqsl` files, `.rs` files with `chpgcl!` invocations, or folders to search for both
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Change nothing, and fail if a file is not formatted
    #[arg(long)]
    check: bool,
}

/// A file that fails does not hold up the others.
pub fn format(arguments: &Arguments) -> Result<(), Failure> {
    let mut pending: Vec<PathBuf> = arguments.files.iter().rev().cloned().collect();
    let (mut outcome, mut wrong_call) = (Ok(()), None);
    while let Some(path) = pending.pop() {
        let result = match path.is_dir() {
            true => entries(&path).map(|it| pending.extend(it.into_iter().rev())).map_err(|it| unreadable(&path, &it)),
            false => format_file(&path, arguments.check),
        };
        match result {
            Ok(()) => {}
            Err(Failure::Model) => outcome = Err(Failure::Model),
            // The caller shows the last one.
            Err(Failure::Call(message)) => {
                wrong_call.replace(message).iter().for_each(|it| diagnostics::draw_error(it))
            }
        }
    }
    wrong_call.map_or(outcome, |message| Err(Failure::Call(message)))
}

/// Without links, hidden files and cargo's target folders, which hold what is not the user's to format.
fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (path, kind) = (entry.path(), entry.file_type()?);
        let is_source = model::is_rust(&path) || path.extension().is_some_and(|it| it.eq_ignore_ascii_case("cqsl"));
        let is_wanted = kind.is_file() && is_source || kind.is_dir() && !path.join("CACHEDIR.TAG").exists();
        if is_wanted && !entry.file_name().as_encoded_bytes().starts_with(b".") {
            entries.push(path);
        }
    }
    entries.sort();
    Ok(entries)
}

fn unreadable(path: &Path, error: &io::Error) -> Failure {
    Failure::Call(format!("cannot read `{}`: {error}", path.display()))
}

fn format_file(path: &Path, only_checks: bool) -> Result<(), Failure> {
    let name = path.display();
    if !fs::metadata(path).map_err(|error| unreadable(path, &error))?.is_file() {
        return Err(Failure::Call(format!("cannot format `{name}`: it is no regular file")));
    }
    let old = fs::read(path).map_err(|error| unreadable(path, &error))?;
    match formatted_file(&old, model::is_rust(path)) {
        Ok(new) if new == old => Ok(()),
        Ok(new) if only_checks => {
            let (old, new) = (SourceFile::decode(&old), SourceFile::decode(&new));
            let same = old.split_inclusive('\n').zip(new.split_inclusive('\n')).take_while(|(old, new)| old == new);
            output::print(&format!("{name}:{}: not formatted", same.count() + 1))?;
            Err(Failure::Model)
        }
        Ok(new) => {
            output::replace(path, &old, &new).map_err(|error| Failure::cannot_write(path, &error))?;
            output::print(&format!("wrote {name}"))
        }
        Err(refusal) => {
            if let (Refusal::Syntax, Ok(models)) = (&refusal, model::load(path)) {
                let own = models.iter().filter(|model| model.path == path);
                diagnostics::draw_all(own.flat_map(|model| model.parsed.diagnostics.iter().map(move |it| (model, it))));
            }
            diagnostics::draw_error(&format!("cannot format `{name}`: {refusal}"));
            Err(Failure::Model)
        }
    }
}
