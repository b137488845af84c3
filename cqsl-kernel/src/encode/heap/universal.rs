//! Statements about all locations. Each is a Boolean symbol for each side. On the left it is assumed, and implies its
//! instances. On the right it is to be proved, and follows from its instance at a fresh location.

use super::{ContentId, ExtentId, Heaps, Part};
use crate::encode::Side;
use crate::encode::formula::{Formula, Meaning};
use cqsl_checker::{Sort, Term};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// What is said of each location.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Statement {
    Outside(ExtentId),
    /// It is in both regions or in neither.
    Same(Rc<[Part]>, Rc<[Part]>),
    /// If it is in the extent, both contents have the same value there.
    Agree(ExtentId, ContentId, ContentId),
    /// If it is among the `indices`, the body of the `all` with this number holds there. Its one symbol, that for the
    /// left, serves both sides.
    All {
        indices: ExtentId,
        condition: usize,
    },
    /// If it is in `cells`, then the body of the `star` with this number holds there.
    Satisfies {
        cells: ExtentId,
        star: usize,
    },
}

#[derive(Default)]
pub(super) struct Universals {
    all: Vec<(Statement, Side)>,
    truths: FxHashMap<(Statement, Side), Term>,
}

impl Heaps {
    pub fn universal_count(&self) -> usize {
        self.universals.all.len()
    }

    pub fn universal(&self, number: usize) -> (Statement, Side) {
        self.universals.all[number].clone()
    }

    /// Whether the statement holds at all locations.
    pub fn everywhere(&mut self, formula: &mut Formula, statement: Statement, side: Side) -> Term {
        let key = (statement, side);
        if let Some(&known) = self.universals.truths.get(&key) {
            return known;
        }
        let anywhere = formula.chosen_variable("location", Sort::Int);
        let truth = if self.instance(formula, &key.0, anywhere) == Some(Term::TRUE) {
            Term::TRUE
        } else {
            let symbol =
                formula.symbol_for(Meaning::Universal(self.universals.all.len()), "everywhere", &[], Sort::Bool);
            self.universals.all.push(key.clone());
            formula.as_choice(symbol);
            formula.apply(symbol, &[])
        };
        self.universals.truths.insert(key, truth);
        truth
    }

    /// `None` if it takes the body of a `star` or an `all` to tell.
    pub fn instance(&mut self, formula: &mut Formula, statement: &Statement, location: Term) -> Option<Term> {
        Some(match statement {
            Statement::Outside(extent) => {
                let inside = self.extent_has(formula, *extent, location);
                formula.not(inside)
            }
            Statement::Same(a, b) => {
                let [in_a, in_b] = [a, b].map(|region| self.region_has(formula, region, location));
                formula.iff(in_a, in_b)
            }
            Statement::Agree(extent, a, b) => {
                let [a, b] = [*a, *b].map(|content| self.content_at(formula, content, location));
                let (inside, equal) = (self.extent_has(formula, *extent, location), formula.equal(a, b));
                formula.implies(inside, equal)
            }
            Statement::Satisfies { .. } | Statement::All { .. } => return None,
        })
    }
}
