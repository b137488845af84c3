//! Keeps variables out of an item's list of names, so that none is taken for a use of the constant that it hides.
//!
//! A name too many can make a circle of items that is none. With one too few, an item meets a constant that is not yet
//! checked, and is refused: see [`Reported`](crate::reported::Reported).

use super::ast::{Expr, Mentions, Name};
use super::{Parser, Result};
use rustc_hash::FxHashSet;

impl Mentions {
    /// Takes these variables out of the reads from position `from` on.
    pub(super) fn hide<'n>(&mut self, from: usize, variables: impl IntoIterator<Item = &'n Name>) {
        let hidden: FxHashSet<&str> = variables.into_iter().map(|name| &*name.text).collect();
        let in_scope = self.reads.split_off(from);
        self.reads.extend(in_scope.into_iter().filter(|name| !hidden.contains(&*name.text)));
    }

    /// Likewise for all that the item writes.
    pub(super) fn hide_locals(&mut self, from: usize) {
        self.hide(from, &[&self.writes[..], &self.ghost_writes[..]].concat());
    }
}

impl Parser<'_> {
    /// The `{ … }` of a binder.
    pub(super) fn body_of(&mut self, variable: &Name) -> Result<Expr> {
        let from = self.mentions.reads.len();
        let body = self.braced_expression();
        self.mentions.hide(from, [variable]);
        body
    }
}
