//! The front end's entry points: from tokens or text to a checked module.
#![allow(dead_code)]

mod spans;

pub use spans::{Location, Spans};

use crate::Diagnostic;
use cqsl_runtime::tree::{Expr, ItemId, Module, SpanId};
use proc_macro2::{Ident, TokenStream};

/// What the front end makes of one `chpgcl!` invocation or `.cqsl` file.
#[derive(Debug, Default)]
pub struct Parsed {
    /// An item with an error, or one that uses such an item, is [`Broken`](cqsl_runtime::tree::ItemKind::Broken).
    pub module: Module,
    /// In source order.
    pub diagnostics: Vec<Diagnostic>,
    pub spans: Spans,
    /// One for each of the module's items, in their order.
    pub headers: Vec<Header>,
}

/// What generated Rust needs to know of an item, even of a broken one.
#[derive(Clone, Debug)]
pub struct Header {
    /// The text of each doc comment, as in `#[doc = "…"]`.
    pub docs: Vec<String>,
    /// Empty for a private item.
    pub visibility: TokenStream,
    pub name: Ident,
    pub kind: HeaderKind,
}

/// The word that begins an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HeaderKind {
    Function,
    Predicate,
    Lemma,
    Program,
    Theorem,
}

/// A use of `chpgcl!` in Rust source.
#[derive(Debug)]
pub enum Invocation {
    /// The items between the delimiters. Source that is not made of Rust tokens gives one of these, with the error.
    Inline(Parsed),
    /// `chpgcl!(include "path")`, with the path as written and the line that it is on.
    Include { path: String, line: u32 },
}

fn missing() -> Vec<Diagnostic> {
    vec![Diagnostic::invalid(SpanId(0), "the parser is not written yet")]
}

/// Reads the input of the macro.
pub fn parse_tokens(_tokens: TokenStream) -> Parsed {
    Parsed { diagnostics: missing(), ..Parsed::default() }
}

/// Reads a `.cqsl` file.
pub fn parse_text(_text: &str) -> Parsed {
    parse_tokens(TokenStream::new())
}

/// Reads each `chpgcl!` invocation of a Rust file.
pub fn parse_rust(text: &str) -> Vec<Invocation> {
    vec![Invocation::Inline(parse_text(text))]
}

impl Parsed {
    /// Reads an expectation over a program's variables.
    pub fn parse_expectation(&mut self, _program: ItemId, _text: &str) -> Result<Expr, Vec<Diagnostic>> {
        Err(missing())
    }
}
