//! The values of an expectation on all parts of a heap at once, as a short list of footprints.

use super::cells::Cells;
use super::error::{Outcome, malformed};
use super::interval::Interval;
use super::measure::MISPLACED;
use super::region::Mark;
use super::run::Run;
use super::scope::Scope;
use crate::tree::{Arithmetic, Expr, ExprKind, Step};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

/// A footprint and its weight. On a part of the heap, an expectation has the greatest weight of its pieces that fit
/// that part, or 0.
#[derive(Clone)]
pub(super) struct Piece {
    /// The heap without the footprint.
    pub rest: Cells,
    /// Whether it also fits the parts that have more cells than the footprint.
    pub open: bool,
    pub weight: Interval,
}

impl Piece {
    pub fn exact(rest: Cells) -> Piece {
        Piece { rest, open: false, weight: Interval::indicator(true) }
    }

    /// Fits every part.
    pub fn anywhere(heap: &Cells, weight: Interval) -> Piece {
        Piece { rest: heap.clone(), open: true, weight }
    }
}

/// No effort tries all parts of a larger heap.
const MOST_CELLS_SPLIT: usize = 16;

impl<'a> Run<'a> {
    pub fn carve(&mut self, expression: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<Vec<Piece>> {
        if !expression.spatial || matches!(expression.kind, ExprKind::Step(Step::OnEmptyHeap(_))) {
            let weight = self.measure(expression, scope, heap)?;
            return Ok(if weight.is_zero() { Vec::new() } else { vec![Piece::anywhere(heap, weight)] });
        }
        let pieces = self.memoised(|run| &mut run.carvings, Self::carve_node, (expression, scope, heap))?;
        self.spend(pieces.len() as u64).map(|()| pieces)
    }

    fn carve_node(&mut self, expression: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<Vec<Piece>> {
        match &expression.kind {
            ExprKind::Emp => Ok(vec![Piece::exact(heap.clone())]),
            ExprKind::PointsTo(address, contents) => self.carve_cells(address, contents, scope, heap),
            ExprKind::Arithmetic(operator @ (Arithmetic::Multiply | Arithmetic::Min), a, b) => {
                self.carve_both(*operator, a, b, scope, heap)
            }
            ExprKind::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Max), a, b) => {
                self.carve_either(*operator, a, b, scope, heap)
            }
            ExprKind::If(condition, yes, no) | ExprKind::Step(Step::Branch { condition, yes, no, .. }) => {
                self.branch(condition, yes, no, scope).and_then(|taken| self.carve(taken, scope, heap))
            }
            ExprKind::Call(item, arguments) => {
                self.enter(*item, arguments, scope).and_then(|(body, inner)| self.carve(body, &inner, heap))
            }
            ExprKind::Step(Step::Substitute { bindings, then }) => {
                self.substitute(bindings, then, scope).and_then(|inner| self.carve(then, &inner, heap))
            }
            ExprKind::Step(Step::Positive(operand)) => {
                let pieces = self.carve(operand, scope, heap)?.into_iter();
                Ok(pieces.map(|piece| Piece { weight: piece.weight.positive(), ..piece }).collect())
            }
            ExprKind::Separate(..) => self.carve_separate(expression, scope, heap),
            ExprKind::Star(variable, range, body) => self.carve_star(*variable, range, body, scope, heap),
            ExprKind::Sup(variable, body) => self.carve_sup(expression, *variable, body, scope, heap),
            ExprKind::Wand(..) | ExprKind::Inf(..) | ExprKind::Step(_) => self.carve_by_splits(expression, scope, heap),
            _ => malformed(MISPLACED),
        }
    }

    /// The value on the whole heap.
    pub fn covering(&mut self, pieces: &[Piece]) -> Outcome<Interval> {
        self.heaviest(pieces.iter().filter(|piece| piece.open || piece.rest.is_empty()))
    }

    pub fn heaviest<'p>(&mut self, mut pieces: impl Iterator<Item = &'p Piece>) -> Outcome<Interval> {
        pieces.try_fold(Interval::indicator(false), |best, piece| self.combine(Arithmetic::Max, &best, &piece.weight))
    }

    /// One piece for each footprint, and none of weight 0.
    pub fn merged(&mut self, mut pieces: Vec<Piece>) -> Outcome<Vec<Piece>> {
        pieces.retain(|piece| !piece.weight.is_zero());
        if pieces.len() < 2 {
            return Ok(pieces);
        }
        self.spend(8 * pieces.len() as u64)?;
        let (mut merged, mut positions) = (Vec::<Piece>::new(), FxHashMap::<_, usize>::default());
        for piece in pieces {
            match positions.entry((piece.rest.clone(), piece.open)) {
                Entry::Occupied(position) => {
                    let weight = &mut merged[*position.get()].weight;
                    *weight = self.combine(Arithmetic::Max, weight, &piece.weight)?;
                }
                Entry::Vacant(position) => {
                    position.insert(merged.len());
                    merged.push(piece);
                }
            }
        }
        Ok(merged)
    }

    fn carve_cells(
        &mut self,
        address: &'a Expr,
        contents: &'a [Option<Expr>],
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Vec<Piece>> {
        let first = self.integer(address, scope)?;
        // The comparisons that pin a variable wait, in case another rules out its whole region.
        let (mut waiting, mut all_match) = (Vec::new(), true);
        for (offset, content) in contents.iter().enumerate() {
            let Some(cell) = self.find(heap, &first.shifted(offset))? else { return Ok(Vec::new()) };
            let Some(content) = content else { continue };
            let mark = self.regions.mark();
            let matches = self.integer(content, scope).and_then(|content| self.equal(&content, &cell.content))?;
            if self.regions.pinned_since(mark) {
                waiting.extend(self.regions.take_back(mark));
                all_match &= matches;
            } else if !matches {
                return Ok(Vec::new());
            }
        }
        self.restore(waiting)?;
        if !all_match {
            return Ok(Vec::new());
        }
        Ok(vec![Piece::exact(
            (0..contents.len()).fold(heap.clone(), |rest, offset| rest.without(&(&first.value + offset))),
        )])
    }

    /// The pieces of `earlier ** factor`.
    pub fn carve_next(&mut self, earlier: &[Piece], factor: &'a Expr, scope: &Scope) -> Outcome<Vec<Piece>> {
        let mut pieces = Vec::new();
        for before in earlier {
            for Piece { rest, open, weight } in self.carve(factor, scope, &before.rest)? {
                let weight = self.combine(Arithmetic::Multiply, &before.weight, &weight)?;
                pieces.push(Piece { rest, open: open || before.open, weight });
            }
        }
        self.merged(pieces)
    }

    pub fn carve_all(&mut self, factors: &[&'a Expr], scope: &Scope, heap: &Cells) -> Outcome<Vec<Piece>> {
        let mut pieces = vec![Piece::exact(heap.clone())];
        for factor in factors {
            pieces = self.carve_next(&pieces, factor, scope)?;
        }
        Ok(pieces)
    }

    fn carve_separate(&mut self, product: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<Vec<Piece>> {
        let (factors, mark) = (self.factors(product)?, self.regions.mark());
        let pieces = self.carve_all(&factors, scope, heap)?;
        Ok(if self.vanishes_unpinned(mark, &factors, scope, heap)? { Vec::new() } else { pieces })
    }

    /// If a `**` has pinned a variable since `mark`: whether one factor is 0 without that. The pin is then undone.
    pub fn vanishes_unpinned(
        &mut self,
        mark: Mark,
        factors: &[&'a Expr],
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<bool> {
        if !self.regions.pinned_since(mark) {
            return Ok(false);
        }
        let changes = self.regions.take_back(mark);
        for factor in factors {
            if self.rank(factor)? <= 1
                && self.carve(factor, scope, heap)?.is_empty()
                && !self.regions.pinned_since(mark)
            {
                return Ok(true);
            }
            self.regions.take_back(mark);
        }
        self.restore(changes).map(|()| false)
    }

    fn carve_both(
        &mut self,
        operator: Arithmetic,
        a: &'a Expr,
        b: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Vec<Piece>> {
        let [a, b] = self.ranked(a, b)?;
        if self.form(b)?.opaque {
            let mut pieces = self.carve(a, scope, heap)?;
            if pieces.iter().all(|piece| !piece.open) {
                for piece in &mut pieces {
                    let footprint = self.outside(heap, &piece.rest)?;
                    let value = self.measure(b, scope, &footprint)?;
                    piece.weight = self.combine(operator, &piece.weight, &value)?;
                }
                return self.merged(pieces);
            }
        }
        match self.either([a, b], &mut |run, operand| run.carve(operand, scope, heap), Vec::is_empty)? {
            (a, Some(b)) => self.overlaps(operator, &a, &b, heap),
            (none, None) => Ok(none),
        }
    }

    fn carve_either(
        &mut self,
        operator: Arithmetic,
        a: &'a Expr,
        b: &'a Expr,
        scope: &Scope,
        heap: &Cells,
    ) -> Outcome<Vec<Piece>> {
        let (pieces, others) = (self.carve(a, scope, heap)?, self.carve(b, scope, heap)?);
        self.joined(operator, pieces, others, heap)
    }

    /// The pieces of a sum or a maximum.
    fn joined(
        &mut self,
        operator: Arithmetic,
        mut pieces: Vec<Piece>,
        others: Vec<Piece>,
        heap: &Cells,
    ) -> Outcome<Vec<Piece>> {
        if operator == Arithmetic::Add {
            pieces.extend(self.overlaps(operator, &pieces, &others, heap)?);
        }
        pieces.extend(others);
        self.merged(pieces)
    }

    fn carve_choice(&mut self, choice: &'a Step, scope: &Scope, heap: &Cells) -> Outcome<Vec<Piece>> {
        let mut sum = Vec::new();
        for side in self.successors(choice, scope, heap)? {
            let (mut pieces, chance) = (self.carve(side.then, scope, heap)?, Interval::exactly(side.chance));
            for piece in &mut pieces {
                piece.weight = self.combine(Arithmetic::Multiply, &chance, &piece.weight)?;
            }
            sum = self.joined(Arithmetic::Add, sum, pieces, heap)?;
        }
        Ok(sum)
    }

    fn outside(&mut self, heap: &Cells, part: &Cells) -> Outcome<Cells> {
        self.spend(8 * heap.len() as u64).map(|()| heap.filter(&mut |cell| !part.has(cell)))
    }

    /// A piece for the parts that both of two pieces fit.
    fn overlaps(
        &mut self,
        operator: Arithmetic,
        these: &[Piece],
        those: &[Piece],
        heap: &Cells,
    ) -> Outcome<Vec<Piece>> {
        let mut pieces = Vec::new();
        for (a, b) in these.iter().flat_map(|a| those.iter().map(move |b| (a, b))) {
            self.spend(1)?;
            let rest = if a.rest == b.rest || b.rest.len() == heap.len() {
                a.rest.clone()
            } else if a.rest.len() == heap.len() {
                b.rest.clone()
            } else if a.open || b.open {
                self.spend(8 * a.rest.len() as u64)?;
                a.rest.filter(&mut |cell| b.rest.has(cell))
            } else {
                continue;
            };
            if [a, b].iter().all(|piece| piece.open || piece.rest.len() == rest.len()) {
                pieces.push(Piece {
                    rest,
                    open: a.open && b.open,
                    weight: self.combine(operator, &a.weight, &b.weight)?,
                });
            }
        }
        self.merged(pieces)
    }

    /// Measures every part of a small heap, and of a large one only the whole and the empty part.
    fn carve_by_splits(&mut self, expression: &'a Expr, scope: &Scope, heap: &Cells) -> Outcome<Vec<Piece>> {
        let mut pieces = Vec::new();
        let affordable = MOST_CELLS_SPLIT.min(6 + (self.effort + 1).ilog2() as usize);
        let splits: Vec<(Cells, Cells)> = if heap.len() <= affordable {
            self.spend((heap.len() as u64) << (heap.len() + 2))?;
            let part = |mut members: u32| heap.filter(&mut |_| (members & 1 == 1, members >>= 1).0);
            (0..1 << heap.len()).map(|members| (part(members), part(!members))).collect()
        } else if let ExprKind::Step(choice @ Step::Choice { .. }) = &expression.kind {
            return self.carve_choice(choice, scope, heap);
        } else {
            self.cut_short |= heap.len() <= MOST_CELLS_SPLIT;
            self.gap = Some((
                expression,
                "it stands under `**`, names no cells of its own, and the heap has too many parts to try",
            ));
            let ceiling = match self.form(expression)?.monotone {
                true => self.measure(expression, scope, heap)?.upper,
                false => self.ceiling(expression, &scope.fixed())?,
            };
            pieces.push(Piece::anywhere(heap, Interval::up_to(ceiling)));
            vec![(heap.clone(), Cells::default()), (Cells::default(), heap.clone())]
        };
        for (part, rest) in splits {
            pieces.push(Piece { rest, open: false, weight: self.measure(expression, scope, &part)? });
        }
        pieces.retain(|piece| !piece.weight.is_zero());
        Ok(pieces)
    }
}
