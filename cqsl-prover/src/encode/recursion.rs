//! Recursive predicates. Under a given content, such a `pred` is above 0 on at most one set of cells. So it is three
//! symbols for each content: whether there is such a set, the set, and the weight. They are unfolded where they are
//! applied, and carry over to another content that agrees on the set.

use super::alternatives::Alternative;
use super::heap::{Content, ContentId, Heap, Piece};
use super::region::{Part, Shape};
use super::sets::SetId;
use super::stack::Stack;
use super::universal::Statement;
use super::weight::Weight;
use super::{Effort, Encoder, Failure, Meaning, Own, Shortcuts, Side};
use cqsl_runtime::tree::{Expr, ItemId, Predicate};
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

    /// The parts of a piece that is a predicate's untouched footprint.
    pub(super) fn opened(&mut self, piece: Piece) -> Option<Vec<Part>> {
        let Shape::Footprint { version, arguments } = self.shape(piece.part.shape) else { return None };
        let holds = self.version_holds(version, &arguments);
        if self.recursion.versions[version].content != piece.content {
            return None;
        }
        Some(self.unfolded(version, holds, Side::Left)?.1.footprint)
    }

    /// Makes known what holds of the parts of a piece. Returns the condition under which they are its parts.
    pub(super) fn unfold_piece(&mut self, piece: Piece) -> Term {
        let Shape::Footprint { version, arguments } = self.shape(piece.part.shape) else { return Term::TRUE };
        let holds = self.version_holds(version, &arguments);
        self.unfold_predicate(version, holds);
        let in_domain = self.callee_state(version, holds).map_or(Term::FALSE, |state| state.2);
        self.terms.and(holds, in_domain)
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
            (!self.shapes.is_qualitative(self.module, &predicate.body)).then(|| self.choice(name, &sorts, Sort::Real));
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

    fn arguments(&self, application: Term) -> Vec<Term> {
        match self.terms.node(application) {
            Node::Apply(_, arguments) => arguments.to_vec(),
            _ => Vec::new(),
        }
    }

    /// The stack of the body, and whether the arguments are in range.
    fn callee_state(&mut self, version: usize, holds: Term) -> Option<(&Expr, Stack, Term)> {
        let Version { predicate, sets, .. } = self.recursion.versions[version].clone();
        let predicate = self.module.predicate(predicate)?;
        let inner = self.as_stack(&predicate.parameters, &sets, &self.arguments(holds));
        let in_domain = self.in_domain(&predicate.parameters, &inner);
        Some((&predicate.body, inner, in_domain))
    }

    pub(super) fn predicate_bounds(&mut self, version: usize, holds: Term) {
        let amount = self.application(version, &self.arguments(holds)).weight.amount;
        let Some((_, _, in_domain)) = self.callee_state(version, holds) else { return };
        let bounds = vec![self.terms.less(Term::ZERO, amount), self.terms.at_most(amount, Term::ONE)];
        let bounds = self.terms.all(bounds);
        self.assert_if(&[holds, in_domain], bounds);
    }

    /// The body of an application for one side, with whether it is above 0 on its footprint.
    fn unfolded(&mut self, version: usize, holds: Term, side: Side) -> Option<(Term, Alternative, Term)> {
        let (body, inner, in_domain) =
            self.callee_state(version, holds).map(|state| (state.0.clone(), state.1, state.2))?;
        let view = self.view_of(self.recursion.versions[version].content);
        let outer = std::mem::replace(&mut self.recursion.unfolding, true);
        let found = self.probing(|encoder| encoder.alternatives(&body, &inner, view, side));
        self.recursion.unfolding = outer;
        let found = found?.into_iter().next().unwrap_or(Alternative::NEVER);
        let (positive, above_zero) = (self.is_positive(found.weight), self.above_zero(&found.footprint));
        Some((self.terms.and(positive, above_zero), found, in_domain))
    }

    /// The predicate's equation at one application. Its own obligations go by induction, and may not use it.
    pub(super) fn unfold_predicate(&mut self, version: usize, holds: Term) {
        if self.own == Own::Nothing(self.recursion.versions[version].predicate)
            || self.recursion.bodies.contains_key(&holds)
        {
            return;
        }
        let own = self.application(version, &self.arguments(holds));
        if let Some((body_holds, body, in_domain)) = self.unfolded(version, holds, Side::Left) {
            let same = self.is_same(&own, &body);
            let consequence = self.terms.and(body_holds, same);
            self.assert_if(&[holds, in_domain], consequence);
            self.recursion.bodies.insert(holds, body.footprint);
        }
        if let Some((body_holds, _, in_domain)) = self.unfolded(version, holds, Side::Right) {
            self.assert_if(&[body_holds, in_domain], holds);
        }
    }

    /// That an application needs no further level. It is no fact: it only narrows the search for a counterexample.
    pub(super) fn ends_here(&mut self, version: usize, holds: Term) -> Term {
        self.recursion.cut_off = Some(0);
        let unfolded = self.unfolded(version, holds, Side::Left);
        self.recursion.cut_off = None;
        let Some((body_holds, body, _)) = unfolded else { return Term::TRUE };
        let own = self.application(version, &self.arguments(holds));
        let same = self.is_same(&own, &body);
        self.recursion.bodies.insert(holds, body.footprint);
        let (forwards, backwards) = (self.terms.implies(holds, same), self.terms.iff(holds, body_holds));
        self.terms.and(forwards, backwards)
    }

    /// The same amount on the same cells, to be assumed.
    fn is_same(&mut self, a: &Alternative, b: &Alternative) -> Term {
        let cells = self.for_all_locations(Statement::Same(a.footprint[..].into(), b.footprint[..].into()), Side::Left);
        let amounts = self.terms.equal(a.weight.amount, b.weight.amount);
        self.terms.and(cells, amounts)
    }

    /// For each application that the right side leads to: it holds if it did under a content that the left side gives,
    /// and the two agree on its footprint.
    pub(super) fn carry_predicates_over(&mut self, effort: Effort) {
        let versions = self.recursion.versions.clone();
        let roots: Vec<FxHashSet<Symbol>> =
            versions.iter().map(|version| self.content_roots(version.content)).collect();
        for (new, target) in versions.iter().enumerate().filter(|entry| entry.1.wanted) {
            for (old, source) in versions.iter().enumerate().filter(|entry| entry.1.given && entry.0 != new) {
                if (source.predicate, &source.sets) != (target.predicate, &target.sets)
                    || roots[old].is_disjoint(&roots[new])
                {
                    continue;
                }
                for holds in self.facts.applications(target.holds).to_vec() {
                    if (effort.is_thorough() || !self.recursion.given.contains(&holds))
                        && self.proceed()
                        && self.recursion.carried.insert((holds, old))
                    {
                        self.facts.take_depth_of(holds);
                        let arguments = self.arguments(holds);
                        let (before, after) = (self.application(old, &arguments), self.application(new, &arguments));
                        let agree = Statement::Agree(before.footprint[0].shape, source.content, target.content);
                        let (agree, same) = (self.for_all_locations(agree, Side::Right), self.is_same(&after, &before));
                        let carried = self.terms.and(holds, same);
                        self.assert_if(&[before.weight.guard, agree], carried);
                    }
                }
            }
        }
    }

    /// The unknown contents that this one is built on.
    fn content_roots(&mut self, content: ContentId) -> FxHashSet<Symbol> {
        let (mut pending, mut seen, mut roots) = (vec![content], FxHashSet::default(), FxHashSet::default());
        while let Some(content) = pending.pop() {
            self.steps += 1;
            match self.content_form(content) {
                _ if !seen.insert(content) => {}
                Content::Unknown(symbol) => _ = roots.insert(symbol),
                Content::Written { before, .. } => pending.push(before),
                Content::If(_, yes, no) => pending.extend([yes, no]),
                Content::Of(heap) => pending.extend(self.pieces(heap).iter().map(|piece| piece.content)),
                Content::Constant(_) => {}
            }
        }
        roots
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
