//! Follows each `use`, and reads every file that it reaches once.

use super::{MAX_BYTES, Parsed, library, text};
use crate::SourceFile;
use crate::parse::ast::{File, Target};
use crate::resolve::Unit;
use cqsl_messages::{Diagnostic, files};
use cqsl_runtime::tree::{Import, SpanId};
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

const MAX_DEPTH: usize = 32;
/// More than any system follows.
const MAX_LINKS: usize = 64;
const MAX_FILES: usize = 256;

/// Where a model's text lies, and so where the paths of its `use`s start. By default, it can import only the library.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// What the other paths are relative to. No message names it.
    root: PathBuf,
    folder: Option<PathBuf>,
    file: Option<PathBuf>,
    /// What stands for the text of some imported files, by their names.
    texts: BTreeMap<String, String>,
}

/// A file that a `use` brought in.
#[derive(Debug)]
pub struct Imported {
    /// Its path from the root of the [`Origin`], or a name like `std::lock`.
    pub name: String,
    /// What its lines and columns refer to.
    pub source: SourceFile,
    /// The `use` in the main file that first led to it.
    pub via: SpanId,
}

impl Origin {
    /// A `.cqsl` file, at a path that is relative to `root`.
    pub fn file(root: &Path, path: &Path) -> Origin {
        Origin {
            root: root.into(),
            folder: path.parent().map(PathBuf::from),
            file: Some(path.into()),
            ..Origin::default()
        }
    }

    /// The inside of a macro, whose paths start at a folder that is relative to `root`.
    pub fn inline(root: &Path, folder: &Path) -> Origin {
        Origin { root: root.into(), folder: Some(folder.into()), ..Origin::default() }
    }

    /// With other text for the imported files of these names.
    pub fn with_texts(self, texts: BTreeMap<String, String>) -> Origin {
        Origin { texts, ..self }
    }

    /// The same for every spelling of a path.
    fn identity(&self, path: &Path) -> Option<Identity> {
        self.root.join(path).canonicalize().ok().map(Identity::File)
    }

    /// The folders from which the `use`s of this file start.
    fn folders(&self, path: &Path) -> Option<Folders> {
        let follow = |path: &PathBuf| Some(path.parent()?.join(self.root.join(path).read_link().ok()?));
        let file = std::iter::successors(Some(path.to_owned()), follow).take(MAX_LINKS).last()?;
        Some(Folders { own: file.parent()?.into(), named: path.parent()?.into() })
    }

    /// Without `.`, and without `..` unless a link makes that another file.
    fn tidy(&self, path: PathBuf) -> PathBuf {
        let mut short = PathBuf::new();
        for component in path.components().filter(|component| *component != Component::CurDir) {
            if component == Component::ParentDir && short.file_name().is_some() {
                short.pop();
            } else {
                short.push(component);
            }
        }
        if short.file_name().is_some() && self.identity(&short) == self.identity(&path) { short } else { path }
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Identity {
    File(PathBuf),
    Library(&'static str),
}

/// They differ only for a symbolic link.
struct Folders {
    /// Where the file really lies.
    own: PathBuf,
    /// Where its name lies. It is tried for a path that leads nowhere from `own`.
    named: PathBuf,
}

#[derive(Default)]
pub(super) struct Loaded {
    /// The items of all files.
    pub file: File,
    /// The main file, and then one for each import.
    pub units: Vec<Unit>,
    pub imports: Vec<Import>,
}

struct Loader<'a> {
    origin: &'a Origin,
    parsed: &'a mut Parsed,
    loaded: Loaded,
    /// The unit of each file so far; `None` if it has an error that leaves nothing of it.
    known: BTreeMap<Identity, Option<usize>>,
    /// The units whose imports are being read, each with the `use` that is being followed.
    open: Vec<(usize, SpanId)>,
    /// The units that found a file only beside their link, each with that folder. No other folder may lead to them.
    beside_link: BTreeMap<usize, Option<Identity>>,
    bytes: usize,
}

pub(super) fn load(origin: &Origin, main: File, parsed: &mut Parsed) -> Loaded {
    let known = origin.file.iter().filter_map(|path| Some((origin.identity(path)?, Some(0)))).collect();
    let mut loader = Loader {
        origin,
        parsed,
        loaded: Loaded::default(),
        known,
        open: Vec::new(),
        beside_link: BTreeMap::new(),
        bytes: 0,
    };
    let inline = || origin.folder.clone().map(|folder| Folders { own: folder.clone(), named: folder });
    loader.add(main, origin.file.as_ref().map_or_else(inline, |file| origin.folders(file)).as_ref());
    loader.loaded
}

impl Loader<'_> {
    /// Takes a file's items, and follows its `use`s from `folder`.
    fn add(&mut self, file: File, folder: Option<&Folders>) {
        let unit = self.loaded.units.len();
        self.loaded.units.push(Unit { items: file.items.len(), skipped: file.skipped, ..Unit::default() });
        self.loaded.file.items.extend(file.items);
        for import in file.imports {
            self.open.push((unit, import.span));
            let found = match &import.target {
                Some(Target::Path(path)) => self.file(folder, path, import.span),
                Some(Target::Library(name)) => self.library(name, import.span),
                None => None,
            };
            self.open.pop();
            match found {
                Some(found) => _ = self.loaded.units[unit].imports.entry(found).or_insert(import.span),
                None => self.loaded.units[unit].incomplete = true,
            }
        }
    }

    fn library(&mut self, name: &str, span: SpanId) -> Option<usize> {
        let Some((name, text)) = library::PARTS.iter().find(|(known, _)| *known == name) else {
            let names: Vec<_> = library::PARTS.iter().map(|(name, _)| format!("`{name}`")).collect();
            return self.fail(files::unknown_part(span, name, &names.join(", ")));
        };
        if let Some(&known) = self.known.get(&Identity::Library(name)) {
            return self.unless_open(known?, span);
        }
        self.enter(Identity::Library(name), format!("std::{name}"), SourceFile::new((*text).into()), None, span)
    }

    fn file(&mut self, folders: Option<&Folders>, written: &str, span: SpanId) -> Option<usize> {
        let Some(Folders { own, named }) = folders else {
            return self
                .fail(Diagnostic::invalid(span, "this text lies in no folder, so it can import only the library"));
        };
        let has_it = |folder: &Path| self.origin.identity(&folder.join(written)).is_some();
        let folder = if !has_it(own) && has_it(named) {
            self.beside_link.insert(
                self.open.last().map_or(0, |(unit, _)| *unit),
                self.origin.identity(&Path::new(".").join(named)),
            );
            named
        } else {
            own
        };
        let path = self.origin.tidy(folder.join(written));
        let (identity, on_disk) = (self.origin.identity(&path), self.origin.root.join(folder).join(written));
        if let Some(&known) = identity.as_ref().and_then(|identity| self.known.get(identity)) {
            let beside = self.origin.identity(&Path::new(".").join(path.parent().unwrap_or(&path)));
            if self.beside_link.get(&known?).is_some_and(|first| *first != beside) {
                return self.fail(files::linked_twice(span, written));
            }
            self.parsed.paths.extend(known.map(|_| on_disk));
            return self.unless_open(known?, span);
        }
        let given = self.origin.texts.get(&path.display().to_string()).map(|text| Ok(SourceFile::new(text.clone())));
        let source = match given.unwrap_or_else(|| SourceFile::read_in(&self.origin.root, &path)) {
            Ok(source) => source,
            Err(message) => {
                let is_inline = self.origin.file.is_none() && self.open.len() == 1;
                return self.fail(files::unreadable(span, message, written, is_inline));
            }
        };
        let identity = identity.unwrap_or_else(|| Identity::File(path.clone()));
        self.parsed.paths.insert(on_disk);
        self.enter(identity, path.display().to_string(), source, self.origin.folders(&path).as_ref(), span)
    }

    /// Reads a file that is reached for the first time.
    fn enter(
        &mut self,
        identity: Identity,
        name: String,
        source: SourceFile,
        folder: Option<&Folders>,
        span: SpanId,
    ) -> Option<usize> {
        if let Some(message) = self.past_limit(source.text().len()) {
            self.known.insert(identity, None);
            return self.fail(Diagnostic::invalid(span, message).help("that is a limit of cqsl"));
        }
        self.bytes += source.text().len();
        let Parsed { spans, diagnostics, imports, .. } = &mut *self.parsed;
        let first = spans.len();
        let file = text::read(source.text(), spans, diagnostics);
        spans.move_to_import(first, imports.len());
        self.loaded.imports.push(Import {
            name: name.clone(),
            first: SpanId(first as u32),
            end: SpanId(spans.len() as u32),
        });
        imports.push(Imported { name, source, via: self.open.first().map_or(span, |(_, via)| *via) });

        let unit = file.is_some().then_some(self.loaded.units.len());
        self.known.insert(identity, unit);
        self.add(file.unwrap_or_default(), folder);
        unit
    }

    fn past_limit(&self, bytes: usize) -> Option<String> {
        if self.open.len() > MAX_DEPTH {
            Some(format!("imports are nested more than {MAX_DEPTH} files deep"))
        } else if self.loaded.imports.len() >= MAX_FILES {
            Some(format!("more than {MAX_FILES} files are imported"))
        } else if self.bytes + bytes > MAX_BYTES {
            Some(format!("the imported files are together larger than {} MiB", MAX_BYTES >> 20))
        } else {
            None
        }
    }

    /// A unit that was reached before, unless that closes a cycle.
    fn unless_open(&mut self, unit: usize, span: SpanId) -> Option<usize> {
        let Some(start) = self.open.iter().position(|(open, _)| *open == unit) else { return Some(unit) };
        let name = |unit: usize| match unit.checked_sub(1) {
            Some(import) => format!("`{}`", self.loaded.imports[import].name),
            None => format!("`{}`", self.origin.file.clone().unwrap_or_default().display()),
        };
        let members: Vec<_> = self.open[start..].iter().map(|(open, _)| *open).chain([unit]).map(name).collect();
        self.fail(files::circle(span, &members.join(" → ")))
    }

    fn fail(&mut self, error: Diagnostic) -> Option<usize> {
        self.parsed.diagnostics.push(error);
        None
    }
}
