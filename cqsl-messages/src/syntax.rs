//! Errors of syntax.

use crate::Diagnostic;
use cqsl_runtime::tree::SpanId;

pub fn unknown_attribute(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "unknown attribute")
        .help("an item takes doc comments, `#[budget(N)]` and `#[no_infer]`, and a theorem also `#[assume(fair_termination)]`")
}

pub fn no_visibility(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "this is no visibility").help("write `pub`, `pub(crate)`, `pub(super)` or `pub(in path)`")
}

pub fn typed_result(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "a result takes no type")
        .help("it is a local, so an `int` or a `bool` by what is assigned to it")
}

pub fn public_use(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "a `use` cannot be `pub`").help("each file imports what it needs itself")
}

pub fn misplaced_total(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "only a program can be `total`")
        .help("remove it: a theorem is total if its program is, and a `fn` always ends")
}

pub fn missing_else(span: SpanId, what: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("an `if` in {what} needs an `else`"))
        .help("add `else { … }` for the case that the condition is false")
}

pub fn indexed_expression(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "ghost code can index only a variable here")
        .help("write `A[i] := e;`, for a ghost array `A`")
}

pub fn several_targets(span: SpanId, what: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("{what} writes only one variable")).help("copy its value in the next statement")
}

pub fn lone_either(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "`either` needs a second block")
        .help("write `either { … } or { … }`; a block may be empty")
}

pub fn incomplete_frame(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "`frame` needs both `requires` and `ensures`")
        .help("write `frame Z requires X ensures Y { … }`")
}

pub fn lone_thread(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "a `thread` needs another one beside it")
        .help("join them with `||`: `thread { … } || thread { … }`")
}
