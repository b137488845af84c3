//! What a guide may do with the terms: read them, and add more.

use cqsl_checker::{Rational, Relation, Symbol, Term, Terms};
use std::ops::Deref;

/// Each method is that of [`Terms`]. With `&mut Terms`, a guide could put another store behind the assertions.
pub struct Builder<'a>(pub(super) &'a mut Terms);

impl Deref for Builder<'_> {
    type Target = Terms;

    fn deref(&self) -> &Terms {
        self.0
    }
}

macro_rules! constructors {
    ($($name:ident($($operand:ident: $type:ty),*);)*) => {
        $(pub fn $name(&mut self, $($operand: $type),*) -> Term { self.0.$name($($operand),*) })*
    };
}

impl Builder<'_> {
    constructors! {
        number(value: Rational);
        integer(value: i64);
        sum(weighted: Vec<(Term, Rational)>, constant: Rational);
        add(a: Term, b: Term);
        subtract(a: Term, b: Term);
        offset(term: Term, amount: i64);
        not(term: Term);
        and(a: Term, b: Term);
        all(operands: Vec<Term>);
        any(operands: Vec<Term>);
        choose(condition: Term, yes: Term, no: Term);
        at_most(a: Term, b: Term);
        equal(a: Term, b: Term);
        compare(term: Term, relation: Relation);
        apply(symbol: Symbol, arguments: &[Term]);
    }

    pub fn substitute<const N: usize>(&mut self, roots: [Term; N], replacements: &[(Term, Term)]) -> [Term; N] {
        self.0.substitute(roots, replacements)
    }
}
