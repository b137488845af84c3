//! Errors of constants.

use crate::Diagnostic;
use cqsl_runtime::tree::SpanId;

pub fn large_bound(span: SpanId, limit: u64) -> Diagnostic {
    Diagnostic::invalid(span, format!("this bound has more than {limit} bits")).help("that is a limit of cqsl")
}

pub fn uses_predicate(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("a constant cannot use the `pred` `{name}`"))
        .help("a constant names only other constants and `fn`s")
}

pub fn too_many_steps(span: SpanId, limit: u64) -> Diagnostic {
    Diagnostic::invalid(span, format!("the constants together take more than {limit} steps to compute"))
        .help("that is a limit of cqsl: write some values out")
}

pub fn too_many_bits(span: SpanId, limit: u64) -> Diagnostic {
    Diagnostic::invalid(span, format!("this constant has more than {limit} bits")).help("that is a limit of cqsl")
}

pub fn no_probability(span: SpanId, number: &num_rational::BigRational) -> Diagnostic {
    Diagnostic::invalid(span, format!("a `prob` lies in 0..=1, but this is {number}"))
        .help("declare it as a `real` if it is no probability")
}

pub fn uses_itself(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("the constant `{name}` uses itself")).help("only a `fn` can be recursive")
}

pub fn too_many_copies(span: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, "large constants are used too often")
        .help("that is a limit of cqsl: name the constant once, in a `fn`")
}
