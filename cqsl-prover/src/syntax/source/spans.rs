//! The table that leads from a [`SpanId`] back to the source.

use cqsl_runtime::tree::SpanId;
use proc_macro2::{LineColumn, Span};

/// A stretch of source text. Lines count from 1, and columns from 0 in characters.
#[derive(Clone, Copy, Debug)]
pub struct Location {
    /// The first token. For text that was read inside a macro, the macro's call site.
    pub first: Span,
    /// The last token, likewise.
    pub last: Span,
    /// The first character.
    pub start: LineColumn,
    /// Just after the last character.
    pub end: LineColumn,
}

/// Where each [`SpanId`] of a module lies.
#[derive(Clone, Debug, Default)]
pub struct Spans(Vec<Location>);

impl Spans {
    /// An id that is not of this table gives the call site and the start of the text.
    pub fn get(&self, id: SpanId) -> Location {
        self.0.get(id.0 as usize).copied().unwrap_or_else(|| {
            let origin = LineColumn { line: 1, column: 0 };
            Location { first: Span::call_site(), last: Span::call_site(), start: origin, end: origin }
        })
    }

    pub(crate) fn add(&mut self, first: Span, last: Span) -> SpanId {
        self.push(Location { first, last, start: first.start(), end: last.end() })
    }

    pub(crate) fn push(&mut self, location: Location) -> SpanId {
        self.0.push(location);
        SpanId(self.0.len() as u32 - 1)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn lines(&self) -> Vec<u32> {
        self.0.iter().map(|location| location.start.line as u32).collect()
    }

    /// Points the entries from `from` on at the call site, and keeps their lines and columns.
    pub(crate) fn move_to_call_site(&mut self, from: usize) {
        let site = Span::call_site();
        self.0.iter_mut().skip(from).for_each(|location| (location.first, location.last) = (site, site));
    }
}
