//! The adversary's picks where none is best, as in `inf v { pow(1/2, v) }`. Such a pick is *open*.
//!
//! An estimate with open picks may miss the true value, but for any given number on the far side of that value, its picks
//! can take it past that number. Sums, products, `min`, `max` and quotients pass this property on. So the estimate may be
//! *compared* with a term whose value is settled before its picks are, and that is all: it cannot be tested against 0.
//! The obligation is one such comparison, and each fact is another, with open picks of its own.
//!
//! Within a comparison, only a witness can make the use of an estimate depend on its picks. Two rules prevent that:
//!
//! - A witness that comes from an open pick counts for at most 1. In `inf v { 1/v } * sup w { w }`, over positive numbers,
//!   `w = v` would otherwise make up for every `v`, though the first factor is 0.
//! - A remembered value is forgotten once a witness names one of its picks, so what lies under the witness picks anew.
//!
//! The guide's other choices range over finitely many cases, and one pick can be good enough for all of those.

use super::value::Key;
use crate::encode::formula::Weight;
use crate::encode::{Encoder, Side};
use cqsl_checker::{Node, Term};
use cqsl_runtime::tree::Expr;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Those of the present comparison.
#[derive(Default)]
pub struct OpenPicks {
    /// How often one was made, or a value with one was used again.
    pub(super) count: u64,
    /// How many symbols there were at the first one on the right.
    first: Option<usize>,
    /// The values for the right that have some. Those for the left are small, and never remembered.
    values: FxHashMap<Key, Weight>,
    /// The symbols that were made for those values, each with the path on which alone the value can be used again.
    spent: Vec<(Range<usize>, u32)>,
}

impl OpenPicks {
    pub(super) fn recall(&mut self, key: &Key) -> Option<Weight> {
        self.values.get(key).copied().inspect(|_| self.count += 1)
    }

    pub(super) fn remember(&mut self, key: Key, value: Weight, symbols: Range<usize>) {
        if key.side == Side::Right {
            while self.spent.pop_if(|inner| inner.0.start >= symbols.start && inner.1 == key.path).is_some() {}
            self.spent.push((symbols, key.path));
            self.values.insert(key, value);
        }
    }

    /// No value of this path will be asked for again.
    pub fn leave_path(&mut self, path: u32) {
        self.spent.retain(|spent| spent.1 != path);
    }
}

impl Encoder<'_> {
    /// Comes before the adversary's pick for this node. Among the values 0 and 1, some pick is best.
    pub fn note_pick(&mut self, node: &Expr, side: Side) {
        if self.formula.among_means
            || !self.forms.is_qualitative(self.module, node)
            || self.forms.has_weighted_wand(self.module, node)
        {
            let open = &mut self.connectives.open;
            open.count += 1;
            open.first = open.first.or((side == Side::Right).then(|| self.formula.symbol_count()));
        }
    }

    pub fn start_comparison(&mut self) {
        self.connectives.open = OpenPicks::default();
    }

    /// Whether the term names a pick of a remembered value that has open ones.
    pub fn names_spent_pick(&self, term: Term) -> bool {
        let spent = &self.connectives.open.spent;
        let is_spent = |part: Term| match self.formula.node(part) {
            Node::Apply(symbol, _) if self.formula.is_choice(*symbol) => {
                spent.iter().any(|spent| spent.0.contains(&symbol.index()))
            }
            _ => false,
        };
        !spent.is_empty() && self.formula.reachable(&[term]).into_iter().any(is_spent)
    }

    /// Applies the two rules to a guessed witness, and tells whether it counts for at most 1.
    pub(super) fn admit(&mut self, witness: Term) -> bool {
        if self.names_spent_pick(witness) {
            self.connectives.open.values.clear();
            self.connectives.open.spent.clear();
        }
        self.connectives.open.first.is_some_and(|mark| self.formula.names_choice_since(witness, mark))
    }
}
