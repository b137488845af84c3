//! Errors in calls, and in the uses of claims.

use crate::Diagnostic;
use cqsl_runtime::tree::{Item, SpanId};

pub fn malformed_any(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "`any` writes one variable, from one range").help("write `x := any(a..b);`")
}

pub fn foreign_claim_in_recursion(span: SpanId, own: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("a call of `{own}` in its own body can use only its own claim"))
        .help(format!("a theorem on it rests on this proof: write `by {own}(…)`"))
}

pub fn lemma_as_program(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{name}` is a lemma, not a program")).help(format!("write `use {name}(…);`"))
}

pub fn no_program(span: SpanId, name: &str, kind: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{name}` is {kind}, not a program"))
        .help("only a call of a program is a statement, or takes `by`; assign the value of a `fn`: `x := f(a);`")
}

pub fn program_in_expression(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("a call of the program `{name}` cannot be part of an expression"))
        .help(format!("it is a statement of its own: write `x := {name}(…);` first, then use `x`"))
}

pub fn statement_in_expression(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{name}` cannot be part of an expression"))
        .help(format!("it is a statement of its own: `x := {name}(…);`"))
}

pub fn not_callable(span: SpanId, name: &str, kind: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{name}` is {kind}, so it cannot be called"))
        .help("an expression can call a `fn` or a `pred`")
}

pub fn call_in_own_contract(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("only the body of `{name}` may call it"))
        .help("in `ensures`, its value is `result`")
}

pub fn wrong_count(span: SpanId, name: &str, wanted: usize, given: usize) -> Diagnostic {
    let plural = if wanted == 1 { "" } else { "s" };
    Diagnostic::invalid(span, format!("`{name}` takes {wanted} argument{plural}, but is given {given}"))
}

pub fn claims_nothing(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{name}` claims nothing, so a proof cannot use it"))
        .help("give the program a `requires` or an `ensures`")
}

pub fn other_program(span: SpanId, name: &str, program: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{name}` is not about the program `{program}`"))
        .help(format!("this proof can use the claim of `{program}` and the theorems on it"))
}

pub fn no_claim(span: SpanId, name: &str, kind: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{name}` is {kind}, so a proof cannot use it"))
        .help("a proof uses the claim of its program, and theorems on that program")
}

pub fn missing_values(span: SpanId, claim: &str, missing: &str, names: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("this use of `{claim}` gives no value for `{missing}`"))
        .help(format!("write `{claim}({names} = …)`"))
}

pub fn wrong_targets(span: SpanId, callee: &Item, results: usize, targets: usize) -> Diagnostic {
    let (name, plural) = (&callee.name, if results == 1 { "" } else { "s" });
    let message = format!("`{name}` has {results} result{plural}, but this call assigns {targets}");
    let help = match results {
        0 => format!("name the local that it gives back: `program {name}(…) -> r`"),
        _ => format!("give one variable for each result, or drop them all: `{name}(…);`"),
    };
    Diagnostic::invalid(span, message).related(callee.span, "declared here").help(help)
}
