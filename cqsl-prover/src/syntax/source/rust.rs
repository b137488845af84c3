//! Finds the `chpgcl!` invocations in Rust source.

use super::{Invocation, Parsed, Spans, parse_tokens, text::Lexer};
use proc_macro2::{TokenStream, TokenTree};

/// Reads each `chpgcl!` invocation of a Rust file, in source order. Lines and columns are the file's own.
pub fn parse_rust(text: &str) -> Vec<Invocation> {
    let lexer = Lexer::new();
    let mut spans = Spans::default();
    let mut invocations = match lexer.tokens(text, &mut spans) {
        Ok(tokens) => macro_inputs(tokens).into_iter().map(invocation).collect(),
        Err(error) => vec![Invocation::Inline(Parsed::unreadable(error, spans))],
    };
    lexer.finish(invocations.iter_mut().filter_map(|invocation| match invocation {
        Invocation::Inline(parsed) => Some(parsed),
        Invocation::Include { .. } => None,
    }));
    invocations
}

fn macro_inputs(tokens: TokenStream) -> Vec<TokenStream> {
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
                    inputs.push(input.stream());
                }
            }
            Some(_) => {}
        }
    }
    inputs
}

fn invocation(input: TokenStream) -> Invocation {
    let start: Vec<TokenTree> = input.clone().into_iter().take(3).collect();
    if let [TokenTree::Ident(word), TokenTree::Literal(literal)] = &start[..]
        && word == "include"
        && let syn::Lit::Str(path) = syn::Lit::new(literal.clone())
    {
        return Invocation::Include { path: path.value(), line: literal.span().start().line as u32 };
    }
    Invocation::Inline(parse_tokens(input))
}
