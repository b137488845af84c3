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
    let bytes = |span| model.source.bytes(&model.parsed.spans.get(span));
    let related =
        diagnostic.related.iter().map(|(span, remark)| AnnotationKind::Context.span(bytes(*span)).label(remark));
    let snippet = Snippet::source(model.source.text())
        .path(model.path.to_string_lossy())
        .annotation(AnnotationKind::Primary.span(bytes(diagnostic.span)))
        .annotations(related);
    let title = match diagnostic.kind {
        Kind::Warning => Level::WARNING.primary_title(&diagnostic.message),
        kind => Level::ERROR.primary_title(&diagnostic.message).id(kind.name()),
    };
    let start = model.parsed.spans.get(diagnostic.span).start;
    let place = Origin::path(model.path.to_string_lossy()).line(start.line).char_column(start.column + 1);
    let group =
        if model.source.text().len() > MAX_QUOTED_BYTES { title.element(place) } else { title.element(snippet) };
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
    object["file"] = model.path.to_string_lossy().into();
    object["line"] = start.line.into();
    object["column"] = (start.column + 1).into();
    object
}
