//! Reads an edit from an error's help, where that names one. A test pins each wording that is read here.

use super::subject::Subject;
use crate::lsp::findings::Placed;
use crate::lsp::text::Bytes;
use crate::lsp::tokens::{Tokens, is_in_word, is_word};
use cqsl_prover::Diagnostic;

/// Bytes, and what takes their place.
type Fix = (Bytes, String);

struct Fault<'s> {
    subject: &'s Subject<'s>,
    tokens: &'s Tokens<'s>,
    message: &'s str,
    help: &'s str,
    bytes: Bytes,
    /// What the error underlines, and its first token.
    text: &'s str,
    first: usize,
}

pub fn of(subject: &Subject, diagnostic: &Diagnostic) -> Option<Placed> {
    let (bytes, help, tokens) = (subject.bytes(diagnostic.span)?, diagnostic.help.as_deref()?, &subject.tokens);
    let (text, first) = (&subject.text.as_str()[bytes.clone()], tokens.at(bytes.start));
    let fault = Fault { subject, tokens, message: &diagnostic.message, help, bytes, text, first };
    let kinds = [Fault::name, Fault::sign, Fault::bound, Fault::constant, Fault::within, Fault::budget, Fault::total];
    let (bytes, new) = kinds.iter().find_map(|kind| kind(&fault))?;
    let title = match (&subject.text.as_str()[bytes.clone()], new.trim()) {
        ("", new) => format!("Add `{new}`"),
        (old, "") => format!("Remove `{old}`"),
        (old, new) => format!("Replace `{old}` with `{new}`"),
    };
    Some(subject.action(&fault.bytes, "quickfix", &title, &[subject.text.edit(&bytes, &new)]))
}

/// What stands between `start` and the next backtick.
fn code_after<'t>(text: &'t str, start: &str) -> Option<&'t str> {
    Some(text.split_once(start)?.1.split_once('`')?.0)
}

impl Fault<'_> {
    fn end(&self) -> usize {
        self.tokens.at(self.bytes.end)
    }

    fn name(&self) -> Option<Fix> {
        let meant = code_after(self.help, "did you mean `")?;
        let wrong = if is_word(self.text) { self.text } else { code_after(self.message, "`")? };
        let token = (self.first..self.end()).find(|token| self.tokens.get(*token) == wrong)?;
        Some((self.tokens.bytes(token), meant.to_owned()))
    }

    fn sign(&self) -> Option<Fix> {
        if self.text == ";" && self.help.starts_with("remove the `;`") {
            return Some((self.bytes.clone(), String::new()));
        }
        let is_sign = |text: &str| !text.is_empty() && !text.contains(|it: char| is_in_word(it) || it.is_whitespace());
        let meant = self.help.strip_prefix("write `")?.split_once('`')?.0;
        // An error underlines only one half of a pasted `-*`.
        (is_sign(self.text) && is_sign(meant) && meant != "-*").then(|| (self.bytes.clone(), meant.to_owned()))
    }

    fn bound(&self) -> Option<Fix> {
        let bound = code_after(self.help, "write `requires ").or(code_after(self.help, "write `<= "))?;
        (self.text == "?").then(|| (self.bytes.clone(), bound.to_owned()))
    }

    /// For a bound that is a number, or starts with that factor.
    fn constant(&self) -> Option<Fix> {
        let (best, written) = self.help.split_once("annotations prove here is ")?.1.split_once(", not ")?;
        if self.text.starts_with(|it: char| it.is_ascii_digit())
            && self.text.chars().all(|it| it.is_ascii_digit() || "/. ".contains(it))
        {
            return Some((self.bytes.clone(), best.to_owned()));
        }
        let rest = self.text.strip_prefix(written)?.trim_start().strip_prefix(['*', '/'])?;
        let is_whole_factor = !rest.trim_start().starts_with(|it: char| it.is_ascii_digit());
        is_whole_factor.then(|| (self.bytes.start..self.bytes.start + written.len(), best.to_owned()))
    }

    fn within(&self) -> Option<Fix> {
        let count = code_after(self.help, "iterations: write `within ")?;
        let next = (self.end()..).find(|token| self.tokens.get(*token) != ")")?;
        let end = self.tokens.bytes(next.checked_sub(1)?).end;
        Some(match self.tokens.get(next) {
            "within" => (self.tokens.bytes(next + 1), count.to_owned()),
            _ => (end..end, format!(" within {count}")),
        })
    }

    fn budget(&self) -> Option<Fix> {
        let (steps, name) =
            (code_after(self.help, "put `#[budget(")?.strip_suffix(")]")?, code_after(self.help, "` before `")?);
        let item = self.subject.items.iter().find(|item| self.tokens.get(item.name) == name)?;
        let start = self.tokens.bytes(item.first).start;
        let before = self.subject.text.line_before(start).1;
        let gap = if before.trim().is_empty() { format!("\n{before}") } else { " ".to_owned() };
        Some(match (item.first..item.name).find(|token| self.tokens.get(*token) == "budget") {
            Some(word) => (self.tokens.bytes(word + 2), steps.to_owned()),
            None => (start..start, format!("#[budget({steps})]{gap}")),
        })
    }

    fn total(&self) -> Option<Fix> {
        let is_asked = self.help == "write `total` before `program`" || self.help.starts_with("write `total program`");
        let keyword = self.subject.item_at(self.first).filter(|_| is_asked)?.name.checked_sub(1)?;
        let start = self.tokens.bytes(keyword).start;
        (self.tokens.get(keyword) == "program").then(|| (start..start, "total ".to_owned()))
    }
}
