//! The text that inference adds to: the written one, with a copy of the program for each theorem with no `by`.

use super::{Effort, subjects};
use crate::source::{Edit, Files, Layout, Positions, code_spans, twin};
use cqsl_prover::{Cache, Options, Parsed};
use cqsl_runtime::tree::{ItemId, ItemKind, Module, SpanId};
use std::collections::BTreeMap;
use std::sync::Arc;

pub struct Inference<'a> {
    pub written: &'a Parsed,
    /// With a cache, if only in memory, through which a check gets the proofs of a search.
    pub options: Options,
    pub effort: Effort,
    /// What gives each theorem with no `by` its program.
    pub twins: Vec<Edit>,
    /// For each such program, by name, its theorem in the written module.
    pub theorems: BTreeMap<String, ItemId>,
    /// The written text with those programs.
    pub files: Files,
    pub base: Parsed,
    pub positions: Positions,
    /// For each span of that, the written one that stands for it.
    origins: Vec<SpanId>,
}

impl<'a> Inference<'a> {
    pub fn new(written: &'a Parsed, options: &Options, effort: Effort) -> Inference<'a> {
        let files = Files::of(written);
        let reread = files.parse(written);
        let written_positions = Positions::of(&reread, &files);
        let (layout, mut twins, mut theorems) =
            (Layout::new(0, files.main(), &written_positions), Vec::new(), BTreeMap::new());
        for (id, (name, edits)) in
            subjects(&reread).into_iter().filter_map(|id| Some((id, twin(&reread.module, id, &layout)?)))
        {
            theorems.insert(name, id);
            twins.extend(edits);
        }
        let files = files.edited(&twins);
        let mut base = if twins.is_empty() { reread } else { files.parse(written) };
        let (positions, find) = (Positions::of(&base, &files), written_positions.finder());
        let mut origins: Vec<SpanId> =
            spans(&base.module).map(|span| find(&positions.get(span).before(&twins))).collect();
        for (copied, original) in
            base.module.item_ids().filter_map(|id| statements(&base.module, id, &written.module, &theorems)).flatten()
        {
            origins[copied.0 as usize] = original;
        }
        base.renumber(origins.iter().map(|span| written.module.line(*span)).collect());
        let cache = options.cache.clone().or_else(|| Some(Arc::new(Cache::new(None))));
        let options = Options { cache, ..options.clone() };
        Inference { written, options, effort, twins, theorems, files, base, positions, origins }
    }

    pub fn origin(&self, span: SpanId) -> SpanId {
        self.origins.get(span.0 as usize).copied().unwrap_or_default()
    }

    /// The program of a theorem counts as that theorem.
    pub fn written_item(&self, module: &Module, id: ItemId) -> ItemId {
        let count = self.written.module.items.len();
        let added = if module.is_imported(id) { module.items.len().saturating_sub(count) } else { 0 };
        let theorem = module.items.get(id.0 as usize).and_then(|item| self.theorems.get(&item.name));
        theorem.copied().unwrap_or(ItemId((id.0 as usize).saturating_sub(added).min(count.saturating_sub(1)) as u32))
    }
}

pub fn spans(module: &Module) -> impl Iterator<Item = SpanId> + use<> {
    (0..module.lines.len() as u32).map(SpanId)
}

/// If the item is a theorem's copy of a program: each of its statements, with that of the program.
fn statements(
    base: &Module,
    id: ItemId,
    written: &Module,
    theorems: &BTreeMap<String, ItemId>,
) -> Option<Vec<(SpanId, SpanId)>> {
    let ItemKind::Theorem(theorem) = &written.item(*theorems.get(&base.item(id).name)?).kind else { return None };
    let (copy, program) = (base.program(id)?, written.program(theorem.program)?);
    Some(code_spans(&copy.body).into_iter().zip(code_spans(&program.body)).collect())
}
