//! Errors and warnings, in the one form that the macro and the command line both show.

use cqsl_runtime::tree::SpanId;

/// Why a model is not proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Syntax, types, a side condition or a limit.
    Invalid,
    /// False, with a counterexample that the evaluator confirmed.
    Refuted,
    /// Neither proved nor refuted.
    Unproved,
    /// Worth a look, but no failure.
    Warning,
}

impl Kind {
    /// The word for this kind in messages and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Invalid => "invalid",
            Kind::Refuted => "refuted",
            Kind::Unproved => "unproved",
            Kind::Warning => "warning",
        }
    }
}

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub kind: Kind,
    /// The annotation or token at fault.
    pub span: SpanId,
    /// One line, in lower case, with no full stop.
    pub message: String,
    /// Other places that bear on it, each with a remark.
    pub related: Vec<(SpanId, String)>,
    pub notes: Vec<String>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(kind: Kind, span: SpanId, message: impl Into<String>) -> Diagnostic {
        Diagnostic { kind, span, message: message.into(), related: Vec::new(), notes: Vec::new(), help: None }
    }

    pub fn invalid(span: SpanId, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Kind::Invalid, span, message)
    }

    pub fn related(mut self, span: SpanId, remark: impl Into<String>) -> Diagnostic {
        self.related.push((span, remark.into()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }
}
