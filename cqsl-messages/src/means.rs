//! The words for a `mean` that is misplaced, ill formed or too low.

use crate::{Diagnostic, Duty};
use cqsl_runtime::tree::SpanId;

pub fn no_bound(at: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "the `mean` of a claim has the form `e <= B`")
        .help("name a number and the most that it is on average, as in `mean tries <= 1 / p`")
}

pub fn lower_bound(at: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "a `mean` can only be bounded from above, with `<=`").help(
        "if `e` is at most `top`, then `mean top - e <= top - B` in a total program says that its mean is at least `B`",
    )
}

pub fn misplaced(at: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "this `mean` must come straight after the invariant")
        .help("the clauses of a loop are, in this order: `invariant`, `within`, `mean`, `decreases`, `up_to`, `chance`")
}

pub fn twice(at: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "an annotation takes only one `mean`").help("add the two with `+`")
}

pub fn unclaimed(at: SpanId, item: &str) -> Diagnostic {
    Diagnostic::invalid(at, format!("this annotation has a `mean`, but `{item}` claims none"))
        .help("add `mean e <= B` to the claim of a program, after its `ensures`")
}

pub fn differs_among_members(at: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(at, format!("the `mean` of a family's clause names `{name}`, which differs among its members"))
        .note("the family counts that mean once for each member")
        .help("bound it by a number that is the same for all, or move it into the `mean` of the `share`")
}

pub fn endless_region(at: SpanId, endless: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "this region may never end, and the invariant around it has a `mean`")
        .related(endless, "this may go on for ever")
        .help("give each loop in it a `decreases`, or move what may not end out of it")
}

pub fn theorem_needs_one_claim(at: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "a theorem with a `mean` is proved by a single claim that has one")
        .note("`max`, `if` and the other rules combine only the rest of a claim")
        .help("write `by NAME(…)`, where `NAME` is the program, or a theorem on it, with a `mean`")
}

/// The two sides of an obligation among means that fails. The right one is `None` for ∞.
pub fn shortfall(duty: Duty, left: &str, right: Option<&str>) -> String {
    let subject = match (duty, right) {
        (Duty::LoopBody, Some(right)) => return format!("an iteration raises the mean from {left} to {right}"),
        (Duty::ForBody, Some(right)) => return format!("a round raises the mean from {left} to {right}"),
        (Duty::Program, _) => "the bound on the mean is",
        (Duty::Thread, _) => "the thread's `mean` is",
        (Duty::Join, _) => "the threads end with a `mean` of",
        _ => "the `mean` here is",
    };
    let right = right.map_or("no finite mean".to_owned(), |right| format!("a mean of {right}"));
    format!("{subject} {left}, but {} {right}", duty.sides().1)
}
