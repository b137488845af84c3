//! True facts about the applications of a recursive `pred`: its bounds, its equation, and what a write leaves of it.

use super::Version;
use crate::encode::heap::{Extent, Part, Piece, Statement};
use crate::encode::{Alternative, Encoder, Env, Meaning, Own, Side};
use cqsl_checker::Term;
use cqsl_runtime::tree::Expr;

/// One application of one version.
struct Use<'m> {
    version: Version,
    arguments: Vec<Term>,
    own: Alternative,
    body: &'m Expr,
    inner: Env,
    /// Whether the arguments are in range.
    in_domain: Term,
}

impl<'m> Encoder<'m> {
    fn use_of(&mut self, holds: Term) -> Option<Use<'m>> {
        let (Meaning::Predicate(number), arguments) = self.formula.application(holds)? else { return None };
        let version = self.predicates.versions[number].clone();
        let predicate = self.module.predicate(version.predicate)?;
        let inner = self.as_env(&predicate.parameters, &version.sets, &arguments);
        let (own, in_domain) = (self.application(number, &arguments), self.in_domain(&predicate.parameters, &inner));
        Some(Use { version, arguments, own, body: &predicate.body, inner, in_domain })
    }

    /// The version and the arguments, if the piece is the footprint of an application, with that version's content.
    pub(super) fn footprint_of(&self, piece: &Piece) -> Option<(usize, Vec<Term>)> {
        let Extent::Footprint { holds, .. } = self.heaps.extent(piece.part.extent) else { return None };
        let (Meaning::Predicate(number), arguments) = self.formula.application(holds)? else { return None };
        (self.predicates.versions[number].content == piece.content).then_some((number, arguments))
    }

    pub fn assert_predicate_bounds(&mut self, holds: Term) {
        let Some(Use { own, in_domain, .. }) = self.use_of(holds) else { return };
        let bounds =
            vec![self.formula.less(Term::ZERO, own.weight.amount), self.formula.at_most(own.weight.amount, Term::ONE)];
        let bounds = self.formula.all(bounds);
        self.formula.assert_if(&[holds, in_domain], bounds);
    }

    /// Whether the body is above 0 on its footprint, and the body, for one side.
    fn unfolded(&mut self, used: &Use<'_>, side: Side) -> Option<(Term, Alternative)> {
        let view = self.heaps.view_of(&mut self.formula, used.version.content);
        let outer = std::mem::replace(&mut self.predicates.unfolding, true);
        let found = self.probing(|encoder| encoder.alternatives(used.body, &used.inner, view, side));
        self.predicates.unfolding = outer;
        let found = found?.into_iter().next().unwrap_or(Alternative::NEVER);
        let positive = self.formula.is_positive(found.weight);
        let above_zero = self.heaps.above_zero(&mut self.formula, &found.footprint);
        Some((self.formula.and(positive, above_zero), found))
    }

    /// Asserts the predicate's equation at one application, and returns the condition under which that gives it its
    /// body's cells. The predicate's own obligations go by induction, and may not use it.
    pub fn unfold_predicate(&mut self, holds: Term) -> Term {
        let Some(used) = self.use_of(holds).filter(|used| self.own != Own::Nothing(used.version.predicate)) else {
            return Term::FALSE;
        };
        if !self.predicates.bodies.contains_key(&holds) {
            if let Some((body_holds, body)) = self.unfolded(&used, Side::Left) {
                let same = self.is_same(&used.own, &body);
                let consequence = self.formula.and(body_holds, same);
                self.formula.assert_if(&[holds, used.in_domain], consequence);
                self.predicates.bodies.insert(holds, body.footprint);
            }
            if let Some((body_holds, _)) = self.unfolded(&used, Side::Right) {
                self.formula.assert_if(&[body_holds, used.in_domain], holds);
            }
        }
        self.formula.and(holds, used.in_domain)
    }

    pub fn last_level(&mut self, holds: Term) -> Option<(Term, Vec<Part>)> {
        let used = self.use_of(holds)?;
        self.predicates.cut_off = Some(0);
        let unfolded = self.unfolded(&used, Side::Left);
        self.predicates.cut_off = None;
        let (body_holds, body) = unfolded?;
        let same = self.is_same(&used.own, &body);
        let (forwards, backwards) = (self.formula.implies(holds, same), self.formula.iff(holds, body_holds));
        Some((self.formula.and(forwards, backwards), body.footprint))
    }

    /// The same amount on the same cells, to be assumed.
    fn is_same(&mut self, a: &Alternative, b: &Alternative) -> Term {
        let cells = Statement::Same(a.footprint[..].into(), b.footprint[..].into());
        let cells = self.heaps.everywhere(&mut self.formula, cells, Side::Left);
        let amounts = self.formula.equal(a.weight.amount, b.weight.amount);
        self.formula.and(cells, amounts)
    }

    pub fn carry_over(&mut self, holds: Term, source: usize) {
        let (Some(after), Some(old)) = (self.use_of(holds), self.predicates.versions.get(source).cloned()) else {
            return;
        };
        if (old.predicate, &old.sets) == (after.version.predicate, &after.version.sets) {
            let before = self.application(source, &after.arguments);
            let agree = Statement::Agree(before.footprint[0].extent, old.content, after.version.content);
            let agree = self.heaps.everywhere(&mut self.formula, agree, Side::Right);
            let same = self.is_same(&after.own, &before);
            let carried = self.formula.and(holds, same);
            self.formula.assert_if(&[before.weight.guard, agree], carried);
        }
    }

    /// If the piece is a predicate's untouched footprint: that application, and the parts of its body.
    pub fn opened(&mut self, piece: &Piece) -> Option<(Term, Vec<Part>)> {
        let (version, arguments) = self.footprint_of(piece)?;
        let holds = self.application(version, &arguments).weight.guard;
        let used = self.use_of(holds)?;
        Some((holds, self.unfolded(&used, Side::Left)?.1.footprint))
    }
}
