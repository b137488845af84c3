//! The front end's entry points: from tokens or text to a checked module.

mod imports;
mod library;
mod pasted;
mod rust;
mod spans;
mod text;

pub use imports::{Imported, Origin};
pub use rust::parse_rust;
pub use spans::{Location, Place, Spans};
pub(crate) use text::MAX_BYTES;

use crate::parse::{self, ast};
use crate::resolve;
use cqsl_messages::{Diagnostic, Kind};
use cqsl_runtime::tree::{Expr, ItemId, Module, SpanId};
use proc_macro2::{Ident, TokenStream};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use text::Lexer;

/// What the front end makes of one `chpgcl!` invocation or `.cqsl` file.
#[derive(Debug, Default)]
pub struct Parsed {
    /// An item with an error, or one that uses such an item, is [`Broken`](cqsl_runtime::tree::ItemKind::Broken).
    pub module: Arc<Module>,
    /// In source order.
    pub diagnostics: Vec<Diagnostic>,
    /// Where the spans of the module and of the diagnostics lie.
    pub spans: Spans,
    /// One for each of the module's items, in their order.
    pub headers: Vec<Header>,
    /// Each file that a `use` reaches, once.
    pub imports: Vec<Imported>,
    /// Each path by which one of those was reached.
    pub paths: BTreeSet<PathBuf>,
    /// The module as it was read, if that met no error.
    accepted: Option<Arc<Module>>,
    /// Where its imports start from.
    pub origin: Origin,
    /// The main file.
    source: Source,
    index: resolve::Index,
    bare: Vec<resolve::Bare>,
    /// How many errors of names, types and form each item has.
    errors: Vec<usize>,
    /// The first `*` between two cells of each item that has one, with the item's position.
    pub cell_products: Vec<(usize, SpanId)>,
}

/// What was parsed.
#[derive(Clone, Debug)]
enum Source {
    /// Lines and columns count in this.
    Text(String),
    /// The input of the macro.
    Tokens(TokenStream),
}

impl Default for Source {
    fn default() -> Source {
        Source::Text(String::new())
    }
}

/// What generated Rust needs to know of an item, even of a broken one.
#[derive(Clone, Debug)]
pub struct Header {
    /// The text of each doc comment, as in `#[doc = "…"]`.
    pub docs: Vec<String>,
    /// Empty for a private item.
    pub visibility: TokenStream,
    /// With its span, for hygiene and for editors.
    pub name: Ident,
    /// Known even if the item is broken.
    pub kind: HeaderKind,
    /// Unless it has `#[no_infer]`.
    pub infers: bool,
}

/// The word that begins an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HeaderKind {
    /// `fn`
    Function,
    /// `pred`
    Predicate,
    /// `lemma`
    Lemma,
    /// `program`
    Program,
    /// `theorem`
    Theorem,
    /// `const`
    Constant,
}

/// A use of `chpgcl!` in Rust source.
#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "a file has only a few")]
pub enum Invocation {
    /// The items between the delimiters. Source that is not made of Rust tokens gives one of these, with the error.
    Inline(Parsed),
    /// `chpgcl!(include "path")`
    Include {
        /// As written.
        path: String,
        /// The line of the invocation.
        line: u32,
    },
}

/// Reads the input of the macro.
pub fn parse_tokens(tokens: TokenStream) -> Parsed {
    Origin::default().parse_tokens(tokens)
}

/// Reads a model that imports no file. Inside a macro, call it on the macro's own thread.
pub fn parse_text(text: &str) -> Parsed {
    Origin::default().parse_text(text)
}

impl Origin {
    /// Reads the input of the macro, and the files that it imports.
    pub fn parse_tokens(&self, tokens: TokenStream) -> Parsed {
        let mut parsed = Parsed { source: Source::Tokens(tokens.clone()), ..Parsed::default() };
        let has_positions = tokens.clone().into_iter().next().is_none_or(|first| spans::has_position(first.span()));
        let printed = (!has_positions).then(|| parse::printed(tokens.clone()));
        let file = parse::file(tokens, &mut parsed.spans, &mut parsed.diagnostics);
        pasted::explain_gaps(&mut parsed.diagnostics, &parsed.spans);
        // An editor's tokens may have no positions. Those in a printed copy serve to order the places, and to quote them.
        if let Some(printed) = printed {
            let mut copy = Spans::default();
            text::read(&printed, &mut copy, &mut Vec::new());
            parsed.spans.take_positions(&copy, printed);
        }
        self.complete(file, parsed)
    }

    /// Reads a `.cqsl` file, and the files that it imports. Inside a macro, call it on the macro's own thread.
    pub fn parse_text(&self, text: &str) -> Parsed {
        let mut parsed = Parsed { source: Source::Text(text.to_owned()), ..Parsed::default() };
        let file = text::read(text, &mut parsed.spans, &mut parsed.diagnostics);
        self.complete(file.unwrap_or_default(), parsed)
    }

    fn complete(&self, main: ast::File, mut parsed: Parsed) -> Parsed {
        let imports::Loaded { file, units, imports } = imports::load(self, main, &mut parsed);
        let mut module: Module;
        (module, parsed.index, parsed.errors) = resolve::file(&file, units, imports, &mut parsed.diagnostics);
        parsed.bare = resolve::bare_programs(&file, &mut module, &parsed.index);
        module.lines = parsed.spans.lines();
        (parsed.module, parsed.origin) = (Arc::new(module), self.clone());
        let has_errors = parsed.diagnostics.iter().any(|diagnostic| diagnostic.kind != Kind::Warning);
        parsed.accepted = (!has_errors).then(|| parsed.module.clone());
        let products = file.items.iter().map(|item| item.mentions.cell_product).enumerate();
        parsed.cell_products = products.filter_map(|(item, product)| Some((item, product?))).collect();
        parsed.headers = file.items.into_iter().map(|item| item.header).collect();
        sort(&mut parsed.diagnostics, &parsed.spans);
        parsed
    }
}

impl Parsed {
    /// The main file as text that reads the same, with spans of the same numbers.
    pub fn text(&self) -> String {
        match &self.source {
            Source::Text(text) => text.clone(),
            Source::Tokens(tokens) => parse::printed(tokens.clone()),
        }
    }

    /// The module that stands for the source, unless reading that met an error. A proof counts only if it is of this.
    pub fn accepted(&self) -> Option<&Arc<Module>> {
        self.accepted.as_ref()
    }

    /// Gives each span the line that messages are to name for it.
    pub fn renumber(&mut self, lines: Vec<u32>) {
        let is_accepted = self.accepted.take().is_some_and(|accepted| Arc::ptr_eq(&accepted, &self.module));
        Arc::make_mut(&mut self.module).lines = lines;
        self.accepted = is_accepted.then(|| self.module.clone());
    }

    /// Those of the main file, which come first.
    pub fn own_headers(&self) -> &[Header] {
        &self.headers[..self.module.items.partition_point(|item| self.module.file(item.span).is_none())]
    }

    /// The file of a span, unless it is the main one.
    pub fn imported(&self, span: SpanId) -> Option<&Imported> {
        self.imports.get(self.spans.get(span).import?)
    }

    /// Puts a broken program back without its proof, if only that has errors, and so too those that it calls. The
    /// module can then be run, but must not be proved.
    ///
    /// Gives whether the program's claim was kept, or `None` if nothing was put back.
    pub fn drop_proof(&mut self, program: ItemId) -> Option<bool> {
        let (mut pending, mut keeps_claim) = (vec![program], None);
        while let Some(next) = pending.pop() {
            let Some(found) = self.bare.iter().position(|bare| bare.item == next) else { continue };
            let bare = self.bare.swap_remove(found);
            pending.extend(bare.callees());
            keeps_claim.get_or_insert(bare.install(Arc::make_mut(&mut self.module), &mut self.index));
        }
        keeps_claim
    }

    /// How many of the diagnostics are errors of names, types or form within the item.
    pub fn errors_in(&self, item: ItemId) -> usize {
        self.errors.get(item.0 as usize).copied().unwrap_or(0)
    }

    /// Reads an expectation over a program's parameters, locals and logical variables.
    ///
    /// Its binders and spans are added to this module. The lines and columns of those spans count within `text`.
    pub fn parse_expectation(&mut self, program: ItemId, text: &str) -> Result<Expr, Vec<Diagnostic>> {
        let (lexer, first_span) = (Lexer::new(), self.spans.len());
        let mut diagnostics = Vec::new();
        let syntax = match lexer.tokens(text, &mut self.spans) {
            Ok(tokens) => parse::expression(tokens, &mut self.spans, &mut diagnostics),
            Err(error) => {
                diagnostics.push(error);
                None
            }
        };
        lexer.finish_spans(&mut self.spans, first_span);
        Arc::make_mut(&mut self.module).lines = self.spans.lines();
        let expectation = syntax.and_then(|syntax| {
            resolve::expectation(&syntax, program, Arc::make_mut(&mut self.module), &self.index, &mut diagnostics)
        });
        sort(&mut diagnostics, &self.spans);
        expectation.filter(|_| diagnostics.is_empty()).ok_or(diagnostics)
    }

    fn unreadable(error: Diagnostic, spans: Spans) -> Parsed {
        let module = Module { lines: spans.lines(), ..Module::default() };
        Parsed { module: Arc::new(module), diagnostics: vec![error], spans, ..Parsed::default() }
    }
}

fn sort(diagnostics: &mut [Diagnostic], spans: &Spans) {
    diagnostics.sort_by_key(|diagnostic| spans.get(diagnostic.span).order());
}
