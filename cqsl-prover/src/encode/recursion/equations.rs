//! True facts about the applications of a recursive `pred`: its bounds, its equation, and what a write leaves of it.

use super::Version;
use crate::encode::alternatives::Alternative;
use crate::encode::heap::{Content, ContentId, Piece};
use crate::encode::region::{Part, Shape};
use crate::encode::stack::Stack;
use crate::encode::universal::Statement;
use crate::encode::{Effort, Encoder, Own, Side};
use cqsl_runtime::tree::Expr;
use cqsl_solver::{Node, Symbol, Term};
use rustc_hash::FxHashSet;

impl Encoder<'_> {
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

    pub(in crate::encode) fn predicate_bounds(&mut self, version: usize, holds: Term) {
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
    pub(in crate::encode) fn unfold_predicate(&mut self, version: usize, holds: Term) {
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
    pub(in crate::encode) fn ends_here(&mut self, version: usize, holds: Term) -> Term {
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
    pub(in crate::encode) fn carry_predicates_over(&mut self, effort: Effort) {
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

    /// The parts of a piece that is a predicate's untouched footprint.
    pub(in crate::encode) fn opened(&mut self, piece: Piece) -> Option<Vec<Part>> {
        let Shape::Footprint { version, arguments } = self.shape(piece.part.shape) else { return None };
        let holds = self.version_holds(version, &arguments);
        if self.recursion.versions[version].content != piece.content {
            return None;
        }
        Some(self.unfolded(version, holds, Side::Left)?.1.footprint)
    }

    /// Makes known what holds of the parts of a piece. Returns the condition under which they are its parts.
    pub(in crate::encode) fn unfold_piece(&mut self, piece: Piece) -> Term {
        let Shape::Footprint { version, arguments } = self.shape(piece.part.shape) else { return Term::TRUE };
        let holds = self.version_holds(version, &arguments);
        self.unfold_predicate(version, holds);
        let in_domain = self.callee_state(version, holds).map_or(Term::FALSE, |state| state.2);
        self.terms.and(holds, in_domain)
    }
}
