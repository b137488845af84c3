//! Applies the rules, and decides what they ask.

use crate::decide::{self, Cache, Guesses, Options, Verdict};
use cqsl_kernel::rules::{Duty, Obligation};
use cqsl_kernel::{Owed, Proved};
use cqsl_runtime::tree::{Module, SpanId};
use std::collections::BTreeSet;
use std::sync::Arc;

/// One application of the rules, and what came of each obligation.
pub struct Attempt {
    pub debts: Owed,
    pub verdicts: Vec<Verdict>,
    pub queries: Vec<Vec<String>>,
    pub proof: Option<Proved>,
    /// The forks that were framed.
    pub framed: BTreeSet<SpanId>,
}

impl Attempt {
    /// Tries the paper's rule for each fork first. Where that fails, a frame stays only if it leaves fewer failures.
    pub fn best(module: &Arc<Module>, options: &Options) -> Attempt {
        // What is asked again then needs no second search.
        let own_cache = || Some(Arc::new(Cache::new(None)));
        let guesses_repeat = module.item_ids().any(|id| module.is_total(id));
        let cache = options.cache.clone().or_else(|| own_cache().filter(|_| guesses_repeat));
        let (mut guesses, options) = (Guesses::with_cache(cache.clone()), &Options { cache, ..options.clone() });
        let mut best = Attempt::new(module, &guesses, options);
        if best.proof.is_none() && guesses.distrust_hints() {
            best = Attempt::new(module, &guesses, options);
        }
        let mut joins = best.failed_joins();
        while !joins.is_empty() && best.debts.errors.is_empty() {
            guesses.framed.extend(joins);
            let next = Attempt::new(module, &guesses, options);
            joins = next.failed_joins();
            if next.failed().count() < best.failed().count() {
                best = next;
            }
        }
        best
    }

    fn new(module: &Arc<Module>, guesses: &Guesses, options: &Options) -> Attempt {
        let debts = Owed::by(module, guesses);
        let (proofs, queries): (Vec<_>, Vec<_>) =
            decide::all(&debts.module, &Vec::from_iter(&debts.obligations), options)
                .into_iter()
                .map(|decided| (decided.proof, decided.queries))
                .unzip();
        let proof = debts.settle(&proofs.iter().flatten().copied().collect::<Vec<_>>());
        let verdicts = proofs.into_iter().map(|proof| proof.err().unwrap_or(Verdict::Proved)).collect();
        Attempt { debts, verdicts, queries, proof, framed: guesses.framed.clone() }
    }

    pub fn failed(&self) -> impl Iterator<Item = &Obligation> {
        self.debts.obligations.iter().zip(&self.verdicts).filter(|entry| !entry.1.is_proved()).map(|entry| entry.0)
    }

    fn failed_joins(&self) -> Vec<SpanId> {
        self.failed().filter(|failure| failure.duty == Duty::Join).map(|failure| failure.span).collect()
    }
}
