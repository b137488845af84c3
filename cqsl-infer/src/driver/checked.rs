//! Checks the text with what was found, and says what came of it in terms of the written text.

use super::base::{Inference, spans};
use super::{Annotated, Found, Inferred};
use crate::source::{Edit, Extent, Positions, composed};
use cqsl_prover::{Check, Checked, Diagnostic, Kind, Report};
use cqsl_runtime::tree::{ItemId, SpanId};
use std::collections::{BTreeMap, BTreeSet};

/// Two programs may want the same of a `fn`.
fn merged<'e>(lists: impl Iterator<Item = &'e Vec<Edit>>) -> Vec<Edit> {
    let mut edits: Vec<Edit> = Vec::new();
    for own in lists {
        edits.extend(own.iter().filter(|edit| !edits.contains(edit)).cloned().collect::<Vec<_>>());
    }
    edits
}

impl Inference<'_> {
    /// `errors` are those of the search. Gives the items of the base that are open too.
    pub fn checked(
        &self,
        found: &Found,
        errors: &BTreeMap<ItemId, Diagnostic>,
        unexplained: &BTreeSet<ItemId>,
    ) -> (Inferred, BTreeSet<ItemId>) {
        let edits = merged(found.values());
        let files = self.files.edited(&edits);
        let mut parsed = files.parse(self.written);
        let (positions, find) = (Positions::of(&parsed, &files), self.positions.finder());
        let in_base: Vec<SpanId> =
            spans(&parsed.module).map(|span| find(&positions.get(span).before(&edits))).collect();
        let in_base = |span: SpanId| in_base.get(span.0 as usize).copied().unwrap_or_default();
        parsed.renumber(spans(&parsed.module).map(|span| self.base.module.line(in_base(span))).collect());
        let own = parsed.check_but(&self.options, unexplained);
        let mut open = own.open.clone();
        open.extend(
            found
                .keys()
                .filter(|id| id.0 as usize >= parsed.module.items.len() || parsed.module.program(**id).is_none()),
        );
        let is_added = |span: &SpanId| positions.get(*span).is_within(&edits) || self.is_copied(in_base(*span));
        let item = |id: ItemId| self.written_item(&parsed.module, id);

        let mut report = Report::default();
        let kept = own.diagnostics.iter().filter(|it| it.kind != Kind::Warning || !is_added(&it.span));
        report.diagnostics.extend(kept.map(|error| self.as_written(error, &in_base)));
        report
            .diagnostics
            .extend(errors.iter().filter(|it| open.contains(it.0)).map(|it| self.as_written(it.1, &|span| span)));
        report.diagnostics.sort_by_key(|diagnostic| self.written.spans.get(diagnostic.span).order());
        let moved = |it: &Checked| Checked { item: item(it.item), span: self.origin(in_base(it.span)), ..it.clone() };
        report.obligations = own.obligations.iter().map(moved).collect();
        report.open = own.open.iter().map(|id| item(*id)).collect();
        report.proof =
            own.proof.as_ref().zip(self.written.accepted()).and_then(|(proof, written)| proof.transferred_to(written));
        report.diagnostics.extend(report.unexplained(&self.written.module));
        if edits.is_empty() && self.twins.is_empty() {
            let report = Report { proof: report.proof, diagnostics: report.diagnostics, ..own };
            return (Inferred { report, annotated: None }, open);
        }

        let name = |id: &ItemId| self.written.module.item(*id).name.clone();
        let items = found.iter().filter(|it| !it.1.is_empty()).map(|it| self.base.module.item(*it.0).name.clone());
        let items = items.chain(self.theorems.iter().flat_map(|it| [it.0.clone(), name(it.1)])).collect();
        let good = merged(found.iter().filter(|it| !open.contains(it.0)).map(|it| it.1));
        let has_proof = |twin: &Edit| {
            let theorem = self.theorems.values().find(|id| self.is_named_at(**id, twin));
            theorem.is_some_and(|id| !report.open.contains(id) && parsed.errors_in(*id) == 0)
        };
        let changes =
            composed(0, &self.twins, has_proof, &good).into_iter().map(|it| (it.replaced.bytes, it.text)).collect();
        let imports =
            good.iter().filter(|it| it.replaced.file > 0).map(|it| files.0[it.replaced.file].0.clone()).collect();
        let added = spans(&parsed.module).filter(is_added).collect();
        (Inferred { report, annotated: Some(Annotated { parsed, report: own, items, added, changes, imports }) }, open)
    }

    fn is_copied(&self, span: SpanId) -> bool {
        self.positions.get(span).is_within(&self.twins)
    }

    /// Whether this edit was made for that theorem.
    fn is_named_at(&self, theorem: ItemId, twin: &Edit) -> bool {
        let name = self.base.module.items.get(theorem.0 as usize).map(|item| self.positions.get(item.span));
        name.is_some_and(|name| name.before(&self.twins) == Extent { file: 0, bytes: twin.owner.clone() })
    }

    /// An error in a theorem's copy of a program is the theorem's.
    fn as_written(&self, error: &Diagnostic, in_base: &dyn Fn(SpanId) -> SpanId) -> Diagnostic {
        let (at, mut error) = (in_base(error.span), error.clone());
        error.span = self.origin(at);
        error.related.iter_mut().for_each(|it| it.0 = self.origin(in_base(it.0)));
        let owner = self.positions.get(at).before(&self.twins).bytes;
        let twin = self.twins.iter().find(|twin| twin.owner == owner).filter(|_| self.is_copied(at));
        let Some((copy, theorem)) = twin.and_then(|twin| self.theorems.iter().find(|it| self.is_named_at(*it.1, twin)))
        else {
            return error;
        };
        let theorem = self.written.module.item(*theorem);
        error.related.retain(|it| it.0 != theorem.span);
        if error.span != theorem.span {
            error.related.insert(0, (error.span, "the proof of the theorem is open here".to_owned()));
            error.help = Some(format!(
                "copy the program as `{copy}`, with this claim and annotations of your own, and end the theorem with `by {copy}`"
            ));
        }
        for text in error.notes.iter_mut().chain([&mut error.message]) {
            *text = text.replace(&format!("`{copy}`"), &format!("`{}`", theorem.name));
        }
        Diagnostic { span: theorem.span, ..error }
    }
}
