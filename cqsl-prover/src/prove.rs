//! From a module to its report.

use crate::{Diagnostic, Options, Report};
use cqsl_runtime::tree::Module;

/// Checks every item that is not broken.
pub fn prove(module: &Module, _options: &Options) -> Report {
    let unchecked = module.items.iter().map(|item| Diagnostic::invalid(item.span, "this item is not checked"));
    Report { obligations: Vec::new(), diagnostics: unchecked.collect() }
}
