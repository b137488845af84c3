//! `**` on a given heap. The factors with alternatives take their footprints, and those without get the rest.

use super::Alternative;
use crate::encode::formula::Weight;
use crate::encode::{Encoder, Env, Heap, Kernel, Shortcut, Side};
use cqsl_checker::{Sort, Term};
use cqsl_runtime::tree::{Expr, ExprKind};

/// One way for some factors to take their cells.
#[derive(Clone, Copy)]
struct Split {
    weight: Weight,
    rest: Heap,
    /// Whether cells may be left over.
    open: Term,
}

impl Encoder<'_> {
    pub(super) fn separate(&mut self, expr: &Expr, env: &Env, heap: Heap, side: Side) -> Weight {
        if side == Side::Right
            && let Some(value) = self.handed_back(expr, env, heap)
        {
            return value;
        }
        let mut factors = Vec::new();
        self.collect_factors(expr, env, &mut factors);
        let (mut known, mut opaque) = (vec![Alternative::closed(Weight::ONE, Vec::new())], Vec::new());
        for (factor, env) in factors {
            let found = self.alternatives(&factor, &env, heap, side);
            let joined = found.map(|found| self.side_by_side(&known, &found, side));
            match joined.and_then(|joined| self.merged(joined, side)) {
                Some(joined) => known = joined,
                None => opaque.push((factor, env)),
            }
        }
        if opaque.is_empty() {
            if let ExprKind::Separate(rest, _) = &expr.kind
                && side == Side::Right
                && !self.connectives.loans.is_empty()
                && self.forms.ignores_heap(self.module, rest)
            {
                let value = self.value(rest, env, heap, side);
                self.note_carried(value);
            }
            let weights: Vec<Weight> = known.iter().map(|alternative| self.fit(alternative, heap, side)).collect();
            return weights.into_iter().fold(Weight::ZERO, |best, weight| self.formula.greater(best, weight));
        }
        if opaque.len() > 1 {
            self.log.guessed.get_or_insert(expr.span);
        }
        let borrows_again = opaque.iter().any(|factor| self.forms.has_wand(self.module, &factor.0));
        self.splits(&known, heap, borrows_again).into_iter().fold(Weight::ZERO, |best, split| {
            let others = self.share_out(&opaque, split.rest, split.open);
            self.note_carried(others);
            let weight = self.formula.estimated_product(split.weight, others, side);
            self.formula.greater(best, weight)
        })
    }

    /// The factors of nested `**`, looking into predicates, each with its variables.
    fn collect_factors(&mut self, expr: &Expr, env: &Env, factors: &mut Vec<(Expr, Env)>) {
        self.nested((), |encoder| match &expr.kind {
            ExprKind::Separate(a, b) => {
                [a, b].into_iter().for_each(|factor| encoder.collect_factors(factor, env, factors))
            }
            ExprKind::Call(callee, arguments) if expr.spatial => match encoder.module.predicate(*callee) {
                Some(predicate) if !predicate.recursive => {
                    let inner = encoder.callee_env(&predicate.parameters, arguments, env);
                    encoder.collect_factors(&predicate.body, &inner, factors);
                }
                _ => factors.push((expr.clone(), env.clone())),
            },
            _ => factors.push((expr.clone(), env.clone())),
        });
    }

    /// What the alternatives leave of the heap. If a later step borrows again, a shortcut makes that one heap.
    fn splits(&mut self, alternatives: &[Alternative], heap: Heap, borrows_again: bool) -> Vec<Split> {
        let (mut splits, mut ways) = (Vec::new(), Vec::new());
        for Alternative { weight, footprint, open } in alternatives {
            let (inside, rest) = self.heaps.take(&mut self.formula, heap, footprint, Side::Right);
            let weight = self.formula.guarded(inside, *weight);
            // What the step cannot give back, by what it was lent, is not worth following.
            let lent = self.connectives.loans.last().filter(|_| borrows_again).map(|loan| loan.weight.guard);
            let is_ruled_out = lent.is_some_and(|lent| self.formula.separator(lent, weight.guard).is_some());
            if weight != Weight::ZERO && !(is_ruled_out && self.shortcuts.takes(Shortcut::DropOtherSplits)) {
                splits.push(Split { weight, rest, open: *open });
                ways.push((weight.guard, &footprint[..]));
            }
        }
        let (Some(mut merged), Some(loan), true) =
            (splits.last().copied(), self.connectives.loans.last(), borrows_again)
        else {
            return splits;
        };
        let (guide, lent) = (self.guide, loan.heap);
        if !self.shortcuts.allows(Shortcut::DropOtherSplits) {
            return splits;
        }
        merged.rest = self.heaps.coalesced(&mut self.formula, merged.rest);
        for (split, taken) in splits.iter().zip(guide.preferences(&mut Kernel(self), &ways, lent)).rev().skip(1) {
            if self.is_usable(taken, Sort::Bool) {
                let rest = self.heaps.coalesced(&mut self.formula, split.rest);
                merged = Split {
                    weight: self.formula.select(taken, split.weight, merged.weight),
                    rest: self.heaps.either(&mut self.formula, taken, rest, merged.rest),
                    open: self.formula.choose(taken, split.open, merged.open),
                };
            }
        }
        if splits.len() > 1 || merged.rest != splits[0].rest {
            self.shortcuts.takes(Shortcut::DropOtherSplits);
        }
        vec![merged]
    }

    /// A value for the right of `factors[0] ** factors[1] ** …`, where cells may be left over if `open` holds.
    fn share_out(&mut self, factors: &[(Expr, Env)], heap: Heap, open: Term) -> Weight {
        let Some(((first, env), others)) = factors.split_first() else {
            let exact = self.heaps.has_no_cell(&mut self.formula, heap, Side::Right);
            return Weight::of_guard(self.formula.or(open, exact));
        };
        if others.is_empty() && (open == Term::FALSE || self.forms.is_monotone(self.module, first)) {
            return self.value(first, env, heap, Side::Right);
        }
        let (mut best, guide) = (Weight::ZERO, self.guide);
        for chosen in guide.splits(&Kernel(self), heap) {
            let [own, rest] = self.heaps.split(&mut self.formula, heap, &chosen);
            let weight = self.value(first, env, own, Side::Right);
            if weight != Weight::ZERO {
                let others = self.nested(Weight::ZERO, |encoder| encoder.share_out(others, rest, open));
                let weight = self.formula.estimated_product(weight, others, Side::Right);
                best = self.formula.greater(best, weight);
            }
        }
        best
    }
}
