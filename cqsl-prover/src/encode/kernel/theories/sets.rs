//! Sets of integers, and `count`.

use crate::encode::kernel::formula::{Formula, Meaning};
use crate::encode::kernel::interner::Interner;
use cqsl_solver::{Rational, Sort, Symbol, Term};
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SetId(u32);

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Set {
    /// `below` rises by one just after each member, so a count is the difference of two of its values.
    Unknown {
        members: Symbol,
        below: Symbol,
    },
    /// Half open.
    Range(Term, Term),
    List(Rc<[Term]>),
    If(Term, SetId, SetId),
}

/// About the symbol `below` of an unknown set.
#[derive(Clone, Copy, Debug)]
pub enum CountLaw {
    /// `below(t + 1) == below(t) + [t in S]`
    Step(Term),
    /// A count lies between 0 and the length of its range.
    Between(Term, Term),
}

#[derive(Default)]
pub struct Sets {
    all: Interner<Set>,
    unknown: FxHashMap<Symbol, SetId>,
}

fn is_one_of(formula: &mut Formula, element: Term, members: &[Term]) -> Term {
    let equalities = members.iter().map(|&member| formula.equal(element, member)).collect();
    formula.any(equalities)
}

impl Sets {
    pub fn id(&mut self, set: Set) -> SetId {
        SetId(self.all.intern(set))
    }

    pub fn form(&self, set: SetId) -> Set {
        self.all.get(set.0)
    }

    pub fn unknown(&mut self, formula: &mut Formula, name: &str) -> SetId {
        let members = formula.declare(name, &[Sort::Int], Sort::Bool);
        let below = formula.symbol_for(Meaning::MembersBelow(members), "members_below", &[Sort::Int], Sort::Int);
        let id = self.id(Set::Unknown { members, below });
        *self.unknown.entry(members).or_insert(id)
    }

    /// The unknown set whose members the symbol tells.
    pub fn of_members(&self, members: Symbol) -> Option<SetId> {
        self.unknown.get(&members).copied()
    }

    pub fn has(&self, formula: &mut Formula, set: SetId, element: Term) -> Term {
        formula.nested(Term::FALSE, |formula| match self.form(set) {
            Set::Unknown { members, .. } => formula.apply(members, &[element]),
            Set::Range(start, end) => formula.between(start, element, end),
            Set::List(members) => is_one_of(formula, element, &members),
            Set::If(condition, yes, no) => {
                let [yes, no] = [yes, no].map(|set| self.has(formula, set, element));
                formula.choose(condition, yes, no)
            }
        })
    }

    /// How many members lie in `start..end`.
    pub fn count(&self, formula: &mut Formula, set: SetId, start: Term, end: Term) -> Term {
        formula.nested(Term::ZERO, |formula| match self.form(set) {
            Set::Unknown { below, .. } => {
                let [before, after] = [start, end].map(|point| formula.apply(below, &[point]));
                let (ordered, difference) = (formula.at_most(start, end), formula.subtract(after, before));
                formula.choose(ordered, difference, Term::ZERO)
            }
            Set::Range(low, high) => {
                let (start, end) = (formula.maximum(start, low), formula.minimum(end, high));
                let length = formula.subtract(end, start);
                formula.maximum(length, Term::ZERO)
            }
            Set::List(members) => {
                let mut counted = Vec::new();
                for (position, &member) in members.iter().enumerate() {
                    let repeated = is_one_of(formula, member, &members[..position]);
                    let (first, inside) = (formula.not(repeated), formula.between(start, member, end));
                    let counts = formula.and(first, inside);
                    counted.push((formula.indicator(counts), Rational::ONE));
                    if !formula.proceed() {
                        break;
                    }
                }
                formula.sum(counted, Rational::ZERO)
            }
            Set::If(condition, yes, no) => {
                let [yes, no] = [yes, no].map(|set| self.count(formula, set, start, end));
                formula.choose(condition, yes, no)
            }
        })
    }
}

pub fn assert_count(formula: &mut Formula, below: Symbol, law: CountLaw) {
    let Some(&Meaning::MembersBelow(members)) = formula.meaning(below) else { return };
    let (low, high) = match law {
        CountLaw::Step(point) => (point, formula.offset(point, 1)),
        CountLaw::Between(low, high) => (low, high),
    };
    if [low, high].iter().any(|&point| formula.sort(point) != Sort::Int) {
        return;
    }
    let [before, after] = [low, high].map(|point| formula.apply(below, &[point]));
    let rise = formula.subtract(after, before);
    if let CountLaw::Step(_) = law {
        let member = formula.apply(members, &[low]);
        let counted = formula.indicator(member);
        return formula.assert_equal_if(&[], rise, counted);
    }
    let (ordered, length) = (formula.at_most(low, high), formula.subtract(high, low));
    formula.assert_order_if(&[ordered], Term::ZERO, rise);
    formula.assert_order_if(&[ordered], rise, length);
}
