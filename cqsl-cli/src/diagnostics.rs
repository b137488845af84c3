//! Shows errors and warnings, drawn like rustc's or as JSON.

use crate::model::Model;
use crate::output;
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use cqsl_prover::{Counterexample, Diagnostic, Kind};
use cqsl_runtime::Heap;
use cqsl_runtime::tree::SpanId;
use serde_json::{Value, json};

/// Each drawing reads the whole source, so a longer one is only pointed to.
const MAX_QUOTED_BYTES: usize = 1 << 20;
const MAX_DRAWN: usize = 100;

/// Draws a diagnostic, with the source that it speaks of, on standard error.
fn draw(model: &Model, diagnostic: &Diagnostic) {
    let title = match diagnostic.kind {
        Kind::Warning => Level::WARNING.primary_title(&diagnostic.message),
        kind => Level::ERROR.primary_title(&diagnostic.message).id(kind.name()),
    };
    let location = |span| model.parsed.spans.get(span);
    let related = diagnostic.related.iter().map(|(span, remark)| (*span, Some(remark)));
    let mut marks: Vec<_> = [(diagnostic.span, None)].into_iter().chain(related).collect();
    let file = |span| location(span).import;
    marks.sort_by_key(|(span, _)| (file(*span) != file(diagnostic.span), file(*span)));
    let mut group = Group::with_title(title);
    for marks in marks.chunk_by(|a, b| file(a.0) == file(b.0)) {
        let ((path, source), start) = (model.file(marks[0].0), location(marks[0].0).start);
        let annotations = marks.iter().map(|(span, remark)| match remark {
            Some(remark) => AnnotationKind::Context.span(source.bytes(&location(*span))).label(*remark),
            None => AnnotationKind::Primary.span(source.bytes(&location(*span))),
        });
        group = if source.text().len() > MAX_QUOTED_BYTES {
            group.element(Origin::path(path).line(start.line).char_column(start.column + 1))
        } else {
            group.element(Snippet::source(source.text()).path(path).annotations(annotations))
        };
    }
    let group = group
        .elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)))
        .elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)));
    output::print_styled_error(&(Renderer::styled().render(&[group]) + "\n"));
}

/// Draws the first diagnostics, and counts the rest.
pub fn draw_all<'a>(mut diagnostics: impl Iterator<Item = (&'a Model, &'a Diagnostic)>) {
    diagnostics.by_ref().take(MAX_DRAWN).for_each(|(model, diagnostic)| draw(model, diagnostic));
    let rest = diagnostics.count();
    if rest > 0 {
        draw_warning(&format!("{rest} more not shown; `cqsl check --json` lists all"));
    }
}

/// Draws an error that has no place in the source.
pub fn draw_error(message: &str) {
    draw_title(Level::ERROR, message);
}

/// Draws a warning that has no place in the source.
pub fn draw_warning(message: &str) {
    draw_title(Level::WARNING, message);
}

fn draw_title(level: Level, message: &str) {
    output::print_styled_error(&Renderer::styled().render(&[Group::with_title(level.primary_title(message))]));
}

pub fn to_json(model: &Model, diagnostic: &Diagnostic) -> Value {
    let related = diagnostic.related.iter().map(|(span, remark)| located(model, *span, json!({ "message": remark })));
    let mut fields = json!({
        "kind": diagnostic.kind.name(),
        "message": diagnostic.message,
        "related": related.collect::<Value>(),
        "notes": diagnostic.notes,
        "help": diagnostic.help,
    });
    if let Some(counterexample) = &diagnostic.counterexample {
        fields["counterexample"] = counterexample_to_json(counterexample);
    }
    located(model, diagnostic.span, fields)
}

/// Every value is a string, since numbers are exact and of any size.
fn counterexample_to_json(Counterexample { variables, own, shared, sides }: &Counterexample) -> Value {
    let cells = |heap: &Heap| -> Value {
        heap.iter().map(|(address, content)| (address.to_string(), content.to_string())).collect()
    };
    json!({
        "variables": variables.iter().map(|(name, value)| (name, value.to_string())).collect::<Value>(),
        "own": cells(own),
        "shared": cells(shared),
        "left": sides.as_ref().map(|sides| sides.0.to_string()),
        "right": sides.as_ref().map(|sides| sides.1.to_string()),
    })
}

/// Adds `file`, `line` and `column` to an object. Both numbers count from 1.
pub fn located(model: &Model, span: SpanId, mut object: Value) -> Value {
    let start = model.parsed.spans.get(span).start;
    object["file"] = model.file(span).0.into();
    object["line"] = start.line.into();
    object["column"] = (start.column + 1).into();
    object
}
