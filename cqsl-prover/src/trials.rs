//! Quick questions for code that guesses annotations. No answer here counts as a proof.

use crate::decide::{self, Cache, Guesses, Options};
use crate::explain;
use cqsl_kernel::rules::{self, Obligation};
use cqsl_messages::{Diagnostic, Duty};
use cqsl_runtime::tree::{Expr, ItemId, Module, SpanId, VarId};
use cqsl_runtime::{Heap, Value};
use num_rational::BigRational;
use std::cell::Cell;
use std::sync::Arc;

pub use crate::decide::Sketch;

/// The search for a state gets this part of the budget.
const PART_FOR_A_STATE: u64 = 4;
/// Whatever the cores, so that the same queries are asked on every machine.
const TRIED_TOGETHER: usize = 8;

/// Why an item is not easily proved.
#[derive(Clone, Debug)]
pub enum Obstacle {
    /// It breaks a side condition.
    Rejected(Diagnostic),
    /// The first obligation that is left open.
    Open {
        /// Why it is owed.
        duty: Duty,
        /// Its annotation.
        span: SpanId,
        /// A state on which it is false, by the names of its variables.
        state: Option<(Vec<(String, Value)>, Heap)>,
    },
}

/// Tries items with a small budget. What one try has searched for serves the next.
pub struct Trials {
    cache: Arc<Cache>,
    /// Whether to try as hard as a check does, and on all cores. Two cores may then count the steps of one query twice.
    pub is_thorough: Cell<bool>,
}

impl Default for Trials {
    fn default() -> Trials {
        Trials { cache: Arc::new(Cache::new(None)), is_thorough: Cell::new(false) }
    }
}

impl Trials {
    /// The solver's steps in all tries so far.
    pub fn steps(&self) -> u64 {
        self.cache.steps()
    }

    /// Spares a later check the searches that were made here.
    pub fn lend_to(&self, cache: &Cache) {
        cache.borrow_from(self.cache.clone());
    }

    /// Looks only at the obligations that `matter`, with so many steps for each query. With the item's whole
    /// budget, it tries as hard as a check does.
    pub fn obstacle(
        &self,
        module: &Module,
        item: ItemId,
        budget: u64,
        matter: &dyn Fn(Duty) -> bool,
    ) -> Option<Obstacle> {
        let guesses = Guesses::with_cache(Some(self.cache.clone())).within(budget);
        let strategy = Only { guesses: &guesses, matter };
        let debts = rules::apply_to(module, item, &strategy);
        if let Some(error) = debts.errors.first() {
            return Some(Obstacle::Rejected(error.clone()));
        }
        let mut owed: Vec<&Obligation> = debts.obligations.iter().filter(|owed| matter(owed.duty)).collect();
        // A proof of anything else may hang on one of these.
        owed.sort_by_key(|owed| !owed.duty.is_side_condition());
        let options = Options { cache: Some(self.cache.clone()), ..Options::default() };
        let holds = |owed: &Obligation| match budget >= decide::budget(module, owed) {
            true => decide::decide(&debts.module, owed, &options).proof.is_ok(),
            false => rules::Strategy::expects(&guesses, &debts.module, owed),
        };
        let first_open = |some: &[&Obligation]| match self.is_thorough.get() {
            true => decide::all(&debts.module, some, &options).iter().position(|it| it.proof.is_err()),
            false => some.iter().position(|owed| !holds(owed)),
        };
        let open = owed.chunks(TRIED_TOGETHER).find_map(|some| Some(some[first_open(some)?]))?;
        let state =
            decide::counterexample_with(&debts.module, open, budget / PART_FOR_A_STATE, Some(self.cache.clone())).map(
                |found| {
                    let named =
                        found.stack.iter().map(|(id, value)| (debts.module.variable(id).name.clone(), value.clone()));
                    (named.collect(), found.heap)
                },
            );
        Some(Obstacle::Open { duty: open.duty, span: open.span, state })
    }
}

/// Spends nothing on a choice among obligations that do not matter.
struct Only<'a> {
    guesses: &'a Guesses,
    matter: &'a dyn Fn(Duty) -> bool,
}

impl rules::Strategy for Only<'_> {
    fn expects(&self, module: &Module, obligation: &Obligation) -> bool {
        !(self.matter)(obligation.duty) || self.guesses.expects(module, obligation)
    }

    fn scale(&self, module: &Module, then: &Expr, value: &Expr, unknown: &[VarId]) -> Option<Expr> {
        self.guesses.scale(module, then, value, unknown)
    }
}

/// What one query to the solver says of an obligation, and its steps.
pub fn sketch(module: &Module, obligation: &Obligation, budget: u64) -> (Sketch, u64) {
    decide::sketch(module, obligation, budget)
}

/// The error for a claim that the explorer finds false from this state, with the run that shows it.
pub fn falsify(module: &Arc<Module>, item: ItemId, inputs: &[(VarId, BigRational)], heap: &Heap) -> Option<Diagnostic> {
    explain::falsify(module, item, inputs, heap)
}
