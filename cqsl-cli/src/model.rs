//! Finds the models in the file that a command is given.

use crate::Failure;
use cqsl_infer::{Annotated, Effort, Inferred};
use cqsl_prover::{Invocation, Options, Origin, Parsed, Proved, Report, SourceFile};
use cqsl_runtime::tree::SpanId;
use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// A `.cqsl` file or one `chpgcl!` invocation.
pub struct Model {
    /// The file that holds its text.
    pub path: PathBuf,
    pub source: Rc<SourceFile>,
    pub parsed: Parsed,
    /// Once it is checked: the names of the items whose proofs were inferred.
    pub inferred: BTreeSet<String>,
    /// The spans of its text that inference wrote.
    pub added: BTreeSet<SpanId>,
}

impl Model {
    pub fn new(path: &Path, source: Rc<SourceFile>, parsed: Parsed) -> Model {
        Model { path: path.to_owned(), source, parsed, inferred: BTreeSet::new(), added: BTreeSet::new() }
    }

    pub fn check(&mut self, options: &Options, effort: Effort) -> Inferred {
        let found = cqsl_infer::check(&self.parsed, options, effort);
        self.inferred = found.annotated.iter().flat_map(|annotated| annotated.items.clone()).collect();
        found
    }

    /// The same model with what was inferred, and its report.
    pub fn annotated(&self, Annotated { parsed, report, items, added, .. }: Annotated) -> (Model, Report) {
        let source = Rc::new(SourceFile::new(parsed.text()));
        (Model { inferred: items, added, ..Model::new(&self.path, source, parsed) }, report)
    }

    /// The kernel's word for every claim of this model. An absence of errors would not do.
    pub fn proof<'r>(&self, report: &'r Report) -> Option<&'r Proved> {
        let source = self.parsed.accepted().filter(|_| !report.has_errors())?;
        report.proof.as_ref().filter(|proof| proof.is_of(source))
    }

    /// The name and the text of the file that a span lies in.
    pub fn file(&self, span: SpanId) -> (Cow<'_, str>, &SourceFile) {
        match self.parsed.imported(span) {
            Some(file) => (file.name.as_str().into(), &file.source),
            None => (self.path.to_string_lossy(), &self.source),
        }
    }
}

/// One model for a `.cqsl` file, and one for each invocation in a `.rs` file.
pub fn load(path: &Path) -> Result<Vec<Model>, Failure> {
    let models = if is_rust(path) { load_rust(path) } else { load_text(path).map(|model| vec![model]) };
    models.map_err(Failure::Call)
}

pub fn is_rust(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rs"))
}

fn load_text(path: &Path) -> Result<Model, String> {
    let source = Rc::new(SourceFile::read(path)?);
    let parsed = Origin::file(Path::new(""), path).parse_text(source.text());
    Ok(Model::new(path, source, parsed))
}

fn load_rust(path: &Path) -> Result<Vec<Model>, String> {
    let source = Rc::new(SourceFile::read(path)?);
    let folder = manifest_folder(path);
    let invocations = Origin::inline(Path::new(""), &folder).parse_rust(source.text());
    if invocations.is_empty() {
        return Err(format!("`{}` has no `chpgcl!` invocation", path.display()));
    }
    let load = |invocation| match invocation {
        Invocation::Inline(parsed) => Ok(Model::new(path, Rc::clone(&source), parsed)),
        Invocation::Include { path: included, line } => load_text(&folder.join(included))
            .map_err(|error| format!("{error} (included at {}:{line})", path.display())),
    };
    invocations.into_iter().map(load).collect()
}

/// Where the macro would look for an included file: beside the nearest `Cargo.toml`, or else beside the Rust file.
pub fn manifest_folder(rust_file: &Path) -> PathBuf {
    let file = rust_file.canonicalize().unwrap_or_else(|_| rust_file.to_owned());
    let folder = file.ancestors().skip(1).find(|folder| folder.join("Cargo.toml").is_file());
    let folder = folder.or(file.parent()).unwrap_or(Path::new(""));
    let here = Path::new(".").canonicalize().unwrap_or_default();
    folder.strip_prefix(here).unwrap_or(folder).to_owned()
}
