//! The ways in which an expectation can be met. Its value on a heap is the greatest weight of those that fit.
//!
//! Alternatives depend on the content of the heap and not on which cells it has, so they split a `**` with no search.

use crate::encode::formula::{Weight, conjuncts};
use crate::encode::heap::{Content, Extent, Part, either_region};
use crate::encode::theories::division;
use crate::encode::{Encoder, Env, Heap, Side};
use cqsl_checker::{Node, Relation, Sort, Term};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Step};
use rustc_hash::FxHashMap;

/// Past this many, the right side does without alternatives.
const MOST_ALTERNATIVES: usize = 64;

/// It fits a heap that has the footprint, and nothing else unless it is open.
#[derive(Clone, Debug)]
pub struct Alternative {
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
    pub fn left_alternative(&mut self, expr: &Expr, env: &Env, view: Heap) -> Alternative {
        self.alternatives(expr, env, view, Side::Left).and_then(|mut found| found.pop()).unwrap_or(Alternative::NEVER)
    }

    /// `None` if the footprint cannot be told, which happens only on the right. Never remembered: the adversary's
    /// picks in them depend on the cells that are there.
    pub fn alternatives(&mut self, expr: &Expr, env: &Env, view: Heap, side: Side) -> Option<Vec<Alternative>> {
        self.nested(Some(Vec::new()), |encoder| {
            let found = encoder.list_alternatives(expr, env, view, side)?;
            encoder.merged(found, side)
        })
    }

    fn list_alternatives(&mut self, expr: &Expr, env: &Env, view: Heap, side: Side) -> Option<Vec<Alternative>> {
        if self.forms.ignores_heap(self.module, expr) {
            let weight = self.operand(expr, env, Heap::EMPTY, side);
            return Some(vec![Alternative { weight, footprint: Vec::new(), open: Term::TRUE }]);
        }
        Some(match &expr.kind {
            _ if self.is_condition(expr) => self.ways_to_hold(expr, env, view, side)?,
            ExprKind::Emp => vec![Alternative::closed(Weight::ONE, Vec::new())],
            ExprKind::PointsTo(address, values) => vec![self.points_to(address, values, env, view)],
            ExprKind::Star(..) => vec![self.star(expr, env, view, side)],
            ExprKind::Separate(a, b) => {
                let (a, b) = (self.alternatives(a, env, view, side)?, self.alternatives(b, env, view, side)?);
                self.side_by_side(&a, &b, side)
            }
            ExprKind::Arithmetic(operator, a, b) => {
                let (a, b) = (self.alternatives(a, env, view, side)?, self.alternatives(b, env, view, side)?);
                self.pointwise(*operator, a, b, side)
            }
            ExprKind::If(condition, yes, no) => {
                let condition = self.scalar(condition, env);
                let mut found = Vec::new();
                for (taken, branch) in [(condition, yes), (self.formula.not(condition), no)] {
                    let inner =
                        if taken == Term::FALSE { Vec::new() } else { self.alternatives(branch, env, view, side)? };
                    found.push(inner);
                }
                self.either_alternatives(condition, &found[0], &found[1])
            }
            ExprKind::Call(callee, arguments) => {
                let Some(predicate) = self.module.predicate(*callee) else { return self.unsupported() };
                let inner = self.callee_env(&predicate.parameters, arguments, env);
                if predicate.recursive {
                    self.recursive_use(*callee, &inner, view, side)?
                } else {
                    self.alternatives(&predicate.body, &inner, view, side)?
                }
            }
            ExprKind::Step(Step::Substitute { bindings, then }) => {
                let env = self.substituted(bindings, env);
                self.alternatives(then, &env, view, side)?
            }
            ExprKind::Sup(variable, body) => {
                let mut found = Vec::new();
                for witness in self.witnesses(expr, env, view, side) {
                    for inner in self.alternatives(body, &env.with(*variable, witness.value), view, side)? {
                        found.push(Alternative { weight: self.credited(witness, inner.weight), ..inner });
                    }
                }
                found
            }
            ExprKind::Step(Step::Positive(operand)) if side == Side::Left => {
                let found = self.left_alternative(operand, env, view);
                vec![Alternative { weight: Weight::of_guard(self.formula.is_positive(found.weight)), ..found }]
            }
            _ if side == Side::Right => return None,
            _ => {
                let footprint = vec![self.heaps.unknown_part(&mut self.formula)];
                let heap = self.heaps.cut_from(&mut self.formula, view, &footprint);
                vec![Alternative::closed(self.value(expr, env, heap, side), footprint)]
            }
        })
    }

    fn points_to(&mut self, address: &Expr, values: &[Option<Expr>], env: &Env, view: Heap) -> Alternative {
        let first = self.scalar(address, env);
        let (mut footprint, mut conditions) = (Vec::new(), Vec::new());
        for (offset, value) in (0..).zip(values) {
            let address = self.formula.offset(first, offset);
            footprint.push(self.heaps.part(Extent::Cell(address)));
            if let Some(value) = value {
                let (wanted, actual) = (self.scalar(value, env), self.heaps.read(&mut self.formula, view, address));
                conditions.push(self.formula.equal(actual, wanted));
            }
        }
        Alternative::closed(Weight::of_guard(self.formula.all(conditions)), footprint)
    }

    /// `a ** b`
    pub fn side_by_side(&mut self, a: &[Alternative], b: &[Alternative], side: Side) -> Vec<Alternative> {
        let mut found = Vec::new();
        for first in a {
            for second in b {
                let weight = self.formula.estimated_product(first.weight, second.weight, side);
                let apart = self.heaps.disjoint(&mut self.formula, &first.footprint, &second.footprint, side);
                found.push(Alternative {
                    weight: self.formula.guarded(apart, weight),
                    footprint: [&first.footprint[..], &second.footprint[..]].concat(),
                    open: self.formula.or(first.open, second.open),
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
        match operator {
            Arithmetic::Max => return [a, b].concat(),
            Arithmetic::Add | Arithmetic::Multiply | Arithmetic::Min => {}
            _ => return self.unsupported().unwrap_or_default(),
        }
        let mut found = Vec::new();
        for first in &a {
            for second in &b {
                if operator != Arithmetic::Add
                    || self.formula.separator(first.weight.guard, second.weight.guard).is_none()
                {
                    let weight = match operator {
                        Arithmetic::Add => self.formula.plus(first.weight, second.weight),
                        Arithmetic::Min => self.formula.lesser(first.weight, second.weight),
                        _ => self.formula.estimated_product(first.weight, second.weight, side),
                    };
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
                let inside = self.heaps.within(&mut self.formula, &inner.footprint, &outer.footprint, side);
                conditions.push(self.formula.or(outer.open, inside));
            }
        }
        let is_known = |alternative: &&Alternative| {
            alternative.footprint.iter().all(|part| !matches!(self.heaps.extent(part.extent), Extent::Unknown(_)))
        };
        let closed = [a, b].into_iter().filter(|alternative| alternative.open == Term::FALSE);
        let footprint = match closed.min_by_key(|alternative| !is_known(alternative)) {
            Some(closed) => closed.footprint.clone(),
            None => {
                let extra: Vec<Part> =
                    b.footprint.iter().map(|&part| self.heaps.without(&mut self.formula, part, &a.footprint)).collect();
                a.footprint.iter().copied().chain(extra.into_iter().filter(|part| part.when != Term::FALSE)).collect()
            }
        };
        let fits = self.formula.all(conditions);
        Alternative { weight: self.formula.guarded(fits, weight), footprint, open: self.formula.and(a.open, b.open) }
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
        let weight = self.formula.select(condition, if_yes, if_no);
        match (yes, no) {
            (Some(yes), Some(no)) => Alternative {
                weight,
                footprint: either_region(&mut self.formula, condition, &yes.footprint, &no.footprint),
                open: self.formula.choose(condition, yes.open, no.open),
            },
            _ => Alternative { weight, ..yes.or(no).cloned().unwrap_or(Alternative::NEVER) },
        }
    }

    /// Merges those that agree on their cells and those that exclude each other. On the left, merges all.
    pub fn merged(&mut self, mut found: Vec<Alternative>, side: Side) -> Option<Vec<Alternative>> {
        found.retain(|alternative| alternative.weight.guard != Term::FALSE);
        let mut kept: Vec<Alternative> = Vec::new();
        for next in found {
            match kept.iter().position(|other| other.open == next.open && other.footprint == next.footprint) {
                Some(position) => kept[position].weight = self.formula.greater(kept[position].weight, next.weight),
                None if side == Side::Right && kept.len() > 4 * MOST_ALTERNATIVES => return None,
                None => kept.push(next),
            }
        }
        let mut merged: Vec<Alternative> = Vec::new();
        'next: for next in kept {
            for other in &mut merged {
                let separator = self.formula.separator(other.weight.guard, next.weight.guard);
                if separator.is_some() || side == Side::Left {
                    let first = separator.unwrap_or_else(|| self.formula.chosen_variable("first", Sort::Bool));
                    *other = self.either_alternative(first, Some(other), Some(&next));
                    continue 'next;
                }
            }
            merged.push(next);
        }
        (merged.len() <= MOST_ALTERNATIVES).then_some(merged)
    }

    /// The alternative's weight on a heap.
    pub fn fit(&mut self, alternative: &Alternative, heap: Heap, side: Side) -> Weight {
        let (inside, rest) = self.heaps.take(&mut self.formula, heap, &alternative.footprint, side);
        let exact = if alternative.open == Term::TRUE {
            Term::TRUE
        } else {
            self.heaps.has_no_cell(&mut self.formula, rest, side)
        };
        let no_leak = self.formula.or(alternative.open, exact);
        let fits = self.formula.and(inside, no_leak);
        self.formula.guarded(fits, alternative.weight)
    }

    /// The footprint, and any other cells that the alternative allows.
    pub fn with_spare_cells(&mut self, alternative: &Alternative) -> Vec<Part> {
        let mut region = alternative.footprint.clone();
        if alternative.open != Term::FALSE {
            let spare = Part { when: alternative.open, ..self.heaps.unknown_part(&mut self.formula) };
            region.push(self.heaps.without(&mut self.formula, spare, &alternative.footprint));
        }
        region
    }

    /// The adversary's pick of a heap, and the value of `expr` on it, for the left.
    pub fn some_heap_of(&mut self, expr: &Expr, env: &Env, spare_cells: bool) -> (Weight, Heap) {
        let (mark, view) = (self.formula.symbol_count(), self.heaps.any_view(&mut self.formula));
        let mut found = self.left_alternative(expr, env, view);
        if !expr.spatial {
            // Unless the caller makes it an operand, its exact value will do.
            found.weight = self.value(expr, env, Heap::EMPTY, Side::Left);
        }
        let region = if spare_cells { self.with_spare_cells(&found) } else { found.footprint.clone() };
        let above_zero = self.heaps.above_zero(&mut self.formula, &found.footprint);
        let heap = self.heaps.cut_from(&mut self.formula, view, &region);
        (self.formula.guarded(above_zero, found.weight), self.with_stated_values(heap, found.weight.guard, mark))
    }

    /// The same heap wherever `guard` holds, with the values that it states for cells whose content is new since `mark`.
    fn with_stated_values(&mut self, heap: Heap, guard: Term, mark: usize) -> Heap {
        let mut stated = FxHashMap::default();
        for conjunct in conjuncts(&self.formula, guard, 1024) {
            let Node::Compare(sum, Relation::Equal, _) = *self.formula.node(conjunct) else { continue };
            for (unknown, _) in self.formula.summands(sum).0.iter().filter(|part| part.1.abs().is_one()) {
                stated.extend(
                    division::solve(&mut self.formula, conjunct, *unknown, mark).map(|solved| (*unknown, solved.1)),
                );
            }
        }
        let mut pieces = self.heaps.pieces(heap).to_vec();
        for piece in &mut pieces {
            if let Content::Constant(value) = self.heaps.content_form(piece.content)
                && let Some(&value) = stated.get(&value)
            {
                piece.content = self.heaps.content(Content::Constant(value));
            }
        }
        self.heaps.heap_of(&mut self.formula, pieces)
    }
}
