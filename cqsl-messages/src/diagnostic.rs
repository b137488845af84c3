//! Errors and warnings, in the one form that the macro and the command line both show.

use cqsl_runtime::tree::SpanId;
use cqsl_runtime::{Heap, Value};
use num_rational::BigRational;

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
    /// Whether it fails the build, and why.
    pub kind: Kind,
    /// The annotation or token at fault.
    pub span: SpanId,
    /// One line, in lower case, with no full stop.
    pub message: String,
    /// Other places that bear on it, each with a remark.
    pub related: Vec<(SpanId, String)>,
    /// What else the reader needs to see why, a line each.
    pub notes: Vec<String>,
    /// What usually mends it.
    pub help: Option<String>,
    /// If there is one, the first note puts it into words.
    pub counterexample: Option<Box<Counterexample>>,
}

/// A state on which the evaluator found an obligation false.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// Each variable of the obligation, by name.
    pub variables: Vec<(String, Value)>,
    /// The cells that the annotation owns.
    pub own: Heap,
    /// The cells of the resource invariant, at the first step that borrows them.
    pub shared: Heap,
    /// Of a `≤`: what the left side is at least, and the smaller value that the right side is at most.
    pub sides: Option<(BigRational, BigRational)>,
}

impl Diagnostic {
    /// One with no notes and no help.
    pub fn new(kind: Kind, span: SpanId, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            kind,
            span,
            message: message.into(),
            related: Vec::new(),
            notes: Vec::new(),
            help: None,
            counterexample: None,
        }
    }

    /// An error of the kind [`Kind::Invalid`].
    pub fn invalid(span: SpanId, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Kind::Invalid, span, message)
    }

    /// Adds another place that bears on it.
    pub fn related(mut self, span: SpanId, remark: impl Into<String>) -> Diagnostic {
        self.related.push((span, remark.into()));
        self
    }

    /// Adds a note after the others.
    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    /// Sets the help, in place of any earlier one.
    pub fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }
}
