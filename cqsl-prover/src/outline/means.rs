//! Works out the `M` with which a value among means reads `X mean M`. The `X` is the [shortener](super::shorten)'s.
//!
//! Wherever `X` holds, `M` is at least the value.

use crate::explain::facts_of;
use crate::simplify::fold::{arithmetic, is, mixture, node, whole};
use crate::simplify::substitute::{Substitution, is_larger};
use crate::simplify::terms::Terms;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Module, Step, VarId};
use num_rational::BigRational;
use num_traits::{One, Signed};
use rustc_hash::FxHashMap;

/// A larger mean tells a reader nothing.
const MOST_NODES: usize = 150;

pub struct Means<'a> {
    module: &'a Module,
    /// By node of the rules.
    found: FxHashMap<usize, Option<Expr>>,
}

impl<'a> Means<'a> {
    pub fn new(module: &'a Module) -> Self {
        Means { module, found: FxHashMap::default() }
    }

    /// `None` if it is too long, or depends on a cell or on which case of a `max` or `sup` holds.
    pub fn get(&mut self, value: &Expr) -> Option<Expr> {
        if let Some(mean) = self.found.get(&value.id()) {
            return mean.clone();
        }
        let mean = self.of(value).filter(|mean| !is_larger(mean, MOST_NODES));
        let mean = mean.map(|mean| Terms::of(self.module, &mean).sum());
        self.found.insert(value.id(), mean.clone());
        mean
    }

    fn of(&mut self, value: &Expr) -> Option<Expr> {
        match &value.kind {
            _ if !value.stepped => Some(whole(0)),
            ExprKind::Step(step) => self.of_step(step),
            ExprKind::Arithmetic(Arithmetic::Multiply, a, b) | ExprKind::Separate(a, b) => {
                Some(arithmetic(&self.get(a)?, Arithmetic::Add, &self.get(b)?))
            }
            ExprKind::If(condition, yes, no) => self.branch(condition, yes, no),
            ExprKind::Arithmetic(Arithmetic::Min, a, b) => self.joined(a, b, &|a, b| arithmetic(a, Arithmetic::Max, b)),
            ExprKind::Arithmetic(Arithmetic::Max, a, b) => {
                let (a, b) = (self.get(a)?, self.get(b)?);
                is(&self.difference(&a, &b), 0).then_some(a)
            }
            ExprKind::Wand(lent, then) => {
                let (lent, then) = (self.get(lent)?, self.get(then)?);
                let rest = self.difference(&then, &lent);
                match &rest.kind {
                    ExprKind::Number(number) => Some(if number.is_negative() { whole(0) } else { rest }),
                    _ if is(&lent, 0) => Some(rest),
                    // Folding takes what has a `sup` for not negative.
                    _ => (!rest.spatial).then(|| arithmetic(&whole(0), Arithmetic::Max, &rest)),
                }
            }
            ExprKind::Inf(variable, body) => self.greatest(*variable, body),
            ExprKind::Sup(variable, body) => self.without(*variable, body),
            _ => Some(whole(0)),
        }
    }

    fn of_step(&mut self, step: &Step) -> Option<Expr> {
        match step {
            Step::Cost(mean) => Some(mean.clone()),
            Step::Positive(_) | Step::Vanishes(_) => Some(whole(0)),
            Step::Substitute { bindings, then } => {
                let mean = self.get(then)?;
                Some(
                    Substitution { module: self.module, names: &FxHashMap::default(), spares: &|_| false }
                        .apply(&mean, bindings),
                )
            }
            Step::Branch { condition, yes, no, .. } => self.branch(condition, yes, no),
            Step::Choice { probability, left, right, .. } => {
                self.joined(left, right, &|a, b| mixture(probability, a, b))
            }
            Step::Uniform { target, range, then } => {
                let mean = self.get(then)?;
                let drawn = |then| node(ExprKind::Step(Step::Uniform { target: *target, range: range.clone(), then }));
                if !mean.free.contains(target) {
                    return Some(mean);
                }
                // What does not depend on the draw stands in front, where it may cancel.
                let at_start = Substitution { module: self.module, names: &FxHashMap::default(), spares: &|_| false }
                    .apply(&mean, &[(*target, range.start.clone())]);
                let mut varying = Terms::of(self.module, &mean);
                let steady = varying.take_common(&mut Terms::of(self.module, &at_start));
                Some(arithmetic(&steady, Arithmetic::Add, &drawn(varying.sum())))
            }
            Step::Read { target, then, .. } | Step::New { target, then, .. } => self.without(*target, then),
            Step::Write { then, .. }
            | Step::Free { then, .. }
            | Step::OnEmptyHeap(then)
            | Step::IfOwned { then, .. } => self.get(then),
        }
    }

    fn without(&mut self, variable: VarId, value: &Expr) -> Option<Expr> {
        self.get(value).filter(|mean| !mean.free.contains(&variable))
    }

    /// Over the values that the left side of a `-*` allows.
    fn greatest(&mut self, variable: VarId, body: &Expr) -> Option<Expr> {
        let mut mean = self.get(body)?;
        if let (ExprKind::Wand(lent, _), false) = (&body.kind, mean.free.is_empty()) {
            let lent = Substitution { module: self.module, names: &FxHashMap::default(), spares: &|_| false }
                .opened(lent.split_mean().0);
            let bears = |fact: &Expr| fact.free.contains(&variable) && mean.free.contains(&variable);
            let facts = facts_of(&lent).into_iter().filter(bears).reduce(|a, b| node(ExprKind::And(a, b)));
            mean = facts
                .map_or(mean.clone(), |facts| arithmetic(&node(ExprKind::Iverson(facts)), Arithmetic::Multiply, &mean));
        }
        Some(if mean.free.contains(&variable) { node(ExprKind::Sup(variable, mean)) } else { mean })
    }

    /// Where a side is 0, the value's condition fails, and any mean will do.
    fn branch(&mut self, condition: &Expr, yes: &Expr, no: &Expr) -> Option<Expr> {
        match (is(yes, 0), is(no, 0)) {
            (_, true) => self.get(yes),
            (true, _) => self.get(no),
            _ => self.joined(yes, no, &|a, b| node(ExprKind::If(condition.clone(), a.clone(), b.clone()))),
        }
    }

    /// `join` of two means, with what they have in common in front of it.
    fn joined(&mut self, a: &Expr, b: &Expr, join: &dyn Fn(&Expr, &Expr) -> Expr) -> Option<Expr> {
        let (mut a, mut b) = (Terms::of(self.module, &self.get(a)?), Terms::of(self.module, &self.get(b)?));
        let common = a.take_common(&mut b);
        Some(arithmetic(&common, Arithmetic::Add, &join(&a.sum(), &b.sum())))
    }

    fn difference(&self, a: &Expr, b: &Expr) -> Expr {
        let mut terms = Terms::of(self.module, a);
        terms.add(b, -BigRational::one());
        terms.sum()
    }
}
