//! Turns diagnostics into tokens that make rustc show them.

use crate::include::Included;
use cqsl_prover::{Diagnostic, Kind, Location, Parsed, Place, SourceFile};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

/// The most characters of a place that a note quotes.
const QUOTE_WIDTH: usize = 60;
/// How many characters of a line an error shows on each side of the start of the fault.
const CONTEXT: usize = 100;

/// An error or a warning for each diagnostic.
pub fn emit(diagnostics: &[Diagnostic], parsed: &Parsed, included: Option<&Included>) -> TokenStream {
    let emit_one = |diagnostic: &Diagnostic| {
        // rustc has no spans into an imported file, so it shows the `use` that leads there.
        let location = parsed.spans.get(parsed.imported(diagnostic.span).map_or(diagnostic.span, |file| file.via));
        let (first, last) = included.map_or((location.first, location.last), |file| (file.span(), file.span()));
        let text = text(diagnostic, parsed, included);
        if diagnostic.kind == Kind::Warning { warning(&text, first) } else { error(&text, first, last) }
    };
    diagnostics.iter().map(emit_one).collect()
}

/// A stable macro can give rustc one span and one string, so the rest goes into the string.
fn text(diagnostic: &Diagnostic, parsed: &Parsed, included: Option<&Included>) -> String {
    let remark = |level: &str, text: &str| format!("= {level}: {}", text.replace('\n', "\n        "));
    let mut lines = vec![diagnostic.message.clone()];
    let file = |span| match parsed.imported(span) {
        Some(file) => Some((file.name.clone(), &file.source)),
        None => included.map(|file| (file.name(), &file.source)),
    };
    lines
        .extend(file(diagnostic.span).map(|(name, source)| excerpt(&name, source, &parsed.spans.get(diagnostic.span))));
    // The other places make sense only once the counterexample is known.
    let mut notes = diagnostic.notes.iter().map(|note| remark("note", note));
    lines.extend(diagnostic.counterexample.as_ref().and_then(|_| notes.next()));
    for (span, text) in &diagnostic.related {
        let is_elsewhere = parsed.imported(*span).or(parsed.imported(diagnostic.span)).is_some();
        let name = file(*span).filter(|_| is_elsewhere).map(|(name, _)| name + ", ").unwrap_or_default();
        lines.push(remark("note", &(name + &placed(parsed.spans.place(*span), text))));
    }
    lines.extend(notes);
    lines.extend(diagnostic.help.iter().map(|help| remark("help", help)));
    lines.join("\n")
}

/// Draws the first line of a location as rustc would.
fn excerpt(path: &str, source: &SourceFile, location: &Location) -> String {
    let Location { start, end, .. } = location;
    let line = source.line(start.line);
    let length = if end.line == start.line { end.column.saturating_sub(start.column) } else { usize::MAX };
    let skipped = start.column.saturating_sub(CONTEXT);
    let part = |from, count| line.chars().skip(from).take(count).collect::<String>().replace('\t', "    ");
    let indent = " ".repeat(part(skipped, start.column - skipped).chars().count());
    let marks = "^".repeat(part(start.column, length.min(CONTEXT)).chars().count().max(1));
    let shown = part(skipped, start.column - skipped + CONTEXT);

    let (number, column) = (start.line.to_string(), start.column + 1);
    let gutter = " ".repeat(number.len());
    format!("{gutter}--> {path}:{number}:{column}\n{number} | {shown}\n{gutter} | {indent}{marks}")
}

/// The remark, after the place that it is about. A place that it quotes itself is not quoted twice.
fn placed(place: Place<'_>, remark: &str) -> String {
    let dense = |text: &str| text.split_whitespace().collect::<String>();
    match place {
        Place::At(start) => format!("line {}, column {}: {remark}", start.line, start.column + 1),
        Place::Text(text) if !dense(remark).contains(&format!("`{}`", dense(text).trim_end_matches(';'))) => {
            let more = if text.chars().count() > QUOTE_WIDTH { "…" } else { "" };
            format!("at `{}{more}`: {remark}", text.chars().take(QUOTE_WIDTH).collect::<String>())
        }
        Place::Text(_) | Place::Unknown => remark.to_owned(),
    }
}

/// `Span::join` is unstable, but rustc underlines a macro call from its first token to its last.
fn error(text: &str, first: Span, last: Span) -> TokenStream {
    let message = quote_spanned!(last=> { #text });
    quote_spanned!(first=> ::core::compile_error! #message)
}

/// A stable macro cannot warn, but it can use a deprecated constant.
fn warning(text: &str, span: Span) -> TokenStream {
    quote_spanned! {span=>
        const _: () = {
            #[deprecated(note = #text)]
            const CQSL_WARNING: () = ();
            CQSL_WARNING
        };
    }
}
