//! Errors of types.

use crate::Diagnostic;
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, Type};

pub fn no_range(span: SpanId, user: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("{user} needs a range here")).help("write `a..=b`, or `a..b` to leave out `b`")
}

pub fn type_name(ty: Type) -> &'static str {
    match ty {
        Type::Int => "an `int`",
        Type::Real => "a `real`",
        Type::Prob => "a `prob`",
        Type::Bool => "a `bool`",
        Type::Set => "a `set`",
        Type::Array => "an `array`",
    }
}

/// `what` is how the message calls the expression.
pub fn mismatch(checked: &Expr, wanted: Type, what: &str) -> Diagnostic {
    let any_number = matches!(wanted, Type::Real | Type::Prob);
    let help = match (checked.ty, wanted) {
        (Type::Bool, _) if any_number || wanted == Type::Int => Some("`[b]` is 1 if `b` holds, and otherwise 0"),
        (Type::Real, Type::Int) => Some("`/` and decimals give a `real`; `div(a, b)` divides integers"),
        (_, Type::Bool) if matches!(checked.kind, ExprKind::Iverson(_)) => {
            Some("`[b]` is a number: drop the brackets, or join such numbers with `*`")
        }
        (Type::Int | Type::Real, Type::Bool) => Some("compare it, as in `x != 0`"),
        (_, Type::Set) => Some("a set is a variable, a range `a..=b` or `set(e, …)`"),
        _ => None,
    };
    let wanted = if any_number { "a number" } else { type_name(wanted) };
    let message = format!("{what} must be {wanted}, but it is {}", type_name(checked.ty));
    Diagnostic { help: help.map(String::from), ..Diagnostic::invalid(checked.span, message) }
}

/// `in_fact` if it stands in the claim of a lemma that is a condition.
pub fn spatial(span: SpanId, wanted: Type, what: &str, in_code: bool, in_fact: bool) -> Diagnostic {
    let help = match wanted {
        _ if in_code => "code reads a cell with `<a>` or `a[i]`",
        _ if in_fact => "a lemma about cells has the form `X <= Y`: state an equation as two lemmas",
        Type::Bool => "join expectations with `*` or `**` for \"and\", and with `max` for \"or\"",
        _ if what.contains("`/`") => "to scale an expectation, write the factor first, as in `1/2 * X`",
        _ if what.contains("`fn`") => "declare it as a `pred`",
        _ => "a spatial expression stands only under `+`, `*`, `**`, `-*`, `min`, `max`, a binder or an `if` branch",
    };
    Diagnostic::invalid(span, format!("{what} cannot be spatial")).help(help)
}

/// The error for `&&` or `||` where an operand is plainly an expectation.
pub fn connective_of_expectations(is_and: bool, operands: [&Expr; 2], span: SpanId) -> Option<Diagnostic> {
    let spatial = operands.map(|operand| operand.spatial);
    let bracket = operands.iter().any(|operand| matches!(operand.kind, ExprKind::Iverson(_)));
    let (sign, help) = match (is_and, spatial) {
        (_, [false, false]) if !bracket => return None,
        (true, [true, true]) => ("&&", "write `**` if they own separate cells, or `*` if both describe the same ones"),
        (true, _) => ("&&", "multiply them, with each condition in brackets: `[b] * X`"),
        (false, _) => ("||", "write `max(X, Y)`, with each condition in brackets"),
    };
    Some(Diagnostic::invalid(span, format!("`{sign}` joins conditions, not expectations")).help(help))
}

/// A variable of type `ty` is given a value of another.
pub fn other_type(span: SpanId, name: &str, declared: SpanId, ty: Type, given: Type) -> Diagnostic {
    let message = format!("`{name}` is {}, but is given {} here", type_name(ty), type_name(given));
    let error = Diagnostic::invalid(span, message).help("a variable has one type: use another one for this value");
    if declared == span { error } else { error.related(declared, "it first stands here") }
}

pub fn not_writable(span: SpanId, name: &str, declared: SpanId, ty: Type) -> Diagnostic {
    Diagnostic::invalid(span, format!("`{name}` is {}, so it cannot be written", type_name(ty)))
        .related(declared, "declared here")
        .help("only `int` and `bool` variables can be written")
}
