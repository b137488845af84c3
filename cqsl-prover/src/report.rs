//! What checking a module found.

use crate::{Diagnostic, Kind};
use cqsl_runtime::tree::{ItemId, SpanId};

/// One obligation and its verdict.
#[derive(Clone, Debug)]
pub struct Checked {
    pub item: ItemId,
    /// The rule that owes it, such as `while` or `concur`.
    pub rule: &'static str,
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
    pub obligations: Vec<Checked>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Report {
    /// Whether nothing failed.
    pub fn proved(&self) -> bool {
        self.diagnostics.iter().all(|diagnostic| diagnostic.kind == Kind::Warning)
    }
}
