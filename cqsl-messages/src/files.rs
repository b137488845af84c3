//! Errors of `use`.

use crate::Diagnostic;
use cqsl_runtime::tree::SpanId;

pub(crate) const SLASHES: &str = "write `/` between the folders of a path, on every system: `\\` begins an escape";

/// `is_inline` if the `use` stands inside the macro.
pub fn unreadable(span: SpanId, message: String, path: &str, is_inline: bool) -> Diagnostic {
    // `\t`, `\n`, `\r` and `\0` have become other characters.
    let help = if path.contains(|character: char| character == '\\' || character.is_control()) {
        SLASHES
    } else if is_inline {
        "the path is relative to the folder of the crate's `Cargo.toml`"
    } else {
        "the path is relative to the folder of the file that has the `use`"
    };
    Diagnostic::invalid(span, message).help(help)
}

/// The file would import different things, depending on the path that leads to it.
pub fn linked_twice(span: SpanId, path: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{path}` imports a file that lies only beside a link to it in another folder"))
        .help("put what it imports beside the file itself")
}

pub fn unknown_part(span: SpanId, name: &str, names: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("the library has no part `{name}`")).help(format!("it has {names}"))
}

pub fn circle(span: SpanId, members: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("a file cannot import itself: {members}"))
        .help("move what the files share into one that imports none of them")
}
