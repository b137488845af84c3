//! The applications that a formula reaches, how each came about, and which way each Boolean can matter.

use cqsl_kernel::encode::Kernel;
use cqsl_solver::{Node, Sort, Symbol, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// What led to a fact.
#[derive(Clone, Copy, Default)]
pub struct Origin {
    /// How many unfoldings.
    pub depth: u32,
    /// How many instances, each at an index that the last one brought up.
    pub generation: u32,
    /// The statement about all indices that it is an instance of.
    pub subject: Option<Term>,
}

impl Origin {
    pub fn at_depth(depth: u32) -> Origin {
        Origin { depth, ..Origin::default() }
    }
}

#[derive(Default)]
pub struct Reached {
    /// How many assertions have an origin.
    dated: usize,
    facts: Vec<(Term, Origin)>,
    /// How many of the facts were searched for applications, and how many for signs.
    read: usize,
    signed: usize,
    seen: FxHashSet<Term>,
    origins: FxHashMap<Term, Origin>,
    /// Those that have their basic facts.
    applications: FxHashMap<Symbol, Vec<Term>>,
    /// A Boolean, and a truth value that some fact may need it to have.
    signs: FxHashSet<(Term, bool)>,
}

impl Reached {
    /// What was asserted since the last call has this origin.
    pub fn date(&mut self, kernel: &Kernel<'_, '_>, origin: Origin) {
        let asserted = kernel.formula().asserted();
        self.facts.extend(asserted[self.dated..].iter().map(|&fact| (fact, origin)));
        self.dated = asserted.len();
    }

    /// Has facts added about a formula that is not asserted.
    pub fn include(&mut self, formula: Term, origin: Origin) {
        self.facts.push((formula, origin));
    }

    pub fn has_unread(&self) -> bool {
        self.read < self.facts.len()
    }

    /// The applications that are new, the shallowest first.
    pub fn read(&mut self, terms: &Terms) -> Vec<(Term, Symbol, Origin)> {
        let (mut unread, mut found) =
            (self.facts[std::mem::replace(&mut self.read, self.facts.len())..].to_vec(), Vec::new());
        unread.sort_by_key(|entry| (entry.1.depth, entry.1.generation));
        for (fact, origin) in unread {
            for term in terms.newly_reachable(&[fact], &mut self.seen) {
                if let &Node::Apply(symbol, _) = terms.node(term) {
                    found.push((term, symbol, *self.origins.entry(term).or_insert(Origin { subject: None, ..origin })));
                }
            }
        }
        found
    }

    pub fn note_described(&mut self, symbol: Symbol, application: Term) {
        self.applications.entry(symbol).or_default().push(application);
    }

    pub fn origin(&self, application: Term) -> Origin {
        self.origins.get(&application).copied().unwrap_or_default()
    }

    pub fn applications(&self, symbol: Symbol) -> &[Term] {
        self.applications.get(&symbol).map_or(&[], |applications| applications)
    }

    /// Whether some fact, other than its own instances, may need the Boolean to have this truth value.
    pub fn may_be_needed(&mut self, terms: &Terms, boolean: Term, truth: bool) -> bool {
        for &(fact, origin) in &self.facts[std::mem::replace(&mut self.signed, self.facts.len())..] {
            let mut pending = vec![(fact, true)];
            while let Some((term, sign)) = pending.pop() {
                if Some(term) == origin.subject || !self.signs.insert((term, sign)) {
                    continue;
                }
                terms.for_each_operand(term, |operand| match terms.node(term) {
                    Node::Not(_) => pending.push((operand, !sign)),
                    Node::And(_) => pending.push((operand, sign)),
                    _ if terms.sort(operand) == Sort::Bool => pending.extend([(operand, true), (operand, false)]),
                    _ => pending.push((operand, true)),
                });
            }
        }
        self.signs.contains(&(boolean, truth))
    }
}
