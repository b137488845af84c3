//! Tests of the front end: syntax, names and types.

mod calls;
mod constants;
mod errors;
mod expressions;
mod imports;
mod items;
mod jumps;
mod limits;
mod lints;
mod models;
mod recovery;
mod scopes;
mod sharing;
mod sharing_errors;
mod show;
mod sources;
mod statements;

use cqsl_prover::{Kind, Parsed, parse_text};
use cqsl_runtime::tree::ItemKind;

#[track_caller]
fn valid(text: &str) -> Parsed {
    let parsed = parse_text(text);
    assert!(parsed.diagnostics.is_empty(), "{text}\n{:#?}", parsed.diagnostics);
    assert_eq!(broken(&parsed), [""; 0]);
    parsed
}

fn broken(parsed: &Parsed) -> Vec<&str> {
    parsed.module.items.iter().filter(|item| matches!(item.kind, ItemKind::Broken)).map(|item| &*item.name).collect()
}

fn errors(parsed: &Parsed) -> Vec<(u32, &str)> {
    assert!(parsed.diagnostics.iter().all(|error| error.kind == Kind::Invalid));
    parsed.diagnostics.iter().map(|error| (parsed.module.line(error.span), &*error.message)).collect()
}

/// Requires exactly the errors that the text marks, each on its line as `//~ message` or `//~ message ~ part of help`.
#[track_caller]
fn marked(text: &str) -> Parsed {
    let parsed = parse_text(text);
    let marks = (1..).zip(text.lines()).filter_map(|(line, text)| Some((line, text.split_once("//~ ")?.1)));
    let marks: Vec<_> = marks.map(|(line, mark)| (line, mark.split_once(" ~ ").unwrap_or((mark, "")))).collect();
    assert!(!marks.is_empty());
    let (found, wanted) =
        (errors(&parsed), marks.iter().map(|(line, (message, _))| (*line, *message)).collect::<Vec<_>>());
    let unmarked: Vec<_> = found.iter().filter(|error| !wanted.contains(error)).collect();
    let missing: Vec<_> = wanted.iter().filter(|error| !found.contains(error)).collect();
    assert!(found == wanted, "unmarked: {unmarked:?}\nmissing: {missing:?}");
    for (error, (_, (_, help))) in parsed.diagnostics.iter().zip(marks) {
        assert!(error.help.as_deref().unwrap_or("").contains(help), "{error:?}");
    }
    parsed
}
