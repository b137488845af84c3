//! The tokens of a text as the parser's lexer finds them, and the comments between them.

use proc_macro2::{Span, TokenStream, TokenTree};
use std::ops::Range;

/// A word, a literal, a bracket or one sign of an operator.
#[derive(Clone, Copy)]
pub struct Token<'t> {
    pub text: &'t str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn is_word(&self) -> bool {
        self.text.starts_with(|first: char| !first.is_ascii() || first.is_ascii_alphabetic() || first == '_')
    }

    pub fn is_number(&self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_digit())
    }
}

/// An empty token stands at each end. A doc comment is a comment here. `None` unless the text is made of tokens.
pub fn of(text: &str) -> Option<Vec<Token<'_>>> {
    let token = |span: Span| Some(Token { text: text.get(span.byte_range())?, start: span.byte_range().start });
    let mut tokens = vec![Token { text: "", start: 0 }];
    let mut open = vec![(text.parse::<TokenStream>().ok()?.into_iter(), None)];
    while let Some((trees, closing)) = open.last_mut() {
        match trees.next() {
            Some(TokenTree::Group(group)) => {
                tokens.push(token(group.span_open())?);
                let (inside, closing) = (group.stream(), group.span_close());
                // While the group lives, reading its inside would copy it.
                drop(group);
                open.push((inside.into_iter(), Some(closing)));
            }
            Some(tree) => match token(tree.span())? {
                // The lexer makes `#[doc = "…"]` of it.
                doc if doc.text.starts_with("//") || doc.text.starts_with("/*") => {
                    trees.find(|tree| matches!(tree, TokenTree::Group(_)));
                }
                other => tokens.push(other),
            },
            None => {
                tokens.extend(closing.and_then(token));
                open.pop();
            }
        }
    }
    tokens.push(Token { text: "", start: text.len() });
    Some(tokens)
}

/// The bracket that closes the one at `opening`.
pub fn partner(tokens: &[Token], opening: usize) -> usize {
    let mut depth = 0;
    let closes = |at: &usize| {
        match tokens[*at].text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
        depth == 0
    };
    (opening..tokens.len()).find(closes).unwrap_or(opening)
}

/// The tokens of each model, with the two around it. An `include` is none, and nor is the template of another macro.
pub fn models<'a, 't>(tokens: &'a [Token<'t>], is_rust: bool) -> Vec<&'a [Token<'t>]> {
    if !is_rust {
        return vec![tokens];
    }
    let (mut models, mut at) = (Vec::new(), 0);
    while let Some([name, sign, bracket]) = tokens.get(at..at + 3) {
        if name.text == "chpgcl" && sign.text == "!" && matches!(bracket.text, "(" | "[" | "{") {
            let model = &tokens[at + 2..=partner(tokens, at + 2)];
            if model[1].text != "include" && model.iter().all(|token| token.text != "$") {
                models.push(model);
            }
            at += model.len();
        }
        at += 1;
    }
    models
}

/// Those in the bytes between two tokens. Spaces at the end of a line belong only to a doc comment.
pub fn comments(text: &str, gap: Range<usize>) -> Vec<Range<usize>> {
    let (mut comments, mut at) = (Vec::new(), gap.start);
    while let Some(start) = text[at..gap.end].find('/').map(|offset| at + offset) {
        let rest = &text[start..gap.end];
        let line = rest.split('\n').next().unwrap_or(rest);
        at = start
            + match line.as_bytes() {
                [b'/', b'/', b'/' | b'!', ..] => line.len(),
                [b'/', b'/', ..] => line.trim_end().len(),
                _ => block_comment_length(rest.as_bytes()),
            };
        comments.push(start..at);
    }
    comments
}

fn block_comment_length(bytes: &[u8]) -> usize {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 && at < bytes.len() {
        (depth, at) = match bytes[at..] {
            [b'/', b'*', ..] => (depth + 1, at + 2),
            [b'*', b'/', ..] => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    at.min(bytes.len())
}

/// What formatting must keep: each token and comment in order, and whether a comment starts its line.
pub fn content<'t>(text: &'t str, tokens: &'t [Token<'t>]) -> impl Iterator<Item = (&'t str, bool)> {
    let starts_line = |at: usize| {
        let before = text[..at].trim_end_matches(|it: char| it != '\n' && it.is_whitespace());
        before.is_empty() || before.ends_with('\n')
    };
    tokens.windows(2).flat_map(move |pair| {
        let comments = comments(text, pair[0].end()..pair[1].start).into_iter();
        comments.map(move |it| (&text[it.clone()], starts_line(it.start))).chain([(pair[1].text, false)])
    })
}
