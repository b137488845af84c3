//! Walks an expression as a graph.

use super::Expr;
use rustc_hash::FxHashSet;

/// Gives each node below some roots once, however often it is shared, and uses no stack.
pub struct Walk<'a> {
    pending: Vec<&'a Expr>,
    seen: FxHashSet<usize>,
}

impl<'a> Walk<'a> {
    pub fn new(roots: impl IntoIterator<Item = &'a Expr>) -> Walk<'a> {
        Walk { pending: roots.into_iter().collect(), seen: FxHashSet::default() }
    }

    /// Leaves out this node, and what is reached only through it.
    pub fn avoiding(mut self, node: &Expr) -> Walk<'a> {
        self.seen.insert(node.id());
        self
    }

    /// Adds a root in mid-walk.
    pub fn add(&mut self, root: &'a Expr) {
        self.pending.push(root);
    }
}

impl<'a> Iterator for Walk<'a> {
    type Item = &'a Expr;

    fn next(&mut self) -> Option<&'a Expr> {
        let node = std::iter::from_fn(|| self.pending.pop()).find(|node| self.seen.insert(node.id()))?;
        node.kind.for_each_operand(&mut |operand, _| self.pending.push(operand));
        Some(node)
    }
}
