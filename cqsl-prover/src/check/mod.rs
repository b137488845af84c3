//! The whole pipeline after parsing, as the macro and the command line call it.

mod attempt;
mod report;

pub use report::{Checked, Report};

use crate::decide::{Options, Verdict};
use crate::{explain, lints};
use attempt::Attempt;
use cqsl_kernel::depth;
use cqsl_kernel::rules::Obligation;
use cqsl_messages::{Diagnostic, Kind};
use cqsl_runtime::tree::{ItemId, Module};
use cqsl_syntax::Parsed;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::thread;

/// Proves what was parsed.
pub trait Check {
    /// The report has the parser's diagnostics and the prover's, in source order.
    fn check(&self, options: &Options) -> Report;

    /// The same, but spends nothing on explaining what is open in these items. Their errors are left out.
    fn check_but(&self, options: &Options, unexplained: &BTreeSet<ItemId>) -> Report;
}

impl Check for Parsed {
    fn check(&self, options: &Options) -> Report {
        self.check_but(options, &BTreeSet::new())
    }

    fn check_but(&self, options: &Options, unexplained: &BTreeSet<ItemId>) -> Report {
        let mut report = on_own_thread(&self.module, options, true, unexplained);
        report.diagnostics.splice(0..0, self.diagnostics.iter().cloned());
        lints::mention_cell_products(self, &mut report.diagnostics);
        report.diagnostics.extend(lints::of_programs(&self.module));
        report.proof.take_if(|proof| !self.accepted().is_some_and(|module| proof.is_of(module)));
        report.diagnostics.extend(report.unexplained(&self.module).filter(|_| report.open.is_disjoint(unexplained)));
        report.diagnostics.sort_by_key(|diagnostic| self.spans.get(diagnostic.span).order());
        report
    }
}

/// Checks every item that is not broken. Unlike [`Check::check`], it does not explore a claim whose proof fails.
pub fn prove(module: &Arc<Module>, options: &Options) -> Report {
    on_own_thread(module, options, false, &BTreeSet::new())
}

fn on_own_thread(module: &Arc<Module>, options: &Options, explores: bool, unexplained: &BTreeSet<ItemId>) -> Report {
    thread::scope(|scope| {
        depth::spawn(scope, || check(module, options, explores, unexplained)).and_then(|work| work.join().ok())
    })
    .unwrap_or_else(|| {
        let span = module.items.first().map(|item| item.span).unwrap_or_default();
        let error = Diagnostic::new(Kind::Unproved, span, "the prover's thread could not start, or stopped early")
            .help("try again with more memory, or with no `ulimit -v`");
        Report { diagnostics: vec![error], ..Report::default() }
    })
}

fn check(module: &Arc<Module>, options: &Options, explores: bool, unexplained: &BTreeSet<ItemId>) -> Report {
    let Attempt { debts, verdicts, queries, proof, framed } = Attempt::best(module, options);
    if let Some(cache) = &options.cache {
        cache.trim();
    }
    let decided = || debts.obligations.iter().zip(&verdicts);
    let failed: Vec<&Obligation> = decided().filter(|entry| !entry.1.is_proved()).map(|entry| entry.0).collect();
    let follows = explain::consequences(&debts, &verdicts, &failed);

    let rejections = || debts.rejected.iter().zip(&debts.errors);
    let open = failed.iter().map(|failure| failure.item).chain(debts.rejected.iter().copied()).collect();
    let diagnostics = rejections().filter(|it| !unexplained.contains(it.0)).map(|it| it.1.clone()).collect();
    let mut report = Report { obligations: Vec::new(), diagnostics, proof, open, framed };
    let (mut consequences, mut truth) = (Vec::new(), explain::Truth::new(module, &failed));
    for (((obligation, verdict), follows), queries) in decided().zip(follows).zip(queries) {
        if unexplained.contains(&obligation.item) && !verdict.is_proved() {
            continue;
        }
        let mut error = explain::failure(&debts, obligation, verdict);
        if let (Verdict::Refuted(refutation), Some(error), false) = (verdict, &mut error, follows) {
            error.help = explain::better_bound(&debts, obligation, refutation, &failed, options).or(error.help.take());
        }
        if let (Some(error), false) = (&mut error, follows) {
            explain::suggest_clauses(&debts, obligation, verdict, error);
            if explores && debts.undefined.is_empty() {
                truth.add_to(error, obligation, verdict);
            }
        }
        report.obligations.push(Checked {
            item: obligation.item,
            rule: obligation.duty.rule(),
            span: obligation.span,
            text: explain::obligation_text(&debts.module, obligation),
            failure: error.as_ref().map(|error| error.kind),
            queries,
        });
        if follows { &mut consequences } else { &mut report.diagnostics }.extend(error);
    }
    // A failure is left out only while another error stands for it.
    if !report.has_errors() {
        report.diagnostics.extend(consequences);
    }
    // Nothing can be concluded from a definition or an expectation that is at fault.
    let is_faulty = |failure: &&Obligation| failure.duty.is_side_condition() || module.function(failure.item).is_some();
    if debts.undefined.is_empty() && !failed.iter().any(is_faulty) {
        report.diagnostics.extend(explain::warnings(module, report.open.is_empty()));
    }
    explain::tidy(&debts.module, &mut report.diagnostics);
    report
}
