//! Statements and clauses that cannot stand where they do.

use crate::Diagnostic;
use cqsl_runtime::tree::SpanId;

pub fn for_bounds(span: SpanId, fault: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("the bounds of a `for` cannot {fault}"))
        .help("the test is made anew in each round: put the bound into a variable of its own before the loop")
}

pub fn bounds_written(span: SpanId, name: &str, related: SpanId) -> Diagnostic {
    Diagnostic::invalid(
        span,
        format!("`{name}` is in the bounds of a family, so no thread in or beside it can write it"),
    )
    .related(related, "the family")
    .help("copy the bound into a variable of its own before the threads start")
}

pub fn ghost_reads_cell(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "ghost code cannot read a cell")
        .help("let real code read it into a variable; a ghost `array` is made by `ghost A[i] := e;`")
}

pub fn proof_reads_cell(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "a `by` block reads a cell only in a statement of its own")
        .help("write `v := <a + i>;` first, then use `v`")
}

pub fn all_in_code(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "real code cannot use `all`")
        .help("it stands in annotations and ghost code: write a `for` loop that tests each value")
}

pub fn empty_new(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "`new` needs the value of at least one cell")
        .help("`new(0)` allocates one cell, and `new(0, 0)` two")
}

pub fn unchecked_annotation(span: SpanId, word: &str, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("nothing would check this `{word}`: `{name}` claims nothing"))
        .help("give the program a `requires` or an `ensures`, or remove the annotation")
}

pub fn not_tame(span: SpanId, name: &str, what: &str, related: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, format!("{name} must be tame, so it cannot {what}"))
        .related(related, "the region begins here")
        .help("move this out of the region")
}

pub fn missing_invariant(span: SpanId, is_loop: bool) -> Diagnostic {
    let head = if is_loop { "loop" } else { "while b" };
    Diagnostic::invalid(span, "this loop needs an invariant")
        .help(format!("write `{head} invariant X {{ … }}`, where `X` is a lower bound before each round"))
}

pub fn within_not_constant(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "the number after `within` must be a constant")
        .help("write a number, or the name of an `int` constant")
}

pub fn within_out_of_range(span: SpanId, limit: u32) -> Diagnostic {
    Diagnostic::invalid(span, format!("the number after `within` must lie in 1..={limit}"))
}

pub fn annotation_reads_cell(span: SpanId) -> Diagnostic {
    let help = "a `fn` takes the value as an argument, and an annotation describes the cell: \
                        `sup v { [a |-> v] * [v > 0] }`; a product needs its `*`";
    Diagnostic::invalid(span, "only a statement can read a cell").help(help)
}

/// A write of the index or a bound of the `for` at `head`.
pub fn moved(write: SpanId, name: &str, is_index: bool, writer: &str, head: SpanId) -> Diagnostic {
    let (role, help) = if is_index {
        ("is the index", "give the loop an index of its own, or write a `while`")
    } else {
        ("is in the bounds", "copy the bound into a variable of its own before the loop, or write a `while`")
    };
    Diagnostic::invalid(write, format!("`{name}` {role} of a `for`, so {writer} cannot write it"))
        .related(head, "the loop")
        .help(help)
}

pub fn ceiling_without_measure(at: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "`up_to` needs a measure")
        .help("write `decreases e up_to h`, where `e` is at most `h` while the loop runs")
}

pub fn shared_measure_without_ceiling(at: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "the measure of a `share` needs a ceiling")
        .help("write `decreases e up_to h`, where the invariant keeps `e` in `0..=h`")
}

pub fn only_in_total(at: SpanId, word: &str) -> Diagnostic {
    Diagnostic::invalid(at, format!("only a `total program` takes `{word}`")).help("write `total` before `program`")
}
