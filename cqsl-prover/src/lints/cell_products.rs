//! Tells of `*` between two cells: as a note on the item's first failure, or else as a warning.

use cqsl_messages::{Diagnostic, Kind};
use cqsl_syntax::{HeaderKind, Parsed};

const MEANING: &str = "`*` between two cells is 0 unless they are the same cell";
const ADVICE: &str = "write `**` for two separate cells";

/// Adds what there is to say of each item's first such product.
pub fn mention_cell_products(parsed: &Parsed, diagnostics: &mut Vec<Diagnostic>) {
    let start = |span| parsed.spans.get(span).order();
    for &(item, product) in &parsed.cell_products {
        let start_of = |item: usize| parsed.module.items.get(item).map(|item| start(item.span));
        let (from, to) = (start_of(item), start_of(item + 1));
        let within = |span| from <= Some(start(span)) && to.is_none_or(|to| start(span) < to);
        let failures =
            diagnostics.iter_mut().filter(|it| matches!(it.kind, Kind::Refuted | Kind::Unproved) && within(it.span));
        if let Some(failure) = failures.min_by_key(|failure| start(failure.span)) {
            failure.related.push((product, format!("{MEANING}: {ADVICE}")));
        } else if parsed.headers.get(item).is_some_and(|header| header.kind != HeaderKind::Lemma) {
            // A lemma that holds may well be about such a product.
            diagnostics.push(Diagnostic::new(Kind::Warning, product, MEANING).help(ADVICE));
        }
    }
}
