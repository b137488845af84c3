//! Comparisons, scaled so that equal ones are one term.

use super::{Node, Relation, Sort, Term, Terms};
use crate::Rational;
use rustc_hash::FxHashSet;

/// A comparison with at most this many cases is split into them, which lets equal parts cancel. So is one of a single `If`.
const MOST_LIFTED_CASES: u32 = 8;
/// A table is not: an `If` with more cases than this, but no more than so many for each of its nodes. A solver looks it up.
const FEWEST_TABLED: u32 = 256;
const MOST_CASES_PER_NODE: usize = 64;

impl Terms {
    /// `a <= b`, of two numbers.
    pub fn at_most(&mut self, a: Term, b: Term) -> Term {
        let difference = self.subtract(a, b);
        self.compare(difference, Relation::AtMost)
    }

    /// `a < b`, which is stored as `!(b <= a)`.
    pub fn less(&mut self, a: Term, b: Term) -> Term {
        let opposite = self.at_most(b, a);
        self.not(opposite)
    }

    /// `a == b`, of two numbers or two Booleans.
    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        if self.sort(a) == Sort::Bool {
            return self.iff(a, b);
        }
        let difference = self.subtract(a, b);
        self.compare(difference, Relation::Equal)
    }

    /// How `term` stands to 0.
    pub fn compare(&mut self, term: Term, relation: Relation) -> Term {
        let (parts, constant) = self.summands(term);
        let Some(first) = parts.first() else {
            return Terms::truth(match relation {
                Relation::AtMost => !constant.is_positive(),
                Relation::AtLeast => !constant.is_negative(),
                Relation::Equal => constant.is_zero(),
            });
        };
        let cases = self.cases(term);
        if cases > 1
            && (cases <= MOST_LIFTED_CASES || parts.len() == 1 && self.is_flat(first.0) && !self.is_table(first.0))
        {
            return self.lift(term, relation);
        }
        let integral = parts.iter().all(|part| self.sort(part.0) == Sort::Int);
        let mut unit = first.1.abs();
        if integral {
            unit = parts[1..].iter().fold(unit, |unit, part| unit.gcd(&part.1));
        }
        let flipped = first.1.is_negative();
        let factor = if flipped { -&unit.reciprocal() } else { unit.reciprocal() };
        let sum = self.sum(parts.iter().map(|part| (part.0, &part.1 * &factor)).collect(), Rational::ZERO);
        let bound = -&(&constant * &factor);
        let relation = match relation {
            Relation::AtMost if flipped => Relation::AtLeast,
            Relation::AtLeast if flipped => Relation::AtMost,
            same => same,
        };
        match relation {
            _ if !integral => self.intern(Node::Compare(sum, relation, bound), Sort::Bool),
            Relation::Equal if !bound.is_integer() => Term::FALSE,
            Relation::Equal | Relation::AtMost => self.intern(Node::Compare(sum, relation, bound.floor()), Sort::Bool),
            Relation::AtLeast => {
                let below = Node::Compare(sum, Relation::AtMost, &bound.ceil() - &Rational::ONE);
                let below = self.intern(below, Sort::Bool);
                self.not(below)
            }
        }
    }

    fn is_table(&self, term: Term) -> bool {
        let (cases, mut nodes, mut pending) = (self.cases(term), FxHashSet::default(), vec![term]);
        while let Some(term) = pending.pop().filter(|_| cases > FEWEST_TABLED) {
            if let &Node::If(_, yes, no) = self.node(term)
                && nodes.insert(term)
            {
                pending.extend([yes, no]);
            }
        }
        cases as usize <= MOST_CASES_PER_NODE * nodes.len()
    }

    /// Splits the comparison on the condition of its newest `If`.
    fn lift(&mut self, term: Term, relation: Relation) -> Term {
        if let Some(&known) = self.lifted.get(&(term, relation)) {
            return known;
        }
        let (parts, constant) = self.summands(term);
        let mut split = None;
        let (mut if_yes, mut if_no) = (Vec::new(), Vec::new());
        for (part, coefficient) in parts.iter().rev() {
            let (yes, no) = match *self.node(*part) {
                Node::If(condition, yes, no) if *split.get_or_insert(condition) == condition => (yes, no),
                _ => (*part, *part),
            };
            if_yes.push((yes, coefficient.clone()));
            if_no.push((no, coefficient.clone()));
        }
        let (yes, no) = (self.sum(if_yes, constant.clone()), self.sum(if_no, constant));
        let (yes, no) = (self.compare(yes, relation), self.compare(no, relation));
        let lifted = self.choose(split.unwrap_or(Term::TRUE), yes, no);
        self.lifted.insert((term, relation), lifted);
        lifted
    }
}
