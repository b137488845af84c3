//! The tokens of a file, as far as it takes to find brackets and words.

use std::ops::Range;

pub struct Scanned {
    pub text: String,
    /// A word, a number or a string is one token, and so is each other character. A comment is none.
    pub tokens: Vec<Range<usize>>,
    /// For a bracket, the other one of its pair.
    pub partners: Vec<usize>,
    /// The opening bracket around each token, or else 0.
    pub parents: Vec<usize>,
}

/// The length of the comment that the text starts with.
fn comment(text: &str) -> Option<usize> {
    if text.starts_with("//") {
        return Some(text.find('\n').unwrap_or(text.len()));
    }
    let (bytes, mut depth, mut at) = (text.starts_with("/*").then_some(text.as_bytes())?, 1, 2);
    while depth > 0 && at < bytes.len() {
        let change = i32::from(bytes[at..].starts_with(b"/*")) - i32::from(bytes[at..].starts_with(b"*/"));
        (depth, at) = (depth + change, at + 1 + change.unsigned_abs() as usize);
    }
    Some(at)
}

fn string(text: &str) -> Option<usize> {
    if let Some(raw) = text.strip_prefix('r') {
        let inside = raw.trim_start_matches('#').strip_prefix('"')?;
        let end = format!("\"{}", "#".repeat(raw.len() - inside.len() - 1));
        return Some(inside.find(&end).map_or(text.len(), |at| text.len() - inside.len() + at + end.len()));
    }
    let mut is_escaped = false;
    let is_end = |character: char| {
        let was_escaped = std::mem::take(&mut is_escaped);
        is_escaped = character == '\\' && !was_escaped;
        character == '"' && !was_escaped
    };
    Some(text.strip_prefix('"')?.find(is_end).map_or(text.len(), |at| at + 2))
}

impl Scanned {
    pub fn new(text: String) -> Scanned {
        let (mut tokens, mut partners, mut parents, mut open, mut at) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new(), 0);
        while let Some(first) = text[at..].chars().next() {
            let rest = &text[at..];
            if let Some(length) = comment(rest).or(first.is_whitespace().then_some(first.len_utf8())) {
                at += length;
                continue;
            }
            let word = rest.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(rest.len());
            let (length, own) = (string(rest).unwrap_or(word.max(first.len_utf8())), tokens.len());
            let partner = if ")]}".contains(first) { open.pop().unwrap_or(own) } else { own };
            partners.push(partner);
            partners[partner] = own;
            parents.push(open.last().copied().unwrap_or(0));
            open.extend("([{".contains(first).then_some(own));
            tokens.push(at..at + length);
            at += length;
        }
        // This stands for each token that is not there.
        tokens.push(at..at);
        partners.push(partners.len());
        parents.push(0);
        Scanned { text, tokens, partners, parents }
    }

    pub fn last(&self) -> usize {
        self.tokens.len() - 1
    }

    pub fn range(&self, token: usize) -> Range<usize> {
        self.tokens[token.min(self.last())].clone()
    }

    pub fn word(&self, token: usize) -> &str {
        &self.text[self.range(token)]
    }

    pub fn partner(&self, token: usize) -> usize {
        self.partners[token.min(self.last())]
    }

    /// The first token that ends after this byte.
    pub fn at(&self, offset: usize) -> usize {
        self.tokens.partition_point(|token| token.end <= offset).min(self.last())
    }

    /// The first such token from this one on, not looking into brackets.
    pub fn find(&self, mut token: usize, is_wanted: impl Fn(usize) -> bool) -> usize {
        while token < self.last() && !is_wanted(token) {
            token = self.partners[token].max(token) + 1;
        }
        token.min(self.last())
    }

    /// The start of the token's line, up to the token.
    pub fn line_before(&self, token: usize) -> &str {
        self.text[..self.range(token).start].rsplit('\n').next().unwrap_or_default()
    }

    pub fn indent(&self, token: usize) -> &str {
        let line = self.line_before(token);
        &line[..line.len() - line.trim_start().len()]
    }

    pub fn newline(&self) -> &'static str {
        if self.text.contains("\r\n") { "\r\n" } else { "\n" }
    }
}
