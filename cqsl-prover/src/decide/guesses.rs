//! The choices that the rules leave open.

use super::cache::Trail;
use super::slopes::Slopes;
use super::solver::CachedSolver;
use super::{Cache, Options, attempts, budget};
use cqsl_kernel::rules::{Obligation, Strategy};
use cqsl_runtime::tree::{Expr, Module, SpanId, VarId};
use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Expects what the built-in solver proves at a first try. With a cache, that search also serves the obligation itself.
#[derive(Default)]
pub struct Guesses {
    options: Options,
    /// For each query, in place of the item's own.
    budget: Option<u64>,
    follows_hints: bool,
    followed_hint: Cell<bool>,
    slopes: RefCell<Slopes>,
    /// The forks to frame.
    pub framed: BTreeSet<SpanId>,
}

impl Guesses {
    pub fn with_cache(cache: Option<Arc<Cache>>) -> Guesses {
        Guesses { options: Options { cache, ..Options::default() }, follows_hints: true, ..Guesses::default() }
    }

    pub fn within(self, budget: u64) -> Guesses {
        Guesses { budget: Some(budget), ..self }
    }

    /// Stops following the cache's hints, and tells whether a guess rested on one. Nothing checks a hint.
    pub fn distrust_hints(&mut self) -> bool {
        self.follows_hints = false;
        self.followed_hint.take()
    }
}

impl Strategy for Guesses {
    fn expects(&self, module: &Module, obligation: &Obligation) -> bool {
        let trail = if self.follows_hints { Trail::following_hints() } else { Trail::default() };
        let solver = CachedSolver::new(self.budget.unwrap_or_else(|| budget(module, obligation)), &self.options, trail);
        let attempt = if self.budget.is_some() { attempts::try_guess } else { attempts::try_briefly };
        let (holds, trail) = (attempt(module, obligation, &solver), solver.finish().0);
        self.followed_hint.set(self.followed_hint.get() || !holds && trail.followed_hint());
        self.options.cache.iter().for_each(|cache| cache.leave_hints(&trail));
        holds
    }

    fn scale(&self, module: &Module, then: &Expr, value: &Expr, unknown: &[VarId]) -> Option<Expr> {
        self.slopes.borrow_mut().scale(module, then, value, unknown)
    }

    fn frames(&self, fork: SpanId) -> bool {
        self.framed.contains(&fork)
    }
}
