//! Places in a text, as editors count them: lines from 0, and columns in UTF-16.

use cqsl_prover::{Location, SourceFile};
use serde::{Deserialize, Serialize};
use std::ops;
use std::rc::Rc;

pub type Bytes = ops::Range<usize>;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    pub line: usize,
    pub character: usize,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

impl Range {
    /// A cursor just after it counts too.
    pub fn touches(&self, position: Position) -> bool {
        self.start <= position && position <= self.end
    }

    pub fn shares_a_line(&self, other: &Range) -> bool {
        self.start.line <= other.end.line && other.start.line <= self.end.line
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Edit {
    range: Range,
    new_text: String,
}

/// An editor's text as the parser takes it, with each character on its line and column.
pub fn normalised(written: &str) -> String {
    let text = written.replace("\r\n", "\n").replace('\r', "\n");
    text.strip_prefix('\u{feff}').map(|rest| format!(" {rest}")).unwrap_or(text)
}

pub struct Text {
    pub source: Rc<SourceFile>,
    line_starts: Vec<usize>,
    /// What ends a line in the editor.
    ending: &'static str,
}

impl Text {
    pub fn new(written: &str) -> Text {
        let text = normalised(written);
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let ending = if written.contains("\r\n") { "\r\n" } else { "\n" };
        Text { source: Rc::new(SourceFile::new(text)), line_starts, ending }
    }

    pub fn as_str(&self) -> &str {
        self.source.text()
    }

    /// The line of a byte, and what stands before the byte on it.
    pub fn line_before(&self, byte: usize) -> (usize, &str) {
        let line = self.line_starts.partition_point(|start| *start <= byte) - 1;
        (line, self.as_str().get(self.line_starts[line]..byte).unwrap_or_default())
    }

    pub fn range(&self, bytes: &Bytes) -> Range {
        let position = |byte| {
            let (line, before) = self.line_before(byte);
            Position { line, character: if before.is_ascii() { before.len() } else { before.encode_utf16().count() } }
        };
        Range { start: position(bytes.start), end: position(bytes.end) }
    }

    pub fn range_of(&self, location: &Location) -> Range {
        self.range(&self.source.bytes(location))
    }

    pub fn edit(&self, bytes: &Bytes, new: &str) -> Edit {
        Edit { range: self.range(bytes), new_text: new.replace('\n', self.ending) }
    }

    /// The same replacement, without what it leaves as it is at either end.
    pub fn narrowed<'n>(&self, bytes: &Bytes, new: &'n str) -> (Bytes, &'n str) {
        fn common(left: impl Iterator<Item = char>, right: impl Iterator<Item = char>) -> usize {
            left.zip(right).take_while(|(left, right)| left == right).map(|(same, _)| same.len_utf8()).sum()
        }
        let old = self.as_str().get(bytes.clone()).unwrap_or_default();
        let before = common(old.chars(), new.chars());
        let after = common(old[before..].chars().rev(), new[before..].chars().rev());
        (bytes.start + before..bytes.end - after, &new[before..new.len() - after])
    }
}
