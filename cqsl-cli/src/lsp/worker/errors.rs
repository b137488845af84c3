//! Errors and warnings, as an editor takes them.

use super::fixes;
use super::subject::Subject;
use crate::lsp::findings::Errors;
use crate::lsp::text::Range;
use cqsl_prover::{Diagnostic, Kind};
use serde_json::{Value, json};

pub fn of<'s>(
    unreadable: &[(Range, String)],
    found: impl Iterator<Item = (&'s Subject<'s>, &'s Vec<Diagnostic>)>,
) -> Errors {
    let diagnostics = unreadable.iter().map(|(range, message)| plain(*range, Kind::Invalid, message)).collect();
    let mut errors = Errors { diagnostics, fixes: Vec::new() };
    for (subject, diagnostic) in found.flat_map(|(subject, all)| all.iter().map(move |it| (subject, it))) {
        let shown = shown(subject, diagnostic);
        if let Some(mut fix) = fixes::of(subject, diagnostic) {
            fix.value["diagnostics"] = json!([shown]);
            errors.fixes.push(fix);
        }
        errors.diagnostics.push(shown);
    }
    errors
}

fn plain(range: Range, kind: Kind, message: &str) -> Value {
    let severity = if kind == Kind::Warning { 2 } else { 1 };
    json!({ "range": range, "severity": severity, "code": kind.name(), "source": "cqsl", "message": message })
}

fn shown(subject: &Subject, diagnostic: &Diagnostic) -> Value {
    let Diagnostic { span, message, .. } = diagnostic;
    let is_elsewhere = subject.bytes(*span).is_none();
    let place = subject.model.parsed.module.place(*span);
    let mut lines = vec![if is_elsewhere { format!("{place}: {message}") } else { message.clone() }];
    lines.extend(diagnostic.notes.iter().map(|note| format!("note: {note}")));
    lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));

    let own = is_elsewhere.then_some((*span, message));
    let related = own.into_iter().chain(diagnostic.related.iter().map(|(span, remark)| (*span, remark)));
    let related = related.map(|(span, remark)| {
        let nearest = || json!({ "uri": subject.uri, "range": subject.text.range(&subject.nearest_bytes(span)) });
        json!({ "location": subject.location(span).unwrap_or_else(nearest), "message": remark })
    });
    let mut shown = plain(subject.text.range(&subject.nearest_bytes(*span)), diagnostic.kind, &lines.join("\n"));
    shown["relatedInformation"] = related.collect();
    shown
}
