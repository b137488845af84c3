//! Large trees of `If`s. A few tests recur all over such a *table*, so with clauses for each node, one decision would bring
//! hundreds of equations into the simplex. Only the path to one leaf matters, and its equations stay out of the search.

mod lemmas;
mod lookup;

use super::polynomial::Polynomial;
use crate::certificate::Literal;
use crate::{Node, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// A tree with fewer leaves is treated like any other term.
const FEWEST_LEAVES: usize = 40;
/// So is one that shares so many parts that its paths far outnumber the nodes.
const MOST_LEAVES_PER_NODE: usize = 64;
/// From so many leaves on, the search walks through a table in its order.
const MANY_LEAVES: usize = 150;
/// The walk through a large table is no search, so it is not counted against the budget: so many steps for each lemma, and
/// so many lemmas for each leaf.
const STEPS_PER_LEMMA: u64 = 1000;
const LEMMAS_PER_LEAF: u64 = 12;
/// The parts of a test that is worked out anew at each lookup.
const LARGEST_TEST: usize = 1000;
/// One that is used more often is not.
const MOST_USES: usize = 12;

/// Tests are taken from the least kind first. So it is known which paths can be taken at all, before several tables are
/// followed together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Small,
    Large,
    /// An `If` or a sum with further tables in it.
    Mixed,
}

/// What is left of a comparison on the way through its tables: that the sum is 0, or else that it is not negative.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Left {
    pub sum: Polynomial,
    pub is_equation: bool,
    kind: Kind,
}

#[derive(Default)]
pub struct Tables {
    /// The `If`s that are looked up.
    nodes: FxHashMap<Term, Kind>,
    /// How many leaves each has, by all its paths.
    leaves: FxHashMap<Term, usize>,
    /// The `And`s that only their tests need. These get no clauses either.
    gates: FxHashSet<Term>,
    pub are_large: bool,
    /// Of the largest, and the lemmas about tables so far.
    most_leaves: u64,
    lemmas: u64,
    /// For a node and the truth of its test: that it differs from its branch, and the step that rules this out.
    branches: FxHashMap<(Term, bool), (Literal, u32)>,
    /// For a gate and the operand that makes it false, or none if it is true: the step that says so.
    reasons: FxHashMap<(Term, Option<Term>), u32>,
    /// By their atoms, and the other way round.
    pub left: FxHashMap<usize, Left>,
    atoms: FxHashMap<Left, usize>,
    /// The comparisons of one table that were tried at each leaf, with the step that denies them.
    refutations: FxHashMap<Literal, Option<u32>>,
    /// The node and the branch of each equation in `branches`, by its atom.
    pub equations: FxHashMap<usize, [Term; 2]>,
}

/// Of each tree whose leaves name only real unknowns.
fn leaves(terms: &Terms, reachable: &[Term]) -> FxHashMap<Term, usize> {
    let mut leaves: FxHashMap<Term, usize> = FxHashMap::default();
    for &term in reachable {
        let is_leaf = |part: &Term| leaves.get(part) == Some(&1);
        let count = match terms.node(term) {
            Node::If(_, yes, no) => leaves.get(yes).zip(leaves.get(no)).map(|(yes, no)| yes.saturating_add(*no)),
            Node::Sum(parts, _) => parts.iter().all(|part| is_leaf(&part.0)).then_some(1),
            Node::Product(factors) => factors.iter().all(is_leaf).then_some(1),
            Node::Apply(..) => (terms.sort(term) == Sort::Real).then_some(1),
            _ => None,
        };
        leaves.extend(count.map(|count| (term, count)));
    }
    leaves
}

impl Tables {
    /// The terms come after their operands.
    pub fn among(terms: &Terms, reachable: &[Term], assertions: &[Term]) -> Tables {
        let (leaves, mut inside, mut tables) = (leaves(terms, reachable), FxHashMap::default(), Tables::default());
        for term in reachable.iter().rev() {
            let count =
                leaves.get(term).filter(|it| (FEWEST_LEAVES..=MOST_LEAVES_PER_NODE * leaves.len()).contains(it));
            let own = count.map(|count| if *count < MANY_LEAVES { Kind::Small } else { Kind::Large });
            if let (Node::If(_, yes, no), Some(kind)) = (terms.node(*term), own.or(inside.get(term).copied())) {
                inside.extend([(*yes, Kind::Small), (*no, Kind::Small)]);
                tables.nodes.insert(*term, kind);
                tables.are_large |= kind == Kind::Large;
                tables.most_leaves = tables.most_leaves.max(count.map_or(0, |count| *count as u64));
            }
        }
        if tables.are_large {
            tables.add_mixed(terms, reachable);
            tables.add_gates(terms, reachable, assertions);
            tables.leaves = leaves;
        }
        tables
    }

    /// An equation between an `If` and a large table would have an atom for each leaf.
    fn add_mixed(&mut self, terms: &Terms, reachable: &[Term]) {
        for &term in reachable {
            let is_large =
                |it: &Term| terms.summands(*it).0.iter().any(|it| self.nodes.get(&it.0) > Some(&Kind::Small));
            if matches!(terms.node(term), Node::If(_, yes, no) if !self.has(term) && (is_large(yes) || is_large(no))) {
                self.nodes.insert(term, Kind::Mixed);
            }
        }
    }

    fn add_gates(&mut self, terms: &Terms, reachable: &[Term], assertions: &[Term]) {
        let (mut sizes, mut needed) = (FxHashMap::default(), FxHashSet::from_iter(assertions.iter().copied()));
        let operands = |term: Term| match terms.node(term) {
            Node::And(operands) => &operands[..],
            Node::Not(operand) => std::slice::from_ref(operand),
            _ => &[],
        };
        for &term in reachable.iter().filter(|term| !operands(**term).is_empty()) {
            let size: usize = operands(term).iter().map(|it| sizes.get(it).unwrap_or(&1)).sum();
            sizes.insert(term, (size + 1).min(LARGEST_TEST));
        }
        let mut uses: FxHashMap<Term, usize> = FxHashMap::default();
        for &term in reachable.iter().rev() {
            let own = uses.get(&term).copied().unwrap_or(0);
            match terms.node(term) {
                Node::If(test, ..) if self.has(term) => *uses.entry(*test).or_default() += 1,
                Node::If(test, ..) => _ = needed.insert(*test),
                _ if needed.contains(&term) || sizes.get(&term) == Some(&LARGEST_TEST) || own > MOST_USES => {
                    needed.extend(operands(term));
                }
                Node::Not(inner) => *uses.entry(*inner).or_default() += own,
                Node::And(operands) => {
                    self.gates.insert(term);
                    operands.iter().for_each(|operand| *uses.entry(*operand).or_default() += 1);
                }
                _ => {}
            }
        }
    }

    /// Whether the `If` or the `And` is left to the lookups.
    pub fn has(&self, term: Term) -> bool {
        self.nodes.contains_key(&term) || self.gates.contains(&term)
    }

    /// The steps that are allowed beyond the budget.
    pub fn allowance(&self) -> u64 {
        STEPS_PER_LEMMA * self.lemmas.min(LEMMAS_PER_LEAF * self.most_leaves) * u64::from(self.are_large)
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }
}
