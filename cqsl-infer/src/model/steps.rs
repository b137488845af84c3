//! Lowers blocks and loops, and says where the steps of a thread end.

use super::flow::{Kind, Operation, Place, Point};
use super::lower::{Context, Lowering, Places};
use super::strand::Anchor;
use super::terms::offset;
use cqsl_runtime::tree::{Expr, Statement, StatementKind, for_each_statement};

impl<'m> Lowering<'m> {
    /// In a thread, each statement begins a step. The first need not, after a test that other threads have no say in.
    pub(super) fn steps(
        &mut self,
        block: &'m [Statement],
        next: Point,
        context: &Context<'m>,
        follows_own_test: bool,
    ) -> Option<Point> {
        use StatementKind::*;
        block.iter().enumerate().try_rfold(next, |next, (position, statement)| {
            let point = self.statement(statement, next, context)?;
            let point = self.after_draw(block, position, point, context);
            let is_stageless = match statement.kind {
                // An `abort` consults no `share`, so the step that leads to it has to be ruled out.
                Abort | Ghost(_) | Assert(_) | Use(_) | Block(_) => true,
                Diverge if self.flow.program.total => true,
                While { .. } | For { .. } | Await { .. } | Call(_) | Threads(_) | Skip | Jump(_) => false,
                _ => position == 0 && follows_own_test && !self.cuts_tests,
            };
            if context.has_stages()
                && !is_stageless
                && self.flow.program.total
                && !self.cuts_tests
                && matches!(statement.kind, If { .. })
                && self.is_own_test(statement)
                && self.mark_both(statement, point)
            {
                return Some(point);
            }
            Some(if context.has_stages() && !is_stageless {
                self.mark(Anchor::Before(statement), point)
            } else {
                point
            })
        })
    }

    /// Whether it only computes with variables that no other thread names.
    fn is_unseen(&self, block: &[Statement]) -> bool {
        let mut is_unseen = true;
        for_each_statement(block, &mut |it| {
            is_unseen &=
                matches!(it.kind, StatementKind::Skip | StatementKind::Assign { .. } | StatementKind::If { .. })
                    && self.is_own_test(it)
                    && !it.targets().iter().any(|id| self.draft.seen.contains(id))
        });
        is_unseen
    }

    pub(super) fn is_own_test(&self, statement: &Statement) -> bool {
        statement
            .operands()
            .iter()
            .all(|test| !test.loads() && !test.free.iter().any(|named| self.draft.foreign.contains(named)))
    }

    pub(super) fn repeat(
        &mut self,
        (kind, statement, written): (Kind, &'m Statement, Option<&'m Expr>),
        test: &Expr,
        body: &'m [Statement],
        exit: Point,
        context: &Context<'m>,
    ) -> Option<Point> {
        // A table can speak of all threads in the midst of a step, but not of one member among the others.
        let is_in_step = self.places == Places::Tables
            && context.depth == 0
            && context.in_thread
            && context.in_step
            && !matches!(&statement.kind, StatementKind::For { range, .. } if range.literals().is_some());
        (!is_in_step || context.names.is_empty()).then_some(())?;
        let (point, place) =
            (self.push(Operation::Unknown), (context.has_places() || is_in_step).then_some(self.flow.places.len()));
        if place.is_some() {
            self.flow.places.push(Place { test: test.clone(), written, ..Place::new(kind, statement, point, exit) });
        }
        let head = if context.has_stages() { self.stage(Some(statement), point) } else { point };
        let mut again = head;
        if let Kind::For(index) = kind {
            again = self.assign(vec![(index, offset(&self.flow.variable(index), 1.0))], head);
            if context.has_stages() {
                self.step_to_head(again, head, (index, None));
            }
        }
        if context.has_stages() {
            self.mark(Anchor::EndOfLoop(statement), again);
        }
        let inner = Context { exits: [exit, again, context.exits[2]], share: None, ..context.clone() };
        // A round that sets a stage is not idle, so one that no other thread can see is a part of the test.
        let in_step = inner.in_step
            || context.has_stages()
                && self.flow.program.total
                && kind == Kind::While
                && !self.is_own_test(statement)
                && self.is_unseen(body);
        let entered = self.steps(body, again, &Context { in_step, ..inner }, self.is_own_test(statement))?;
        let tested = self.test(test, [entered, exit]);
        self.flow.operations[point] = match place {
            Some(place) => Operation::Place(place, tested),
            None if context.has_stages() => Operation::Assign(Vec::new(), tested),
            None => Operation::Turn(tested),
        };
        place.inspect(|place| self.flow.places[*place].body = point..self.flow.operations.len());
        Some(if context.has_stages() { head } else { self.push(Operation::Enter(point)) })
    }
}
