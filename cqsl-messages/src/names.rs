//! Errors of names: those that are unknown, and those that cannot stand where they do.

use crate::Diagnostic;
use cqsl_runtime::tree::SpanId;

/// An item failed, and no error says why.
pub fn unexplained(span: SpanId, item: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{item}` could not be checked"))
        .help("this is a fault of cqsl: please report it")
}

/// `B[i]`, where a binder or a family made `B`.
pub fn entry_of_bound(span: SpanId, name: &str, bound: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, format!("the bound variable `{name}` is an `int`, so it has no entries"))
        .related(bound, "bound here")
        .help(format!(
            "`sup` and `inf` range over integers, never over arrays: name the contents with `for ({name}: array)` or a \
             ghost array, or describe each cell, as in `star i in 0..n {{ sup v {{ [a + i |-> v] }} }}`"
        ))
}

/// A member reads its own index of a `for` where the program's variable of that name may be meant.
pub fn index_read_early(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("this reads `{name}` before the `for` that makes it each member's own"))
        .help(format!("to read the `{name}` from outside the family, give the loop another index"))
}
