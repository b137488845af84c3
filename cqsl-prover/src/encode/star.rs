//! `star`: a range of cells, and a statement about each.

use super::alternatives::Alternative;
use super::heap::Heap;
use super::region::{Part, Shape};
use super::stack::Stack;
use super::universal::{ByIdentity, Statement};
use super::weight::Weight;
use super::{Encoder, Failure, Side};
use cqsl_runtime::tree::{Expr, ExprKind};
use cqsl_solver::{Sort, Term};

impl Encoder<'_> {
    pub(super) fn star(&mut self, star: &Expr, stack: &Stack, view: Heap, side: Side) -> Alternative {
        let ExprKind::Star(index, range, body) = &star.kind else { return Alternative::NEVER };
        let (start, end) = self.half_open(range, stack);
        let no_cells = self.terms.at_most(end, start);
        let Some(base) = self.star_base(star, stack).filter(|_| no_cells != Term::TRUE) else {
            return Alternative::closed(Weight::of_guard(no_cells), Vec::new());
        };
        let cells = Shape::Range(self.terms.add(base, start), self.terms.add(base, end));
        let cells = self.part(cells);
        let statement = Statement::Satisfies {
            cells: cells.shape,
            base,
            index: *index,
            body: ByIdentity(body.clone()),
            stack: stack.relevant_to(body),
            content: self.content_on(view, cells.shape),
        };
        Alternative::closed(Weight::of_guard(self.for_all_locations(statement, side)), vec![cells])
    }

    /// The `base` of the one cell `base + index` that the body describes. `None` if the body is never true.
    pub(super) fn star_base(&mut self, star: &Expr, stack: &Stack) -> Option<Term> {
        let ExprKind::Star(index, _, body) = &star.kind else { return None };
        let key = (body.id(), stack.relevant_to(body));
        if let Some(&known) = self.bases.get(&key) {
            return known;
        }
        let mark = self.terms.symbol_count();
        let (probe, view) = (self.chosen_variable("index", Sort::Int), self.any_content());
        let found = self.probing(|encoder| encoder.left_alternative(body, &stack.with(*index, probe), view));
        let base = match found.footprint[..] {
            _ if found.weight.guard == Term::FALSE => None,
            [Part { when: Term::TRUE, shape }] if found.open == Term::FALSE => match self.shape(shape) {
                Shape::Cell(address) => Some(self.terms.subtract(address, probe)),
                _ => Some(probe),
            },
            _ => Some(probe),
        };
        if base.is_some_and(|base| self.names_choice_since(base, mark)) {
            self.fail(Failure::NotOneCell);
        }
        self.bases.insert(key, base);
        base
    }
}
