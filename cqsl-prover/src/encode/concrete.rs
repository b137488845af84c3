//! From the solver's assignment to a concrete state, for the evaluator to confirm or reject.

use super::Encoder;
use super::heap::Heap;
use super::region::{Part, Shape};
use super::sets::Set;
use super::stack::Binding;
use super::witness::Picked;
use cqsl_runtime::evaluate::Hints;
use cqsl_runtime::tree::{Type, VarId};
use cqsl_runtime::{Stack, Value};
use cqsl_solver::{Rational, Term, Valuation};
use num_bigint::BigInt;
use std::collections::BTreeSet;

/// A larger heap is no example that anyone could read.
pub(super) const MOST_CELLS: i64 = 2048;
const MOST_HINTS: usize = 16;

/// A state on which the obligation may be false, with the adversary's picks.
pub struct Candidate {
    pub stack: Stack,
    pub heap: cqsl_runtime::Heap,
    pub hints: Hints,
}

fn integer(value: &Rational) -> BigInt {
    value.to_big().to_integer()
}

fn add_hint<T: PartialEq>(hints: &mut Vec<T>, hint: T) {
    if hints.len() < MOST_HINTS && !hints.contains(&hint) {
        hints.push(hint);
    }
}

impl Encoder<'_> {
    pub fn candidate(&mut self, variables: &[VarId], valuation: &mut Valuation) -> Candidate {
        let stack = variables.iter().map(|&variable| (variable, self.concrete_value(variable, valuation))).collect();
        let heap = self.seen_heaps.first().copied().map(|heap| self.concrete_heap(heap, valuation)).unwrap_or_default();
        let mut hints = Hints::default();
        for position in 0..self.picks.len() {
            let node = self.picks[position].node.id();
            match self.picks[position].value {
                Picked::Integer(term) => {
                    add_hint(hints.integers.entry(node).or_default(), integer(&valuation.number(&self.terms, term)))
                }
                Picked::Heap(heap) => {
                    add_hint(hints.heaps.entry(node).or_default(), self.concrete_heap(heap, valuation))
                }
            }
        }
        Candidate { stack, heap, hints }
    }

    fn concrete_value(&mut self, variable: VarId, valuation: &mut Valuation) -> Value {
        match (self.initial_value(variable), self.module.variable(variable).ty) {
            (Binding::Scalar(term), Type::Bool) => Value::Bool(valuation.holds(&self.terms, term)),
            (Binding::Scalar(term), Type::Int) => Value::Int(integer(&valuation.number(&self.terms, term))),
            (Binding::Scalar(term), _) => Value::Real(valuation.number(&self.terms, term).to_big()),
            (Binding::Set(set), _) => {
                let Set::Unknown { members, .. } = self.set_form(set) else { return Value::Set(Default::default()) };
                let listed = valuation.model().table(members).filter(|entry| !entry.1.is_zero());
                Value::Set(listed.filter_map(|entry| entry.0.first().map(integer)).collect())
            }
        }
    }

    fn concrete_heap(&mut self, heap: Heap, valuation: &mut Valuation) -> cqsl_runtime::Heap {
        let mut cells = cqsl_runtime::Heap::new();
        for piece in self.pieces(heap).iter() {
            for location in self.concrete_locations(piece.part, valuation, &mut BTreeSet::new()) {
                let address = self.terms.number(location.clone());
                let value = self.content_at(piece.content, address);
                cells.insert(integer(&location), integer(&valuation.number(&self.terms, value)));
            }
        }
        cells.split_off(&BigInt::from(1))
    }

    /// `entered` has the applications of predicates that are being looked into, as an assignment may make them cyclic.
    pub(super) fn concrete_locations(
        &mut self,
        part: Part,
        valuation: &mut Valuation,
        entered: &mut BTreeSet<Term>,
    ) -> Vec<Rational> {
        if !valuation.holds(&self.terms, part.when) {
            return Vec::new();
        }
        let whole = |shape| Part { when: Term::TRUE, shape };
        match self.shape(part.shape) {
            Shape::Cell(address) => vec![valuation.number(&self.terms, address)],
            Shape::Range(start, end) => {
                let (start, end) = (valuation.number(&self.terms, start), valuation.number(&self.terms, end));
                (0..MOST_CELLS).map(|offset| &start + &offset.into()).take_while(|location| *location < end).collect()
            }
            Shape::Unknown(symbol) => {
                let listed = valuation.model().table(symbol).filter(|entry| !entry.1.is_zero());
                listed.filter_map(|entry| entry.0.first().cloned()).collect()
            }
            Shape::Footprint { version, arguments } => {
                let holds = self.version_holds(version, &arguments);
                let body =
                    self.recursion.bodies.get(&holds).filter(|_| entered.insert(holds)).cloned().unwrap_or_default();
                body.into_iter().flat_map(|part| self.concrete_locations(part, valuation, entered)).collect()
            }
            Shape::Without(outer, holes) => {
                let removed: BTreeSet<Rational> = holes
                    .iter()
                    .flat_map(|&hole| self.concrete_locations(hole, valuation, &mut entered.clone()))
                    .collect();
                self.concrete_locations(whole(outer), valuation, entered)
                    .into_iter()
                    .filter(|location| !removed.contains(location))
                    .collect()
            }
            Shape::Both(a, b) => {
                let others = self.concrete_locations(whole(b), valuation, &mut entered.clone());
                self.concrete_locations(whole(a), valuation, entered)
                    .into_iter()
                    .filter(|location| others.contains(location))
                    .collect()
            }
            Shape::Everything => Vec::new(),
        }
    }
}
