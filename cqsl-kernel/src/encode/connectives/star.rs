//! `star`: for each cell of its body a row of cells, the body's weight once for each index, and a statement about each.

use super::Alternative;
use crate::encode::formula::Weight;
use crate::encode::heap::{ContentId, Extent, Part, Statement};
use crate::encode::{Encoder, Env, Failure, Heap, Side};
use cqsl_checker::{Rational, Sort, Term};
use cqsl_runtime::tree::{Expr, ExprKind, VarId};
use rustc_hash::FxHashMap;

/// The cell at `base + stride * index`.
#[derive(Clone, Copy)]
struct Cell {
    base: Term,
    stride: i64,
}

/// What the body is like at every index.
#[derive(Clone)]
struct Layout {
    cells: Vec<Cell>,
    /// 1 if the amount varies: the body then counts only where it is at least 1.
    weight: Term,
    open: Term,
}

/// The body of a `star`, which must hold of its cells with these contents.
#[derive(Clone)]
struct Body {
    expr: Expr,
    index: VarId,
    env: Env,
    layout: Layout,
    contents: Vec<ContentId>,
}

#[derive(Default)]
pub(super) struct Stars {
    bodies: Vec<Body>,
    /// `None` if it plainly holds at every index.
    numbers: FxHashMap<(usize, Env, Vec<ContentId>), Option<usize>>,
    /// `None` if the body is never above 0.
    layouts: FxHashMap<(usize, Env), Option<Layout>>,
}

impl Layout {
    /// The statement about a single row without gaps speaks of its locations, and any other of its indices.
    fn shift(&self) -> Term {
        if let [Cell { base, stride: 1 }] = self.cells[..] { base } else { Term::ZERO }
    }
}

impl Encoder<'_> {
    pub(super) fn star(&mut self, star: &Expr, env: &Env, view: Heap, side: Side) -> Alternative {
        let ExprKind::Star(index, range, body) = &star.kind else { return Alternative::NEVER };
        let (start, end) = self.half_open(range, env);
        let no_index = self.formula.at_most(end, start);
        let Some(layout) = self.layout(*index, body, env).filter(|_| no_index != Term::TRUE) else {
            return Alternative::closed(Weight::of_guard(no_index), Vec::new());
        };
        let (footprint, owners) = self.rows(&layout.cells, start, end);
        let contents =
            owners.iter().map(|&row| self.heaps.content_on(&mut self.formula, view, footprint[row].extent)).collect();
        let (formula, shift) = (&mut self.formula, layout.shift());
        let (domain, count) = (
            self.heaps.part(Extent::Range(formula.add(shift, start), formula.add(shift, end))),
            formula.subtract(end, start),
        );
        let (amount, has_index) = (self.powers.value(formula, layout.weight, count), formula.not(no_index));
        let (open, mut conditions) =
            (formula.and(has_index, layout.open), vec![self.heaps.are_apart(formula, &footprint, side)]);
        let is_weight = formula.is_not_negative(layout.weight);
        conditions.push(formula.or(no_index, is_weight));
        let body = Body { expr: body.clone(), index: *index, env: env.relevant_to(body), layout, contents };
        self.log.scopes.extend((side == Side::Left).then(|| body.env.clone()));
        if let Some(star) = self.number_of(body) {
            conditions.push(self.heaps.everywhere(
                &mut self.formula,
                Statement::Satisfies { cells: domain.extent, star },
                side,
            ));
        }
        Alternative { weight: Weight::new(self.formula.all(conditions), amount), footprint, open }
    }

    /// The cells over all indices, and for each cell of the body the part that has it. Whole records are one range.
    fn rows(&mut self, cells: &[Cell], start: Term, end: Term) -> (Vec<Part>, Vec<usize>) {
        let (mut rows, mut owners) = (Vec::new(), vec![usize::MAX; cells.len()]);
        for wants_records in [true, false] {
            for (position, &Cell { base, stride }) in cells.iter().enumerate() {
                let field = |offset: i64| {
                    let base = self.formula.offset(base, offset);
                    (0..cells.len()).find(|&other| {
                        owners[other] == usize::MAX && (cells[other].base, cells[other].stride) == (base, stride)
                    })
                };
                let fields: Option<Vec<usize>> = if wants_records {
                    (0..stride.abs()).map(field).collect()
                } else {
                    (owners[position] == usize::MAX).then(|| vec![position])
                };
                let Some(fields) = fields else { continue };
                // With a negative stride, the lowest cell is that of the last index.
                let bounds =
                    if stride > 0 { [start, end] } else { [end, start].map(|bound| self.formula.offset(bound, -1)) };
                let [low, high] = bounds
                    .map(|bound| self.formula.sum(vec![(base, Rational::ONE), (bound, stride.into())], Rational::ZERO));
                fields.into_iter().for_each(|field| owners[field] = rows.len());
                rows.push(self.heaps.part(if wants_records {
                    Extent::Range(low, high)
                } else {
                    Extent::Every(low, high, stride.abs())
                }));
            }
        }
        (rows, owners)
    }

    fn number_of(&mut self, body: Body) -> Option<usize> {
        let key = (body.expr.id(), body.env.clone(), body.contents.clone());
        if let Some(&known) = self.connectives.stars.numbers.get(&key) {
            return known;
        }
        let anywhere = self.formula.chosen_variable("location", Sort::Int);
        // The right side's value is never too high, so if that is true the body is.
        let is_plain = self.probing(|encoder| encoder.holds_at(&body, anywhere, Side::Right)) == Term::TRUE;
        let stars = &mut self.connectives.stars;
        let number = (!is_plain).then_some(stars.bodies.len());
        stars.bodies.push(body);
        stars.numbers.insert(key, number);
        number
    }

    /// That the body has its weight on its cells, if those can be cells.
    fn holds_at(&mut self, body: &Body, location: Term, side: Side) -> Term {
        let (formula, heaps) = (&mut self.formula, &mut self.heaps);
        let index = formula.subtract(location, body.layout.shift());
        let piece = |(cell, &content): (&Cell, &ContentId)| {
            let address = formula.sum(vec![(cell.base, Rational::ONE), (index, cell.stride.into())], Rational::ZERO);
            let value = heaps.content_at(formula, content, address);
            heaps.cell(address, value)
        };
        let pieces = body.layout.cells.iter().zip(&body.contents).map(piece).collect();
        let heap = heaps.heap_of(formula, pieces);
        let parts = heaps.owned(heap);
        let is_heap = vec![heaps.above_zero(formula, &parts), heaps.are_apart(formula, &parts, side)];
        let value = self.operand(&body.expr, &body.env.with(body.index, index), heap, side);
        let holds = match side {
            Side::Left => self.formula.is_positive(value),
            Side::Right => self.formula.is_at_most(body.layout.weight, value),
        };
        let is_heap = self.formula.all(is_heap);
        self.formula.implies(is_heap, holds)
    }

    /// What a statement about all locations says of one.
    pub fn instance(&mut self, statement: &Statement, location: Term, side: Side) -> Term {
        let (&Statement::Satisfies { cells: domain, star: number }
        | &Statement::All { indices: domain, condition: number }) = statement
        else {
            return self.heaps.instance(&mut self.formula, statement, location).unwrap_or(Term::TRUE);
        };
        let inside = self.heaps.extent_has(&mut self.formula, domain, location);
        let holds = match statement {
            _ if inside == Term::FALSE => Term::TRUE,
            Statement::All { .. } => self.body_at(number, location),
            _ => self.holds_at(&self.connectives.stars.bodies[number].clone(), location, side),
        };
        self.formula.implies(inside, holds)
    }

    /// A fresh index, and the body there under any content.
    fn body_anywhere(&mut self, index: VarId, body: &Expr, env: &Env) -> (Term, Alternative) {
        let (probe, view) = (self.formula.chosen_variable("index", Sort::Int), self.heaps.any_view(&mut self.formula));
        (probe, self.probing(|encoder| encoder.left_alternative(body, &env.with(index, probe), view)))
    }

    fn layout(&mut self, index: VarId, body: &Expr, env: &Env) -> Option<Layout> {
        let key = (body.id(), env.relevant_to(body));
        if let Some(known) = self.connectives.stars.layouts.get(&key) {
            return known.clone();
        }
        let mark = self.formula.symbol_count();
        let (probe, Alternative { weight, footprint, open }) = self.body_anywhere(index, body, env);
        let cell = |part: &Part| {
            let (Term::TRUE, Extent::Cell(address)) = (part.when, self.heaps.extent(part.extent)) else { return None };
            let slope = self.formula.summands(address).0.iter().find(|part| part.0 == probe)?.1.clone();
            let base =
                self.formula.sum(vec![(address, Rational::ONE), (probe, &Rational::ZERO - &slope)], Rational::ZERO);
            (!self.formula.names_choice_since(base, mark)).then_some(Cell { base, stride: slope.to_i64()? })
        };
        let cells = footprint
            .iter()
            .map(cell)
            .collect::<Option<Vec<Cell>>>()
            .filter(|_| !self.formula.names_choice_since(open, mark));
        if cells.is_none() && weight.guard != Term::FALSE {
            self.formula.meter.fail(Failure::NotOneCell);
        }
        let amount = if self.formula.names_choice_since(weight.amount, mark) { Term::ONE } else { weight.amount };
        let layout = cells.filter(|_| weight.guard != Term::FALSE).map(|cells| Layout { cells, weight: amount, open });
        self.connectives.stars.layouts.insert(key, layout.clone());
        layout
    }

    /// Fails unless the cells are fixed. Gives whether the weight varies, other than between 0 and 1.
    pub fn has_uneven_weight(&mut self, star: &Expr) -> Term {
        let (ExprKind::Star(index, range, body), env) = (&star.kind, Env::default()) else { return Term::TRUE };
        if self.layout(*index, body, &env).is_none_or(|layout| layout.weight != Term::ONE) {
            return Term::FALSE;
        }
        let ((start, end), (probe, found)) = (self.half_open(range, &env), self.body_anywhere(*index, body, &env));
        let formula = &mut self.formula;
        let is_one = formula.equal(found.weight.amount, Term::ONE);
        let conditions =
            vec![formula.between(start, probe, end), formula.is_positive(found.weight), formula.not(is_one)];
        formula.all(conditions)
    }
}
