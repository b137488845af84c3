//! Evidence that an error was reported. Nothing may be left out of the checked tree without it.

use cqsl_messages::{Diagnostic, Kind};

/// An error is among the diagnostics. The field is private, so this file has every way to come by one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reported(());

impl Reported {
    /// Reports an error. Whoever worded it cannot make it a mere warning.
    pub fn new(error: Diagnostic, diagnostics: &mut Vec<Diagnostic>) -> Reported {
        diagnostics.push(Diagnostic { kind: Kind::Invalid, ..error });
        Reported(())
    }

    /// If one of these is an error.
    pub fn among(diagnostics: &[Diagnostic]) -> Option<Reported> {
        diagnostics.iter().any(|diagnostic| diagnostic.kind != Kind::Warning).then_some(Reported(()))
    }
}
