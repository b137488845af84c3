//! Recursive predicates. Under a given content, such a `pred` is above 0 on at most one set of cells. So it is three
//! symbols for each content: whether there is such a set, the set, and the weight. They are unfolded where they are
//! applied, and carry over to another content that agrees on the set.

mod equations;

use super::alternatives::Alternative;
use super::heap::{ContentId, Heap};
use super::region::{Part, Shape};
use super::sets::SetId;
use super::stack::Stack;
use super::weight::Weight;
use super::{Encoder, Failure, Meaning, Own, Shortcuts, Side};
use cqsl_runtime::tree::{ItemId, Predicate};
use cqsl_solver::{Node, Sort, Symbol, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// How many levels are folded straight away, over cells that the heap plainly has.
const MOST_FOLDED: usize = 256;

/// A predicate under one content.
#[derive(Clone)]
pub(super) struct Version {
    predicate: ItemId,
    sets: Vec<SetId>,
    content: ContentId,
    holds: Symbol,
    footprint: Symbol,
    /// `None` if the predicate is qualitative.
    weight: Option<Symbol>,
    /// Whether the obligation itself has it on the left, and on the right.
    given: bool,
    wanted: bool,
}

#[derive(Default)]
pub(super) struct Recursion {
    versions: Vec<Version>,
    numbers: FxHashMap<(ItemId, Vec<SetId>, ContentId), usize>,
    /// The applications being folded.
    folding: Vec<(ItemId, Stack)>,
    unfolding: bool,
    carried: FxHashSet<(Term, usize)>,
    /// The footprint of the body, for each application that is unfolded.
    pub bodies: FxHashMap<Term, Vec<Part>>,
    /// While it is set, a recursive use is 0, and is counted here.
    cut_off: Option<u32>,
    /// The applications on the left.
    given: FxHashSet<Term>,
    /// How many uses became an application on the heap's whole content.
    pub plain_uses: u32,
}

impl Encoder<'_> {
    pub(super) fn recursive_use(
        &mut self,
        id: ItemId,
        predicate: &Predicate,
        inner: &Stack,
        view: Heap,
        side: Side,
    ) -> Option<Vec<Alternative>> {
        if let Some(uses) = &mut self.recursion.cut_off {
            *uses += 1;
            return Some(Vec::new());
        }
        let (sets, arguments) = self.as_arguments(&predicate.parameters, inner);
        if side == Side::Right && !self.recursion.unfolding {
            if let Some(piece) = self.untouched_piece(id, &sets, &arguments, view) {
                return Some(vec![piece]);
            }
            if let Some(base_case) = self.base_case(id, predicate, inner, view) {
                return Some(base_case);
            }
            if let Some(address) = self.foldable_at(id, predicate, inner, &arguments, view) {
                self.recursion.folding.push((id, inner.clone()));
                let folded = self.alternatives(&predicate.body, inner, view, side);
                self.recursion.folding.pop();
                let mut folded = folded?;
                // The heap has the cell, so its address is not 0.
                let known = self.terms.less(Term::ZERO, address);
                for Alternative { footprint, weight, .. } in &mut folded {
                    *weight = self.guarded(known, *weight);
                    footprint.iter_mut().for_each(|part| part.when = self.simplified(known, part.when));
                    footprint.retain(|part| part.when != Term::FALSE);
                }
                return Some(folded);
            }
        }
        if side == Side::Right
            && !self.recursion.unfolding
            && !self.seen_heaps.is_empty()
            && !self.seen_heaps.contains(&view)
        {
            self.seen_heaps.push(view);
        }
        let content = self.whole_content(view);
        let number = self.version(id, predicate, sets, content);
        if !self.recursion.unfolding {
            let version = &mut self.recursion.versions[number];
            *if side == Side::Left { &mut version.given } else { &mut version.wanted } = true;
            self.recursion.plain_uses += 1;
        }
        let application = self.application(number, &arguments);
        if side == Side::Left && !self.recursion.unfolding {
            self.recursion.given.insert(application.weight.guard);
        }
        Some(vec![application])
    }

    /// A piece of the heap that is this predicate's footprint, with the content that it had. A shortcut takes one
    /// whose first address is the same, and asks for the other arguments to be equal.
    fn untouched_piece(&mut self, id: ItemId, sets: &[SetId], arguments: &[Term], view: Heap) -> Option<Alternative> {
        let mut candidates = Vec::new();
        for piece in self.pieces(view).iter() {
            if let Shape::Footprint { version, arguments: own } = self.shape(piece.part.shape)
                && self.recursion.numbers.get(&(id, sets.to_vec(), piece.content)) == Some(&version)
                && own.first() == arguments.first()
            {
                candidates.push((own[..] != *arguments || piece.part.when != Term::TRUE, piece.part, version, own));
            }
        }
        let (is_guess, part, version, own) = candidates.into_iter().min_by_key(|candidate| candidate.0)?;
        if is_guess && !self.takes(Shortcuts::Mild) {
            return None;
        }
        let equalities = own.iter().zip(arguments).map(|(&own, &wanted)| self.terms.equal(own, wanted));
        let conditions = equalities.chain([part.when]).collect();
        let (matches, weight) = (self.terms.all(conditions), self.application(version, &own).weight);
        Some(Alternative::closed(self.guarded(matches, weight), vec![part]))
    }

    /// The body, if the arguments plainly leave it no recursive use.
    fn base_case(&mut self, id: ItemId, predicate: &Predicate, inner: &Stack, view: Heap) -> Option<Vec<Alternative>> {
        self.recursion.cut_off = Some(0);
        let body = self.probing(|encoder| encoder.alternatives(&predicate.body, inner, view, Side::Right));
        let has_no_use = self.recursion.cut_off.take() == Some(0);
        body.filter(|_| {
            has_no_use && self.own != Own::Nothing(id) && self.in_domain(&predicate.parameters, inner) == Term::TRUE
        })
    }

    /// An argument that plainly is the address of a cell, which makes the body the better description.
    fn foldable_at(
        &mut self,
        id: ItemId,
        predicate: &Predicate,
        inner: &Stack,
        arguments: &[Term],
        view: Heap,
    ) -> Option<Term> {
        let pieces = self.pieces(view);
        let is_cell = |&argument: &Term| {
            pieces
                .iter()
                .any(|piece| piece.part.when == Term::TRUE && self.shape(piece.part.shape) == Shape::Cell(argument))
        };
        let address = arguments.iter().copied().find(is_cell)?;
        let outer = self.recursion.folding.iter().filter(|outer| outer.0 == id);
        let is_new =
            outer.clone().count() < MOST_FOLDED.min(pieces.len()) && outer.clone().all(|outer| outer.1 != *inner);
        (is_new && self.own != Own::Nothing(id) && self.in_domain(&predicate.parameters, inner) == Term::TRUE)
            .then_some(address)
    }

    fn version(&mut self, id: ItemId, predicate: &Predicate, sets: Vec<SetId>, content: ContentId) -> usize {
        let key = (id, sets.clone(), content);
        if let Some(&known) = self.recursion.numbers.get(&key) {
            return known;
        }
        let (name, sorts) = (&self.module.item(id).name, self.argument_sorts(&predicate.parameters));
        let holds = self.choice(name, &sorts, Sort::Bool);
        let footprint = self.choice(name, &[&sorts[..], &[Sort::Int]].concat(), Sort::Bool);
        let weight =
            (!self.forms.is_qualitative(self.module, &predicate.body)).then(|| self.choice(name, &sorts, Sort::Real));
        let number = self.recursion.versions.len();
        self.meanings.insert(holds, Meaning::Predicate(number));
        self.recursion.versions.push(Version {
            predicate: id,
            sets,
            content,
            holds,
            footprint,
            weight,
            given: false,
            wanted: false,
        });
        self.recursion.numbers.insert(key, number);
        number
    }

    fn application(&mut self, version: usize, arguments: &[Term]) -> Alternative {
        let Version { holds, weight, .. } = self.recursion.versions[version];
        let amount = weight.map_or(Term::ONE, |weight| self.terms.apply(weight, arguments));
        let footprint = self.part(Shape::Footprint { version, arguments: arguments.into() });
        Alternative::closed(Weight { guard: self.terms.apply(holds, arguments), amount }, vec![footprint])
    }

    pub(super) fn footprint_has(&mut self, version: usize, arguments: &[Term], location: Term) -> Term {
        let listed = self.terms.apply(self.recursion.versions[version].footprint, &[arguments, &[location]].concat());
        let positive = self.terms.less(Term::ZERO, location);
        self.terms.and(positive, listed)
    }

    pub(super) fn version_holds(&mut self, version: usize, arguments: &[Term]) -> Term {
        self.terms.apply(self.recursion.versions[version].holds, arguments)
    }

    /// The values that the left side's applications have where the right side's application in `formula` has `probe`.
    pub(super) fn matching_arguments(&mut self, formula: Term, probe: Term) -> Vec<Term> {
        let mut found = Vec::new();
        for term in self.terms.reachable(&[formula]) {
            let Node::Apply(symbol, arguments) = self.terms.node(term).clone() else { continue };
            let Some(&Meaning::Predicate(version)) = self.meanings.get(&symbol) else { continue };
            let Some(position) = arguments.iter().position(|&argument| argument == probe) else { continue };
            for part in self.seen_heaps.iter().rev().take(4).flat_map(|&heap| self.owned(heap)) {
                if let Shape::Footprint { version: other, arguments } = self.shape(part.shape)
                    && self.recursion.versions[other].predicate == self.recursion.versions[version].predicate
                {
                    found.push(arguments[position]);
                }
            }
        }
        [0, 1, -1]
            .into_iter()
            .flat_map(|shift| found.iter().map(move |&value| (value, shift)))
            .map(|(value, shift)| self.terms.offset(value, shift))
            .collect()
    }

    /// Fails unless the body, on any arguments and content, can be met in just one way, with no cell to spare.
    pub(super) fn check_cells_are_fixed(&mut self, id: ItemId) {
        let Some(predicate) = self.module.predicate(id) else { return };
        let view = self.any_content();
        self.recursion.unfolding = true;
        let found = self.alternatives(&predicate.body, &Stack::default(), view, Side::Right);
        let is_fixed = found.is_some_and(|found| found.len() <= 1 && found.iter().all(|only| only.open == Term::FALSE));
        if !is_fixed || self.guessed.is_some() {
            self.fail(Failure::CellsNotFixed);
        }
    }
}
