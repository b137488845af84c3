//! Errors in the form of an item.

use crate::Diagnostic;
use cqsl_runtime::tree::SpanId;

pub fn missing_measure(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{name}` uses itself, so it needs `decreases`"))
        .help("add `decreases e`, for an `int` that is not negative and is smaller at each use")
}

pub fn not_in_proof(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "a `by` block cannot hold this statement")
        .note("a lemma speaks of one state, so its proof changes no cell and takes no step of a program")
        .help("it has only `x := e;`, `x := <e>;`, `if`, `assert` and `use`")
}

pub fn proof_writes_parameter(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("a `by` block cannot write the parameter `{name}`"))
        .note("the claim must mean the same at the start and at the end of its proof")
        .help("write to a local with another name")
}

pub fn array_parameter(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "a program cannot take an `array`").help(
        "an `array` exists only in proofs: pass the address of the cells, and name their contents \
                        with `for (values: array)`",
    )
}

pub fn needless_measure(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{name}` does not call itself, so it takes no `decreases`"))
        .help("remove it; the measure of a loop stands after the loop's invariant")
}

pub fn logical_result(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("the logical variable `{name}` cannot be a result"))
        .help("a result is a local or a parameter")
}

pub fn ghost_result(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("the ghost variable `{name}` cannot be a result"))
        .help("it does not exist when the program runs: a result is a local or a parameter")
}

pub fn type_of_result(span: SpanId, name: &str, ty: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{name}` is {ty}, so it cannot be a result"))
        .help("a call assigns its results to variables, which hold an `int` or a `bool`")
}

pub fn unknown_result(span: SpanId, name: &str, suggestion: Option<String>) -> Diagnostic {
    if ["int", "bool", "real", "prob"].contains(&name) {
        return Diagnostic::invalid(span, "a program names its result, not the type of it")
            .help("write `-> r`, and assign to `r` in the body");
    }
    let help =
        suggestion.unwrap_or_else(|| format!("a call gives back the last value of this local: add `{name} := e;`"));
    Diagnostic::invalid(span, format!("the result `{name}` is never written")).help(help)
}

pub fn uses_itself(span: SpanId, lemma: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`uses` takes only other lemmas, not `{lemma}` itself"))
        .help(format!("for an induction, add `decreases`, and write `use {lemma}(…);` in a `by` block"))
}

pub fn uses_spatial(span: SpanId, lemma: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`uses` takes only conditions, and `{lemma}` is spatial"))
        .help(format!("write `use {lemma}(…);` at the statement where its left side holds"))
}
