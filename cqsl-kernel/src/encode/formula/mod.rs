//! The formula under construction: its terms, what is asserted, and what each symbol stands for.

mod arithmetic;
mod exclusion;
mod meter;
mod weight;

pub use exclusion::conjuncts;
pub use meter::Failure;
pub use weight::Weight;

use super::Binding;
use cqsl_checker::{Node, Sort, Symbol, Term, Terms};
use cqsl_runtime::tree::ItemId;
use meter::Meter;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::{Deref, DerefMut};

/// What a symbol stands for. A number is an index into the table of its theory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    Probability,
    Power,
    /// A power of an integer.
    WholePower,
    Reciprocal,
    Quotient,
    /// Counts the members of this set.
    MembersBelow(Symbol),
    /// A recursive `fn`, on these sets and arrays.
    Function(ItemId, Vec<Binding>),
    /// A sum over the members of a family.
    Sum(usize),
    /// Whether a version of a recursive `pred` holds.
    Predicate(usize),
    /// Whether a statement holds at all locations.
    Universal(usize),
    /// The value of a `-*` or an `inf` on the left.
    Infimum(usize),
}

#[derive(Default)]
pub struct Formula {
    terms: Terms,
    pub meter: Meter,
    /// Whether weights stand for means just now, and not for probabilities.
    pub among_means: bool,
    asserted: Vec<Term>,
    known: FxHashSet<Term>,
    meanings: FxHashMap<Symbol, Meaning>,
    built_ins: FxHashMap<&'static str, Symbol>,
    /// The symbols that stand for a choice, as opposed to the initial state and the functions of the language.
    chosen: FxHashSet<Symbol>,
    /// By term: the newest of those that it names.
    newest_choices: Vec<Option<Symbol>>,
    /// Whether each term is known to lie in 0..=1.
    fractions: FxHashMap<Term, bool>,
}

impl Deref for Formula {
    type Target = Terms;

    fn deref(&self) -> &Terms {
        &self.terms
    }
}

impl DerefMut for Formula {
    fn deref_mut(&mut self) -> &mut Terms {
        &mut self.terms
    }
}

impl Formula {
    pub fn asserted(&self) -> &[Term] {
        &self.asserted
    }

    /// The fact must hold of the true functions and the adversary's best picks.
    pub fn assert(&mut self, fact: Term) {
        if fact != Term::TRUE && self.meter.failure().is_none() && self.known.insert(fact) {
            self.asserted.push(fact);
        }
    }

    pub fn assert_if(&mut self, premises: &[Term], conclusion: Term) {
        let premise = self.all(premises.to_vec());
        let fact = self.implies(premise, conclusion);
        self.assert(fact);
    }

    pub fn assert_order_if(&mut self, premises: &[Term], low: Term, high: Term) {
        let ordered = self.at_most(low, high);
        self.assert_if(premises, ordered);
    }

    pub fn assert_equal_if(&mut self, premises: &[Term], a: Term, b: Term) {
        let equal = self.equal(a, b);
        self.assert_if(premises, equal);
    }

    pub fn symbol_for(&mut self, meaning: Meaning, name: &str, parameters: &[Sort], sort: Sort) -> Symbol {
        let symbol = self.declare(name, parameters, sort);
        self.meanings.insert(symbol, meaning);
        symbol
    }

    /// The one symbol of this name for a function of the language.
    pub fn built_in(&mut self, meaning: Meaning, name: &'static str, parameters: &[Sort], sort: Sort) -> Symbol {
        let symbol =
            self.built_ins.get(name).copied().unwrap_or_else(|| self.symbol_for(meaning, name, parameters, sort));
        *self.built_ins.entry(name).or_insert(symbol)
    }

    pub fn meaning(&self, symbol: Symbol) -> Option<&Meaning> {
        self.meanings.get(&symbol)
    }

    /// What the term applies, and to what, if that has a meaning.
    pub fn application(&self, term: Term) -> Option<(Meaning, Vec<Term>)> {
        let Node::Apply(symbol, arguments) = self.node(term) else { return None };
        Some((self.meaning(*symbol)?.clone(), arguments.to_vec()))
    }

    /// Whether the term can stand for a value of this sort.
    pub fn has_sort(&self, term: Term, sort: Sort) -> bool {
        self.sort(term) == sort || (self.sort(term), sort) == (Sort::Int, Sort::Real)
    }

    /// Whether the term is an application of a symbol that can take these arguments.
    pub fn can_take(&self, application: Term, arguments: &[Term]) -> bool {
        let Node::Apply(symbol, _) = *self.node(application) else { return false };
        let sorts = self.signature(symbol).0;
        sorts.len() == arguments.len() && arguments.iter().zip(sorts).all(|(&term, &sort)| self.has_sort(term, sort))
    }

    /// Marks a symbol as one whose value depends on the state in which it is made.
    pub fn as_choice(&mut self, symbol: Symbol) -> Symbol {
        self.chosen.insert(symbol);
        symbol
    }

    pub fn is_choice(&self, symbol: Symbol) -> bool {
        self.chosen.contains(&symbol)
    }

    /// A symbol for something that the adversary, or an analysis, picks.
    pub fn choice(&mut self, name: &str, parameters: &[Sort], sort: Sort) -> Symbol {
        let symbol = self.declare(name, parameters, sort);
        self.as_choice(symbol)
    }

    pub fn chosen_variable(&mut self, name: &str, sort: Sort) -> Term {
        let symbol = self.choice(name, &[], sort);
        self.apply(symbol, &[])
    }

    /// Whether the term names something picked since there were `mark` symbols.
    pub fn names_choice_since(&mut self, term: Term, mark: usize) -> bool {
        // A term's operands are older than it is, so one pass over the new terms brings the table up to date.
        for inner in self.since(self.newest_choices.len()).take_while(|&inner| inner <= term) {
            let mut newest = match self.node(inner) {
                Node::Apply(symbol, _) if self.is_choice(*symbol) => Some(*symbol),
                _ => None,
            };
            self.for_each_operand(inner, |operand| newest = newest.max(self.newest_choices[operand.index()]));
            self.newest_choices.push(newest);
        }
        self.newest_choices[term.index()].is_some_and(|symbol| symbol.index() >= mark)
    }

    /// Counts a step, and tells whether to go on.
    pub fn proceed(&mut self) -> bool {
        self.meter.proceed(self.terms.size())
    }

    /// Runs one level of a recursion, or returns `otherwise` after a failure.
    pub fn nested<T>(&mut self, otherwise: T, work: impl FnOnce(&mut Self) -> T) -> T {
        if !self.meter.enter(self.terms.size()) {
            return otherwise;
        }
        let result = work(self);
        self.meter.leave();
        result
    }
}
