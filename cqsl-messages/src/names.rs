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

pub fn two_items(span: SpanId, name: &str, related: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, format!("two items are named `{name}`"))
        .related(related, "the first one")
        .help("rename one of them")
}

pub fn ghost_in_code(span: SpanId, name: &str, related: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, format!("real code cannot read the ghost variable `{name}`"))
        .related(related, "ghost code writes it here")
        .help("it does not exist when the program runs: drop `ghost` if the program needs its value")
}

pub fn ghost_outside_body(span: SpanId, name: &str, related: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, format!("the ghost variable `{name}` exists only in the program's body"))
        .related(related, "ghost code writes it here")
        .help("speak of real variables and cells here; an invariant can tie them to the ghost variable")
}

pub fn logical_in_code(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("code cannot read the logical variable `{name}`"))
        .help("only annotations may name it: make it a parameter if the program needs its value")
}

pub fn local_in_requires(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("`requires` cannot name the local `{name}`"))
        .help("a proof holds for any initial value of a local: make it a parameter to constrain it")
}

pub fn local_in_measure(span: SpanId, name: &str) -> Diagnostic {
    Diagnostic::invalid(span, format!("the `decreases` of a program cannot name the local `{name}`"))
        .help("it is taken on entry: name parameters and logical variables")
}

pub fn written_in_where(span: SpanId, name: &str, related: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, format!("`where` cannot name `{name}`, which the program writes"))
        .related(related, "written here")
        .help("`where` holds throughout: put a condition on the initial value into `requires`, as `[b]`")
}

pub fn two_imports(span: SpanId, name: &str, related: SpanId, other_related: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, format!("two imported items are named `{name}`"))
        .related(related, "the first one")
        .related(other_related, "the second one")
        .help("rename one of them, or remove its `pub`")
}

/// Items that use each other. The last of `path` names `closing`.
pub fn circle(span: SpanId, path: &[&str], closing: &str, has_constant: bool, rests_on_lemma: bool) -> Diagnostic {
    const SHOWN: usize = 8;
    let omitted = if path.len() > SHOWN { "… → " } else { "" };
    let help = if has_constant {
        "a constant cannot depend on its own value: pass it to the `fn` as an argument, or write one of them out"
    } else if rests_on_lemma {
        "a definition cannot rest on a lemma about itself: state the lemma for any number, or write an `ensures`"
    } else {
        "an item may use itself, but not by way of another: merge them, with a variable that tells them apart"
    };
    let path: String = path.iter().take(SHOWN).map(|name| format!("`{name}` → ")).collect();
    Diagnostic::invalid(span, format!("these items use each other: {path}{omitted}`{closing}`")).help(help)
}

/// Where a name stands, as far as that decides how to declare it.
#[derive(Clone, Copy)]
pub enum Site {
    Constant,
    Ghost,
    /// Real code, or a `by` block.
    Body,
    /// The claim or a clause of a lemma.
    Lemma,
    Other,
}

/// `is_callable` if a `fn` or a `pred` has the name.
pub fn unknown_variable(
    span: SpanId,
    name: &str,
    site: Site,
    is_callable: bool,
    suggestion: Option<String>,
) -> Diagnostic {
    let usual = match site {
        Site::Constant => "a constant names only other constants and `fn`s",
        Site::Ghost => "declare it, or write to it in ghost code, which makes it a ghost variable",
        Site::Body => "make it a parameter, or write to it, which makes it a local",
        Site::Lemma => "make it a parameter: a local of the `by` block exists only there",
        Site::Other => "declare it as a parameter, or in the `for (…)` of a program or theorem",
    };
    let help = if is_callable {
        format!("to use the item of this name, call it: `{name}(…)`")
    } else if name == "result" {
        "`result` is the value of a `fn`, and only its `ensures` can name it".into()
    } else {
        suggestion.unwrap_or_else(|| usual.into())
    };
    Diagnostic::invalid(span, format!("unknown variable `{name}`")).help(help)
}

/// `wanted` is a kind of item, such as "lemma".
pub fn unknown_item(span: SpanId, wanted: &str, name: &str, suggestion: Option<String>) -> Diagnostic {
    Diagnostic { help: suggestion, ..Diagnostic::invalid(span, format!("unknown {wanted} `{name}`")) }
}

pub fn two_variables(span: SpanId, name: &str, first: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, format!("two variables are named `{name}`"))
        .related(first, "the first one")
        .help("rename one of them")
}

pub fn logical_written(span: SpanId, name: &str, declared: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, format!("the logical variable `{name}` cannot be written"))
        .related(declared, "declared here")
        .help("write to a local with another name")
}

pub fn ghost_writes_real(span: SpanId, name: &str, declared: SpanId, is_parameter: bool) -> Diagnostic {
    let (kind, remark) =
        if is_parameter { ("parameter", "declared here") } else { ("real variable", "real code writes it here") };
    Diagnostic::invalid(span, format!("ghost code cannot write the {kind} `{name}`"))
        .related(declared, remark)
        .help("ghost code is erased before the program runs: give it a variable of its own")
}
