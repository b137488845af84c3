//! Turns text into tokens that know their lines and columns, inside a macro too.

extern crate proc_macro;

use super::pasted::{self, split_at};
use super::{Location, Spans};
use crate::parse::{self, ast};
use cqsl_messages::Diagnostic;
use proc_macro2::{Ident, LineColumn, Span, TokenStream};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) const MAX_BYTES: usize = 4 << 20;

/// The choice of lexer holds for the whole process.
static CHOICE: Mutex<()> = Mutex::new(());

/// Parses a file's text, unless it is not made of tokens. Every token and span of the result is one that the compiler takes.
pub(super) fn read(text: &str, spans: &mut Spans, diagnostics: &mut Vec<Diagnostic>) -> Option<ast::File> {
    let (lexer, first_span) = (Lexer::new(), spans.len());
    let tokens = lexer.tokens(text, spans).map_err(|error| diagnostics.push(error));
    let mut file = tokens.ok().map(|tokens| parse::file(tokens, spans, diagnostics));
    let inside_macro = lexer.inside_macro.is_some();
    lexer.finish_spans(spans, first_span);
    for item in file.iter_mut().filter(|_| inside_macro).flat_map(|file| &mut file.items) {
        let (header, site) = (&mut item.header, Span::call_site());
        let name = header.name.to_string();
        header.name =
            name.strip_prefix("r#").map_or_else(|| Ident::new(&name, site), |name| Ident::new_raw(name, site));
        header.visibility = header.visibility.to_string().parse().unwrap_or_default();
    }
    file
}

/// While this lives, tokens are proc-macro2's own.
///
/// The compiler's lexer gives every token of a string the macro's call site, and reports its errors itself. The two
/// kinds of token do not mix, so whatever outlives this must be replaced, as in [`read`].
pub(super) struct Lexer {
    inside_macro: Option<MutexGuard<'static, ()>>,
}

impl Lexer {
    pub fn new() -> Lexer {
        let inside_macro = proc_macro::is_available().then(|| {
            let guard = CHOICE.lock().unwrap_or_else(PoisonError::into_inner);
            proc_macro2::fallback::force();
            guard
        });
        Lexer { inside_macro }
    }

    pub fn tokens(&self, text: &str, spans: &mut Spans) -> Result<TokenStream, Diagnostic> {
        let mut character_at = |start: LineColumn| {
            let end = LineColumn { column: start.column + 1, ..start };
            spans.push(Location { import: None, first: Span::call_site(), last: Span::call_site(), start, end })
        };
        if text.len() > MAX_BYTES {
            let message = format!("this text is larger than the limit of {} MiB", MAX_BYTES >> 20);
            return Err(Diagnostic::invalid(character_at(LineColumn { line: 1, column: 0 }), message));
        }
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        text.parse().map_err(|error: proc_macro2::LexError| {
            let start = pasted::past_number(text, error.span().start());
            let (before, rest) = split_at(text, start);
            let mut pasted = pasted::symbols(text, start).into_iter();
            let (message, help) = match pasted.next() {
                Some(first) => (format!("the character `{}` cannot stand here", first.symbol), Some(first.advice())),
                None => cqsl_messages::characters::explain(before, rest),
            };
            let related =
                pasted.map(|next| (character_at(next.at), format!("for `{}`, {}", next.symbol, next.advice())));
            Diagnostic { help, related: related.collect(), ..Diagnostic::invalid(character_at(start), message) }
        })
    }

    pub fn finish_spans(self, spans: &mut Spans, from: usize) {
        if self.inside_macro.is_some() {
            drop(self);
            spans.move_to_call_site(from);
        }
    }
}

impl Drop for Lexer {
    fn drop(&mut self) {
        if self.inside_macro.is_some() {
            proc_macro2::fallback::unforce();
        }
    }
}
