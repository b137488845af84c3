//! From the solver's assignment to a concrete state, for the evaluator to confirm or reject.

use cqsl_kernel::encode::{Binding, Content, Extent, Heap, Kernel, Part, Picked, Set};
use cqsl_runtime::evaluate::Hints;
use cqsl_runtime::tree::{ExprKind, Type, VarId};
use cqsl_runtime::{Stack, Value};
use cqsl_solver::{Rational, Symbol, Term, Valuation};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// A larger heap is no example that anyone could read.
const MOST_CELLS: i64 = 2048;
const MOST_HINTS: usize = 16;

/// A state on which the obligation may be false, with the adversary's picks.
pub struct Candidate {
    pub stack: Stack,
    pub heap: cqsl_runtime::Heap,
    pub hints: Hints,
}

/// An application of a recursive predicate that is not unfolded.
pub(super) struct LastLevel {
    /// Its cells if it needs no further level.
    pub cells: Vec<Part>,
    /// The unfolded applications, each with the condition under which it is the same.
    pub twins: Vec<(Term, Term)>,
}

pub(super) type LastLevels = FxHashMap<Term, LastLevel>;

pub(super) struct Reader<'r, 'k, 'm> {
    pub kernel: &'r mut Kernel<'k, 'm>,
    pub valuation: &'r mut Valuation,
    pub last_levels: &'r LastLevels,
}

fn integer(value: &Rational) -> BigInt {
    value.to_big().to_integer()
}

fn add_hint<T: PartialEq>(hints: &mut Vec<T>, hint: T) {
    if hints.len() < MOST_HINTS && !hints.contains(&hint) {
        hints.push(hint);
    }
}

impl Reader<'_, '_, '_> {
    pub fn candidate(&mut self, variables: &[VarId]) -> Candidate {
        let stack = variables.iter().map(|&variable| (variable, self.value(variable))).collect();
        let heap = self.kernel.log().heaps.first().copied().map(|heap| self.heap(heap)).unwrap_or_default();
        let mut hints = Hints::default();
        for (node, picked) in self.kernel.log().picks.clone() {
            match picked {
                Picked::Value(Binding::Scalar(term)) => {
                    let (known, value) = (hints.integers.entry(node.id()).or_default(), integer(&self.number(term)));
                    // The picks of `inf`s in a row belong together by their position, so a repeated one stays.
                    match node.kind {
                        ExprKind::Inf(..) => known.extend((known.len() < MOST_HINTS).then_some(value)),
                        _ => add_hint(known, value),
                    }
                }
                Picked::Value(collection) => {
                    let known = hints.values.entry(node.id()).or_default();
                    known.extend((known.len() < MOST_HINTS).then(|| self.collection(collection)));
                }
                Picked::Heap(heap) => add_hint(hints.heaps.entry(node.id()).or_default(), self.heap(heap)),
            }
        }
        Candidate { stack, heap, hints }
    }

    fn number(&mut self, term: Term) -> Rational {
        self.valuation.number(self.kernel.formula(), term)
    }

    /// The arguments at which the assignment makes a symbol true.
    fn members(&self, symbol: Symbol) -> impl Iterator<Item = &Rational> {
        self.valuation.model().table(symbol).filter(|entry| !entry.1.is_zero()).filter_map(|entry| entry.0.first())
    }

    fn value(&mut self, variable: VarId) -> Value {
        match (self.kernel.initial_value(variable), self.kernel.module().variable(variable).ty) {
            (Binding::Scalar(term), Type::Bool) => Value::Bool(!self.number(term).is_zero()),
            (Binding::Scalar(term), Type::Int) => Value::Int(integer(&self.number(term))),
            (Binding::Scalar(term), _) => Value::Real(self.number(term).to_big()),
            (collection, _) => self.collection(collection),
        }
    }

    /// The value of a set or an array that is a symbol.
    fn collection(&self, binding: Binding) -> Value {
        if let Binding::Array(content) = binding
            && let Content::Unknown(symbol) = self.kernel.heaps().content_form(content)
        {
            return Value::Array(
                self.valuation
                    .model()
                    .table(symbol)
                    .map(|(index, value)| (integer(&index[0]), integer(value)))
                    .collect(),
            );
        }
        let Binding::Set(set) = binding else { return Value::Array(Default::default()) };
        let Set::Unknown { members, .. } = self.kernel.sets().form(set) else { return Value::Set(Default::default()) };
        Value::Set(self.members(members).map(integer).collect())
    }

    fn heap(&mut self, heap: Heap) -> cqsl_runtime::Heap {
        let mut cells = cqsl_runtime::Heap::new();
        for piece in self.kernel.heaps().pieces(heap).iter() {
            for location in self.locations(piece.part, &mut BTreeSet::new()) {
                let address = self.kernel.terms().number(location.clone());
                let value = self.kernel.content_at(piece.content, address);
                cells.insert(integer(&location), integer(&self.number(value)));
            }
        }
        cells.split_off(&BigInt::from(1))
    }

    /// `entered` has the applications of predicates that are being looked into, as an assignment may make them cyclic.
    pub fn locations(&mut self, part: Part, entered: &mut BTreeSet<Term>) -> Vec<Rational> {
        if self.number(part.when).is_zero() {
            return Vec::new();
        }
        let whole = |extent| Part { when: Term::TRUE, extent };
        let (outer, others, wanted) = match self.kernel.heaps().extent(part.extent) {
            Extent::Cell(address) => return vec![self.number(address)],
            extent @ (Extent::Range(start, end) | Extent::Every(start, end, _)) => {
                let stride = if let Extent::Every(_, _, stride) = extent { stride.into() } else { Rational::ONE };
                let (start, end) = (self.number(start), self.number(end));
                let locations = (0..MOST_CELLS).map(|offset| &start + &(&stride * &offset.into()));
                return locations.take_while(|location| *location < end).collect();
            }
            Extent::Unknown(symbol) => return self.members(symbol).cloned().collect(),
            Extent::Footprint { holds, .. } => {
                let last = self.last_levels.get(&holds);
                let twin = last.and_then(|last| last.twins.iter().find(|twin| !self.number(twin.0).is_zero()));
                let holds = twin.map_or(holds, |twin| twin.1);
                let body =
                    last.filter(|_| twin.is_none()).map(|last| &last.cells[..]).or(self.kernel.unfolded_cells(holds));
                let body = body.filter(|_| entered.insert(holds)).unwrap_or_default().to_vec();
                return body.into_iter().flat_map(|part| self.locations(part, entered)).collect();
            }
            Extent::Everything => return Vec::new(),
            Extent::Without(outer, holes) => (outer, holes.to_vec(), false),
            Extent::Both(a, b) => (a, vec![whole(b)], true),
        };
        let others: BTreeSet<Rational> =
            others.iter().flat_map(|&other| self.locations(other, &mut entered.clone())).collect();
        self.locations(whole(outer), entered)
            .into_iter()
            .filter(|location| others.contains(location) == wanted)
            .collect()
    }
}
