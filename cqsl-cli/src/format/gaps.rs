//! The white space and the comments between two tokens.

use super::Edit;
use super::rules::{Blank, Rule};
use super::tokens::{self, Token};
use std::ops::Range;

pub const INDENT: &str = "    ";

pub fn width(text: &str) -> usize {
    text.chars().map(|it| if it == '\t' { INDENT.len() } else { 1 }).sum()
}

pub struct Gap<'t> {
    text: &'t str,
    /// The tokens on both sides. An empty one is an end of the file.
    sides: [&'t str; 2],
    /// The bytes of its runs of white space, which may be empty. A comment stands between each two.
    spaces: Vec<Range<usize>>,
}

impl<'t> Gap<'t> {
    pub fn between(text: &'t str, before: Token<'t>, after: Token<'t>) -> Gap<'t> {
        let (mut spaces, mut at) = (Vec::new(), before.end().min(after.start));
        for comment in tokens::comments(text, at..after.start) {
            spaces.push(at..comment.start);
            at = comment.end;
        }
        spaces.push(at..after.start);
        Gap { text, sides: [before.text, after.text], spaces }
    }

    pub fn bytes(&self) -> Range<usize> {
        self.spaces[0].start..self.spaces[self.spaces.len() - 1].end
    }

    fn line_ends(&self, space: usize) -> usize {
        self.text[self.spaces[space].clone()].matches('\n').count()
    }

    fn last_break(&self) -> Option<usize> {
        (0..self.spaces.len()).rfind(|space| self.line_ends(*space) > 0)
    }

    pub fn is_broken(&self) -> bool {
        self.last_break().is_some()
    }

    pub fn has_comments(&self) -> bool {
        self.spaces.len() > 1
    }

    /// Whether a comment ends the line of the token before.
    pub fn has_trailing_comment(&self) -> bool {
        self.has_comments() && self.line_ends(0) == 0 && (self.is_broken() || self.sides[1].is_empty())
    }

    /// As written, of the line on which it ends.
    pub fn indent(&self) -> &'t str {
        self.last_break()
            .and_then(|space| self.text[self.spaces[space].clone()].rsplit('\n').next())
            .unwrap_or_default()
    }

    /// What it takes of the line on which it ends, apart from the indentation.
    pub fn width(&self, rule: &Rule, breaks: bool) -> usize {
        let last = self.spaces.len() - 1;
        let first = if breaks { self.last_break().unwrap_or(last) } else { 0 };
        let comments = self.spaces[first..].windows(2).map(|pair| width(&self.text[pair[0].end..pair[1].start]));
        let spaces = (first + usize::from(breaks)..=last).map(|space| self.unbroken(space, rule).len());
        comments.chain(spaces).sum()
    }

    fn unbroken(&self, space: usize, rule: &Rule) -> &'static str {
        let is_tight = match self.has_comments() {
            false => rule.is_tight,
            true if space == 0 => matches!(self.sides[0], "(" | "["),
            true => space + 1 == self.spaces.len() && matches!(self.sides[1], ")" | "]" | "," | ";"),
        };
        if is_tight { "" } else { " " }
    }

    /// With an `indent`, the next token is to start a line. Each comment keeps the line breaks around it.
    pub fn edits(&self, rule: &Rule, indent: Option<&str>) -> impl Iterator<Item = Edit> {
        let (last, was_broken) = (self.spaces.len() - 1, self.is_broken());
        let closes = matches!(self.sides[1], "}" | ")" | "]");
        let written = move |space: usize| {
            let ends_file = space == last && self.sides[1].is_empty();
            let breaks = self.line_ends(space) > 0 || space == last && !was_broken || ends_file;
            if space == 0 && self.sides[0].is_empty() {
                return String::new();
            }
            let Some(indent) = indent.filter(|_| breaks) else { return self.unbroken(space, rule).to_owned() };
            let may_be_blank = match rule.blank {
                Blank::Anywhere | Blank::Wanted => true,
                Blank::NotFirst => space > 0,
                Blank::NotLast => space < last,
                Blank::Nowhere => 0 < space && space < last,
            };
            let is_blank = may_be_blank && self.line_ends(space) > 1 || rule.blank == Blank::Wanted && !was_broken;
            // A comment before a closing bracket belongs to the inside.
            let inside = if closes && space < last { INDENT } else { "" };
            [if is_blank { "\n\n" } else { "\n" }, indent, inside].concat()
        };
        let edits = self.spaces.iter().enumerate().map(move |(space, bytes)| (bytes.clone(), written(space)));
        edits.filter(|(bytes, new)| self.text[bytes.clone()] != *new)
    }
}
