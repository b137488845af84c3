//! `star`: a range of cells, and a statement about each.

use super::Alternative;
use crate::encode::kernel::formula::Weight;
use crate::encode::kernel::heap::{ContentId, Extent, Part, Statement};
use crate::encode::kernel::{Encoder, Env, Failure, Heap, Side};
use cqsl_runtime::tree::{Expr, ExprKind, VarId};
use cqsl_solver::{Sort, Term};
use rustc_hash::FxHashMap;

/// The body of a `star`, which must hold of the cell `base + index` with this content.
#[derive(Clone)]
struct Body {
    expr: Expr,
    index: VarId,
    env: Env,
    base: Term,
    content: ContentId,
}

#[derive(Default)]
pub(super) struct Stars {
    bodies: Vec<Body>,
    /// `None` if it plainly holds of every cell.
    numbers: FxHashMap<(usize, Env, ContentId), Option<usize>>,
    bases: FxHashMap<(usize, Env), Option<Term>>,
}

impl Encoder<'_> {
    pub(super) fn star(&mut self, star: &Expr, env: &Env, view: Heap, side: Side) -> Alternative {
        let ExprKind::Star(index, range, body) = &star.kind else { return Alternative::NEVER };
        let (start, end) = self.half_open(range, env);
        let no_cells = self.formula.at_most(end, start);
        let Some(base) = self.star_base(star, env).filter(|_| no_cells != Term::TRUE) else {
            return Alternative::closed(Weight::of_guard(no_cells), Vec::new());
        };
        let cells = self.heaps.part(Extent::Range(self.formula.add(base, start), self.formula.add(base, end)));
        let content = self.heaps.content_on(&mut self.formula, view, cells.extent);
        let body = Body { expr: body.clone(), index: *index, env: env.relevant_to(body), base, content };
        let holds = self.number_of(body).map_or(Term::TRUE, |star| {
            self.heaps.everywhere(&mut self.formula, Statement::Satisfies { cells: cells.extent, star }, side)
        });
        Alternative::closed(Weight::of_guard(holds), vec![cells])
    }

    fn number_of(&mut self, body: Body) -> Option<usize> {
        let key = (body.expr.id(), body.env.clone(), body.content);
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

    fn holds_at(&mut self, body: &Body, location: Term, side: Side) -> Term {
        let position = self.formula.subtract(location, body.base);
        let value = self.heaps.content_at(&mut self.formula, body.content, location);
        let cell = self.heaps.cell(location, value);
        let heap = self.heaps.heap_of(&mut self.formula, vec![cell]);
        let weight = self.operand(&body.expr, &body.env.with(body.index, position), heap, side);
        self.formula.is_positive(weight)
    }

    /// What a statement about all locations says of one.
    pub fn instance(&mut self, statement: &Statement, location: Term, side: Side) -> Term {
        let &Statement::Satisfies { cells, star } = statement else {
            return self.heaps.instance(&mut self.formula, statement, location).unwrap_or(Term::TRUE);
        };
        let inside = self.heaps.extent_has(&mut self.formula, cells, location);
        let is_address = self.formula.less(Term::ZERO, location);
        let (inside, body) = (self.formula.and(inside, is_address), self.connectives.stars.bodies[star].clone());
        let holds = if inside == Term::FALSE { Term::TRUE } else { self.holds_at(&body, location, side) };
        self.formula.implies(inside, holds)
    }

    /// The `base` of the one cell `base + index` that the body describes. `None` if the body is never true.
    pub fn star_base(&mut self, star: &Expr, env: &Env) -> Option<Term> {
        let ExprKind::Star(index, _, body) = &star.kind else { return None };
        let key = (body.id(), env.relevant_to(body));
        if let Some(&known) = self.connectives.stars.bases.get(&key) {
            return known;
        }
        let mark = self.formula.symbol_count();
        let (probe, view) = (self.formula.chosen_variable("index", Sort::Int), self.heaps.any_view(&mut self.formula));
        let found = self.probing(|encoder| encoder.left_alternative(body, &env.with(*index, probe), view));
        let base = match found.footprint[..] {
            _ if found.weight.guard == Term::FALSE => None,
            [Part { when: Term::TRUE, extent }] if found.open == Term::FALSE => match self.heaps.extent(extent) {
                Extent::Cell(address) => Some(self.formula.subtract(address, probe)),
                _ => Some(probe),
            },
            _ => Some(probe),
        };
        if base.is_some_and(|base| self.formula.names_choice_since(base, mark)) {
            self.formula.meter.fail(Failure::NotOneCell);
        }
        self.connectives.stars.bases.insert(key, base);
        base
    }
}
