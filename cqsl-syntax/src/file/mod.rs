//! Reads model files, for the macro and the command line alike.

mod decode;

use crate::Location;
use crate::source::MAX_BYTES;
use decode::decode;
use proc_macro2::LineColumn;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::{fs, io};

/// The most bytes that an encoding takes for one byte of UTF-8.
const WIDEST_CHARACTER: usize = 4;

/// The text of a model file or a Rust file.
#[derive(Clone, Debug)]
pub struct SourceFile {
    text: String,
    /// The byte at which each line starts.
    line_starts: Vec<usize>,
}

impl SourceFile {
    /// Reads a file. The error is a whole message, which names the path and the cause.
    pub fn read(path: &Path) -> Result<SourceFile, String> {
        SourceFile::read_in(Path::new(""), path)
    }

    /// As [`read`](Self::read), for a path that is relative to a folder. The error does not name the folder.
    pub fn read_in(folder: &Path, path: &Path) -> Result<SourceFile, String> {
        let unreadable = |cause: String| format!("cannot read `{}`: {cause}", path.display());
        let (mut bytes, most) = (Vec::new(), MAX_BYTES * WIDEST_CHARACTER);
        fs::File::open(folder.join(path))
            .and_then(|file| file.take(most as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| unreadable(cause(&error)))?;
        if bytes.len() > most {
            // It may have no end. The parser refuses this in its place, as it does any text that is too large.
            return Ok(SourceFile::new(" ".repeat(MAX_BYTES + 1)));
        }
        Ok(SourceFile::new(decode(&bytes)))
    }

    /// The text of a file with these bytes, of any size.
    pub fn decode(bytes: &[u8]) -> String {
        decode(bytes)
    }

    /// A text that is decoded already.
    pub fn new(text: String) -> SourceFile {
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        SourceFile { text, line_starts }
    }

    /// What the parser is given, and what lines and columns refer to.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// A line, counted from 1, without its ending. Empty if there is no such line.
    pub fn line(&self, number: usize) -> &str {
        self.text[self.line_start(number)..].lines().next().unwrap_or_default()
    }

    /// The bytes of [`text`](Self::text) that a location covers, cut off at the end of a line or of the file.
    pub fn bytes(&self, location: &Location) -> Range<usize> {
        let start = self.offset(location.start);
        start..self.offset(location.end).max(start)
    }

    fn line_start(&self, number: usize) -> usize {
        self.line_starts.get(number.saturating_sub(1)).copied().unwrap_or(self.text.len())
    }

    fn offset(&self, at: LineColumn) -> usize {
        let line = self.line(at.line);
        self.line_start(at.line) + line.char_indices().nth(at.column).map_or(line.len(), |(offset, _)| offset)
    }
}

/// The usual causes read the same on every system.
fn cause(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        io::ErrorKind::IsADirectory => "it is a folder".to_owned(),
        _ => error.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_and_stop_at_the_end() {
        let file = SourceFile::new("é := 1;\r\nb".to_owned());
        let offset = |line, column| file.offset(LineColumn { line, column });
        assert_eq!([offset(1, 1), offset(1, 99), offset(2, 0), offset(2, 1), offset(9, 9)], [2, 8, 10, 11, 11]);
        assert_eq!([file.line(1), file.line(2), file.line(3)], ["é := 1;", "b", ""]);
    }
}
