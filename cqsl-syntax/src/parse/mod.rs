//! Reads tokens into the tree of [`ast`], by recursive descent over syn's cursor.
//!
//! After an error the parser goes on at the next statement or item.

pub(crate) mod ast;
mod attributes;
mod budget;
mod cell_product;
mod cells;
mod clauses;
mod expression;
mod import;
mod item;
mod jumps;
mod lemma;
mod limits;
mod means;
mod number;
mod operand;
mod proof;
mod recovery;
mod scopes;
mod sharing;
mod simple;
mod slips;
mod statement;
mod tokens;

use crate::Spans;
use crate::reported::Reported;
use cqsl_messages::Diagnostic;
use proc_macro2::{Span, TokenStream};
use syn::buffer::{Cursor, TokenBuffer};

type Result<T> = std::result::Result<T, Reported>;

struct Parser<'a> {
    cursor: Cursor<'a>,
    /// The last token that was taken.
    last: Span,
    /// The bracket that ends the present group.
    closing: Option<(char, Span)>,
    /// How many brackets and prefixes are open.
    nesting: usize,
    /// How many arms of `if`s stand between the item and here.
    arms: usize,
    /// Whether a real statement evaluates the present expression.
    in_code: bool,
    in_ghost: bool,
    /// Whether the next `>` closes an address.
    in_address: bool,
    mentions: ast::Mentions,
    spans: &'a mut Spans,
    diagnostics: &'a mut Vec<Diagnostic>,
}

pub(crate) fn file(tokens: TokenStream, spans: &mut Spans, diagnostics: &mut Vec<Diagnostic>) -> ast::File {
    let buffer = TokenBuffer::new2(limits::prune(tokens));
    Parser::new(&buffer, spans, diagnostics).file()
}

/// The tokens as text, without what is nested too deep to be read.
pub(crate) fn printed(tokens: TokenStream) -> String {
    limits::prune(tokens).to_string()
}

pub(crate) fn expression(
    tokens: TokenStream,
    spans: &mut Spans,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<ast::Expr> {
    let buffer = TokenBuffer::new2(limits::prune(tokens));
    let mut parser = Parser::new(&buffer, spans, diagnostics);
    let expression = parser.expression().ok()?;
    if !parser.at_end() {
        parser.expected("an operator");
    }
    Some(expression)
}

impl<'a> Parser<'a> {
    fn new(buffer: &'a TokenBuffer, spans: &'a mut Spans, diagnostics: &'a mut Vec<Diagnostic>) -> Parser<'a> {
        let (cursor, mentions) = (buffer.begin(), ast::Mentions::default());
        Parser {
            cursor,
            last: Span::call_site(),
            closing: None,
            nesting: 0,
            arms: 0,
            in_code: false,
            in_ghost: false,
            in_address: false,
            mentions,
            spans,
            diagnostics,
        }
    }

    fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        Reported::new(diagnostic, self.diagnostics)
    }

    /// Adds a suggestion to the error that was just reported.
    fn help(&mut self, reported: Reported, help: impl Into<String>) -> Reported {
        if let Some(diagnostic) = self.diagnostics.last_mut() {
            diagnostic.help = Some(help.into());
        }
        reported
    }

    fn expected(&mut self, wanted: &str) -> Reported {
        let (found, span) = self.describe_next();
        let help = self.likely_slip(wanted);
        self.report(Diagnostic { help, ..Diagnostic::invalid(span, format!("expected {wanted}, found {found}")) })
    }

    fn expected_with_help(&mut self, wanted: &str, help: impl Into<String>) -> Reported {
        let reported = self.expected(wanted);
        self.help(reported, help)
    }
}
