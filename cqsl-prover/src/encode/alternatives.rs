//! The ways in which an expectation can be met. Its value on a heap is the greatest weight of those that fit.
//!
//! Alternatives depend on the content of the heap and not on which cells it has, so they split a `**` with no search.

use super::exclusion::conjuncts;
use super::heap::{Content, Heap};
use super::region::{Part, Shape};
use super::stack::Stack;
use super::weight::Weight;
use super::{Encoder, Side};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Step};
use cqsl_solver::{Node, Relation, Sort, Term};
use rustc_hash::FxHashMap;

/// Past this many, the right side does without alternatives.
const MOST_ALTERNATIVES: usize = 64;

/// It fits a heap that has the footprint, and nothing else unless it is open.
#[derive(Clone, Debug)]
pub(super) struct Alternative {
    pub weight: Weight,
    /// Disjoint, if the weight's guard holds.
    pub footprint: Vec<Part>,
    pub open: Term,
}

impl Alternative {
    pub const NEVER: Alternative = Alternative::closed(Weight::ZERO, Vec::new());

    pub const fn closed(weight: Weight, footprint: Vec<Part>) -> Alternative {
        Alternative { weight, footprint, open: Term::FALSE }
    }
}

impl Encoder<'_> {
    /// On the left the adversary picks, so there is always exactly one. `view` lends the content.
    pub(super) fn left_alternative(&mut self, expr: &Expr, stack: &Stack, view: Heap) -> Alternative {
        self.alternatives(expr, stack, view, Side::Left).and_then(|mut found| found.pop()).unwrap_or(Alternative::NEVER)
    }

    /// `None` if the footprint cannot be told, which happens only on the right. Never remembered: the adversary's
    /// picks in them depend on the cells that are there.
    pub(super) fn alternatives(
        &mut self,
        expr: &Expr,
        stack: &Stack,
        view: Heap,
        side: Side,
    ) -> Option<Vec<Alternative>> {
        self.nested(Some(Vec::new()), |encoder| {
            let found = encoder.list_alternatives(expr, stack, view, side)?;
            encoder.merged(found, side)
        })
    }

    fn list_alternatives(&mut self, expr: &Expr, stack: &Stack, view: Heap, side: Side) -> Option<Vec<Alternative>> {
        if self.forms.ignores_heap(self.module, expr) {
            let weight = self.value(expr, stack, Heap::EMPTY, side);
            return Some(vec![Alternative { weight, footprint: Vec::new(), open: Term::TRUE }]);
        }
        Some(match &expr.kind {
            ExprKind::Emp => vec![Alternative::closed(Weight::ONE, Vec::new())],
            ExprKind::PointsTo(address, values) => vec![self.points_to(address, values, stack, view)],
            ExprKind::Star(..) => vec![self.star(expr, stack, view, side)],
            ExprKind::Separate(a, b) => {
                let (a, b) = (self.alternatives(a, stack, view, side)?, self.alternatives(b, stack, view, side)?);
                self.side_by_side(&a, &b, side)
            }
            ExprKind::Arithmetic(operator, a, b) => {
                let (a, b) = (self.alternatives(a, stack, view, side)?, self.alternatives(b, stack, view, side)?);
                self.pointwise(*operator, a, b, side)
            }
            ExprKind::If(condition, yes, no) => {
                let condition = self.scalar(condition, stack);
                let mut found = Vec::new();
                for (taken, branch) in [(condition, yes), (self.terms.not(condition), no)] {
                    let inner =
                        if taken == Term::FALSE { Vec::new() } else { self.alternatives(branch, stack, view, side)? };
                    found.push(inner);
                }
                self.either_alternatives(condition, &found[0], &found[1])
            }
            ExprKind::Call(callee, arguments) => {
                let Some(predicate) = self.module.predicate(*callee) else { return self.unsupported() };
                let inner = self.callee_stack(&predicate.parameters, arguments, stack);
                if predicate.recursive {
                    self.recursive_use(*callee, predicate, &inner, view, side)?
                } else {
                    self.alternatives(&predicate.body, &inner, view, side)?
                }
            }
            ExprKind::Step(Step::Substitute { bindings, then }) => {
                let stack = self.substituted(bindings, stack);
                self.alternatives(then, &stack, view, side)?
            }
            ExprKind::Sup(variable, body) => {
                let mut found = Vec::new();
                for witness in self.witnesses(expr, stack, view, side) {
                    for inner in self.alternatives(body, &stack.with(*variable, witness.value), view, side)? {
                        found.push(Alternative { weight: self.credited(witness, inner.weight), ..inner });
                    }
                }
                found
            }
            _ if side == Side::Right => return None,
            _ => {
                let footprint = vec![self.unknown_part()];
                let heap = self.cut_from(view, &footprint);
                vec![Alternative::closed(self.value(expr, stack, heap, side), footprint)]
            }
        })
    }

    fn points_to(&mut self, address: &Expr, values: &[Option<Expr>], stack: &Stack, view: Heap) -> Alternative {
        let first = self.scalar(address, stack);
        let (mut footprint, mut conditions) = (Vec::new(), Vec::new());
        for (offset, value) in (0..).zip(values) {
            let address = self.terms.offset(first, offset);
            footprint.push(self.part(Shape::Cell(address)));
            if let Some(value) = value {
                let (wanted, actual) = (self.scalar(value, stack), self.read(view, address));
                conditions.push(self.terms.equal(actual, wanted));
            }
        }
        Alternative::closed(Weight::of_guard(self.terms.all(conditions)), footprint)
    }

    /// `a ** b`
    pub(super) fn side_by_side(&mut self, a: &[Alternative], b: &[Alternative], side: Side) -> Vec<Alternative> {
        let mut found = Vec::new();
        for first in a {
            for second in b {
                let weight = self.times(first.weight, second.weight);
                let apart = self.disjoint(&first.footprint, &second.footprint, side);
                found.push(Alternative {
                    weight: self.guarded(apart, weight),
                    footprint: [&first.footprint[..], &second.footprint[..]].concat(),
                    open: self.terms.or(first.open, second.open),
                });
            }
        }
        found
    }

    fn pointwise(
        &mut self,
        operator: Arithmetic,
        a: Vec<Alternative>,
        b: Vec<Alternative>,
        side: Side,
    ) -> Vec<Alternative> {
        let combine = match operator {
            Arithmetic::Max => return [a, b].concat(),
            Arithmetic::Add => Self::plus,
            Arithmetic::Multiply => Self::times,
            Arithmetic::Min => Self::lesser,
            _ => return self.unsupported().unwrap_or_default(),
        };
        let mut found = Vec::new();
        for first in &a {
            for second in &b {
                if operator != Arithmetic::Add || self.separator(first.weight.guard, second.weight.guard).is_none() {
                    let weight = combine(self, first.weight, second.weight);
                    found.push(self.at_once(first, second, weight, side));
                }
            }
        }
        if operator == Arithmetic::Add { [a, b, found].concat() } else { found }
    }

    /// Fits the heaps that both fit.
    fn at_once(&mut self, a: &Alternative, b: &Alternative, weight: Weight, side: Side) -> Alternative {
        let mut conditions = vec![a.weight.guard, b.weight.guard];
        for (outer, inner) in [(a, b), (b, a)] {
            if outer.open != Term::TRUE {
                let inside = self.within(&inner.footprint, &outer.footprint, side);
                conditions.push(self.terms.or(outer.open, inside));
            }
        }
        let is_known = |alternative: &&Alternative| {
            alternative.footprint.iter().all(|part| !matches!(self.shape(part.shape), Shape::Unknown(_)))
        };
        let closed = [a, b].into_iter().filter(|alternative| alternative.open == Term::FALSE);
        let footprint = match closed.min_by_key(|alternative| !is_known(alternative)) {
            Some(closed) => closed.footprint.clone(),
            None => {
                let extra: Vec<Part> = b.footprint.iter().map(|&part| self.without(part, &a.footprint)).collect();
                a.footprint.iter().copied().chain(extra.into_iter().filter(|part| part.when != Term::FALSE)).collect()
            }
        };
        let fits = self.terms.all(conditions);
        Alternative { weight: self.guarded(fits, weight), footprint, open: self.terms.and(a.open, b.open) }
    }

    fn either_alternatives(&mut self, condition: Term, yes: &[Alternative], no: &[Alternative]) -> Vec<Alternative> {
        let pairs = (0..yes.len().max(no.len())).map(|position| (yes.get(position), no.get(position)));
        pairs.map(|(yes, no)| self.either_alternative(condition, yes, no)).collect()
    }

    fn either_alternative(
        &mut self,
        condition: Term,
        yes: Option<&Alternative>,
        no: Option<&Alternative>,
    ) -> Alternative {
        let [if_yes, if_no] = [yes, no].map(|alternative| alternative.map_or(Weight::ZERO, |found| found.weight));
        let weight = self.select(condition, if_yes, if_no);
        match (yes, no) {
            (Some(yes), Some(no)) => Alternative {
                weight,
                footprint: self.either_region(condition, &yes.footprint, &no.footprint),
                open: self.terms.choose(condition, yes.open, no.open),
            },
            _ => Alternative { weight, ..yes.or(no).cloned().unwrap_or(Alternative::NEVER) },
        }
    }

    /// Merges those that agree on their cells and those that exclude each other. On the left, merges all.
    pub(super) fn merged(&mut self, mut found: Vec<Alternative>, side: Side) -> Option<Vec<Alternative>> {
        found.retain(|alternative| alternative.weight.guard != Term::FALSE);
        let mut kept: Vec<Alternative> = Vec::new();
        for next in found {
            match kept.iter().position(|other| other.open == next.open && other.footprint == next.footprint) {
                Some(position) => kept[position].weight = self.greater(kept[position].weight, next.weight),
                None if side == Side::Right && kept.len() > 4 * MOST_ALTERNATIVES => return None,
                None => kept.push(next),
            }
        }
        let mut merged: Vec<Alternative> = Vec::new();
        'next: for next in kept {
            for other in &mut merged {
                let separator = self.separator(other.weight.guard, next.weight.guard);
                if separator.is_some() || side == Side::Left {
                    let first = separator.unwrap_or_else(|| self.chosen_variable("first", Sort::Bool));
                    *other = self.either_alternative(first, Some(other), Some(&next));
                    continue 'next;
                }
            }
            merged.push(next);
        }
        (merged.len() <= MOST_ALTERNATIVES).then_some(merged)
    }

    /// The alternative's weight on a heap.
    pub(super) fn fit(&mut self, alternative: &Alternative, heap: Heap, side: Side) -> Weight {
        let (inside, rest) = self.take(heap, &alternative.footprint, side);
        let exact = if alternative.open == Term::TRUE { Term::TRUE } else { self.is_empty_heap(rest, side) };
        let no_leak = self.terms.or(alternative.open, exact);
        let fits = self.terms.and(inside, no_leak);
        self.guarded(fits, alternative.weight)
    }

    /// The footprint, and any other cells that the alternative allows.
    pub(super) fn with_spare_cells(&mut self, alternative: &Alternative) -> Vec<Part> {
        let mut region = alternative.footprint.clone();
        if alternative.open != Term::FALSE {
            let spare = Part { when: alternative.open, ..self.unknown_part() };
            region.push(self.without(spare, &alternative.footprint));
        }
        region
    }

    /// The adversary's pick of a heap, and the value of `expr` on it, for the left.
    pub(super) fn some_heap_of(&mut self, expr: &Expr, stack: &Stack, spare_cells: bool) -> (Weight, Heap) {
        let (mark, view) = (self.terms.symbol_count(), self.any_content());
        let found = self.left_alternative(expr, stack, view);
        let region = if spare_cells { self.with_spare_cells(&found) } else { found.footprint.clone() };
        let above_zero = self.above_zero(&found.footprint);
        let heap = self.cut_from(view, &region);
        (self.guarded(above_zero, found.weight), self.with_stated_values(heap, found.weight.guard, mark))
    }

    /// The same heap wherever `guard` holds, with the values that it states for cells whose content is new since `mark`.
    fn with_stated_values(&mut self, heap: Heap, guard: Term, mark: usize) -> Heap {
        let mut stated = FxHashMap::default();
        for conjunct in conjuncts(&self.terms, guard, 1024) {
            let Node::Compare(sum, Relation::Equal, _) = *self.terms.node(conjunct) else { continue };
            for (unknown, _) in self.terms.summands(sum).0.iter().filter(|part| part.1.abs().is_one()) {
                stated.extend(self.solve(conjunct, *unknown, mark).map(|solved| (*unknown, solved.1)));
            }
        }
        let mut pieces = self.pieces(heap).to_vec();
        for piece in &mut pieces {
            if let Content::Constant(value) = self.content_form(piece.content)
                && let Some(&value) = stated.get(&value)
            {
                piece.content = self.content(Content::Constant(value));
            }
        }
        self.heap_of(pieces)
    }
}
