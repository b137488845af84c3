//! What checking a module found.

use crate::{Diagnostic, Kind};
use cqsl_runtime::tree::{ItemId, SpanId};

/// One obligation and its verdict.
#[derive(Clone, Debug)]
pub struct Checked {
    /// The item that owes it.
    pub item: ItemId,
    /// The rule that owes it, such as `while` or `concur`.
    pub rule: &'static str,
    /// The annotation on the left of the `≤`, or the token at fault.
    pub span: SpanId,
    /// The obligation in the language's own notation, shortened if it is long.
    pub text: String,
    /// `None` if it is proved.
    pub failure: Option<Kind>,
    /// What the solver was asked, as SMT-LIB scripts, if the options say to keep them.
    pub queries: Vec<String>,
}

/// Every obligation of a module, and every error and warning.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// Item by item, in the order in which the rules give them.
    pub obligations: Vec<Checked>,
    /// In source order. A failure that only repeats another has none.
    pub diagnostics: Vec<Diagnostic>,
}

impl Report {
    /// Whether nothing failed.
    pub fn proved(&self) -> bool {
        self.diagnostics.iter().all(|diagnostic| diagnostic.kind == Kind::Warning)
    }
}
