//! The table that leads from a [`SpanId`] back to the source.

use super::pasted::split_at;
use cqsl_runtime::tree::SpanId;
use proc_macro2::{LineColumn, Span};

/// A stretch of source text. Lines count from 1, and columns from 0 in characters.
#[derive(Clone, Copy, Debug)]
pub struct Location {
    /// The position of its file in [`Parsed::imports`](crate::Parsed::imports); `None` in the main file.
    pub import: Option<usize>,
    /// The first token. For text that was read inside a macro, the macro's call site.
    pub first: Span,
    /// The last token, likewise.
    pub last: Span,
    /// The first character.
    pub start: LineColumn,
    /// Just after the last character.
    pub end: LineColumn,
}

impl Location {
    /// Sorts by file, the main one first, and then by start.
    pub fn order(&self) -> (Option<usize>, LineColumn) {
        (self.import, self.start)
    }
}

/// How a message can refer to a location.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place<'a> {
    /// By where it starts.
    At(LineColumn),
    /// By its text, since its tokens have no positions.
    Text(&'a str),
    /// Not at all.
    Unknown,
}

/// Where each [`SpanId`] of a module lies.
#[derive(Clone, Debug, Default)]
pub struct Spans {
    locations: Vec<Location>,
    /// If the tokens have no positions: the printed copy of them in which lines and columns count.
    printed: Option<String>,
}

/// rust-analyzer puts both ends of every token at the start of the file.
pub(super) fn has_position(token: Span) -> bool {
    token.start() != token.end()
}

impl Spans {
    /// An id that is not of this table gives the call site and the start of the text.
    pub fn get(&self, id: SpanId) -> Location {
        self.locations.get(id.0 as usize).copied().unwrap_or_else(|| {
            let origin = LineColumn { line: 1, column: 0 };
            Location { import: None, first: Span::call_site(), last: Span::call_site(), start: origin, end: origin }
        })
    }

    /// What a message can say of where this lies.
    pub fn place(&self, id: SpanId) -> Place<'_> {
        let Location { import, start, end, .. } = self.get(id);
        match self.printed.as_ref().filter(|_| import.is_none()) {
            _ if start == end => Place::Unknown,
            None => Place::At(start),
            Some(text) => {
                let (before, up_to_end) = (split_at(text, start).0, split_at(text, end).0);
                up_to_end.get(before.len()..).map_or(Place::Unknown, Place::Text)
            }
        }
    }

    /// Takes the lines and columns of `copy`, which was read from `printed`, unless it was read in another way.
    pub(super) fn take_positions(&mut self, copy: &Spans, printed: String) {
        if copy.len() == self.len() {
            for (own, copied) in self.locations.iter_mut().zip(&copy.locations) {
                (own.start, own.end) = (copied.start, copied.end);
            }
            self.printed = Some(printed);
        }
    }

    pub(crate) fn add(&mut self, first: Span, last: Span) -> SpanId {
        self.push(Location { import: None, first, last, start: first.start(), end: last.end() })
    }

    pub(crate) fn push(&mut self, location: Location) -> SpanId {
        self.locations.push(location);
        SpanId(self.locations.len() as u32 - 1)
    }

    pub(crate) fn len(&self) -> usize {
        self.locations.len()
    }

    pub(crate) fn lines(&self) -> Vec<u32> {
        self.locations.iter().map(|location| location.start.line as u32).collect()
    }

    /// Says that the entries from `from` on lie in an imported file.
    pub(super) fn move_to_import(&mut self, from: usize, import: usize) {
        self.locations.iter_mut().skip(from).for_each(|location| location.import = Some(import));
    }

    /// Points the entries from `from` on at the call site, and keeps their lines and columns.
    pub(crate) fn move_to_call_site(&mut self, from: usize) {
        let site = Span::call_site();
        self.locations.iter_mut().skip(from).for_each(|location| (location.first, location.last) = (site, site));
    }
}
