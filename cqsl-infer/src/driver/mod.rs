//! Checks a model, infers what its open items lack, and checks it again.

mod hints;
mod holes;
mod worker;

use crate::guess::{Judge, Outcome, search};
use crate::source::{Edit, Extent, Files, Layout, Positions, twin};
use cqsl_prover::{Check, Diagnostic, Options, Parsed, Report};
use cqsl_runtime::tree::{ItemId, ItemKind, Module, ProofKind, SpanId, StatementKind, for_each_statement};
use std::collections::{BTreeMap, BTreeSet};

/// How much is inferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Nothing: the model is checked as it stands.
    None,
    /// What a proof needs.
    Proof,
    /// The same, and then without what the proof can do without. This takes longer.
    Readable,
}

/// What came of checking a model.
pub struct Inferred {
    /// Of the model as it is written.
    pub report: Report,
    /// Unless nothing was added.
    pub annotated: Option<Annotated>,
}

/// A model with what was inferred.
pub struct Annotated {
    /// Its text is the main file's, with the additions.
    pub parsed: Parsed,
    /// Of this text.
    pub report: Report,
    /// The names of the items that got annotations.
    pub items: BTreeSet<String>,
    /// The spans that lie in added text.
    pub added: BTreeSet<SpanId>,
}

/// Like [`Check::check`], with inference. Inside a macro, call it on the macro's own thread.
pub fn check(parsed: &Parsed, options: &Options, effort: Effort) -> Inferred {
    let wanted = if effort == Effort::None { BTreeSet::new() } else { subjects(parsed) };
    let has_theorems = wanted.iter().any(|id| parsed.module.program(*id).is_none());
    let has_hints = effort == Effort::Proof && hints::may_exist(parsed, options, &wanted);
    let mut report = Report { open: wanted.clone(), ..Report::default() };
    if !has_theorems && !has_hints {
        report = parsed.check_but(options, &wanted);
    }
    let mut inferred = match report.open.is_disjoint(&wanted) {
        true => Inferred { report, annotated: None },
        false => Inference::new(parsed, options, effort).run((!has_theorems && !has_hints).then_some(report.open)),
    };
    if effort != Effort::None && parsed.accepted().is_none() {
        holes::fill(parsed, options, &mut inferred.report.diagnostics);
    }
    inferred
}

/// The items that inference may add to.
fn subjects(parsed: &Parsed) -> BTreeSet<ItemId> {
    let module = &parsed.module;
    let is_subject = |id: &ItemId| match &module.item(*id).kind {
        ItemKind::Program(program) => program.has_claim(),
        ItemKind::Theorem(theorem) => matches!(theorem.proof.kind, ProofKind::Missing) && !module.is_imported(*id),
        _ => false,
    };
    module
        .item_ids()
        .filter(is_subject)
        .filter(|id| parsed.headers.get(id.0 as usize).is_some_and(|header| header.infers))
        .collect()
}

/// Whether the prover's own errors would only say that annotations are missing.
fn is_bare(module: &Module, id: ItemId) -> bool {
    let (mut lacks, mut has_threads, mut is_annotated) = (false, false, false);
    for_each_statement(module.program(id).map_or(&[], |program| &program.body), &mut |statement| {
        is_annotated |= !statement.annotations().is_empty();
        match &statement.kind {
            StatementKind::While { invariant: None, .. } => lacks = true,
            StatementKind::For { invariant: None, range, .. } => {
                lacks |= [&range.start, &range.end]
                    .iter()
                    .flat_map(|it| &it.free)
                    .any(|named| module.program(id).is_some_and(|it| it.parameters.contains(named)))
            }
            StatementKind::Threads(threads) => {
                (has_threads, is_annotated) =
                    (true, is_annotated || threads.iter().any(|it| it.requires.is_some() || it.ensures.is_some()))
            }
            _ => {}
        }
    });
    lacks || has_threads && !is_annotated
}

struct Inference<'a> {
    written: &'a Parsed,
    options: &'a Options,
    effort: Effort,
    /// Of the written text.
    written_positions: Positions,
    /// What gives each theorem with no `by` its program.
    twins: Vec<Edit>,
    /// For each such program, by name, its theorem.
    theorems: BTreeMap<String, String>,
    /// The written text with those programs.
    files: Files,
    base: Parsed,
    positions: Positions,
}

impl<'a> Inference<'a> {
    fn new(written: &'a Parsed, options: &'a Options, effort: Effort) -> Inference<'a> {
        let files = Files::of(written);
        let reread = files.parse(written);
        let written_positions = Positions::of(&reread, &files);
        let (layout, mut twins, mut theorems) =
            (Layout::new(0, files.main(), &written_positions), Vec::new(), BTreeMap::new());
        for (id, (name, edits)) in
            subjects(&reread).into_iter().filter_map(|id| Some((id, twin(&reread.module, id, &layout)?)))
        {
            theorems.insert(name, reread.module.item(id).name.clone());
            twins.extend(edits);
        }
        let files = files.edited(&twins);
        let base = if twins.is_empty() { reread } else { files.parse(written) };
        Inference {
            written,
            options,
            effort,
            positions: Positions::of(&base, &files),
            written_positions,
            twins,
            theorems,
            files,
            base,
        }
    }

    /// `open` are the items that are not proved as they stand, if that is known.
    fn run(&self, open: Option<BTreeSet<ItemId>>) -> Inferred {
        let (wanted, mut found) = (subjects(&self.base), BTreeMap::new());
        let open = match open {
            Some(open) => open,
            None => {
                found.extend(
                    wanted
                        .iter()
                        .filter(|_| self.effort == Effort::Proof)
                        .filter_map(|id| Some((*id, hints::read(self, *id)?))),
                );
                let (inferred, open) = self.checked(&found, &BTreeMap::new(), &wanted);
                if open.is_disjoint(&wanted) {
                    return inferred;
                }
                open
            }
        };
        let (open, mut errors): (Vec<ItemId>, _) = (open.intersection(&wanted).copied().collect(), BTreeMap::new());
        let (files, module, positions, polishes) =
            (&self.files, &self.base.module, &self.positions, self.effort == Effort::Readable);
        let outcomes = worker::run(self.written, &|read| {
            let each = |id: &ItemId| {
                let file = positions.get(module.item(*id).span).file;
                search(
                    &mut Judge::new(files, module, &Layout::new(file, &files.0[file].1, positions), *id, read),
                    polishes,
                )
            };
            open.iter().map(each).collect::<Vec<_>>()
        });
        open.iter().for_each(|id| _ = found.remove(id));
        for (&id, outcome) in open.iter().zip(outcomes.unwrap_or_default()) {
            match outcome {
                Outcome::Proved(edits) => _ = found.insert(id, edits),
                Outcome::Failed(error) if is_bare(module, id) => _ = errors.insert(id, error),
                _ => {}
            }
        }
        let (inferred, still_open) = self.checked(&found, &errors, &errors.keys().copied().collect());
        found
            .iter()
            .filter(|it| open.contains(it.0) && !still_open.contains(it.0))
            .for_each(|(id, edits)| hints::write(self, *id, edits));
        inferred
    }

    /// Checks the text with what was found. Gives the items that are open too.
    fn checked(
        &self,
        found: &BTreeMap<ItemId, Vec<Edit>>,
        errors: &BTreeMap<ItemId, Diagnostic>,
        unexplained: &BTreeSet<ItemId>,
    ) -> (Inferred, BTreeSet<ItemId>) {
        let mut edits: Vec<Edit> = Vec::new();
        for own in found.values() {
            // Two programs may want the same of a `fn`.
            edits.extend(own.iter().filter(|edit| !edits.contains(edit)).cloned().collect::<Vec<_>>());
        }
        let files = self.files.edited(&edits);
        let parsed = files.parse(self.written);
        let (own, positions) = (parsed.check_but(self.options, unexplained), Positions::of(&parsed, &files));
        let mut open = own.open.clone();
        open.extend(found.keys().filter(|id| parsed.module.program(**id).is_none()));
        let from_base = |extent: Extent| self.written_positions.span(&extent.before(&self.twins));
        let from_annotated = |span: SpanId| from_base(positions.get(span).before(&edits));
        let moved = |error: &Diagnostic, span: &dyn Fn(SpanId) -> SpanId| Diagnostic {
            span: span(error.span),
            related: error.related.iter().map(|it| (span(it.0), it.1.clone())).collect(),
            ..error.clone()
        };
        let is_added = |span: SpanId| {
            positions.get(span).is_within(&edits) || positions.get(span).before(&edits).is_within(&self.twins)
        };
        let mut report = Report::default();
        let kept = own.diagnostics.iter().filter(|it| it.kind != cqsl_prover::Kind::Warning || !is_added(it.span));
        report.diagnostics.extend(kept.map(|error| moved(error, &from_annotated)));
        report.diagnostics.extend(
            errors
                .iter()
                .filter(|it| open.contains(it.0))
                .map(|it| moved(it.1, &|span| from_base(self.positions.get(span)))),
        );
        report.diagnostics.sort_by_key(|diagnostic| self.written.spans.get(diagnostic.span).order());
        let item = |id: ItemId| self.written_item(&parsed.module, id);
        report.obligations = own
            .obligations
            .iter()
            .map(|it| cqsl_prover::Checked { item: item(it.item), span: from_annotated(it.span), ..it.clone() })
            .collect();
        report.open = open.iter().map(|id| item(*id)).collect();
        report.proof =
            own.proof.as_ref().zip(self.written.accepted()).and_then(|(proof, written)| proof.transferred_to(written));
        report.diagnostics.extend(report.unexplained(&self.written.module));
        if edits.is_empty() && self.twins.is_empty() {
            return (
                Inferred {
                    report: Report { proof: report.proof, diagnostics: report.diagnostics, ..own },
                    annotated: None,
                },
                open,
            );
        }
        let items = found
            .keys()
            .map(|id| &self.base.module.item(*id).name)
            .chain(self.theorems.iter().flat_map(|it| [it.0, it.1]))
            .cloned()
            .collect();
        let added = (0..parsed.module.lines.len() as u32).map(SpanId).filter(|span| is_added(*span)).collect();
        (Inferred { report, annotated: Some(Annotated { parsed, report: own, items, added }) }, open)
    }

    /// The program of a theorem counts as that theorem.
    fn written_item(&self, module: &Module, id: ItemId) -> ItemId {
        let (written, name) = (&self.written.module, &module.item(id).name);
        let theorem = self
            .theorems
            .get(name)
            .and_then(|theorem| written.item_ids().find(|id| written.item(*id).name == *theorem));
        let added = module.items.len().saturating_sub(written.items.len()) as u32;
        theorem.unwrap_or(ItemId(
            if module.is_imported(id) { id.0.saturating_sub(added) } else { id.0 }
                .min(written.items.len().saturating_sub(1) as u32),
        ))
    }
}
