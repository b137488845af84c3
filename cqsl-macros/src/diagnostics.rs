//! Turns diagnostics into tokens that make rustc show them.

use crate::include::Included;
use cqsl_prover::{Diagnostic, Kind, Place, Spans};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

/// The most characters of a place that a note quotes.
const QUOTE_WIDTH: usize = 60;

/// An error or a warning for each diagnostic.
pub fn emit(diagnostics: &[Diagnostic], spans: &Spans, included: Option<&Included>) -> TokenStream {
    let emit_one = |diagnostic: &Diagnostic| {
        let location = spans.get(diagnostic.span);
        let (first, last) = included.map_or((location.first, location.last), |file| (file.span(), file.span()));
        let text = text(diagnostic, spans, included);
        if diagnostic.kind == Kind::Warning { warning(&text, first) } else { error(&text, first, last) }
    };
    diagnostics.iter().map(emit_one).collect()
}

/// A stable macro can give rustc one span and one string, so the rest goes into the string.
fn text(diagnostic: &Diagnostic, spans: &Spans, included: Option<&Included>) -> String {
    let remark = |level: &str, text: &str| format!("= {level}: {}", text.replace('\n', "\n        "));
    let mut lines = vec![diagnostic.message.clone()];
    lines.extend(included.map(|file| file.excerpt(&spans.get(diagnostic.span))));
    // The other places make sense only once the counterexample is known.
    let mut notes = diagnostic.notes.iter().map(|note| remark("note", note));
    lines.extend(diagnostic.counterexample.as_ref().and_then(|_| notes.next()));
    for (span, text) in &diagnostic.related {
        lines.push(remark("note", &placed(spans.place(*span), text)));
    }
    lines.extend(notes);
    lines.extend(diagnostic.help.iter().map(|help| remark("help", help)));
    lines.join("\n")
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
