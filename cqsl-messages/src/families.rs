//! Errors of families and their private variables.

use crate::Diagnostic;
use cqsl_runtime::tree::SpanId;

pub fn bounds_read_cell(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "the bounds of a family cannot read a cell")
        .help("read it into a variable before the threads start")
}

pub fn index_written(span: SpanId, name: &str, related: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{name}` is the index of a family, so it cannot be written"))
        .related(related, "declared here")
        .help("copy it into a variable with another name")
}

pub fn index_hides(span: SpanId, name: &str, related: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, format!("the index of this family would hide another `{name}`"))
        .related(related, "the other one")
        .help("rename one of them")
}

pub fn named_outside(span: SpanId, name: &str, related: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, format!("each member of a family has its own `{name}`, so it cannot be named here"))
        .related(related, "no code outside this family names it")
        .help(format!("to make it one variable that all members share, write it before the family: `{name} := …;`"))
}

pub fn private_in_requires(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("the `requires` of a family cannot name the private variable `{name}`"))
        .help("it starts at 0, or as false, and the proof knows that")
}

pub fn private_in_ensures(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(
        span,
        format!("the `ensures` of a family can name the private variable `{name}` only in a condition"),
    )
    .help("its value is gone after the join: describe cells and weights by the index, or write `_` for a value")
}

pub fn shared_in_sum(span: SpanId, name: &str, related: SpanId) -> Diagnostic {
    Diagnostic::invalid(
        span,
        format!("a `sum` cannot name `{name}`, which is written and is not private to its family"),
    )
    .related(related, "written here")
    .help("a term may depend only on its member: copy the value into a private ghost variable")
}

/// In the program, outside the family.
pub fn named_beside(span: SpanId, name: &str, family: SpanId, index: &str) -> Diagnostic {
    let help = format!(
        "a `share` right around the family can name it inside `all {index} {{ … }}` or `sum {index} {{ … }}`; \
             to make it one variable that all members share, write it before the family"
    );
    named_outside(span, name, family).help(help)
}

/// `word` is `all` or `sum`.
pub fn nested_gathering(span: SpanId, word: &str, index: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{word} {index}` cannot stand inside another `all {index}` or `sum {index}`"))
        .help("a private variable would not say whose it is: to relate two members, keep a ghost array or variable")
}

pub fn ambiguous_index(span: SpanId, index: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("two families here call their index `{index}`")).help("rename one of them")
}

/// `known` is the index of a family that could be named here.
pub fn unknown_index(span: SpanId, word: &str, index: &str, known: Option<&str>) -> Diagnostic {
    if let Some(known) = known {
        let help = match known {
            "_" => format!("give the family a name for its index: `thread {index} in a..b`"),
            _ => format!("name the family by its index, as in `{word} {known} {{ … }}`"),
        };
        return Diagnostic::invalid(span, format!("no family of this `share` has the index `{index}`")).help(help);
    }
    let message = format!("`{word} {index} {{ … }}` stands only in the invariant of a `share` around a family");
    let mut help = format!("the whole block of that `share` must be the statement with `thread {index} in a..b`");
    if word == "all" {
        help += &format!("; over a range, write `all {index} in a..b {{ … }}`");
    }
    Diagnostic::invalid(span, message).help(help)
}
