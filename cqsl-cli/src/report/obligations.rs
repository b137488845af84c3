//! Each obligation with its rule, its verdict and its error.

use super::html::{Html, html};
use crate::model::Model;
use crate::output::counted;
use cqsl_prover::{Checked, Diagnostic, Kind, Report};

/// `texts` are the obligations in the outline's words, if there is one.
pub fn draw(model: &Model, report: &Report, owed: &[&Checked], texts: &[String]) -> Html {
    if owed.is_empty() {
        return Html::default();
    }
    let rows = owed.iter().enumerate().map(|(index, obligation)| {
        let text = texts.get(index).unwrap_or(&obligation.text);
        let verdict = obligation.failure.map_or("proved", Kind::name);
        let why = match cause(report, obligation) {
            Some(found) => diagnostic(model, found),
            None if obligation.failure.is_some() => Html::fixed("<p class=key>See the other errors.</p>"),
            None => Html::default(),
        };
        html!(
            "<li><b class={}>{}</b><span>{}</span><span class=key>{}</span><div><code>{}</code>{}</div></li>\n";
            verdict, verdict, obligation.rule, model.parsed.module.place(obligation.span), text, why
        )
    });
    html!("<h3>{}</h3><ul class=obligations>{}</ul>"; counted(owed.len(), "obligation"), rows.collect::<Html>())
}

/// The error that quotes this obligation.
pub fn cause<'a>(report: &'a Report, obligation: &Checked) -> Option<&'a Diagnostic> {
    let kind = obligation.failure?;
    let is_there = |found: &Diagnostic| {
        found.span == obligation.span || found.related.iter().any(|(span, _)| *span == obligation.span)
    };
    let quotes = |found: &Diagnostic| found.notes.iter().any(|note| note.ends_with(&obligation.text));
    report.diagnostics.iter().find(|found| found.kind == kind && is_there(found) && quotes(found))
}

pub fn diagnostic(model: &Model, found: &Diagnostic) -> Html {
    let place = |span| model.parsed.module.place(span);
    let related = found.related.iter().map(|(span, remark)| format!("{}: {remark}", place(*span)));
    let remarks =
        found.notes.iter().cloned().chain(related).chain(found.help.iter().map(|help| format!("help: {help}")));
    let remarks: Html = remarks.map(|remark| html!("<p>{}</p>"; Html::prose(&remark))).collect();
    let kind = found.kind.name();
    html!("<div class=diagnostic><p><b class={}>{}, {}:</b> {}</p>{}</div>"; kind, kind, place(found.span), Html::prose(&found.message), remarks)
}
