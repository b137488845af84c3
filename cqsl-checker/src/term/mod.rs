//! Hash-consed terms in a normal form. Every constructor keeps the meaning of what it is given.

mod arithmetic;
mod boolean;
mod comparison;
mod walk;

use crate::Rational;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A term of one [`Terms`]. Its operands have smaller indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

/// An uninterpreted function of numbers. A variable is one with no arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(u32);

/// What a term stands for. Integers and rationals mix freely, with no cast.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// True or false.
    Bool,
    /// An integer of any size.
    Int,
    /// A number that need not be an integer.
    Real,
}

/// How the left side of a comparison stands to the right. A strict comparison is the negation of the opposite one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `<=`
    AtMost,
    /// `>=`
    AtLeast,
    /// `==`
    Equal,
}

/// The outermost operation of a term. Only the constructors of [`Terms`] make one, so the stated forms always hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// Truth. Falsehood is its negation.
    True,
    /// The negation of a Boolean that is no `Not` itself.
    Not(Term),
    /// The conjunction of two or more Booleans, ascending.
    And(Arc<[Term]>),
    /// A sum with no constant, against a bound. An `Int` sum has coprime coefficients, the first one positive, an
    /// integer bound and never `AtLeast`. The first coefficient of a `Real` sum is 1.
    Compare(Term, Relation, Rational),
    /// A symbol of any sort on numbers.
    Apply(Symbol, Arc<[Term]>),
    /// A choice between numbers.
    If(Term, Term, Term),
    /// Ascending terms, none a sum, with coefficients other than 0, and a constant. Never a bare `1 * term`.
    Sum(Arc<[(Term, Rational)]>, Rational),
    /// Two or more factors, ascending, none a product. A factor is a sum or an `If` only where expanding it is too big.
    Product(Arc<[Term]>),
}

struct Entry {
    node: Node,
    sort: Sort,
    /// How many polynomials the term would become if every `If` in it were lifted to the top. Saturates.
    cases: u32,
    /// Whether it has no `If` inside a sum.
    flat: bool,
    degree: u32,
}

struct Declaration {
    name: String,
    parameters: Vec<Sort>,
    sort: Sort,
}

/// The store that terms and symbols live in. Its methods take only its own terms, of the sorts that they name.
///
/// Constructors simplify, so that what is plainly equal is the same [`Term`]:
///
/// ```
/// use cqsl_checker::{Sort, Term, Terms};
///
/// let mut terms = Terms::default();
/// let x = terms.variable("x", Sort::Int);
/// let (above, below) = (terms.offset(x, 1), terms.offset(x, -1));
/// let square = terms.multiply(x, x);
/// assert_eq!(terms.multiply(above, below), terms.offset(square, -1));
///
/// let double = terms.add(x, x);
/// assert_eq!(terms.equal(double, Term::ONE), Term::FALSE);
/// ```
pub struct Terms {
    entries: Vec<Entry>,
    index: FxHashMap<Node, Term>,
    symbols: Vec<Declaration>,
    products: FxHashMap<(Term, Term), Term>,
    lifted: FxHashMap<(Term, Relation), Term>,
    size: u64,
    /// What is left of the work that one product may take to multiply out.
    expansion_left: u64,
}

impl Term {
    /// Truth, in every store.
    pub const TRUE: Term = Term(0);
    /// The negation of [`Term::TRUE`], in every store.
    pub const FALSE: Term = Term(1);
    /// The `Int` 0, in every store.
    pub const ZERO: Term = Term(2);
    /// The `Int` 1, in every store.
    pub const ONE: Term = Term(3);

    /// How many terms its store had before it.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Symbol {
    /// How many symbols its store had before it.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Default for Terms {
    fn default() -> Terms {
        let mut terms = Terms {
            entries: Vec::new(),
            index: FxHashMap::default(),
            symbols: Vec::new(),
            products: FxHashMap::default(),
            lifted: FxHashMap::default(),
            size: 0,
            expansion_left: 0,
        };
        terms.intern(Node::True, Sort::Bool);
        terms.intern(Node::Not(Term::TRUE), Sort::Bool);
        terms.intern(Node::Sum(Arc::new([]), Rational::ZERO), Sort::Int);
        terms.intern(Node::Sum(Arc::new([]), Rational::ONE), Sort::Int);
        terms
    }
}

impl Terms {
    /// The outermost operation of a term, with its operands.
    pub fn node(&self, term: Term) -> &Node {
        &self.entries[term.index()].node
    }

    /// What a term stands for. A number is `Int` only if its form shows that.
    pub fn sort(&self, term: Term) -> Sort {
        self.entries[term.index()].sort
    }

    /// One more than the greatest index of a term.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The term with this index, if there is one.
    pub fn term_at(&self, index: u32) -> Option<Term> {
        ((index as usize) < self.entries.len()).then_some(Term(index))
    }

    /// The terms from this index on, oldest first.
    pub fn since(&self, index: usize) -> impl Iterator<Item = Term> + use<> {
        (index as u32..self.entries.len() as u32).map(Term)
    }

    /// The words that all terms take, roughly: what a caller limits to bound memory.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// A new symbol. The name is a hint for readers and need not be unique.
    pub fn declare(&mut self, name: &str, parameters: &[Sort], sort: Sort) -> Symbol {
        self.symbols.push(Declaration { name: name.to_owned(), parameters: parameters.to_vec(), sort });
        Symbol(self.symbols.len() as u32 - 1)
    }

    /// One more than the greatest index of a symbol.
    pub fn symbol_count(&self) -> usize {
        self.symbols.len()
    }

    /// The hint that the symbol was declared with.
    pub(crate) fn name(&self, symbol: Symbol) -> &str {
        &self.symbols[symbol.index()].name
    }

    /// The sorts of the parameters and of the value.
    pub fn signature(&self, symbol: Symbol) -> (&[Sort], Sort) {
        let declaration = &self.symbols[symbol.index()];
        (&declaration.parameters, declaration.sort)
    }

    /// A symbol on one number for each of its parameters. An `Int` may stand for a `Real` argument.
    pub fn apply(&mut self, symbol: Symbol, arguments: &[Term]) -> Term {
        self.intern(Node::Apply(symbol, arguments.into()), self.symbols[symbol.index()].sort)
    }

    /// A new variable.
    pub fn variable(&mut self, name: &str, sort: Sort) -> Term {
        let symbol = self.declare(name, &[], sort);
        self.apply(symbol, &[])
    }

    /// The most factors that a monomial would have, with the term multiplied out. Saturates.
    pub fn degree(&self, term: Term) -> u32 {
        self.entries[term.index()].degree
    }

    fn cases(&self, term: Term) -> u32 {
        self.entries[term.index()].cases
    }

    fn is_flat(&self, term: Term) -> bool {
        self.entries[term.index()].flat
    }

    fn intern(&mut self, node: Node, sort: Sort) -> Term {
        if let Some(&term) = self.index.get(&node) {
            return term;
        }
        let (cases, flat) = match &node {
            &Node::If(_, yes, no) => {
                (self.cases(yes).saturating_add(self.cases(no)), self.is_flat(yes) && self.is_flat(no))
            }
            Node::Sum(parts, _) => (
                parts.iter().fold(1, |cases: u32, part| cases.saturating_mul(self.cases(part.0))),
                parts.iter().all(|part| self.cases(part.0) == 1),
            ),
            _ => (1, true),
        };
        let degree = match &node {
            &Node::If(_, yes, no) => self.degree(yes).max(self.degree(no)),
            Node::Sum(parts, _) => parts.iter().map(|part| self.degree(part.0)).max().unwrap_or(0),
            Node::Product(factors) => {
                factors.iter().fold(0, |sum: u32, &factor| sum.saturating_add(self.degree(factor)))
            }
            _ => 1,
        };
        self.size += match &node {
            Node::And(operands) | Node::Apply(_, operands) | Node::Product(operands) => 4 + operands.len() as u64 / 4,
            Node::Sum(parts, constant) => {
                4 + constant.bits() / 64 + parts.iter().map(|part| 1 + part.1.bits() / 64).sum::<u64>()
            }
            _ => 4,
        };
        let term = Term(self.entries.len() as u32);
        self.index.insert(node.clone(), term);
        self.entries.push(Entry { node, sort, cases, flat, degree });
        term
    }
}
