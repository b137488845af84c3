//! Finds the `chpgcl!` invocations in Rust source.

use super::Source;
use super::pasted::split_at;
use super::{Invocation, Origin, Parsed, Spans, text::Lexer};
use proc_macro2::{Group, TokenStream, TokenTree};

/// As [`Origin::parse_rust`], for models that import no file.
pub fn parse_rust(text: &str) -> Vec<Invocation> {
    Origin::default().parse_rust(text)
}

impl Origin {
    /// Reads each `chpgcl!` invocation of a Rust file, in source order. Lines and columns are the file's own. It is not
    /// for use inside a macro.
    pub fn parse_rust(&self, text: &str) -> Vec<Invocation> {
        let mut spans = Spans::default();
        let tokens = Lexer::new().tokens(text, &mut spans);
        match tokens {
            Ok(tokens) => macro_inputs(tokens).into_iter().map(|input| invocation(self, &input, text)).collect(),
            Err(error) => vec![Invocation::Inline(Parsed::unreadable(error, spans))],
        }
    }
}

fn macro_inputs(tokens: TokenStream) -> Vec<Group> {
    let mut inputs = Vec::new();
    let mut open = vec![tokens.into_iter().peekable()];
    while let Some(tokens) = open.last_mut() {
        match tokens.next() {
            None => drop(open.pop()),
            Some(TokenTree::Group(group)) => open.push(group.stream().into_iter().peekable()),
            Some(TokenTree::Ident(name)) if name == "chpgcl" => {
                if tokens.next_if(|token| matches!(token, TokenTree::Punct(punct) if punct.as_char() == '!')).is_some()
                    && let Some(TokenTree::Group(input)) = tokens.next()
                {
                    inputs.push(input);
                }
            }
            Some(_) => {}
        }
    }
    inputs
}

fn invocation(origin: &Origin, group: &Group, file: &str) -> Invocation {
    let input = group.stream();
    let start: Vec<TokenTree> = input.clone().into_iter().take(3).collect();
    if let [TokenTree::Ident(word), TokenTree::Literal(literal)] = &start[..]
        && word == "include"
        && let syn::Lit::Str(path) = syn::Lit::new(literal.clone())
    {
        return Invocation::Include { path: path.value(), line: literal.span().start().line as u32 };
    }
    // Its text keeps the file's lines and columns.
    let (start, end) = (group.span_open().end(), group.span_close().start());
    let file = file.strip_prefix('\u{feff}').unwrap_or(file);
    let inside = split_at(split_at(file, end).0, start).1;
    let source = Source::Text(["\n".repeat(start.line - 1), " ".repeat(start.column), inside.to_owned()].concat());
    Invocation::Inline(Parsed { source, ..origin.parse_tokens(input) })
}
