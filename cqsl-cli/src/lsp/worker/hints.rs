//! Inferred annotations: shown in their places, and written down.

use super::markdown::block;
use super::subject::Subject;
use crate::lsp::findings::Placed;
use crate::lsp::formatting;
use crate::lsp::text::Bytes;
use crate::{encoded, format};
use cqsl_infer::Inferred;
use serde_json::json;

/// A longer hint is cut, and whole in its tooltip.
const MAX_CHARACTERS: usize = 100;

/// Bytes of the editor's text, and what takes their place.
type Change<'f> = (Bytes, &'f str);

pub fn changes<'f>(subject: &Subject, found: &'f Inferred) -> Vec<Change<'f>> {
    // The model's text ends where the inside of the macro does.
    let length = subject.model.parsed.text().len();
    let moved = |byte: usize| (subject.inside.end + byte).saturating_sub(length).max(subject.inside.start);
    let changes = found.annotated.iter().flat_map(|annotated| &annotated.changes);
    changes.map(|(bytes, new)| (moved(bytes.start)..moved(bytes.end), new.as_str())).collect()
}

pub fn hints(subject: &Subject, changes: &[Change]) -> Vec<Placed> {
    let hint = |(bytes, new): &Change| {
        let mut label = new.split_whitespace().collect::<Vec<_>>().join(" ");
        if let Some((cut, _)) = label.char_indices().nth(MAX_CHARACTERS) {
            label.replace_range(cut.., "…");
        }
        let hint = json!({
            "position": subject.text.range(bytes).start,
            "label": label,
            "tooltip": { "kind": "markdown", "value": block(new.trim()) },
            "paddingLeft": true,
            "paddingRight": true,
        });
        (!label.is_empty()).then(|| subject.placed(bytes, hint))
    };
    changes.iter().filter_map(hint).collect()
}

/// One for the whole model, as the annotations of one item may need those of another.
pub fn action(subject: &Subject, changes: &[Change], is_rust: bool) -> Option<Placed> {
    let old = changes.first().map(|_| subject.text.as_str())?;
    let character = |byte: usize| Some(old.get(..byte)?.chars().count());
    let counted = |(bytes, new): &Change| Some((character(bytes.start)?..character(bytes.end)?, (*new).to_owned()));
    let changes: Vec<_> = changes.iter().map(counted).collect::<Option<_>>()?;
    let new = encoded::changed(old.as_bytes(), old, &changes)?;
    let new = format::with_additions_formatted(&new, old, &changes, is_rust).unwrap_or(new);
    let edits = formatting::leading_to(subject.text, &String::from_utf8(new).ok()?, is_rust);
    Some(subject.action(&subject.whole, "refactor.rewrite", "Write down the inferred annotations", &edits))
}
