//! Checks a model, infers what its open items lack, and checks it again.

mod base;
mod checked;
mod hints;
mod holes;
mod worker;

use crate::guess::{Judge, Outcome, cuts, hides_annotations, is_annotated, needs_cuts, search};
use crate::source::{Edit, Layout};
use base::Inference;
use cqsl_prover::trials::Trials;
use cqsl_prover::{Check, Diagnostic, Kind, Options, Parsed, Report};
use cqsl_runtime::tree::{
    ItemId, ItemKind, Module, Proof, ProofKind, SpanId, StatementKind, Theorem, for_each_statement,
};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

const PART_OF_A_SHORT_TRY: u64 = 64;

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
    /// Its text is the main file's, with the additions. Its module has the line numbers of the written text.
    pub parsed: Parsed,
    /// Of this text.
    pub report: Report,
    /// The names of the items that got annotations.
    pub items: BTreeSet<String>,
    /// The spans that lie in added text.
    pub added: BTreeSet<SpanId>,
    /// What to put in the place of which bytes of the written [`Parsed::text`], in order, for the items that are proved.
    pub changes: Vec<(Range<usize>, String)>,
    /// The names of the imported files that got annotations.
    pub imports: BTreeSet<String>,
}

/// Like [`Check::check`], with inference. Inside a macro, call it on the macro's own thread.
pub fn check(parsed: &Parsed, options: &Options, effort: Effort) -> Inferred {
    let wanted = if effort == Effort::None { BTreeSet::new() } else { subjects(parsed) };
    // A theorem needs its program first, and a long proof of threads its cuts.
    let is_unready = wanted.iter().any(|id| parsed.module.program(*id).is_none_or(needs_cuts));
    let has_hints = effort == Effort::Proof && hints::may_exist(parsed, options, &wanted);
    let mut report = Report { open: wanted.clone(), ..Report::default() };
    if !is_unready && !has_hints {
        report = parsed.check_but(options, &wanted);
    }
    let mut inferred = match report.open.is_disjoint(&wanted) {
        true => Inferred { report, annotated: None },
        false => Inference::new(parsed, options, effort).run((!is_unready && !has_hints).then_some(report.open)),
    };
    if effort != Effort::None && parsed.accepted().is_none() {
        holes::fill(parsed, options, &mut inferred.report.diagnostics);
    }
    if effort != Effort::None {
        point_to_annotate(&parsed.module, &mut inferred.report.diagnostics);
    }
    inferred
}

/// Only the main file can be given a copy of a program.
fn point_to_annotate(module: &Module, diagnostics: &mut [Diagnostic]) {
    for item in module.item_ids().filter(|id| module.is_imported(*id)).map(|id| module.item(id)) {
        let ItemKind::Theorem(Theorem { proof: Proof { kind: ProofKind::Missing, span }, .. }) = &item.kind else {
            continue;
        };
        for error in diagnostics.iter_mut().filter(|error| error.span == *span) {
            error.help = Some("an imported theorem needs a `by`: run `cqsl annotate --write` on its file".to_owned());
        }
    }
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
    let (mut lacks, mut has_threads) = (false, false);
    for_each_statement(
        module.program(id).map_or(&[], |program| &program.body),
        &mut |statement| match &statement.kind {
            StatementKind::While { invariant: None, .. } => lacks = true,
            StatementKind::For { invariant: None, range, .. } => {
                lacks |= [&range.start, &range.end]
                    .iter()
                    .flat_map(|it| &it.free)
                    .any(|named| module.program(id).is_some_and(|it| it.parameters.contains(named)))
            }
            StatementKind::Threads(_) => has_threads = true,
            _ => {}
        },
    );
    lacks || hides_annotations(module, id) || has_threads && !module.program(id).is_some_and(is_annotated)
}

type Found = BTreeMap<ItemId, Vec<Edit>>;

impl Inference<'_> {
    /// `open` are the items that are not proved as they stand, if that is known.
    fn run(&self, open: Option<BTreeSet<ItemId>>) -> Inferred {
        let wanted = subjects(&self.base);
        let hinted = wanted.iter().filter(|_| open.is_none() && self.effort == Effort::Proof);
        let (mut hints, mut outcomes): (Found, _) =
            (hinted.filter_map(|id| Some((*id, hints::read(self, *id)?))).collect(), BTreeMap::new());
        let is_long = |id: &ItemId| !hints.contains_key(id) && self.base.module.program(*id).is_some_and(needs_cuts);
        hints.extend(self.cut(&wanted.iter().copied().filter(is_long).collect::<Vec<_>>()));
        let inferred = self.complete(&wanted, &hints, open, &mut outcomes);
        let is_false = outcomes.values().any(|it| matches!(it, Outcome::Failed(error) if error.kind == Kind::Refuted));
        // A hint may be anything, so no failure rests on one.
        match hints.is_empty() || inferred.report.proved() || is_false || self.written.accepted().is_none() {
            true => inferred,
            false => self.complete(&wanted, &Found::new(), None, &mut outcomes),
        }
    }

    /// Searches for what the hints leave open, unless `outcomes` has it.
    fn complete(
        &self,
        wanted: &BTreeSet<ItemId>,
        hints: &Found,
        open: Option<BTreeSet<ItemId>>,
        outcomes: &mut BTreeMap<ItemId, Outcome>,
    ) -> Inferred {
        let open = match open {
            Some(open) => open,
            None => match self.checked(hints, &BTreeMap::new(), wanted) {
                (inferred, open) if open.is_disjoint(wanted) => return inferred,
                (_, open) => open,
            },
        };
        let open: Vec<ItemId> = open.intersection(wanted).copied().collect();
        outcomes
            .extend(self.searched(&open.iter().copied().filter(|id| !outcomes.contains_key(id)).collect::<Vec<_>>()));
        let (mut found, mut errors) = (hints.clone(), BTreeMap::new());
        for &id in &open {
            found.remove(&id);
            match outcomes.get(&id) {
                Some(Outcome::Proved(edits)) => _ = found.insert(id, edits.clone()),
                Some(Outcome::Failed(error)) if is_bare(&self.base.module, id) => _ = errors.insert(id, error.clone()),
                _ => {}
            }
        }
        let (inferred, still_open) = self.checked(&found, &errors, &errors.keys().copied().collect());
        let is_new = |id: &ItemId| self.effort == Effort::Proof && open.contains(id) && !still_open.contains(id);
        found.iter().filter(|it| is_new(it.0)).for_each(|(id, edits)| hints::write(self, *id, edits));
        inferred
    }

    fn searched(&self, items: &[ItemId]) -> Vec<(ItemId, Outcome)> {
        let polishes = self.effort == Effort::Readable;
        self.with_judges(items, &|judge| Some(search(judge, polishes)))
    }

    /// Cuts for the items that a short try does not prove as they stand, but with them.
    fn cut(&self, items: &[ItemId]) -> Vec<(ItemId, Vec<Edit>)> {
        self.with_judges(items, &|judge| {
            judge.query_budget = judge.budget / PART_OF_A_SHORT_TRY;
            judge.objection(judge.item, &[], &|_| true)?;
            let cuts = cuts(judge.module, judge.module.program(judge.item)?, judge.layout);
            judge.query_budget = judge.budget;
            judge.objection(judge.item, &cuts, &|_| true).is_none().then_some(cuts)
        })
    }

    fn with_judges<T: Send>(
        &self,
        items: &[ItemId],
        work: &(dyn Fn(&mut Judge<'_>) -> Option<T> + Sync),
    ) -> Vec<(ItemId, T)> {
        let (files, module, positions, cache) = (&self.files, &self.base.module, &self.positions, &self.options.cache);
        let all = |read: crate::guess::Reader<'_>| {
            let each = |id: &ItemId| {
                let file = positions.get(module.item(*id).span).file;
                let layout = Layout::new(file, &files.0[file].1, positions);
                let trials = Trials::default();
                let found = work(&mut Judge::new(files, module, &layout, *id, (read, &trials)))?;
                cache.iter().for_each(|cache| trials.lend_to(cache));
                Some((*id, found))
            };
            items.iter().filter_map(each).collect()
        };
        if items.is_empty() { Vec::new() } else { worker::run(self.written, &all).unwrap_or_default() }
    }
}
