//! Parses the models of a text, with the editor's texts in place of the files that are open.

use super::subject::{File, Subject};
use crate::lsp::files::{Input, Open, identity, uri_of};
use crate::lsp::findings::Job;
use crate::lsp::text::{Range, Text};
use crate::lsp::tokens::{self, Tokens};
use crate::model::{Model, manifest_folder};
use crate::solving::cache_folder;
use cqsl_prover::{Imported, Invocation, Origin, Parsed, SourceFile};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

#[derive(Default)]
pub struct Loaded<'j> {
    pub subjects: Vec<Subject<'j>>,
    pub inputs: Vec<Input>,
    /// Each `include` of a file that cannot be read, and why.
    pub unreadable: Vec<(Range, String)>,
}

pub fn load<'j>(job: &'j Job, text: &'j Text) -> Loaded<'j> {
    let mut loaded = Loaded::default();
    if job.is_rust {
        let folder = job.path.as_ref().map(|path| env::current_dir().unwrap_or_default().join(manifest_folder(path)));
        for invocation in tokens::invocations(text.as_str()) {
            loaded.add_invocation(job, text, invocation, folder.as_deref());
        }
    } else {
        let (path, all) = (job.path.as_deref(), 0..text.as_str().len());
        let parsed = parse_file(&job.open, path, text.as_str());
        let place = tokens::Invocation { whole: all.clone(), inside: all };
        loaded.add(job, Subject::new(job, text, place, model(parsed, text), None), path.and_then(Path::parent));
    }
    loaded
}

impl<'j> Loaded<'j> {
    /// It is parsed alone, so that no fault in the Rust around it is ours to report.
    fn add_invocation(&mut self, job: &'j Job, text: &'j Text, place: tokens::Invocation, folder: Option<&Path>) {
        let (line, before) = text.line_before(place.whole.start);
        let alone = "\n".repeat(line) + &" ".repeat(before.chars().count()) + &text.as_str()[place.whole.clone()];
        let origin = folder.map(|folder| Origin::inline(Path::new(""), folder)).unwrap_or_default();
        let mut included = None;
        let parsed = with_open_texts(&job.open, &origin, &mut |origin| match origin.parse_rust(&alone).pop() {
            Some(Invocation::Inline(parsed)) => parsed,
            Some(Invocation::Include { path, .. }) => {
                included = Some(folder.unwrap_or(Path::new("")).join(path));
                Parsed::default()
            }
            None => Parsed::default(),
        });
        let Some(path) = included else {
            return self.add(job, Subject::new(job, text, place, model(parsed, text), None), folder);
        };
        let read = job.open.get(&path).map_or_else(|| SourceFile::read(&path).map(|it| it.text().to_owned()), Ok);
        self.inputs.push(job.open.input(&path, read.as_deref().ok()));
        match read {
            Ok(read) => {
                let file = File { uri: uri_of(&path), text: Text::new(&read) };
                let model = model(parse_file(&job.open, Some(&path), &read), &file.text);
                self.watch_uses(&job.open, &read, path.parent());
                self.add(job, Subject::new(job, text, place, model, Some(file)), folder);
            }
            Err(message) => self.unreadable.push((text.range(&place.whole), message)),
        }
    }

    /// The paths in the subject's own text start at `folder`.
    fn add(&mut self, job: &Job, mut subject: Subject<'j>, folder: Option<&Path>) {
        self.watch_uses(&job.open, &subject.text.as_str()[subject.inside.clone()], folder);
        for import in &subject.model.parsed.imports {
            let (path, text) = (Path::new(&import.name), import.source.text());
            if !import.name.starts_with("std::") {
                self.inputs.push(job.open.input(path, Some(text)));
                self.watch_uses(&job.open, text, path.parent());
            }
            subject.imports.push(path_to_show(import).map(|path| File { uri: uri_of(&path), text: Text::new(text) }));
        }
        let imports = &subject.model.parsed.imports;
        let by_path = subject.tokens.used_paths().filter_map(|(token, written)| {
            let wanted = identity(&folder?.join(written));
            Some((token, imports.iter().position(|import| identity(Path::new(&import.name)) == wanted)?))
        });
        let parts = (3..subject.tokens.len()).filter(|token| subject.tokens.get(token - 3) == "std");
        let by_name = parts.filter_map(|token| {
            Some((
                token,
                imports.iter().position(|it| it.name.strip_prefix("std::") == Some(subject.tokens.get(token)))?,
            ))
        });
        subject.uses = by_path.chain(by_name).collect();
        self.subjects.push(subject);
    }

    /// The parser does not list a file that is missing, and that may yet be written.
    fn watch_uses(&mut self, open: &Open, text: &str, folder: Option<&Path>) {
        let tokens = Tokens::new(text, &(0..text.len()));
        self.inputs.extend(tokens.used_paths().filter_map(|(_, path)| Some(open.input(&folder?.join(path), None))));
    }
}

fn model(parsed: Parsed, text: &Text) -> Model {
    Model::new(Path::new(""), text.source.clone(), parsed)
}

fn parse_file(open: &Open, path: Option<&Path>, text: &str) -> Parsed {
    let origin = path.map(|path| Origin::file(Path::new(""), path)).unwrap_or_default();
    with_open_texts(open, &origin, &mut |origin| origin.parse_text(text))
}

/// Parses again whenever an import turns out to be an open file under another name.
fn with_open_texts(open: &Open, origin: &Origin, parse: &mut dyn FnMut(Origin) -> Parsed) -> Parsed {
    let named = |path: &Path| Some((path.display().to_string(), open.get(path)?));
    let mut texts: BTreeMap<_, _> = open.0.iter().filter_map(|(path, _)| named(path)).collect();
    loop {
        let (parsed, known) = (parse(origin.clone().with_texts(texts.clone())), texts.len());
        texts.extend(parsed.imports.iter().filter_map(|import| named(Path::new(&import.name))));
        if texts.len() == known {
            return parsed;
        }
    }
}

/// A part of the library has no file, so the editor gets a copy among the caches.
fn path_to_show(import: &Imported) -> Option<PathBuf> {
    let Some(part) = import.name.strip_prefix("std::") else { return Some(import.name.clone().into()) };
    let folder = std::path::absolute(cache_folder()?).ok()?.join("std");
    let path = folder.join(part).with_extension("cqsl");
    if !path.is_file() || fs::read(&path).ok()? != import.source.text().as_bytes() {
        fs::create_dir_all(folder).and_then(|()| fs::write(&path, import.source.text())).ok()?;
    }
    Some(path)
}
