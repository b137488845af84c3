//! Remembers what was costly, so that a shared node is evaluated once for each state.

use crate::semantics::state::{Stack, Value};
use crate::tree::Expr;
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// Anything quicker is not worth a key.
pub(super) const COSTLY_STEPS: u64 = 48;

type FreeValues = Vec<Option<Value>>;

/// Results by node, by the values of the node's free variables, and by a `Context`.
pub(super) struct Memo<Context, T> {
    by_node: FxHashMap<usize, FxHashMap<(FreeValues, Context), T>>,
}

impl<Context, T> Default for Memo<Context, T> {
    fn default() -> Self {
        Memo { by_node: FxHashMap::default() }
    }
}

fn free_values(expression: &Expr, stack: &Stack) -> FreeValues {
    expression.free.iter().map(|variable| stack.get(*variable).cloned()).collect()
}

impl<Context: Clone + Eq + Hash, T: Clone> Memo<Context, T> {
    /// Whether there is a result for this node on any state.
    pub fn knows(&self, expression: &Expr) -> bool {
        self.by_node.contains_key(&expression.id())
    }

    pub fn recall(&self, expression: &Expr, stack: &Stack, context: &Context) -> Option<T> {
        if self.by_node.is_empty() {
            return None;
        }
        self.by_node.get(&expression.id())?.get(&(free_values(expression, stack), context.clone())).cloned()
    }

    pub fn remember(&mut self, expression: &Expr, stack: &Stack, context: Context, result: T) {
        self.by_node.entry(expression.id()).or_default().insert((free_values(expression, stack), context), result);
    }
}
