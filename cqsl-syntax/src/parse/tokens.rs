//! Single tokens: words, operators and brackets.

use super::ast::Name;
use super::{Parser, Reported, Result};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::SpanId;
use proc_macro2::{Delimiter, Ident, Span, TokenTree};
use syn::buffer::Cursor;

/// The longest come first.
const OPERATORS: &[&str] = &[
    "|->", "..=", ":=", "==", "!=", "<=", ">=", "&&", "||", "**", "-*", "->", "..", "+=", "-=", "*=", "/=", "%=", "<",
    ">", "+", "-", "*", "/", "%", "!", "=", ":", ",", ";",
];

pub(super) const RESERVED: &[&str] = &[
    "fn",
    "pred",
    "lemma",
    "program",
    "theorem",
    "for",
    "where",
    "resource",
    "requires",
    "ensures",
    "invariant",
    "decreases",
    "skip",
    "diverge",
    "abort",
    "free",
    "if",
    "else",
    "while",
    "atomic",
    "thread",
    "share",
    "frame",
    "assert",
    "sup",
    "inf",
    "star",
    "emp",
    "true",
    "false",
    "_",
];

pub(super) fn is_reserved(word: &str) -> bool {
    RESERVED.contains(&word)
}

/// Whether this is `:=`, or a sign like `+=`.
pub(super) fn assigns(operator: Option<&str>) -> bool {
    matches!(operator, Some(":=" | "+=" | "-=" | "*=" | "/=" | "%="))
}

fn brackets(delimiter: Delimiter) -> Option<(char, char)> {
    match delimiter {
        Delimiter::Parenthesis => Some(('(', ')')),
        Delimiter::Brace => Some(('{', '}')),
        Delimiter::Bracket => Some(('[', ']')),
        Delimiter::None => None,
    }
}

/// Steps into the invisible groups that `macro_rules!` puts around what it substitutes.
fn visible(mut cursor: Cursor) -> Cursor {
    // `Cursor::ident` and its like step in by themselves, but give no cursor unless they match.
    while let Some((inside, _, after)) = cursor.group(Delimiter::None) {
        if !visible(inside).eof() {
            break;
        }
        cursor = after;
    }
    cursor
}

/// The next token that can be seen, and what follows it.
pub(super) fn next_token(cursor: Cursor) -> Option<(TokenTree, Cursor)> {
    let (token, after) = visible(cursor).token_tree()?;
    if !matches!(&token, TokenTree::Group(group) if group.delimiter() == Delimiter::None) {
        return Some((token, after));
    }
    let (first, _) = next_token(visible(cursor).group(Delimiter::None)?.0)?;
    let after_first = match &first {
        TokenTree::Ident(_) => cursor.ident().map(|found| found.1),
        TokenTree::Punct(_) => cursor.punct().map(|found| found.1),
        TokenTree::Literal(_) => cursor.literal().map(|found| found.1),
        TokenTree::Group(group) => cursor.group(group.delimiter()).map(|found| found.2),
    };
    Some((first, after_first.unwrap_or(after)))
}

/// What follows `symbols`, if they come next, however they are spaced.
fn after_symbols<'a>(mut cursor: Cursor<'a>, symbols: &str) -> Option<(Span, Cursor<'a>)> {
    let mut last = None;
    for symbol in symbols.chars() {
        let (punct, after) = cursor.punct().filter(|(punct, _)| punct.as_char() == symbol)?;
        (last, cursor) = (Some(punct.span()), after);
    }
    Some((last?, cursor))
}

pub(super) fn operator_at(cursor: Cursor) -> Option<&'static str> {
    let first = cursor.punct()?.0.as_char();
    OPERATORS.iter().copied().find(|operator| operator.starts_with(first) && after_symbols(cursor, operator).is_some())
}

impl<'a> Parser<'a> {
    pub(super) fn at_end(&self) -> bool {
        visible(self.cursor).eof()
    }

    /// The span of the next token.
    pub(super) fn here(&self) -> Span {
        match next_token(self.cursor) {
            Some((TokenTree::Group(group), _)) => group.span_open(),
            Some((token, _)) => token.span(),
            None => self.closing.map_or(self.last, |(_, span)| span),
        }
    }

    /// From `first` to the last token that was taken.
    pub(super) fn since(&mut self, first: Span) -> SpanId {
        self.spans.add(first, self.last)
    }

    pub(super) fn advance(&mut self) -> Option<TokenTree> {
        let (token, after) = next_token(self.cursor)?;
        self.cursor = after;
        self.last = if let TokenTree::Group(group) = &token { group.span_close() } else { token.span() };
        Some(token)
    }

    pub(super) fn describe_next(&mut self) -> (String, SpanId) {
        let first = self.here();
        let mut last = first;
        let description = match next_token(self.cursor).map(|(token, _)| token) {
            None => self.closing.map_or("the end of the input".into(), |(bracket, _)| format!("`{bracket}`")),
            Some(TokenTree::Group(group)) => format!("`{}`", brackets(group.delimiter()).map_or('(', |pair| pair.0)),
            Some(TokenTree::Ident(word)) if word != "_" && is_reserved(&word.to_string()) => {
                format!("the reserved word `{word}`")
            }
            Some(token) => match self.operator() {
                Some(operator) => {
                    last = after_symbols(self.cursor, operator).map_or(first, |(span, _)| span);
                    format!("`{operator}`")
                }
                None => {
                    format!("`{}`", token.to_string().chars().take_while(|&c| c != '\n').take(40).collect::<String>())
                }
            },
        };
        (description, self.spans.add(first, last))
    }

    /// The longest operator that comes next.
    pub(super) fn operator(&self) -> Option<&'static str> {
        operator_at(self.cursor)
    }

    pub(super) fn eat(&mut self, operator: &str) -> bool {
        self.operator() == Some(operator) && self.eat_symbols(operator)
    }

    /// Takes `symbols` even if they begin a longer operator.
    pub(super) fn eat_symbols(&mut self, symbols: &str) -> bool {
        after_symbols(self.cursor, symbols).map(|found| (self.last, self.cursor) = found).is_some()
    }

    /// The next word, or nothing.
    pub(super) fn word(&self) -> String {
        self.cursor.ident().map(|(word, _)| word.to_string()).unwrap_or_default()
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        self.word() == word && self.advance().is_some()
    }

    /// Whether `word(` comes next.
    pub(super) fn at_call(&self, word: &str) -> bool {
        self.cursor.ident().is_some_and(|(found, after)| found == word && after.group(Delimiter::Parenthesis).is_some())
    }

    pub(super) fn identifier(&mut self, wanted: &str) -> Result<(Ident, Name)> {
        let Some((identifier, _)) = self.cursor.ident() else { return Err(self.expected(wanted)) };
        let text = identifier.to_string();
        if is_reserved(&text) {
            return Err(self.expected_with_help(wanted, "choose another name"));
        }
        self.advance();
        let name = Name { text: text.strip_prefix("r#").unwrap_or(&text).into(), span: self.since(self.last) };
        Ok((identifier, name))
    }

    pub(super) fn name(&mut self, wanted: &str) -> Result<Name> {
        self.identifier(wanted).map(|(_, name)| name)
    }

    pub(super) fn at_group(&self, delimiter: Delimiter) -> bool {
        self.cursor.group(delimiter).is_some()
    }

    pub(super) fn take_group(&mut self, delimiter: Delimiter) -> Option<TokenTree> {
        if self.at_group(delimiter) { self.advance() } else { None }
    }

    /// Parses the whole inside of a group. Even after an error, the parser then stands behind the group.
    pub(super) fn group<T>(
        &mut self,
        delimiter: Delimiter,
        wanted: &str,
        parse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let Some((inside, span, after)) = self.cursor.group(delimiter) else { return Err(self.expected(wanted)) };
        let outer = self.closing;
        self.closing = brackets(delimiter).map(|(_, bracket)| (bracket, span.close()));
        (self.cursor, self.last) = (inside, span.open());
        let in_address = std::mem::take(&mut self.in_address);
        let mut result = self.nested(parse);
        self.in_address = in_address;
        if result.is_ok() && !self.at_end() {
            result = Err(self.unfinished_group());
        }
        (self.cursor, self.closing) = (after, outer);
        if delimiter != Delimiter::None {
            self.last = span.close();
        }
        result
    }

    fn unfinished_group(&mut self) -> Reported {
        let wanted = self.closing.map_or("an operator".into(), |(bracket, _)| format!("`{bracket}`"));
        self.expected(&wanted)
    }

    /// Elements with commas between them, up to the end of the group.
    pub(super) fn list<T>(&mut self, mut element: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut elements = Vec::new();
        while !self.at_end() {
            self.count_element(elements.len())?;
            elements.push(element(self)?);
            if !self.eat(",") && !self.at_end() {
                return Err(self.expected(&format!("`,` or `{}`", self.closing.map_or(')', |(bracket, _)| bracket))));
            }
        }
        Ok(elements)
    }

    /// Reports a missing `;` where it belongs, which is often a line before the next token.
    pub(super) fn missing_semicolon(&mut self, after: &str) -> Reported {
        let (found, _) = self.describe_next();
        let span = self.since(self.last);
        self.report(Diagnostic::invalid(span, format!("expected `;` after {after}, found {found}")))
    }
}
