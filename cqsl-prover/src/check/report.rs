//! What checking a module found.

use cqsl_kernel::Proved;
use cqsl_messages::{Diagnostic, Kind};
use cqsl_runtime::tree::{ItemId, ItemKind, Module, SpanId};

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
    /// The kernel's word for every claim of the module. Nothing else makes a success.
    pub proof: Option<Proved>,
    /// The items that break a rule, or owe something that is not proved.
    pub open: std::collections::BTreeSet<ItemId>,
    /// The forks that the proof passes a frame around.
    pub framed: std::collections::BTreeSet<SpanId>,
}

impl Report {
    /// Whether every claim has a proof, and nothing failed.
    pub fn proved(&self) -> bool {
        self.proof.is_some() && !self.has_errors()
    }

    /// Whether some diagnostic is no warning.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.kind != Kind::Warning)
    }

    /// The error for a proof that is missing although no error says why.
    pub fn unexplained(&self, module: &Module) -> Option<Diagnostic> {
        let item = module.items.iter().find(|item| matches!(item.kind, ItemKind::Broken)).or(module.items.first());
        let error = Diagnostic::invalid(item.map(|item| item.span).unwrap_or_default(), "this was not proved")
            .note("no error says why, which is a fault of cqsl and not of the model");
        (self.proof.is_none() && !self.has_errors()).then_some(error)
    }
}
