//! The evidence that a query is unsatisfiable: clauses that each follow from the query, ending in the empty one.
//!
//! A number is read as a *polynomial*: a `Sum` gives its parts and constant, a `Product` is the monomial of its factors,
//! and any other term is a monomial by itself. A `Sum` that is a factor stays whole; [`Rule::Expansion`] opens it.
//!
//! A comparison that is true or false gives a *fact* about the polynomial `d = sum - bound`:
//!
//! | Relation | True | False |
//! | --- | --- | --- |
//! | `AtMost` | `-d >= 0` | `d > 0`, or `sum - (floor(bound) + 1) >= 0` if the sum is integral |
//! | `AtLeast` | `d >= 0` | `-d > 0` |
//! | `Equal` | `d == 0` | none |
//!
//! A sum is *integral* if its coefficients are integers and all its factors are of sort `Int`.

use crate::{Rational, Relation, Term};

/// A product of numeric terms, ascending.
pub type Monomial = Vec<Term>;

/// Something that is true or false.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Atom {
    /// A Boolean term other than a `Not`. No two atoms are the same term.
    Term(Term),
    /// A comparison that the search made up. No monomial of the sum is empty, but the sum may be.
    Compare {
        /// The left side, as monomials with their coefficients.
        sum: Vec<(Monomial, Rational)>,
        /// How it stands to the bound.
        relation: Relation,
        /// The right side.
        bound: Rational,
    },
}

/// An atom, by its position in [`Certificate::atoms`], or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    /// The literal that affirms the atom at this position if `positive`, and else denies it.
    pub fn new(atom: usize, positive: bool) -> Literal {
        Literal(atom as u32 * 2 + u32::from(!positive))
    }

    /// The position of its atom.
    pub fn atom(self) -> usize {
        self.0 as usize / 2
    }

    /// Whether it affirms its atom.
    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// A position among all literals.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::ops::Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

/// A multiple of a product of facts. Each factor is a position in the clause, and stands for the fact that this literal
/// gives when it is false.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Summand {
    /// Positive, unless a factor is an equation.
    pub coefficient: Rational,
    /// Positions in the clause, at most 32.
    pub factors: Vec<u32>,
}

/// A multiple of the `d` of an equation that the clause denies at this position.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Multiplier {
    /// The position in the clause.
    pub equation: u32,
    /// Of either sign.
    pub coefficient: Rational,
    /// What `d` is multiplied by besides the coefficient. It may be empty.
    pub monomial: Monomial,
}

/// Why a clause holds. "States `p == 0`" means: is an `Equal` atom whose `d` is `p` times a number other than 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rule {
    /// One literal: an assertion of the query, or the term `True`.
    Assertion,
    /// The meaning of an `And`: `[!and, operand]`, or `[and, !first, !second, …]`.
    Gate,
    /// The meaning of this `If`: `[!condition, e]` where `e` states `if - yes == 0`, or `[condition, e]` for `no`.
    Choice(Term),
    /// One literal, which states that this `Sum`, as a factor, minus its polynomial is 0.
    Expansion(Term),
    /// Two applications of one symbol. For each pair of arguments whose difference is not the polynomial 0, the clause
    /// has the negation of a literal that states it to be 0. It also has one that states `first - second == 0`, or, for
    /// a Boolean symbol, `!first` and `second`.
    Congruence(Term, Term),
    /// `[e, a, b]`, where `e` states some `p == 0`, and the facts of `a` and `b` being false are `p >= 0` and `-p >= 0`,
    /// in either order and up to positive factors.
    Trichotomy,
    /// One literal that is true on its face: its sum is empty, or it denies that an integral sum equals a fraction.
    Evaluation,
    /// `[!e, …, f]`, where `f` states that the total of these multiples of the equations `e` is 0.
    Multiple(Vec<Multiplier>),
    /// If every literal were false, this total would be a constant with a sign that its summands rule out.
    Combination(Vec<Summand>),
    /// If every literal were false, these earlier steps, by position and in this order, would each force a literal, until
    /// one of them is false. A step that is already true, or forces nothing, is passed over.
    Propagation(Vec<u32>),
}

/// A clause that is true in every model of the query, with the reason.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// A disjunction. A literal may be repeated.
    pub clause: Vec<Literal>,
    /// What the checker verifies of the clause.
    pub rule: Rule,
}

/// A refutation of one query. It proves nothing until [`check`](crate::check) accepts it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Certificate {
    /// What the literals speak of.
    pub atoms: Vec<Atom>,
    /// The last one has the empty clause.
    pub steps: Vec<Step>,
}
