//! Asks the prover about a guess, within a budget of steps.

use super::Guess;
use super::finite::Sizes;
use crate::model::flow::Flow;
use crate::source::{Edit, Extent, Files, Layout, Positions, Writer};
use cqsl_kernel::rules::Duty;
use cqsl_prover::Diagnostic;
use cqsl_prover::trials::{Obstacle, Trials};
use cqsl_runtime::tree::{DEFAULT_BUDGET, ItemId, ItemKind, Module};
use std::cell::Cell;
use std::sync::Arc;

/// Of the item's budget for one query: a query on a guess gets this part, and all of them together so many times it.
const PART_OF_A_QUERY: u64 = 8;
const QUERIES_OF_A_SEARCH: u64 = 2;

/// A parsed text, without what ties it to the parser's thread.
pub struct Reading {
    pub module: Arc<Module>,
    pub positions: Positions,
    pub diagnostics: Vec<Diagnostic>,
}

pub type Reader<'a> = &'a dyn Fn(Files) -> Option<Reading>;

/// Why a guess is not proved.
pub struct Objection {
    pub obstacle: Obstacle,
    /// Where, in the text without the guess.
    pub at: Extent,
}

pub struct Judge<'a> {
    pub files: &'a Files,
    pub module: &'a Arc<Module>,
    /// The same with nothing written out. Only a run of this shows a claim false.
    pub(super) written: &'a Arc<Module>,
    pub layout: &'a Layout<'a>,
    pub item: ItemId,
    pub(super) read: Reader<'a>,
    pub(super) trials: &'a Trials,
    spent_before: Cell<u64>,
    /// Edits to other items that each guess comes with.
    pub promises: Vec<Edit>,
    /// And edits to this one.
    pub clauses: Vec<Edit>,
    pub budget: u64,
    pub query_budget: u64,
    /// No table with at most so many states is left to try.
    pub(super) tabled: Sizes,
    /// The error, if a table has proved all but that the program ends.
    pub(super) unended: Option<Diagnostic>,
}

impl<'a> Judge<'a> {
    pub fn new(
        files: &'a Files,
        module: &'a Arc<Module>,
        layout: &'a Layout<'a>,
        item: ItemId,
        (read, trials): (Reader<'a>, &'a Trials),
    ) -> Judge<'a> {
        let budget = module.item(item).budget.unwrap_or(DEFAULT_BUDGET);
        Judge {
            files,
            module,
            written: module,
            layout,
            item,
            read,
            trials,
            spent_before: trials.steps().into(),
            promises: Vec::new(),
            clauses: Vec::new(),
            budget,
            query_budget: budget / PART_OF_A_QUERY,
            tabled: Sizes::default(),
            unended: None,
        }
    }

    /// Gives the next search the whole budget again.
    pub fn start_afresh(&mut self) {
        (self.spent_before, self.query_budget) = (self.trials.steps().into(), self.budget / PART_OF_A_QUERY);
    }

    /// Each guess of this search gets the prover's whole effort, and none counts towards the budget.
    pub(super) fn thoroughly<T>(&mut self, search: impl FnOnce(&mut Self) -> T) -> T {
        let (spent, usual) = (self.spent(), std::mem::replace(&mut self.query_budget, self.budget));
        self.trials.is_thorough.set(true);
        let found = search(self);
        self.trials.is_thorough.set(false);
        (self.spent_before, self.query_budget) = ((self.trials.steps() - spent).into(), usual);
        found
    }

    /// This search may take what is left of the budget, but leaves as much for the next.
    pub(super) fn aside<T>(&self, search: impl FnOnce() -> T) -> T {
        let (spent, found) = (self.spent(), search());
        self.spent_before.set(self.trials.steps() - spent);
        found
    }

    fn spent(&self) -> u64 {
        self.trials.steps() - self.spent_before.get()
    }

    pub fn is_spent(&self) -> bool {
        !self.trials.is_thorough.get() && self.spent() > self.budget.saturating_mul(QUERIES_OF_A_SEARCH)
    }

    pub fn edits(&self, flow: &Flow<'_>, guess: &Guess) -> Vec<Edit> {
        [self.promises.clone(), self.clauses.clone(), Writer::edits(self.layout, flow, guess)].concat()
    }

    pub fn objection(&self, item: ItemId, edits: &[Edit], matter: &dyn Fn(Duty) -> bool) -> Option<Objection> {
        let (files, name) = (self.files.edited(edits), self.module.item(item).span);
        let Some(Reading { module, positions, diagnostics }) = (self.read)(files) else {
            return Some(Objection {
                obstacle: Obstacle::Rejected(Diagnostic::invalid(name, "the parser stopped")),
                at: Extent::default(),
            });
        };
        let obstacle = match module.items.get(item.0 as usize).map(|it| &it.kind) {
            None | Some(ItemKind::Broken) => Obstacle::Rejected(
                diagnostics.into_iter().next().unwrap_or_else(|| Diagnostic::invalid(name, "this is broken")),
            ),
            Some(_) => {
                // Lemmas that the guess adds come after the file's own items.
                let own = |module: &Module| module.item_ids().filter(|id| !module.is_imported(*id)).count() as u32;
                [item]
                    .into_iter()
                    .chain((own(self.module)..own(&module)).map(ItemId))
                    .find_map(|it| self.trials.obstacle(&module, it, self.query_budget, matter))?
            }
        };
        let span = match &obstacle {
            Obstacle::Rejected(error) => error.span,
            Obstacle::Open { span, .. } => *span,
        };
        Some(Objection { obstacle, at: positions.get(span).before(edits) })
    }
}
