//! Sets of integers, and `count`.

use crate::encode::formula::{Formula, Meaning};
use crate::encode::interner::Interner;
use cqsl_checker::{Node, Rational, Sort, Symbol, Term};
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
    Union(SetId, SetId),
    Difference(SetId, SetId),
}

#[derive(Default)]
pub struct Sets {
    all: Interner<Set>,
    unknown: FxHashMap<Symbol, SetId>,
    /// How many members several unknown sets have in common, within a range.
    common: FxHashMap<(Vec<SetId>, Term, Term), Term>,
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

    pub fn unknown(&mut self, formula: &mut Formula, name: &str, is_choice: bool) -> SetId {
        let members = formula.declare(name, &[Sort::Int], Sort::Bool);
        let below = formula.symbol_for(Meaning::MembersBelow(members), "members_below", &[Sort::Int], Sort::Int);
        [members, below].into_iter().filter(|_| is_choice).for_each(|symbol| _ = formula.as_choice(symbol));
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
            form @ (Set::Union(a, b) | Set::Difference(a, b)) => {
                let [in_a, in_b] = [a, b].map(|set| self.has(formula, set, element));
                if let Set::Union(..) = form { formula.or(in_a, in_b) } else { formula.choose(in_b, Term::FALSE, in_a) }
            }
        })
    }

    /// How many integers of `start..end` are in all of the sets.
    pub fn count(&mut self, formula: &mut Formula, sets: &[SetId], start: Term, end: Term) -> Term {
        let rank = |position: &usize| match self.form(sets[*position]) {
            Set::List(_) => 0,
            Set::Unknown { .. } => 2,
            _ => 1,
        };
        let Some(first) = (0..sets.len()).min_by_key(rank) else {
            let length = formula.subtract(end, start);
            return formula.maximum(length, Term::ZERO);
        };
        let others: Vec<SetId> = sets.iter().copied().filter(|&set| set != sets[first]).collect();
        let with = |sets: &mut Sets, formula: &mut Formula, more: &[SetId]| {
            sets.count(formula, &[&others, more].concat(), start, end)
        };
        formula.nested(Term::ZERO, |formula| match self.form(sets[first]) {
            Set::Unknown { below, .. } if others.is_empty() => {
                let [before, after] = [start, end].map(|point| formula.apply(below, &[point]));
                let (ordered, difference) = (formula.at_most(start, end), formula.subtract(after, before));
                formula.choose(ordered, difference, Term::ZERO)
            }
            Set::Unknown { .. } => self.in_common(formula, sets[first], &others, start, end),
            Set::Range(low, high) => {
                let (start, end) = (formula.maximum(start, low), formula.minimum(end, high));
                self.count(formula, &others, start, end)
            }
            Set::List(members) => {
                let mut counted = Vec::new();
                for (position, &member) in members.iter().enumerate() {
                    let repeated = is_one_of(formula, member, &members[..position]);
                    let mut counts = vec![formula.not(repeated), formula.between(start, member, end)];
                    counts.extend(others.iter().map(|&set| self.has(formula, set, member)));
                    let counts = formula.all(counts);
                    counted.push((formula.indicator(counts), Rational::ONE));
                    if !formula.proceed() {
                        break;
                    }
                }
                formula.sum(counted, Rational::ZERO)
            }
            Set::If(condition, yes, no) => {
                let [yes, no] = [yes, no].map(|set| with(self, formula, &[set]));
                formula.choose(condition, yes, no)
            }
            form @ (Set::Union(a, b) | Set::Difference(a, b)) => {
                let mut parts = vec![
                    (with(self, formula, &[a]), Rational::ONE),
                    (with(self, formula, &[a, b]), Rational::MINUS_ONE),
                ];
                parts.extend(matches!(form, Set::Union(..)).then(|| (with(self, formula, &[b]), Rational::ONE)));
                formula.sum(parts, Rational::ZERO)
            }
        })
    }

    /// A symbol for the count of `one` among the `others`, with what their own counts say of it.
    fn in_common(&mut self, formula: &mut Formula, one: SetId, others: &[SetId], start: Term, end: Term) -> Term {
        let mut sets = [others, &[one]].concat();
        sets.sort_by_key(|set| set.0);
        if let Some(&known) = self.common.get(&(sets.clone(), start, end)) {
            return known;
        }
        let both = formula.chosen_variable("in_common", Sort::Int);
        let [in_one, in_others, length] = [&[one], others, &[]].map(|sets| self.count(formula, sets, start, end));
        let (each_once, at_most) = (formula.add(in_one, in_others), formula.add(both, length));
        for (low, high) in [(Term::ZERO, both), (both, in_one), (both, in_others), (each_once, at_most)] {
            formula.assert_order_if(&[], low, high);
        }
        *self.common.entry((sets, start, end)).or_insert(both)
    }
}

/// Applies to `point` the symbol `below` that `set` applies.
pub fn below(formula: &mut Formula, set: Term, point: Term) -> Term {
    let Node::Apply(below, _) = *formula.node(set) else { return Term::ZERO };
    formula.apply(below, &[point])
}

/// `[point in S]`, where `set` applies the symbol `below` of `S`.
pub fn member(formula: &mut Formula, set: Term, point: Term) -> Term {
    let Some((Meaning::MembersBelow(members), _)) = formula.application(set) else { return Term::ZERO };
    let is_member = formula.apply(members, &[point]);
    formula.indicator(is_member)
}
