//! What may stand before an item: doc comments, attributes and a visibility.

use super::Parser;
use super::ast::Budget;
use cqsl_messages::{Diagnostic, syntax};
use cqsl_runtime::tree::SpanId;
use proc_macro2::Delimiter::{Bracket, Parenthesis};
use proc_macro2::TokenStream;
use syn::buffer::Cursor;

#[derive(Default)]
pub(super) struct Attributes {
    pub docs: Vec<String>,
    pub fair_termination: Option<SpanId>,
    pub budget: Option<Budget>,
    pub no_infer: bool,
}

/// The text of the doc comment that comes next, whether it is an inner one, and what follows it.
fn doc_comment(cursor: Cursor) -> Option<(String, bool, Cursor)> {
    let symbol =
        |cursor, wanted| Cursor::punct(cursor).filter(|(punct, _)| punct.as_char() == wanted).map(|found| found.1);
    let after_hash = symbol(cursor, '#')?;
    let after_bang = symbol(after_hash, '!');
    let (inside, _, after) = after_bang.unwrap_or(after_hash).group(Bracket)?;
    let (_, rest) = inside.ident().filter(|(word, _)| word == "doc")?;
    let (literal, _) = symbol(rest, '=')?.literal().filter(|(_, end)| end.eof())?;
    match syn::Lit::new(literal) {
        syn::Lit::Str(text) => Some((text.value(), after_bang.is_some(), after)),
        _ => None,
    }
}

impl Parser<'_> {
    /// Away from the front of an item, a doc comment is only a comment.
    pub(super) fn skip_doc_comments(&mut self) {
        while let Some((_, _, after)) = doc_comment(self.cursor) {
            self.cursor = after;
        }
    }

    pub(super) fn attributes(&mut self) -> Attributes {
        let mut attributes = Attributes::default();
        loop {
            if let Some((text, inner, after)) = doc_comment(self.cursor) {
                attributes.docs.extend((!inner).then_some(text));
                self.cursor = after;
                continue;
            }
            if !self.eat_symbols("#") {
                return attributes;
            }
            let first = self.last;
            let outer = !self.eat_symbols("!");
            let assumption = self.cursor.group(Bracket).and_then(|(inside, ..)| {
                let (_, rest) = inside.ident().filter(|(word, _)| word == "assume")?;
                let (inside, ..) = rest.group(Parenthesis).filter(|(.., end)| end.eof())?;
                inside.ident().filter(|(word, end)| word == "fair_termination" && end.eof())
            });
            let budget = self.cursor.group(Bracket).and_then(|(inside, ..)| inside.ident());
            let no_infer = budget.as_ref().is_some_and(|(word, end)| outer && word == "no_infer" && end.eof());
            let budget = budget.filter(|(word, _)| outer && word == "budget");
            self.take_group(Bracket);
            let span = self.since(first);
            if outer && assumption.is_some() {
                attributes.fair_termination = Some(span);
            } else if no_infer {
                attributes.no_infer = true;
            } else if let Some((_, arguments)) = budget {
                if attributes.budget.is_some() {
                    self.report(Diagnostic::invalid(span, "an item takes only one budget").help("remove one of them"));
                } else {
                    attributes.budget = self.budget(arguments, span);
                }
            } else {
                self.report(syntax::unknown_attribute(span));
            }
        }
    }

    pub(super) fn visibility(&mut self) -> TokenStream {
        if self.word() != "pub" {
            return TokenStream::new();
        }
        let first = self.here();
        let tokens: TokenStream = self.advance().into_iter().chain(self.take_group(Parenthesis)).collect();
        if syn::parse2::<syn::Visibility>(tokens.clone()).is_ok() {
            return tokens;
        }
        let error = syntax::no_visibility(self.since(first));
        self.report(error);
        TokenStream::new()
    }
}
