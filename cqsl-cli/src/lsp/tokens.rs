//! Splits any text into words, literals and single signs. Unlike Rust's lexer, it takes a text that is half typed.

use super::text::Bytes;

pub struct Tokens<'t> {
    text: &'t str,
    list: Vec<Bytes>,
    /// For a bracket, the one that it pairs with.
    partners: Vec<Option<usize>>,
}

/// A use of `chpgcl!`.
pub struct Invocation {
    /// From the macro's name to its closing bracket, or to the end of the text if there is none.
    pub whole: Bytes,
    pub inside: Bytes,
}

impl<'t> Tokens<'t> {
    /// Those of a part of the text, without comments.
    pub fn new(text: &'t str, part: &Bytes) -> Tokens<'t> {
        let (mut tokens, mut open) = (Tokens { text, list: Vec::new(), partners: Vec::new() }, Vec::new());
        let mut at = part.start;
        while let Some(rest) = text.get(at..part.end).map(str::trim_start).filter(|rest| !rest.is_empty()) {
            let (start, comment) = (part.end - rest.len(), comment_length(rest));
            at = start + comment.unwrap_or_else(|| token_length(rest));
            if comment.is_some() {
                continue;
            }
            let (own, sign) = (tokens.len(), &text[start..at]);
            tokens.list.push(start..at);
            tokens.partners.push(None);
            if let Some((_, closer)) = [("(", ")"), ("[", "]"), ("{", "}")].into_iter().find(|pair| pair.0 == sign) {
                open.push((own, closer));
            } else if matches!(sign, ")" | "]" | "}")
                && let Some(depth) = open.iter().rposition(|(_, closer)| *closer == sign)
            {
                (tokens.partners[own], tokens.partners[open[depth].0]) = (Some(open[depth].0), Some(own));
                open.truncate(depth);
            }
        }
        tokens
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Empty if there is no such token.
    pub fn get(&self, token: usize) -> &'t str {
        &self.text[self.bytes(token)]
    }

    pub fn before(&self, token: usize) -> &'t str {
        token.checked_sub(1).map_or("", |previous| self.get(previous))
    }

    pub fn bytes(&self, token: usize) -> Bytes {
        self.list.get(token).cloned().unwrap_or(self.text.len()..self.text.len())
    }

    /// From the start of one token to the end of another.
    pub fn stretch(&self, first: usize, last: usize) -> Bytes {
        self.bytes(first).start..self.bytes(last).end
    }

    pub fn partner(&self, token: usize) -> Option<usize> {
        *self.partners.get(token)?
    }

    /// The first token that ends after this byte.
    pub fn at(&self, byte: usize) -> usize {
        self.list.partition_point(|token| token.end <= byte)
    }

    /// The token and the content of the path in each `use "path";`.
    pub fn used_paths(&self) -> impl Iterator<Item = (usize, &'t str)> {
        let uses = (0..self.len()).filter(|token| self.before(*token) == "use");
        uses.filter_map(|token| Some((token, self.get(token).strip_prefix('"')?.strip_suffix('"')?)))
    }
}

/// Those of a Rust file, but for the templates in a `macro_rules!`, which are no models yet.
pub fn invocations(text: &str) -> Vec<Invocation> {
    let (tokens, mut found, mut open) = (Tokens::new(text, &(0..text.len())), Vec::new(), 2);
    while open < tokens.len() {
        if tokens.get(open - 2) == "chpgcl" && tokens.before(open) == "!" && matches!(tokens.get(open), "{" | "(" | "[")
        {
            let close = tokens.partner(open).unwrap_or(tokens.len());
            if !(open..close).any(|token| tokens.get(token) == "$" && is_word(tokens.get(token + 1))) {
                let inside = tokens.bytes(open).end..tokens.bytes(close).start;
                found.push(Invocation { whole: tokens.stretch(open - 2, close), inside });
            }
            open = close;
        }
        open += 1;
    }
    found
}

pub fn is_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(is_in_word)
}

pub fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn comment_length(rest: &str) -> Option<usize> {
    if rest.starts_with("//") {
        return Some(rest.find('\n').unwrap_or(rest.len()));
    }
    let (mut at, mut depth) = (rest.starts_with("/*").then_some(2)?, 1);
    while depth > 0 && at < rest.len() {
        (at, depth) = match rest.as_bytes()[at..] {
            [b'/', b'*', ..] => (at + 2, depth + 1),
            [b'*', b'/', ..] => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    Some(at)
}

fn token_length(rest: &str) -> usize {
    let word_length = |text: &str| text.find(|character| !is_in_word(character)).unwrap_or(text.len());
    let (word, after) = rest.split_at(word_length(rest));
    let past_hashes = after.trim_start_matches('#');
    let hashes = &after[..after.len() - past_hashes.len()];
    let mut characters = rest.chars();
    match (word, characters.next(), characters.next(), characters.next()) {
        ("r" | "br" | "cr", ..) if past_hashes.starts_with('"') => {
            let after = past_hashes[1..].split_once(&format!("\"{hashes}"));
            rest.len() - after.map_or(0, |(_, after)| after.len())
        }
        ("r", ..) if hashes == "#" => 2 + word_length(past_hashes),
        // Any other `'` starts a lifetime.
        ("", Some(quote @ '"'), ..)
        | ("", Some(quote @ '\''), Some('\\'), _)
        | ("", Some(quote @ '\''), _, Some('\'')) => {
            let mut is_escaped = false;
            let end = rest[1..].find(|character| {
                let ends = character == quote && !is_escaped;
                is_escaped = character == '\\' && !is_escaped;
                ends
            });
            end.map_or(rest.len(), |end| end + 2)
        }
        ("", Some(sign), ..) => sign.len_utf8(),
        _ => word.len(),
    }
}
