//! Sets of integers.

use super::Encoder;
use super::stack::{Binding, Stack};
use cqsl_runtime::tree::{Expr, ExprKind};
use cqsl_solver::{Rational, Symbol, Term};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct SetId(u32);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Set {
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

impl Encoder<'_> {
    pub(super) fn set_id(&mut self, set: Set) -> SetId {
        SetId(self.sets.intern(set))
    }

    pub(super) fn set_form(&self, set: SetId) -> Set {
        self.sets.get(set.0)
    }

    pub(super) fn set(&mut self, expr: &Expr, stack: &Stack) -> SetId {
        let set = match &expr.kind {
            ExprKind::Variable(variable) => match self.look_up(*variable, stack) {
                Binding::Set(set) => return set,
                Binding::Scalar(_) => self.unsupported(),
            },
            ExprKind::Range(range) => {
                let (start, end) = self.half_open(range, stack);
                Some(Set::Range(start, end))
            }
            ExprKind::Set(members) => {
                Some(Set::List(members.iter().map(|member| self.scalar(member, stack)).collect()))
            }
            ExprKind::If(condition, yes, no) => {
                Some(Set::If(self.scalar(condition, stack), self.set(yes, stack), self.set(no, stack)))
            }
            _ => self.unsupported(),
        };
        self.set_id(set.unwrap_or(Set::Range(Term::ZERO, Term::ZERO)))
    }

    pub(super) fn is_member(&mut self, element: Term, set: SetId) -> Term {
        self.nested(Term::FALSE, |encoder| match encoder.set_form(set) {
            Set::Unknown { members, .. } => encoder.terms.apply(members, &[element]),
            Set::Range(start, end) => encoder.between(start, element, end),
            Set::List(members) => encoder.is_one_of(element, &members),
            Set::If(condition, yes, no) => {
                let (yes, no) = (encoder.is_member(element, yes), encoder.is_member(element, no));
                encoder.terms.choose(condition, yes, no)
            }
        })
    }

    fn is_one_of(&mut self, element: Term, members: &[Term]) -> Term {
        let equalities = members.iter().map(|&member| self.terms.equal(element, member)).collect();
        self.terms.any(equalities)
    }

    /// How many members lie in `start..end`.
    pub(super) fn count(&mut self, set: SetId, start: Term, end: Term) -> Term {
        self.nested(Term::ZERO, |encoder| match encoder.set_form(set) {
            Set::Unknown { below, .. } => {
                let (before, after) = (encoder.terms.apply(below, &[start]), encoder.terms.apply(below, &[end]));
                let (ordered, difference) = (encoder.terms.at_most(start, end), encoder.terms.subtract(after, before));
                encoder.terms.choose(ordered, difference, Term::ZERO)
            }
            Set::Range(low, high) => {
                let (start, end) = (encoder.terms.maximum(start, low), encoder.terms.minimum(end, high));
                let length = encoder.terms.subtract(end, start);
                encoder.terms.maximum(length, Term::ZERO)
            }
            Set::List(members) => {
                let mut counted = Vec::new();
                for (position, &member) in members.iter().enumerate() {
                    let repeated = encoder.is_one_of(member, &members[..position]);
                    let (first, inside) = (encoder.terms.not(repeated), encoder.between(start, member, end));
                    let counts = encoder.terms.and(first, inside);
                    counted.push((encoder.terms.choose(counts, Term::ONE, Term::ZERO), Rational::ONE));
                    if !encoder.proceed() {
                        break;
                    }
                }
                encoder.terms.sum(counted, Rational::ZERO)
            }
            Set::If(condition, yes, no) => {
                let (yes, no) = (encoder.count(yes, start, end), encoder.count(no, start, end));
                encoder.terms.choose(condition, yes, no)
            }
        })
    }
}
