//! Lays out models. It changes only white space, and checks that it did.
//!
//! `tokens` cuts the text up, `items` and `expressions` give each gap between two tokens its [`rules::Rule`], `lines`
//! picks the gaps that break, and `gaps` writes them.

pub mod command;
mod expressions;
mod gaps;
mod items;
mod lines;
mod rules;
mod tokens;

use crate::encoded::{self, Change};
use cqsl_prover::SourceFile;
use lines::{Additions, Layout};
use std::fmt;
use std::ops::Range;
use tokens::Token;

/// Why a text stays as it is.
#[derive(Debug)]
pub enum Refusal {
    Syntax,
    /// The formatter is at fault.
    Unfaithful,
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Refusal::Syntax => "it has errors",
            Refusal::Unfaithful => "the result might not read the same, which is a fault in cqsl",
        })
    }
}

/// Bytes of a text, and the white space that takes their place.
type Edit = (Range<usize>, String);

/// A model, or a Rust file with its `chpgcl!` invocations, in the standard layout and with its own line endings.
pub fn formatted(text: &str, is_rust: bool) -> Result<String, Refusal> {
    String::from_utf8(formatted_file(text.as_bytes(), is_rust)?).map_err(|_| Refusal::Unfaithful)
}

fn formatted_file(bytes: &[u8], is_rust: bool) -> Result<Vec<u8>, Refusal> {
    let text = SourceFile::decode(bytes);
    edited_file(bytes, &text, edits(&text, is_rust, &Additions::default())?)
}

/// Lays out what `changes` added to the text `old`, which gave the file `bytes`. A formatted text stays formatted, and
/// in any other the lines that got nothing stay as they are.
pub fn with_additions_formatted(
    bytes: &[u8],
    old: &str,
    changes: &[Change],
    is_rust: bool,
) -> Result<Vec<u8>, Refusal> {
    let text = SourceFile::decode(bytes);
    let starts: Vec<usize> = text.char_indices().map(|it| it.0).chain([text.len()]).collect();
    let (mut added, mut shift) = (Vec::new(), 0);
    for (replaced, new) in changes {
        let (start, length) = (replaced.start.saturating_add_signed(shift), new.chars().count());
        added.extend(starts.get(start).zip(starts.get(start + length)).map(|(start, end)| *start..*end));
        shift += length as isize - replaced.len() as isize;
    }
    let spares_the_rest = !edits(old, is_rust, &Additions::default())?.is_empty();
    edited_file(bytes, &text, edits(&text, is_rust, &Additions { bytes: added, spares_the_rest })?)
}

fn edited_file(bytes: &[u8], text: &str, edits: Vec<Edit>) -> Result<Vec<u8>, Refusal> {
    if edits.is_empty() {
        return Ok(bytes.to_vec());
    }
    let (expected, mut byte, mut character) = (edited(text, &edits), 0, 0);
    let mut counted = |until: usize| {
        (character, byte) = (character + text[byte..until].chars().count(), until);
        character
    };
    let changes: Vec<Change> =
        edits.into_iter().map(|(old, new)| (counted(old.start)..counted(old.end), new)).collect();
    encoded::changed(bytes, text, &changes).filter(|new| SourceFile::decode(new) == expected).ok_or(Refusal::Unfaithful)
}

/// In order. The result has the same tokens and comments, and no syntax error.
fn edits(text: &str, is_rust: bool, additions: &Additions) -> Result<Vec<Edit>, Refusal> {
    if is_rust && !text.contains("chpgcl") {
        return Ok(Vec::new());
    }
    let old = tokens::of(text).ok_or(Refusal::Syntax)?;
    let mut edits = Vec::new();
    for model in tokens::models(&old, is_rust) {
        if !parses(text, model) {
            return Err(Refusal::Syntax);
        }
        // An earlier invocation may end on the line where this one starts.
        let before = edited(&text[..model[0].start], &edits);
        let rules = rules::of(model).ok_or(Refusal::Unfaithful)?;
        edits.extend(Layout::new(text, model, &rules, additions).edits(before.rsplit('\n').next().unwrap_or_default()));
    }
    if edits.is_empty() {
        return Ok(edits);
    }
    let result = edited(text, &edits);
    let new = tokens::of(&result).ok_or(Refusal::Unfaithful)?;
    let is_faithful = tokens::content(text, &old).eq(tokens::content(&result, &new))
        && tokens::models(&new, is_rust).into_iter().all(|model| parses(&result, model));
    if is_faithful { Ok(edits) } else { Err(Refusal::Unfaithful) }
}

fn edited(text: &str, edits: &[Edit]) -> String {
    let (mut new, mut at) = (String::new(), 0);
    for (replaced, space) in edits {
        (new, at) = (new + &text[at..replaced.start] + space, replaced.end);
    }
    new + &text[at..]
}

/// Asks the real parser, which also bounds the depth. Errors of names and types within an item are no obstacle.
/// Those between items, such as two of one name, are: nothing tells them from syntax errors.
fn parses(text: &str, model: &[Token]) -> bool {
    let parsed = cqsl_prover::parse_text(&text[model[0].end()..model[model.len() - 1].start]);
    let within_items: usize = parsed.module.item_ids().map(|item| parsed.errors_in(item)).sum();
    // The text lies in no folder, so each import of a file gives one error.
    let imports = model.windows(2).filter(|pair| pair[0].text == "use" && pair[1].text.contains('"')).count();
    parsed.diagnostics.len() == within_items + imports
}
