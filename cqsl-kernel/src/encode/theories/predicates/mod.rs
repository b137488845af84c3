//! Recursive predicates. Under a given content, such a `pred` is above 0 on at most one set of cells. So it is three
//! symbols for each content: whether there is such a set, the set, and the weight. They are unfolded where they are
//! applied, and carry over to another content that agrees on the set.

mod equations;

use crate::encode::formula::Weight;
use crate::encode::heap::{ContentId, Extent, Heap, Part};
use crate::encode::{Alternative, Binding, Encoder, Env, Failure, Meaning, Own, Shortcut, Side};
use cqsl_checker::{Sort, Symbol, Term};
use cqsl_runtime::tree::{ItemId, Predicate};
use rustc_hash::FxHashMap;

/// How many levels are folded straight away, over cells that the heap plainly has.
const MOST_FOLDED: usize = 256;

/// A predicate under one content.
#[derive(Clone)]
pub struct Version {
    pub predicate: ItemId,
    pub sets: Vec<Binding>,
    pub content: ContentId,
    pub holds: Symbol,
    members: Symbol,
    /// `None` if the predicate is qualitative.
    weight: Option<Symbol>,
}

#[derive(Default)]
pub struct Predicates {
    versions: Vec<Version>,
    numbers: FxHashMap<(ItemId, Vec<Binding>, ContentId), usize>,
    /// The applications being folded.
    folding: Vec<(ItemId, Env)>,
    unfolding: bool,
    /// The footprint of the body, for each application that is unfolded.
    bodies: FxHashMap<Term, Vec<Part>>,
    /// While it is set, a recursive use is 0, and is counted here.
    cut_off: Option<u32>,
}

impl Predicates {
    pub fn versions(&self) -> &[Version] {
        &self.versions
    }

    pub fn unfolded_cells(&self, holds: Term) -> Option<&[Part]> {
        self.bodies.get(&holds).map(Vec::as_slice)
    }
}

impl Encoder<'_> {
    pub fn recursive_use(&mut self, id: ItemId, inner: &Env, view: Heap, side: Side) -> Option<Vec<Alternative>> {
        if let Some(uses) = &mut self.predicates.cut_off {
            *uses += 1;
            return Some(Vec::new());
        }
        let predicate = self.module.predicate(id)?;
        let (sets, arguments) = self.as_arguments(&predicate.parameters, inner);
        if side == Side::Right && !self.predicates.unfolding {
            if let Some(piece) = self.untouched_piece(id, &sets, &arguments, view) {
                return Some(vec![piece]);
            }
            if self.own != Own::Nothing(id) && self.in_domain(&predicate.parameters, inner) == Term::TRUE {
                if let Some(base_case) = self.base_case(predicate, inner, view) {
                    return Some(base_case);
                }
                if let Some(address) = self.foldable_at(id, inner, &arguments, view) {
                    return self.folded(id, predicate, inner, view, address);
                }
            }
            if !self.log.heaps.is_empty() && !self.log.heaps.contains(&view) {
                self.log.heaps.push(view);
            }
        }
        let content = self.heaps.whole_content(view);
        let number = self.version(id, predicate, sets, content);
        let application = self.application(number, &arguments);
        self.log.uses.extend((!self.predicates.unfolding).then_some((application.weight.guard, side)));
        Some(vec![application])
    }

    /// A piece of the heap that is this predicate's footprint, with the content that it had. A shortcut takes one
    /// whose first address is the same, and asks for the other arguments to be equal.
    fn untouched_piece(&mut self, id: ItemId, sets: &[Binding], arguments: &[Term], view: Heap) -> Option<Alternative> {
        let mut candidates = Vec::new();
        for piece in self.heaps.pieces(view).iter() {
            if let Some((version, own)) = self.footprint_of(piece)
                && self.predicates.numbers.get(&(id, sets.to_vec(), piece.content)) == Some(&version)
                && own.first() == arguments.first()
            {
                candidates.push((own != arguments || piece.part.when != Term::TRUE, piece.part, version, own));
            }
        }
        let (is_guess, part, version, own) = candidates.into_iter().min_by_key(|candidate| candidate.0)?;
        if is_guess && !self.shortcuts.takes(Shortcut::DropAliasing) {
            return None;
        }
        let equalities = own.iter().zip(arguments).map(|(&own, &wanted)| self.formula.equal(own, wanted));
        let conditions = equalities.chain([part.when]).collect();
        let (matches, weight) = (self.formula.all(conditions), self.application(version, &own).weight);
        Some(Alternative::closed(self.formula.guarded(matches, weight), vec![part]))
    }

    /// The body, if the arguments plainly leave it no recursive use.
    fn base_case(&mut self, predicate: &Predicate, inner: &Env, view: Heap) -> Option<Vec<Alternative>> {
        self.predicates.cut_off = Some(0);
        let body = self.probing(|encoder| encoder.alternatives(&predicate.body, inner, view, Side::Right));
        let has_no_use = self.predicates.cut_off.take() == Some(0);
        body.filter(|_| has_no_use)
    }

    /// An argument that plainly is the address of a cell, which makes the body the better description.
    fn foldable_at(&self, id: ItemId, inner: &Env, arguments: &[Term], view: Heap) -> Option<Term> {
        let (parts, outer) = (self.heaps.owned(view), self.predicates.folding.iter().filter(|outer| outer.0 == id));
        let is_cell = |&argument: &Term| {
            parts.iter().any(|part| part.when == Term::TRUE && self.heaps.extent(part.extent) == Extent::Cell(argument))
        };
        let is_new =
            outer.clone().count() < MOST_FOLDED.min(parts.len()) && outer.clone().all(|outer| outer.1 != *inner);
        arguments.iter().copied().find(is_cell).filter(|_| is_new)
    }

    /// The body, where `address` is above 0.
    fn folded(
        &mut self,
        id: ItemId,
        predicate: &Predicate,
        inner: &Env,
        view: Heap,
        address: Term,
    ) -> Option<Vec<Alternative>> {
        self.predicates.folding.push((id, inner.clone()));
        let mut folded = self.alternatives(&predicate.body, inner, view, Side::Right);
        self.predicates.folding.pop();
        let known = self.formula.less(Term::ZERO, address);
        for Alternative { footprint, weight, .. } in folded.iter_mut().flatten() {
            *weight = self.formula.guarded(known, *weight);
            footprint.iter_mut().for_each(|part| part.when = self.formula.simplified(known, part.when));
            footprint.retain(|part| part.when != Term::FALSE);
        }
        folded
    }

    fn version(&mut self, id: ItemId, predicate: &Predicate, sets: Vec<Binding>, content: ContentId) -> usize {
        let (key, number) = ((id, sets.clone(), content), self.predicates.versions.len());
        if let Some(&known) = self.predicates.numbers.get(&key) {
            return known;
        }
        let (name, sorts) = (&self.module.item(id).name, self.argument_sorts(&predicate.parameters));
        let holds = self.formula.symbol_for(Meaning::Predicate(number), name, &sorts, Sort::Bool);
        let holds = self.formula.as_choice(holds);
        let members = self.formula.choice(name, &[&sorts[..], &[Sort::Int]].concat(), Sort::Bool);
        let is_weighted = !self.forms.is_qualitative(self.module, &predicate.body);
        let weight = is_weighted.then(|| self.formula.choice(name, &sorts, Sort::Real));
        self.predicates.versions.push(Version { predicate: id, sets, content, holds, members, weight });
        self.predicates.numbers.insert(key, number);
        number
    }

    fn application(&mut self, version: usize, arguments: &[Term]) -> Alternative {
        let Version { holds, members, weight, .. } = self.predicates.versions[version];
        let amount = weight.map_or(Term::ONE, |weight| self.formula.apply(weight, arguments));
        let holds = self.formula.apply(holds, arguments);
        let footprint = self.heaps.part(Extent::Footprint { members, arguments: arguments.into(), holds });
        Alternative::closed(Weight { guard: holds, amount }, vec![footprint])
    }

    /// Fails unless the body, on any arguments and content, can be met in just one way, with no cell to spare.
    pub fn check_cells_are_fixed(&mut self, id: ItemId) {
        let Some(predicate) = self.module.predicate(id) else { return };
        let view = self.heaps.any_view(&mut self.formula);
        self.predicates.unfolding = true;
        let found = self.alternatives(&predicate.body, &Env::default(), view, Side::Right);
        let is_fixed = found.is_some_and(|found| found.len() <= 1 && found.iter().all(|only| only.open == Term::FALSE));
        if !is_fixed || self.log.guessed.is_some() {
            self.formula.meter.fail(Failure::CellsNotFixed);
        }
    }
}
