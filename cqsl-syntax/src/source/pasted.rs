//! Symbols that were pasted from print, and how each is typed.

use crate::{SourceFile, Spans};
use cqsl_messages::Diagnostic;
use cqsl_messages::characters::spelling;
use proc_macro2::{LineColumn, TokenStream};

/// Only the lexer knows what is a comment, and it stops at each symbol. So a search reads the text again each time.
const MAX_SYMBOLS: usize = 12;
const MAX_BYTES_READ_AGAIN: usize = 1 << 20;

pub(super) struct Pasted {
    pub at: LineColumn,
    pub symbol: char,
    typed: &'static str,
}

impl Pasted {
    pub fn advice(&self) -> String {
        format!("write `{}`", self.typed)
    }
}

/// The text before and from a place.
pub(super) fn split_at(text: &str, at: LineColumn) -> (&str, &str) {
    let line: usize = text.split_inclusive('\n').take(at.line.saturating_sub(1)).map(str::len).sum();
    let column: usize = text[line..].chars().take(at.column).map(char::len_utf8).sum();
    text.split_at(line + column)
}

/// The lexer blames the number in `2·p`. Gives the place of the dot then, and otherwise `at`.
pub(super) fn past_number(text: &str, at: LineColumn) -> LineColumn {
    let (_, rest) = split_at(text, at);
    let after = rest.trim_start_matches(|character: char| character.is_ascii_digit() || character == '.');
    if after.starts_with('·') { LineColumn { column: at.column + rest.len() - after.len(), ..at } } else { at }
}

/// The compiler reports a symbol within `chpgcl! { … }` itself, and hands the macro the tokens without it. So the
/// errors that follow from the gap get their help from the line in the file.
pub(super) fn explain_gaps(diagnostics: &mut [Diagnostic], spans: &Spans) {
    let path = diagnostics.first().and_then(|first| spans.get(first.span).first.local_file());
    let Some(file) = path.as_ref().and_then(|path| SourceFile::read(path).ok()) else { return };
    for diagnostic in diagnostics.iter_mut().take(MAX_SYMBOLS) {
        let location = spans.get(diagnostic.span);
        let line = file.line(location.start.line);
        if location.first.local_file() != path || line.parse::<TokenStream>().is_ok() {
            continue;
        }
        let code = line.split("//").next().and_then(|code| code.split("/*").next()).unwrap_or_default();
        let advice = code.chars().filter_map(|symbol| Some(format!("`{}` for `{symbol}`", spelling(symbol)?)));
        let advice: Vec<_> = advice.take(MAX_SYMBOLS).collect();
        if !advice.is_empty() {
            diagnostic.help = Some(format!("write {}", advice.join(", ")));
        }
    }
}

/// The symbol at which the lexer stopped, and those at which it would stop next. Empty if it stopped for another reason.
pub(super) fn symbols(text: &str, mut at: LineColumn) -> Vec<Pasted> {
    let (mut text, mut found) = (text.to_owned(), Vec::new());
    loop {
        let (before, rest) = split_at(&text, at);
        let mut rest = rest.chars();
        let Some((symbol, mut typed)) = rest.next().and_then(|symbol| Some((symbol, spelling(symbol)?))) else {
            return found;
        };
        let mut blank = " ";
        if typed == "-" && rest.clone().next().is_some_and(|next| next == '*' || spelling(next) == Some("**")) {
            rest.next();
            (typed, blank) = ("-*", "  ");
        } else if typed == "**" && before.ends_with('-') {
            typed = "-*";
        }
        found.push(Pasted { at, symbol, typed });
        if found.len() == MAX_SYMBOLS || found.len() * text.len() > MAX_BYTES_READ_AGAIN {
            return found;
        }
        text = [before, blank, rest.as_str()].concat();
        match text.parse::<TokenStream>() {
            Ok(_) => return found,
            Err(error) => at = error.span().start(),
        }
    }
}
