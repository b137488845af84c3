//! The whole pipeline after parsing, as the macro and the command line call it.

use crate::{Options, Parsed, Report, prove};

impl Parsed {
    /// Proves the module. The report has the parser's diagnostics and the prover's, in source order.
    pub fn check(&self, options: &Options) -> Report {
        let mut report = prove(&self.module, options);
        report.diagnostics.splice(0..0, self.diagnostics.iter().cloned());
        self.mention_cell_products(&mut report.diagnostics);
        report.diagnostics.sort_by_key(|diagnostic| self.spans.get(diagnostic.span).start);
        report
    }
}
